"""A progress bar for long work, on a terminal only."""

import sys
import threading
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.7


class ProgressBar:
    """Shows on standard error once a piece of work has taken a while, and leaves no trace."""

    def __init__(self, wanted: bool = True) -> None:
        self._wanted = wanted and sys.stderr.isatty()
        self._bar: Progress | None = None
        self._delay: threading.Timer | None = None

    def begin(self, description: str, total: int | None = None) -> None:
        """`total` counts runs; without it the bar only shows that work goes on."""
        self.close()
        if self._wanted:
            self._bar = _new_bar(counts=total is not None)
            self._bar.add_task(description, total=total)
            self._delay = threading.Timer(_QUIET_SECONDS, self._bar.start)
            self._delay.daemon = True
            self._delay.start()

    def close(self) -> None:
        """Call it before printing anything."""
        if self._delay:
            self._delay.cancel()
            self._delay.join()
        if self._bar and self._bar.live.is_started:
            self._bar.stop()
        self._bar = self._delay = None

    def advance(self, runs: int) -> None:
        if self._bar:
            self._bar.advance(self._bar.task_ids[0], runs)


def _new_bar(*, counts: bool) -> "Progress":
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    counted = (progress.TextColumn("{task.completed:,} of {task.total:,} runs"), progress.TimeRemainingColumn())
    return progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        *((progress.BarColumn(), *counted) if counts else (progress.TimeElapsedColumn(),)),
        console=console,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not console.is_interactive,
    )
