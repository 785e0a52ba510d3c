"""G/G/c and G/G/c/K, by solving a phase-type queue in their place."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask
from qplan.models.distributions import Distribution, PhaseType
from qplan.models.distributions.matrix_exponential import NEGLIGIBLE
from qplan.models.distributions.stand_ins import MOST_PHASES, stand_in
from qplan.models.general import phase_type
from qplan.models.general.answer import Answer, Run
from qplan.models.general.conditions import (
    better_simulated,
    clear_of_saturation,
    counts_as_fifo,
    kept_from_fifo,
    note_weak_spots,
    unlimited_room,
)
from qplan.models.general.correction import STATES, correction, figures
from qplan.models.general.run_by_run import RunByRun
from qplan.models.general.two_moments import LONG_LINE
from qplan.models.model import EQUAL_WITHIN, Figure
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Request, Solver

MOST_SERVERS = 1_000
_MOST_SCV = 1e4
_STATES_WITH_LIMITED_ROOM = 120
_GRID = np.linspace(0, 1, 64) ** 1.5


def _mismatch(times: Distribution, phases: PhaseType) -> float:
    variance = abs(phases.scv - times.scv)
    if times.scv > 1:
        # More branches follow a bursty distribution better, though two already have three of its moments.
        return variance + 0.1 * times.scv / phases.phases**2
    return variance if variance > 1e-9 else 0.02 * abs(phases.moment(3) / times.moment(3) - 1)


@lru_cache(maxsize=256)
def _stand_ins(arrivals: Distribution, service: Distribution, servers: int, states: int) -> tuple[PhaseType, PhaseType]:
    """Shares out the states of a level. Too variable a service matters least, as it is the easiest to correct."""
    pairs = [
        (stand_in(arrivals, min(states // width, MOST_PHASES)), stand_in(service, phases))
        for phases in range(1, stand_in(service, MOST_PHASES).phases + 1)
        if (width := math.comb(servers + phases - 1, servers)) <= states
    ]
    weight = 0.2 if service.scv < 1 else 1.0
    return min(pairs, key=lambda pair: _mismatch(arrivals, pair[0]) + weight * _mismatch(service, pair[1]))


def _corrected(run: Run, other: Run, solved: Answer) -> tuple[float, Array]:
    return solved.mean_in_queue, correction(run, other, figures(solved))


@lru_cache(maxsize=256)
def _with_ample_room(run: Run, other: Run) -> tuple[float, Array]:
    """Every capacity that sizing tries shares this."""
    return _corrected(run, other, phase_type.solve(other))


class StandIn(Answer):
    """Each distribution is replaced by a phase-type one with its first three moments, if the levels stay small.

    If they would not, the stand-in has fewer phases and the wrong variance. Its line is then stretched or shrunk
    to make up for it, and so is its room.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        limited, room = math.isfinite(run.capacity), run.capacity - run.servers
        states = _STATES_WITH_LIMITED_ROOM if limited else STATES
        arrivals, service = _stand_ins(run.arrivals, run.service, int(run.servers), states)
        other = replace(run, arrivals=arrivals, service=service)
        self._stretch, self._more_often = 1.0, 1.0
        if limited and room:
            wanted = room * (arrivals.scv + service.scv) / max(run.arrivals.scv + run.service.scv, EQUAL_WITHIN)
            other = replace(other, capacity=run.servers + min(max(round(wanted), 1), 2 * LONG_LINE))
            self._stretch = room / (other.capacity - run.servers)
        self._solved = phase_type.solve(other)
        if not limited or (room and run.load < run.servers * (1 - 1e-6)):
            real, near = (replace(each, capacity=math.inf) for each in (run, other))
            waiting, (length, often) = _with_ample_room(real, near) if limited else _corrected(real, near, self._solved)
            # The correction counts as far as the room leaves the line alone.
            share = min(self._solved.mean_in_queue / waiting, 1) if waiting else 1
            self._more_often = float(often**share)
            if often:
                self._stretch *= float((length / often / self._stretch) ** share)
        self._p_loss = self._solved.p_loss * min(self._more_often, 1)

    @property
    def p_loss(self) -> float:
        return self._p_loss

    @property
    def p_at_once(self) -> float:
        return max(self._solved.p_at_once + self._solved.p_loss - self._p_loss + self._solved.p_queue - self.p_queue, 0)

    @property
    def p_queue(self) -> float:
        return min(self._solved.p_queue * self._more_often, 1 - self._p_loss)

    @property
    def mean_in_queue(self) -> float:
        waiting = self._solved.mean_in_queue * self._more_often * self._stretch
        return min(waiting, self.run.capacity - self.run.servers)

    def p_at_least(self, count: int) -> float:
        servers, solved = int(self.run.servers), self._solved
        if count <= servers or count > self.run.capacity:
            return solved.p_at_least(count) if count <= servers else 0.0
        whole, part = divmod(min(servers + (count - servers) / self._stretch, solved.run.capacity), 1)
        tail = solved.p_at_least(int(whole)) ** (1 - part) * solved.p_at_least(int(whole) + 1) ** part
        return min(float(tail) * self._more_often, solved.p_at_least(servers))

    def p_n(self, count: int) -> float:
        if count < self.run.servers:
            return self._solved.p_n(count)
        return self.p_at_least(count) - self.p_at_least(count + 1)

    def wait_over(self, t: Array) -> Array:
        if len(t) > len(_GRID):
            # The response asks for thousands of times at once, and the tail's logarithm is nearly straight.
            grid = _GRID * t.max()
            return np.exp(np.interp(t, grid, np.log(np.maximum(self.wait_over(grid), NEGLIGIBLE))))
        return np.minimum(self._more_often * self._solved.wait_over(t / self._stretch), 1)


