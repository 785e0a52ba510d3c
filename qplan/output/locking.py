"""Locks on files. The system releases them when their holder dies, however it dies."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PATIENCE_SECONDS = 60.0
_HELD_BY_ANOTHER = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def try_lock(path: Path) -> int | None:
    """A descriptor that holds the lock until it is closed, or None if another holds it."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        _lock(descriptor)
    except OSError as error:
        if error.errno not in _HELD_BY_ANOTHER:
            return descriptor  # A file system without locks: one run at a time still works there.
    else:
        with suppress(FileNotFoundError):
            # The last holder may have removed the file after it was opened here.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
    os.close(descriptor)
    return None


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Waits for the lock. Afterwards removes its file, and its folder if that is empty."""
    descriptor = _wait_for(path)
    try:
        yield
    finally:
        # Windows cannot remove an open file; elsewhere it must go while it is still locked.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)
        with suppress(OSError):
            path.parent.rmdir()


def _wait_for(path: Path) -> int:
    deadline = time.monotonic() + PATIENCE_SECONDS
    vanished = 0
    while time.monotonic() < deadline:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if (descriptor := try_lock(path)) is not None:
                return descriptor
        except (FileNotFoundError, FileExistsError):
            # Another run has just removed the folder; if it keeps happening, the folder cannot be made.
            vanished += 1
            if vanished > 20:
                raise
        time.sleep(0.02)
    raise TimeoutError(errno.ETIMEDOUT, "another qplan run keeps this folder locked", str(path))
