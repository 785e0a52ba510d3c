"""Thin commands over the Python API. They import the numerical stack only when they run."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence

from qplan._threads import ONE_THREAD
from qplan.cli.guard import guarded
from qplan.cli.streams import prepare_streams

_START_UP_SECONDS = 1.0


def main() -> None:
    """The `qplan` command."""
    _restart_in_utf8()
    os.environ.update(ONE_THREAD)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # Looking for them reads every installed package.
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A cancelled CI job cleans up as after Ctrl-C.
    prepare_streams()
    _postpone_garbage_collection()
    status = execute()
    gc.freeze()  # Spares the interpreter a last search through every module.
    sys.exit(status)


def _restart_in_utf8() -> None:
    """In a legacy locale, Python could not even spell some results' file names. Only a new interpreter can switch."""
    if os.name == "posix" and sys.getfilesystemencoding() != "utf-8":
        environment = {"PYTHONIOENCODING": sys.getfilesystemencoding(), **os.environ, "PYTHONUTF8": "1"}
        os.execve(sys.executable, [sys.executable, "-P", "-m", "qplan", *sys.argv[1:]], environment)


def _postpone_garbage_collection() -> None:
    """Imports make many objects and no garbage; searching them costs a fifth of a short command's time."""
    gc.disable()
    timer = threading.Timer(_START_UP_SECONDS, gc.enable)
    timer.daemon = True
    timer.start()


def execute(arguments: Sequence[str] | None = None) -> int:
    """Runs one command line, by default that of the process, and returns its exit status."""
    try:
        _dispatch(arguments)
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


@guarded
def _dispatch(arguments: Sequence[str] | None) -> None:
    from qplan.cli.app import app

    app(args=arguments, prog_name="qplan")
