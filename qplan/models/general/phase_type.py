"""PH/PH/c and PH/PH/c/K, by matrix-analytic methods."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask
from qplan.models.distributions import phase_count
from qplan.models.general.answer import Answer, Run, Tabulated
from qplan.models.general.conditions import (
    clear_of_saturation,
    counts_as_fifo,
    kept_from_fifo,
    may_be_phase_type,
    single_server,
)
from qplan.models.general.departures import CountedWait, GeometricWait, PhaseWaits
from qplan.models.general.ladder import MOST_STATES_IN_LEVEL, fits, ladder
from qplan.models.general.run_by_run import RunByRun
from qplan.models.general.sojourn import returns_from_above, sojourn_times, stationary
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Solver

_SLOW_TO_REBUILD = 1_000_000
_QUICK_STATES = 500
"""Wider levels take seconds, which the last digits are not worth where the shape itself is our guess."""


class LimitedRoom(PhaseWaits, Tabulated):
    """The top level, with all below folded in, is a small chain. The loss needs nothing else."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        levels = ladder(run)
        top = levels.level(int(run.capacity))
        weights = stationary(levels.local + top.returns + levels.up)
        self._weights = weights / (weights @ top.below)
        self._seen = levels.arrivals.exits
        self._p_loss = top.scale * float((self._seen @ self._weights.reshape(len(self._seen), -1)).sum())
        self._departures = levels.departures
        if levels.entries > _SLOW_TO_REBUILD:
            _ = self._levels

    @cached_property
    def _levels(self) -> tuple[Array, float, Array]:
        """The time at each level; the chance of finding a free server; that of each state in which one queues."""
        free, full = ladder(self.run).descend(int(self.run.capacity), self._weights)
        terms = np.append([level.sum() for level in free], full.sum(axis=(1, 2)))
        return terms, sum(float((self._seen @ level).sum()) for level in free), self._seen @ full[:-1]

    @property
    def terms(self) -> Array:
        return self._levels[0]

    @property
    def p_loss(self) -> float:
        return self._p_loss

    @property
    def p_at_once(self) -> float:
        return self._levels[1]

    @property
    def p_queue(self) -> float:
        return float(self._levels[2].sum())

    @cached_property
    def _wait(self) -> CountedWait:
        joins = self.p_at_once + self.p_queue
        return CountedWait(self._departures, self._levels[2] / joins, self.p_at_once / joins)


