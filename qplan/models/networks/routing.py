"""From where customers go next to how often they visit each station."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask, Rows, run_count
from qplan.models.model import EQUAL_WITHIN, Violation
from qplan.models.processes.runs import alike
from qplan.models.processes.transitions import SUMS_WITHIN, Transitions

START = "start"


@dataclass(frozen=True, eq=False)
class Routing:
    """What a row leaves over exits: from an open network for good, from a closed one to think.

    A closed network without any exit is a pure circuit. Its customers never think, and a round ends with each visit
    to the first station that `start` leads to.
    """

    stations: tuple[str, ...]
    shares: Transitions
    """The last row is `start`."""

    def visits(self, inputs: Inputs, note: Callable[[Rows, str], None] | None, *, closed: bool) -> Array:
        """With the shape (stations, runs); NaN where the routing is at fault. `note` hears what is easily missed."""
        from qplan.models.processes.reduction import occupancy, stationary

        visits = np.full((len(self.stations), run_count(inputs)), np.nan)
        for rows in alike(inputs, self.shares.needs):
            paths = self._paths(inputs, rows[0])
            if paths.overfull or paths.fault(closed=closed):
                continue
            used, own = paths.used, np.zeros(len(self.stations))
            inner = paths.moves[used][:, used]
            if paths.circuit:
                own[used] = stationary(inner)
                own /= own[np.argmax(paths.start > 0)]
            else:
                own[used] = occupancy(inner, paths.exits[used], paths.start[used])
            visits[:, rows] = own[:, None]
            if note and paths.circuit:
                note(
                    rows,
                    f"with no exit, a round is one visit to '{self.stations[np.argmax(paths.start > 0)]}'",
                )
            elif note and paths.start.sum() < 1 - SUMS_WITHIN:
                note(rows, f"the shares of '{START}' sum to less than 1: the rest leave at once, with a response of 0")
        return visits

    def violations(self, inputs: Inputs, *, closed: bool) -> Iterator[Violation]:
        """Rows of constants are checked for their sums where they are read."""
        names = (*self.stations, START)
        yield from self.shares.negative_entries(inputs, names, "share")
        for row, name, sums in self.shares.varying_sums(inputs):
            if (wrong := sums > 1 + SUMS_WITHIN).any():
                total = sums[np.argmax(wrong)]
                message = f"the shares from '{names[row]}' sum to {total:.12g}, which is more than 1"
                yield Violation(sums == total, name, message)
        for rows in alike(inputs, self.shares.needs):
            paths = self._paths(inputs, rows[0])
            fault = paths.fault(closed=closed)
            if not fault and paths.circuit and (inputs["think_time"][rows] > 0).any():
                rows = rows[inputs["think_time"][rows] > 0]
                fault = "the routing has no way out, so nobody would ever think"
            if fault:
                help = "what a row leaves over exits, so let some row sum to less than 1" * ("way out" in fault)
                yield Violation(np.isin(np.arange(run_count(inputs)), rows), "routing", fault, help)
                return

    def _paths(self, inputs: Inputs, run: int) -> "_Paths":
        from qplan.models.processes.structure import reachable

        table = np.zeros((self.shares.size,) * 2)
        table[self.shares.sources, self.shares.targets] = self.shares.entries(inputs, run)
        moves, start = table[:-1, :-1], table[-1, :-1]
        exits = 1 - moves.sum(axis=1)
        # Thirds typed as decimals leave no exit, but a lone 0.9999999999 does.
        rounded = np.where(np.count_nonzero(moves, axis=1) > 1, SUMS_WITHIN, EQUAL_WITHIN)
        exits[exits <= rounded] = 0.0
        used = reachable(moves, start > 0)
        circuit = bool(used.any()) and not exits[used].any()
        goal = np.arange(len(start)) == np.argmax(start > 0) if circuit else exits > 0
        trapped = [self.stations[each] for each in np.flatnonzero(used & ~reachable(moves.T, goal))]
        return _Paths(moves, start, exits, used, circuit, trapped, bool(table.sum(axis=1).max() > 1 + SUMS_WITHIN))


@dataclass(frozen=True, eq=False)
class _Paths:
    moves: Array
    start: Array
    exits: Array
    used: Mask
    circuit: bool
    trapped: list[str]
    overfull: bool

    def fault(self, *, closed: bool) -> str:
        if not self.used.any():
            return "the routing's start leads to no station"
        if self.circuit and not closed:
            return "the routing has no way out: every customer would stay in the network for ever"
        if self.trapped:
            names = ", ".join(f"'{name}'" for name in self.trapped[:5])
            return f"the routing has no way out of {names}: customers who get there stay for ever"
        return ""
