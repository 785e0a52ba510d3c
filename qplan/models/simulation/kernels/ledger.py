"""What a kernel writes down: sums over a stretch of the run, and a trace of its latest step."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qplan.models.simulation.kernels.compiling import inlined

Records = NDArray[Any]

STEP = 8192
"""Most events in one call of a kernel: few enough to stay in the processor's cache and to let Ctrl-C through."""

_COUNTS = ("joined", "lost", "balked", "served", "abandoned", "waited")
SUMS = np.dtype([(name, "f8") for name in (*_COUNTS, "queue_area", "busy_area", "work_squared")])
"""Of one class. An area is a number of customers integrated over time."""
CLOCK = np.dtype([("elapsed", "f8"), ("empty", "f8")])
EXIT = np.dtype([("kind", "i8"), ("wait", "f8"), ("response", "f8"), ("delay", "f8")])
"""`kind` is the class's number; `delay` is the time until service first starts, `inf` if it never does."""
LEVEL = np.dtype([("present", "f8"), ("span", "f8")])


class Ledger(NamedTuple):
    sums: Records
    clock: Records
    exits: Records
    levels: Records

    @classmethod
    def blank(cls, classes: int) -> "Ledger":
        return cls(np.zeros(classes, SUMS), np.zeros(1, CLOCK), np.zeros(STEP, EXIT), np.zeros(STEP, LEVEL))


class Step(NamedTuple):
    """How far one call of a kernel got."""

    arrivals: int
    exits: int
    levels: int


@inlined
def write_exit(sums: Any, entry: Any, wait: float, work: float, delay: float, served: bool) -> None:
    sums.served += served
    sums.abandoned += not served
    sums.waited += wait > 0
    sums.work_squared += work * work
    entry.wait = wait
    entry.response = wait + work
    entry.delay = delay
