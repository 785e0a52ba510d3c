"""G/G/c and G/G/c/K, by solving a phase-type queue in their place."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special

from qplan.models.arrays import Array, Inputs, Mask
from qplan.models.distributions import Continuous, Distribution, PhaseType
from qplan.models.distributions.quadrature import panels
from qplan.models.distributions.stand_ins import stand_in
from qplan.models.general import phase_type
from qplan.models.general.answer import Answer, Run
from qplan.models.general.conditions import counts_as_fifo, kept_from_fifo, unlimited_room
from qplan.models.general.run_by_run import RunByRun
from qplan.models.general.two_moments import TwoMoments
from qplan.models.model import EQUAL_WITHIN, Figure
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Request, Solver

MOST_SERVERS = 1_000
MOST_ROOM = 1_000
_MOST_PHASES = 24
_STATES, _STATES_WITH_LIMITED_ROOM = 320, 120
_SERIES_TERMS = 2**15
_TOO_SMALL_TO_CORRECT = 1e-200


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
        (stand_in(arrivals, min(states // width, _MOST_PHASES)), stand_in(service, phases))
        for phases in range(1, stand_in(service, _MOST_PHASES).phases + 1)
        if (width := math.comb(servers + phases - 1, servers)) <= states
    ]
    weight = 0.2 if service.scv < 1 else 1.0
    return min(pairs, key=lambda pair: _mismatch(arrivals, pair[0]) + weight * _mismatch(service, pair[1]))


@lru_cache(maxsize=256)
def _overlap(service: Distribution) -> float:
    """∫ P(S > t)² dt."""
    times, weights = panels(
        np.append(0.0, service.edges if isinstance(service, Continuous) else service.quadrature()[0])
    )
    return float(weights @ service.survival(times) ** 2)


def _formula(run: Run, arrival_scv: float, service_scv: float, overlap: float) -> Array:
    """The mean number waiting and the chance of waiting, with room for everyone."""
    numbers = {"arrival_scv": arrival_scv, "service_scv": service_scv, "offered_load": run.load, "servers": run.servers}
    numbers |= {"service_time": 1.0, "capacity": math.inf, "waiting_room": math.inf}
    solution = TwoMoments({name: np.array([value]) for name, value in numbers.items()}, np.array([overlap]))
    return np.append(solution.mean_in_queue, solution.p_queue)


def _fixed_service(run: Run, arrival_scv: float) -> Array | None:
    """The same two, exactly, for gamma arrivals and fixed service; None if Spitzer's series is too slow.

    Each server then takes every c-th customer, so it is a single queue whose gaps are sums of c gammas.
    """
    needed = 60 * arrival_scv * run.servers / (run.servers - run.load) ** 2 + 30
    if needed > _SERIES_TERMS:
        return None
    n = np.arange(1, needed)
    shapes, work = n * run.servers / arrival_scv, n * run.load / arrival_scv
    behind = special.gammainc(shapes, work)
    waiting = run.load * behind - run.servers * special.gammainc(shapes + 1, work)
    return np.array([waiting.sum(), -math.expm1(-(behind / n).sum())])


def _correction(run: Run, arrivals: PhaseType, service: PhaseType, solved: Answer) -> Array:
    """Factors for the stand-in's mean number waiting and chance of waiting, with room for everyone.

    The two-moment formula errs alike for the real queue and its stand-in, so its ratio carries one to the other.
    """
    if float(run.arrivals.quantile(0.0)) * run.servers / run.load >= float(run.service.quantile(1.0)):
        return np.zeros(2)  # Every service ends before its server's turn comes round again.
    steadier = run.service.scv < service.scv - 1e-9
    # Where the variances agree, moving the overlap half way comes closest to simulation.
    overlap = _overlap(run.service) if steadier else (_overlap(run.service) + _overlap(service)) / 2
    of_stand_in = _formula(run, arrivals.scv, service.scv, _overlap(service))
    exact = np.array([solved.mean_in_queue, solved.p_queue])
    if min(*of_stand_in, *exact) < _TOO_SMALL_TO_CORRECT:
        return np.ones(2)
    factors = _formula(run, run.arrivals.scv, run.service.scv, overlap) / of_stand_in

    # Its error is also known for fixed service. The weights between the two were fitted to simulated gamma queues.
    arrival_scv = max(run.arrivals.scv, 1 / _MOST_PHASES)
    if steadier and (fixed := _fixed_service(run, arrival_scv)) is not None:
        of_fixed = _formula(run, arrival_scv, 0.0, 1.0)
        if min(*fixed, *of_fixed) > _TOO_SMALL_TO_CORRECT:
            bulge = math.exp(0.75 * math.sqrt(run.service.scv) * max(1 - math.sqrt(arrival_scv), 0))
            factors *= (bulge * fixed / of_fixed * of_stand_in / exact) ** ((1 - run.service.scv / service.scv) ** 3)
    return np.asarray(np.minimum(factors, [np.inf, 1 / solved.p_queue]))


class StandIn(Answer):
    """Each distribution is replaced by a phase-type one with its first three moments, if the levels stay small.

    If they would not, the stand-in has fewer phases and the wrong variance. Its line is then stretched or shrunk
    to make up for it, and so is its room.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        limited, room = math.isfinite(run.capacity), run.capacity - run.servers
        states = _STATES_WITH_LIMITED_ROOM if limited else _STATES
        arrivals, service = _stand_ins(run.arrivals, run.service, int(run.servers), states)
        other = replace(run, arrivals=arrivals, service=service)
        self._stretch, self._more_often = 1.0, 1.0
        if limited and room:
            wanted = room * (arrivals.scv + service.scv) / max(run.arrivals.scv + run.service.scv, EQUAL_WITHIN)
            other = replace(other, capacity=run.servers + min(max(round(wanted), 1), 2 * MOST_ROOM))
            self._stretch = room / (other.capacity - run.servers)
        self._solved = phase_type.solve(other)
        if room and run.load < run.servers * (1 - 1e-6):
            unlimited = phase_type.solve_unlimited(replace(other, capacity=math.inf)) if limited else self._solved
            length, often = _correction(run, arrivals, service, unlimited)
            # The correction counts as far as the room leaves the line alone.
            share = min(self._solved.mean_in_queue / unlimited.mean_in_queue, 1) if unlimited.mean_in_queue else 1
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
        return np.minimum(self._more_often * self._solved.wait_over(t / self._stretch), 1)


