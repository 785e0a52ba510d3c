"""Turns whatever goes wrong in a command into a message and an exit status."""

import functools
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from typing import Any

from qplan._version import __version__
from qplan.cli.annotations import annotate
from qplan.cli.streams import tell
from qplan.language.errors import InputError


class ExitStatus(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    BROKEN = 3
    INTERRUPTED = 130


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Python and Typer both end with status 1 on an exception, which a pipeline would take for a verdict."""

    @functools.wraps(command)
    def run(*arguments: Any, **options: Any) -> None:
        try:
            try:
                command(*arguments, **options)
            finally:
                sys.stdout.flush()
        except KeyboardInterrupt:
            tell("qplan: interrupted")
            sys.exit(ExitStatus.INTERRUPTED)
        except Exception as error:
            if _is_for_typer(error):
                raise
            status = ExitStatus.BAD_INPUT if isinstance(error, InputError) else ExitStatus.BROKEN
            with suppress(OSError):
                _explain(error)
            sys.exit(status)

    return run


def _is_for_typer(error: Exception) -> bool:
    typer = sys.modules.get("typer")
    return typer is not None and isinstance(error, typer.Exit | typer.BadParameter)


def _explain(error: Exception) -> None:
    if isinstance(error, InputError):
        tell(str(error))
        annotate([(fault.location, "Bad input", f"{fault.message}\n{fault.help}".strip()) for fault in error.faults])
        return
    if os.environ.get("QPLAN_DEBUG"):
        traceback.print_exception(error)
    tell(f"qplan: error: {_describe(error)}")


def _describe(error: Exception) -> str:
    executors = sys.modules.get("qplan.engine.executors.errors")  # Not imported: it would bring NumPy.
    if executors and isinstance(error, executors.ExecutionError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError):
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)
        return "\n  help: ".join([cause, *getattr(error, "__notes__", ())[:1]])
    return (
        f"unexpected {type(error).__name__}: {error}\n"
        f"  help: this is a fault in qplan {__version__}, not in your input; set QPLAN_DEBUG=1 for details to report"
    )