class StandInSolution(RunByRun):
    def __init__(self, queue: Queue, inputs: Inputs, request: Request) -> None:
        super().__init__(StandIn, queue, inputs, request)

    def value(self, figure: Figure) -> Array:
        note_weak_spots(self, self._queue, self.inputs, figure)
        return super().value(figure)


def _reaches(queue: Queue, inputs: Inputs) -> Mask:
    small = (inputs["servers"] <= MOST_SERVERS) & (unlimited_room(inputs) | (inputs["waiting_room"] <= LONG_LINE))
    tame = np.maximum(inputs["arrival_scv"], inputs["service_scv"]) <= _MOST_SCV
    return np.asarray(small & tame & clear_of_saturation(inputs))


_EXAMPLE = {"model": "G/G/4", "arrival_rate": "100/h", "service_time": "2 min", "arrival_cv": 1.3, "service_cv": 0.6}

SOLVER = Solver(
    name="stand-in",
    covers=f"M/G/c, G/G/1, G/G/c and G/G/c/K, up to {MOST_SERVERS:,} servers and {LONG_LINE:,} places to wait",
    method="Solves a phase-type queue that shares three moments, or fewer with a correction where that is too large.",
    reference="Bobbio, Horváth and Telek, Matching Three Moments with Minimal Acyclic Phase Type Distributions (2005)",
    example=_EXAMPLE,
    accuracy=Accuracy.APPROXIMATE,
    accepts=counts_as_fifo,
    gives=kept_from_fifo,
    solve=StandInSolution,
    reaches=lambda queue, inputs: _reaches(queue, inputs) & ~better_simulated(queue, inputs),
    methods=("auto",),
    cost="loop",
)
FOR_TAILS = replace(
    SOLVER,
    name="stand-in-tails",
    covers="under method: approximate, the response's tail and the number present, which two moments do not give",
    example={**_EXAMPLE, "method": "approximate", "metrics": {"p95": "response_quantile(95%)"}},
    reaches=_reaches,
    methods=("approximate",),
)
