"""The state of the event loop, as arrays that a kernel can change in place."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qplan.models.arrays import Array
from qplan.models.simulation.kernels.compiling import inlined
from qplan.models.simulation.kernels.heaps import Heaps, push, remove
from qplan.models.simulation.kernels.ledger import STEP, Records

DISCIPLINES = ("FIFO", "LIFO", "SIRO", "SJF", "SRPT", "PS", "PRI")
FIFO, LIFO, SIRO, SJF, SRPT, PS, PRI = range(len(DISCIPLINES))
COMING, WAITING, SERVING = range(3)

# The rows of `World.draws`. Class k takes its gaps from row GAPS + 2k, and its work from the next.
PATIENCE, BALKING, ROUTING, PICKING, JOCKEYING, GAPS = range(6)

# Heap 0 is the calendar. Line i keeps those who wait (under PS, everyone) in heap 1 + 2i and, where they can be
# preempted, those in service in the next. Customer j is member 2j of the calendar and 2j + 1 of a line's heap.
CALENDAR = 0


def _record(**names_by_type: str) -> np.dtype[Any]:
    return np.dtype([(name, code) for code, names in names_by_type.items() for name in names.split()], align=True)


STATE = _record(
    f8="servers capacity tolerance horizon now",
    i8="discipline saturated line_room present joins spare since_rebase",
    bool="preemptive abandons balks returns shortest jockeying halted",
)
"""`servers` and `capacity` are those of one line. `spare` heads the list of unused customers. `halted` asks Python
for more random numbers or memory."""
CUSTOMER = _record(f8="due work left wait since delay patience", i8="kind phase line order next_spare")
"""`due` is the time of its next event; `left` its work still to do; `since` the start of its present wait."""
LINE = _record(f8="attained withheld updated", i8="length busy rank timed")
"""Under PS, everyone's service grows with `attained` and their wait with `withheld`, both as of `updated`;
only the customer `timed`, who finishes next, is in the calendar."""
CROWD = _record(i8="present serving")


class World(NamedTuple):
    state: Records
    customers: Records
    lines: Records
    crowds: Records
    """One for each class."""
    heaps: Heaps
    ranked: NDArray[np.int64]
    """The lines, shortest first."""
    shorter_than: NDArray[np.int64]
    """For each length, how many lines are shorter."""
    join_probability: Array
    draws: Array
    used: NDArray[np.int64]


@inlined
def draw(state: Any, draws: Array, used: NDArray[np.int64], stream: int) -> float:
    """An event takes at most one number from a stream, so halting after the event that empties it is in time."""
    used[stream] += 1
    state.halted |= used[stream] == STEP
    return draws[stream, used[stream] - 1]  # type: ignore[no-any-return]


@inlined
def set_timer(heaps: Heaps, customer: Any, who: int, due: float) -> None:
    customer.due = due
    push(heaps, CALENDAR, due, 0, 2 * who)


@inlined
def cancel_timer(heaps: Heaps, who: int) -> None:
    remove(heaps, CALENDAR, 2 * who)
