"""One shared line in the order of arrival, where a customer's fate is known on arrival and needs no events."""

from typing import Any

import numpy as np

from qplan.models.arrays import Array
from qplan.models.simulation.kernels.compiling import inlined, kernel
from qplan.models.simulation.kernels.ledger import STEP, Ledger, Records, Step, write_exit
from qplan.models.simulation.streams import Streams
from qplan.models.simulation.system import System

_LARGEST = 1 << 20
_HIGHEST_LOAD = 20
"""A customer's whole stay is booked on arrival, which misleads if a batch of arrivals is over long before it is."""
_FEW_SERVERS = 24
_STATE = np.dtype(
    [
        ("now", "f8"),
        ("last_exit", "f8"),
        ("horizon", "f8"),
        ("since_rebase", "i8"),
        ("oldest", "i8"),
        ("limited", "?"),
        ("abandons", "?"),
    ],
    align=True,
)


class FifoLine:
    """The recursion of Kiefer and Wolfowitz: each customer takes the server that is free first.

    Services start in the order of arrival, so w places to wait are all taken exactly when the w-th latest
    customer to join has yet to start. The number present is never known, nor are ties handled.
    """

    @staticmethod
    def covers(system: System) -> bool:
        queue = system.queue
        limited = np.isfinite(system.capacity)
        return (
            queue.discipline == "FIFO"
            and not (queue.routing or queue.classes or queue.finite_population or queue.join_probability)
            and not (system.tie_tolerance or (limited and queue.abandons))
            and (system.capacity if limited else system.servers) <= _LARGEST
            and system.sources[0].rate * system.sources[0].work.mean <= _HIGHEST_LOAD * system.servers
        )

    def __init__(self, system: System, seed: int) -> None:
        self.ledger = Ledger.blank(1)
        self._streams = Streams(system, seed)
        self._draws = np.zeros((3, STEP))
        self._used, self._next_gap = STEP, 0.0
        self._state = np.zeros(1, _STATE)
        self._state["horizon"] = system.clock_horizon
        self._state["limited"] = limited = np.isfinite(system.capacity)
        self._state["abandons"] = self._abandons = system.queue.abandons
        self._free_at = np.append(np.zeros(int(system.servers)), np.inf)
        self._starts = np.zeros(int(system.capacity - system.servers) if limited else 0)

    def step(self, arrivals: int) -> Step:
        if self._used == STEP:
            gaps = self._streams.gaps(0, STEP)  # Each follows its customer, as in the event loop.
            self._draws[0, 0], self._draws[0, 1:], self._next_gap = self._next_gap, gaps[:-1], gaps[-1]
            self._draws[1] = self._streams.work(0, STEP)
            if self._abandons:
                self._draws[2] = self._streams.patience(STEP)
            self._used = 0
        first, self._used = self._used, min(self._used + arrivals, STEP)
        sums, clock, exits, _ = self.ledger
        joined = _serve(self._state, self._free_at, self._starts, self._draws, first, self._used, sums, clock, exits)
        return Step(self._used - first, joined, 0)


@inlined
def _occupy(free_at: Array, until: float) -> None:
    """Replaces the least of a heap that ends in an infinite sentinel."""
    if len(free_at) <= _FEW_SERVERS:  # Kept sorted instead, which takes no branch that could be mispredicted.
        for server in range(len(free_at) - 1):
            free_at[server] = min(free_at[server + 1], max(free_at[server], until))
        return
    place, child = 0, 1
    while child < len(free_at) - 1:
        child += int(free_at[child + 1] < free_at[child])
        if free_at[child] >= until:
            break
        free_at[place] = free_at[child]
        place, child = child, 2 * child + 1
    free_at[place] = until


@inlined
def _rebase(state: Any, free_at: Array, starts: Array) -> None:
    for server in range(len(free_at)):
        free_at[server] -= state.now
    for place in range(len(starts)):
        starts[place] -= state.now
    state.last_exit -= state.now
    state.now = 0.0
    state.since_rebase = 0


@kernel
def _serve(
    states: Records,
    free_at: Array,
    starts: Array,
    draws: Array,
    first: int,
    last: int,
    class_sums: Records,
    clocks: Records,
    exits: Records,
) -> int:
    state, sums, clock = states[0], class_sums[0], clocks[0]
    joined = 0
    for index in range(first, last):
        state.now += draws[0, index]
        clock.elapsed += draws[0, index]
        clock.empty += max(state.now - state.last_exit, 0.0)
        state.last_exit = max(state.last_exit, state.now)
        state.since_rebase += 1
        if state.now > state.horizon and 64 * state.since_rebase > len(free_at) + len(starts):
            _rebase(state, free_at, starts)
        if state.limited and (starts[state.oldest] if len(starts) else free_at[0]) > state.now:
            sums.lost += 1
            continue
        start = max(free_at[0], state.now)
        wait, work, delay = start - state.now, draws[1, index], start - state.now
        served = not (state.abandons and wait > draws[2, index])
        if served:
            _occupy(free_at, start + work)
            state.last_exit = max(state.last_exit, start + work)
        else:
            wait, work, delay = draws[2, index], 0.0, np.inf
        if len(starts):
            starts[state.oldest] = start
            state.oldest = state.oldest + 1 if state.oldest + 1 < len(starts) else 0
        sums.queue_area += wait
        sums.busy_area += work
        write_exit(sums, exits[joined], wait, work, delay, served)
        joined += 1
    sums.joined += joined
    return joined
