"""Thin commands over the Python API. They import the numerical stack only when they run."""

import os
import signal
import sys
from collections.abc import Sequence

from qplan._threads import ONE_THREAD
from qplan.cli.guard import guarded
from qplan.cli.streams import prepare_streams


def main() -> None:
    """The `qplan` command."""
    os.environ.update(ONE_THREAD)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A cancelled CI job cleans up as after Ctrl-C.
    prepare_streams()
    sys.exit(execute())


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