class UnlimitedRoom(PhaseWaits):
    """From c up, each level's probabilities are those of the level below times one matrix R (Neuts)."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._servers = servers = int(run.servers)
        levels = ladder(run)
        top, arrivals = levels.level(servers), levels.arrivals
        from_above = levels.local + returns_from_above(levels.up, levels.local, levels.down)
        times = sojourn_times(from_above, levels.down.sum(axis=1))
        self._ratio = levels.up @ times
        geometric_sum = np.abs(np.linalg.inv(np.eye(len(times)) - self._ratio))
        self._from_here_up = geometric_sum.sum(axis=1)

        weights = stationary(from_above + top.returns)
        weights /= weights @ (top.below + top.scale * (self._ratio @ self._from_here_up))
        free, (first_full,) = levels.descend(servers, weights)
        self._free = np.array([level.sum() for level in free])
        self._first_full = first_full.ravel()
        self._at_once = sum(float((arrivals.exits @ level).sum()) for level in free)
        all_full = self._first_full @ geometric_sum
        self._mean_in_queue = float(all_full @ self._ratio @ self._from_here_up)

        # Arrivals see a smaller matrix, as the arrival phase starts afresh each time.
        self._found = arrivals.exits @ all_full.reshape(first_full.shape)
        by_phase = times.reshape(*first_full.shape, *first_full.shape)
        seen_ratio = np.einsum("a,aibj,b->ij", arrivals.initial, by_phase, levels.arrival_rates, optimize=True)
        self._geometric_wait = GeometricWait(levels.departures, self._found, seen_ratio)
        self._powers = {0: self._ratio}

    @property
    def _wait(self) -> GeometricWait:
        return self._geometric_wait

    @property
    def p_at_once(self) -> float:
        return self._at_once

    @property
    def p_queue(self) -> float:
        return float(self._found.sum())

    @property
    def mean_in_queue(self) -> float:
        return self._mean_in_queue

    def _level(self, waiting: int) -> Array:
        level: Array = self._first_full
        for power in range(waiting.bit_length()):
            if power not in self._powers:
                self._powers[power] = self._powers[power - 1] @ self._powers[power - 1]
            if not self._powers[power].any():
                return np.zeros(len(level))
            if waiting >> power & 1:
                level = level @ self._powers[power]
        return level

    def p_n(self, count: int) -> float:
        return float(self._free[count] if count < self._servers else self._level(count - self._servers).sum())

    def p_at_least(self, count: int) -> float:
        return float(self._free[count:].sum() + self._level(max(count - self._servers, 0)) @ self._from_here_up)


# A search comes back to its last few trials, and a wide level takes seconds.
_recent = lru_cache(maxsize=4)(UnlimitedRoom)


def solve(run: Run) -> Answer:
    return _recent(run) if math.isinf(run.capacity) else LimitedRoom(run)


def _size(queue: Queue, inputs: Inputs, *, insisted: bool = False) -> tuple[Mask, Mask]:
    """The runs that are of phase type, and those that are small enough."""
    arrivals = phase_count(queue.arrivals, inputs["arrival_scv"])
    service = phase_count(queue.service, inputs["service_scv"])
    guessed = queue.service.assumed and queue.service.family == "gamma" and not insisted
    most_states = _QUICK_STATES if guessed else MOST_STATES_IN_LEVEL
    small = fits(arrivals, service, inputs["servers"], inputs["capacity"], most_states)
    return np.isfinite(arrivals * service * inputs["servers"]) & clear_of_saturation(inputs), small


def _too_large(queue: Queue, inputs: Inputs) -> Mask:
    of_phase_type, small = _size(queue, inputs)
    # M/G/1 has a solver for any number of phases.
    return of_phase_type & ~small & ~single_server(queue, inputs)


SOLVER = Solver(
    name="phase-type",
    covers=f"PH/PH/c and PH/PH/c/K (any mix of M, Ek, Hk), up to {MOST_STATES_IN_LEVEL:,} states a level",
    method="Matrix-analytic, counting the servers in each phase, to 1e-6 relative.",
    reference="Latouche and Ramaswami, Introduction to Matrix Analytic Methods in Stochastic Modeling (1999)",
    example={"model": "E2/H2/4/30", "arrival_rate": "100/h", "service_time": "2 min", "service_cv": 2},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: (
        counts_as_fifo(model) and may_be_phase_type(model.arrivals) and may_be_phase_type(model.service)
    ),
    gives=kept_from_fifo,
    solve=partial(RunByRun, solve),
    reaches=lambda queue, inputs: np.logical_and(*_size(queue, inputs)),
    too_large=_too_large,
    limit=f"too large to solve exactly: the phase-type solver takes {MOST_STATES_IN_LEVEL:,} states for each number "
    f"present ({_QUICK_STATES} for an assumed gamma, unless under method: exact), fewer with many servers or places",
    cost="loop",
)
INSISTED = replace(
    SOLVER,
    name="phase-type-wide",
    covers=f"under method: exact, an assumed gamma service with over {_QUICK_STATES} states a level",
    example={
        "model": "G/G/21",
        "offered_load": 9,
        "service_time": 1,
        "arrival_scv": 0.5,
        "service_scv": "1/3",
        "method": "exact",
    },
    reaches=lambda queue, inputs: _too_large(queue, inputs) & _size(queue, inputs, insisted=True)[1],
    too_large=None,
    methods=("exact",),
)
