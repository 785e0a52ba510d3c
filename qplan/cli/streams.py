"""Standard streams that take any text, in any locale, and outlive their reader."""

import errno
import io
import os
import sys
from typing import Any, TextIO

# Windows reports a closed pipe as an invalid argument.
_READER_GONE = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)


class _Outlet(io.FileIO):
    """Drops what is written once the reader has gone, so that a command still ends with its true status."""

    gone = False

    def write(self, data: Any) -> int:
        if not self.gone:
            try:
                return super().write(data)
            except OSError as error:
                self.gone = True
                if error.errno not in _READER_GONE:
                    raise OSError(error.errno, error.strerror, "the standard output") from None
        return memoryview(data).nbytes


def prepare_streams() -> None:
    sys.stdout = _prepared(sys.stdout)
    sys.stderr = _prepared(sys.stderr)


def _prepared(stream: TextIO | None) -> TextIO:
    if stream is None:
        return _wrap(_Outlet(os.devnull, "w"))
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="replace")
        return stream
    return _wrap(_Outlet(stream.fileno(), "w", closefd=False))


def _wrap(outlet: _Outlet) -> TextIO:
    # Line by line, so that a log that takes both streams shows them in order.
    return io.TextIOWrapper(io.BufferedWriter(outlet), "utf-8", "backslashreplace", line_buffering=True)


def reader_has_gone() -> bool:
    """Whether the pipe on standard output was closed, as by `head`."""
    outlet = getattr(sys.stdout.buffer, "raw", None)
    return isinstance(outlet, _Outlet) and outlet.gone


def tell(message: str) -> None:
    """Messages go to standard error, so that standard output holds only data."""
    print(message, file=sys.stderr)
