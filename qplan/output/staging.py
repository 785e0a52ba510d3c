"""Results are written aside, then moved into place all together or not at all.

Each run has its own area under `.qplan-staging`, and holds a lock in it while it lives. A lock on the whole folder is
held only to clear up and to move. Before anything moves, the area gets a link to each file that will go and a journal,
from which the run itself, or the next one if it was killed, puts everything back.
"""

import errno
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from qplan.output.locking import holding, try_lock

STAGING = ".qplan-staging"
_JOURNAL = "journal.json"


class Staging:
    """Names are relative to the output folder, with forward slashes."""

    def __init__(self, folder: Path, area: Path) -> None:
        self.folder = folder
        self._area = area

    def path(self, name: str) -> Path:
        """Where to write a file for now."""
        path = self._area / "new" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def keep_as(self, name: str, other_name: str) -> None:
        """Stages a file that is in the folder now, under another name."""
        _link(self.folder / name, self.path(other_name))

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """No other run changes the folder during this block, and none has left it half changed."""
        with _folder_lock(self.folder):
            _clear_leftovers(self.folder, spare=self._area)
            yield

    def commit(self, names: Sequence[str], stale: Sequence[str]) -> None:
        """Removes `stale` and moves `names` into place. Call it within `exclusive`."""
        # Removals come first: where case is ignored, a stale Peak.csv is the same file as a new peak.csv.
        steps = [(name, self._back_up(name, number)) for number, name in enumerate([*stale, *names])]
        draft = self._area / "journal.draft"
        draft.write_text(json.dumps({"removals": len(stale), "steps": steps}), encoding="ascii")
        journal = draft.replace(self._area / _JOURNAL)
        try:
            for number, (name, _) in enumerate(steps):
                self._move(name, remove=number < len(stale))
            journal.unlink()
        except BaseException:
            _roll_back(self.folder, self._area)
            raise

    def _back_up(self, name: str, number: int) -> bool:
        target = self.folder / name
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, "a folder has this name", str(target))
        if not os.path.lexists(target):
            return False
        _link(target, self._area / f"old-{number}")
        # Or a power cut just after the move could leave an empty file in the place of a whole one.
        with suppress(FileNotFoundError), (self._area / "new" / name).open("r+b") as replacement:
            os.fsync(replacement.fileno())
        return True

    def _move(self, name: str, *, remove: bool) -> None:
        target = self.folder / name
        try:
            if remove:
                target.unlink(missing_ok=True)
            else:
                target.parent.mkdir(exist_ok=True)
                (self._area / "new" / name).replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from error


@contextmanager
def open_staging(folder: Path) -> Iterator[Staging]:
    """Whatever was not committed is gone after the block, and so is a folder that was made only for it."""
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    for path in (folder, *folder.parents, folder / STAGING):
        if os.path.lexists(path) and not path.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, "this is not a folder", str(path))
    with ExitStack() as cleanup:
        cleanup.callback(_remove_if_empty, made)
        with _folder_lock(folder):
            _clear_leftovers(folder)
            area = Path(tempfile.mkdtemp(prefix="run-", dir=folder / STAGING))
            cleanup.callback(_leave, folder, area)
            if (alive := try_lock(area / "alive")) is not None:
                cleanup.callback(os.close, alive)
            with suppress(OSError):
                area.chmod(area.parent.stat().st_mode)  # Another user's run may have to clear it.
        yield Staging(folder, area)


def _leave(folder: Path, area: Path) -> None:
    if not (area / _JOURNAL).exists():
        shutil.rmtree(area / "new", ignore_errors=True)  # First, since on a full disk even a lock may find no room.
    with suppress(OSError), _folder_lock(folder):
        _clear_leftovers(folder)


def _remove_if_empty(folders: Sequence[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def is_half_moved(folder: Path) -> bool:
    """Whether a run is moving its results into the folder, or was killed while doing so."""
    return any((folder / STAGING).glob(f"run-*/{_JOURNAL}"))


def _folder_lock(folder: Path) -> AbstractContextManager[None]:
    return holding(folder / STAGING / "lock")


def _clear_leftovers(folder: Path, spare: Path | None = None) -> None:
    for area in (folder / STAGING).glob("run-*"):
        if area.is_symlink() or not area.is_dir() or (spare and area.name == spare.name):
            continue
        if (descriptor := try_lock(area / "alive")) is not None:
            os.close(descriptor)
            _roll_back(folder, area)
            shutil.rmtree(area, ignore_errors=True)


def _roll_back(folder: Path, area: Path) -> None:
    """Safe to repeat, in case it is itself cut short."""
    journal = area / _JOURNAL
    if not journal.exists():
        return
    moves = json.loads(journal.read_text(encoding="ascii"))
    for number, (name, existed) in reversed(list(enumerate(moves["steps"]))):
        target, backup = folder / name, area / f"old-{number}"
        untouched = os.path.lexists(target if number < moves["removals"] else area / "new" / name)
        if not untouched and os.path.lexists(backup):
            backup.replace(target)
        elif not untouched and not existed:
            target.unlink(missing_ok=True)
        if not existed and target.parent != folder:
            _remove_if_empty([target.parent])
    journal.unlink()


def _link(source: Path, link: Path) -> None:
    """The source stays where it is, so that no reader ever finds a result missing."""
    try:
        os.link(source, link, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, link, follow_symlinks=False)