class StandInSolution(RunByRun):
    def __init__(self, queue: Queue, inputs: Inputs, request: Request) -> None:
        super().__init__(StandIn, queue, inputs, request)
        family = queue.service.family
        self._heavy_tail = inputs["service_scv"] > {"pareto": 0, "lognormal": 0, "weibull": 1}.get(family, math.inf)

    def value(self, figure: Figure) -> Array:
        if figure.argument is not None or figure.metric == "p_loss":
            rare = self._heavy_tail & (figure.argument is not None or self.inputs["waiting_room"] < np.inf)
            self.note(rare, "the approximation lightens the service time's heavy tail, and so understates rare events")
        return super().value(figure)


def _reaches(queue: Queue, inputs: Inputs) -> Mask:
    return (inputs["servers"] <= MOST_SERVERS) & (unlimited_room(inputs) | (inputs["waiting_room"] <= MOST_ROOM))


_EXAMPLE = {"model": "G/G/4", "arrival_rate": "100/h", "service_time": "2 min", "arrival_cv": 1.3, "service_cv": 0.6}

SOLVER = Solver(
    name="stand-in",
    covers=f"M/G/c, G/G/1, G/G/c and G/G/c/K, up to {MOST_SERVERS:,} servers and {MOST_ROOM:,} places to wait",
    method="Solves a phase-type queue that shares three moments, or fewer with a correction where that is too large.",
    reference="Bobbio, Horváth and Telek, Matching Three Moments with Minimal Acyclic Phase Type Distributions (2005)",
    example=_EXAMPLE,
    accuracy=Accuracy.APPROXIMATE,
    accepts=counts_as_fifo,
    gives=kept_from_fifo,
    solve=StandInSolution,
    reaches=_reaches,
    methods=("auto",),
    cost="loop",
)
FOR_TAILS = replace(
    SOLVER,
    name="stand-in-tails",
    covers="under method: approximate, the response's tail and the number present, which two moments do not give",
    example={**_EXAMPLE, "method": "approximate", "metrics": {"p95": "response_quantile(95%)"}},
    methods=("approximate",),
)
