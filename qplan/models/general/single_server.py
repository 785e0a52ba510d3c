"""M/G/1 and M/G/1/K, from the number that each departure leaves behind."""

import math
from functools import cached_property, partial
from typing import TypeGuard

import numpy as np
from scipy import special

from qplan.models.arrays import Array, Inputs, Mask
from qplan.models.distributions import Continuous, Discrete
from qplan.models.general.answer import Answer, OutOfReach, Run, Tabulated
from qplan.models.general.conditions import (
    clear_of_saturation,
    counts_as_fifo,
    may_be_exponential,
    poisson_runs,
    unlimited_room,
)
from qplan.models.general.renewal import MOST_ROOM, MOST_TERMS, crossings
from qplan.models.general.run_by_run import RunByRun
from qplan.models.general.wait_collocation import CollocatedWait
from qplan.models.general.wait_lattice import LatticeWait
from qplan.models.metrics import NUMBER_DISTRIBUTION, PLAIN, RESPONSE_DISTRIBUTION, WAIT_DISTRIBUTION
from qplan.models.model import EQUAL_WITHIN, Model
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Solver


class LimitedRoom(Tabulated):
    """Poisson arrivals, any service time, one server and K places.

    The loss comes from the mean number turned away during one service, a sum of positive terms. The usual
    1 − 1 / (π₀ + ρ) would lose a digit for each power of ten by which the loss is small.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        chain = crossings(run.service, run.load, run.capacity)
        logs = chain.logs[: int(run.capacity)]
        weights = np.exp(logs - logs.max())
        left = weights / weights.sum()
        lost = chain.overflow(left)
        self._terms: Array = np.append(left, lost) / (1 + lost)

    @property
    def terms(self) -> Array:
        return self._terms

    @property
    def p_loss(self) -> float:
        return float(self._terms[-1])

    @property
    def p_at_once(self) -> float:
        return float(self._terms[0])

    @property
    def p_queue(self) -> float:
        return float(self._terms[1:-1].sum())

    def _split(self, t: float) -> tuple[float, float]:
        """For a fixed service time only, the shares that wait at most t, and longer.

        One who finds n present waits n − 1 services and the rest of one.
        """
        found = self._terms[:-1] / self._terms[:-1].sum()
        n, load = int(t) + 1, self.run.load
        if n >= len(found):
            return 1.0, 0.0
        at_start, arrivals, sooner = np.append(found[:2].sum(), found[2 : n + 1]), np.arange(n, 0, -1), load * (n - t)
        early = special.gammainc(arrivals, sooner)
        late = np.where(
            early < 0.5,
            special.gammainc(arrivals, load) - early,
            special.gammaincc(arrivals, sooner) - special.gammaincc(arrivals, load),
        )
        return float(found[:n].sum() + late @ at_start), float(found[n + 1 :].sum() + early @ at_start)

    def wait_within(self, t: float) -> float:
        return self._split(t)[0]

    def wait_over(self, t: Array) -> Array:
        return np.array([self._split(time)[1] for time in t.tolist()])


class UnlimitedRoom(Answer):
    """The same without a limit: the weights need no normalising, as the server is idle for a share 1 − ρ."""

    @property
    def p_at_once(self) -> float:
        return 1 - self.run.load

    @property
    def p_queue(self) -> float:
        return self.run.load

    @property
    def mean_in_queue(self) -> float:
        return self.run.load**2 * self.run.service.moment(2) / (2 * self.p_at_once)

    def p_n(self, count: int) -> float:
        if count >= MOST_TERMS:
            return self.p_n(MOST_TERMS - 1) * self._fall(count - MOST_TERMS + 1)
        return self.p_at_once * math.exp(crossings(self.run.service, self.run.load, count + 1).logs[count])

    def p_at_least(self, count: int) -> float:
        if count > MOST_TERMS:
            return self.p_at_least(MOST_TERMS) * self._fall(count - MOST_TERMS)
        chain = crossings(self.run.service, self.run.load, count)
        return chain.overflow(np.exp(chain.logs[:count])) if count else 1.0

    def _fall(self, steps: int) -> float:
        """The factor by which the terms fall past the longest table, if they have settled to a geometric law."""
        quarter = MOST_TERMS // 4
        middle, later, last = crossings(self.run.service, self.run.load, MOST_TERMS).logs[2 * quarter - 1 :: quarter]
        if last == -math.inf:
            return 0.0
        if abs(last - 2 * later + middle) > 1e3 * EQUAL_WITHIN:
            raise OutOfReach(f"the chance of more than {MOST_TERMS:,} present is out of reach for so heavy a tail")
        return math.exp((last - later) * steps / quarter)

    @cached_property
    def _wait(self) -> CollocatedWait | LatticeWait:
        service = self.run.service
        if isinstance(service, Discrete):
            return LatticeWait(service, self.run.load)
        assert isinstance(service, Continuous)
        return CollocatedWait(service, self.run.load)

    def wait_over(self, t: Array) -> Array:
        return self._wait(t)

    def wait_edges(self, until: float) -> Array:
        return self._wait.edges(until) if isinstance(self._wait, CollocatedWait) else np.empty(0)

    def response_over(self, t: float) -> float:
        return self._wait.response_over(t) if isinstance(self._wait, LatticeWait) else super().response_over(t)


def solve(run: Run) -> Answer:
    return UnlimitedRoom(run) if math.isinf(run.capacity) else LimitedRoom(run)


def _accepts(model: Model) -> TypeGuard[Queue]:
    return counts_as_fifo(model) and may_be_exponential(model.arrivals) and not model.exponential_service


def one_server(queue: Queue, inputs: Inputs) -> Mask:
    return np.asarray(poisson_runs(queue, inputs) & (inputs["servers"] == 1) & clear_of_saturation(inputs))


def _fits(inputs: Inputs) -> Mask:
    return unlimited_room(inputs) | (inputs["capacity"] <= MOST_ROOM)


def _has_tails(queue: Queue, inputs: Inputs) -> Mask:
    return np.asarray(
        one_server(queue, inputs) & (unlimited_room(inputs) | ((inputs["service_scv"] == 0) & _fits(inputs)))
    )


SOLVER = Solver(
    name="single-server",
    covers=f"M/G/1 and M/G/1/K, up to {MOST_ROOM:,} places: means, loss and the number present",
    method="The chain of what departures leave behind, solved without subtraction, to 1e-6 relative.",
    reference="Tijms, A First Course in Stochastic Models (2003)",
    example={"model": "M/D/1/20", "arrival_rate": "400/s", "service_time": "2 ms"},
    accuracy=Accuracy.EXACT,
    accepts=_accepts,
    gives=lambda queue: PLAIN | NUMBER_DISTRIBUTION,
    solve=partial(RunByRun, solve),
    reaches=lambda queue, inputs: one_server(queue, inputs) & _fits(inputs),
    too_large=lambda queue, inputs: one_server(queue, inputs) & ~_fits(inputs),
    limit=f"too large to solve exactly: M/G/1/K is exact up to {MOST_ROOM:,} places",
    cost="loop",
)
TAILS = Solver(
    name="single-server-tails",
    covers="M/G/1 and M/D/1/K: tails of wait and response",
    method="The integral equation of the wait, refined until it holds to 1e-6 relative.",
    reference="Tijms, A First Course in Stochastic Models (2003)",
    example={
        "model": "M/G/1",
        "arrival_rate": "400/s",
        "service_time": "2 ms",
        "service_distribution": "lognormal",
        "service_cv": 1.5,
        "metrics": {"p99": "response_quantile(99%)"},
    },
    accuracy=Accuracy.EXACT,
    accepts=lambda model: _accepts(model) and model.discipline == "FIFO",
    gives=lambda queue: WAIT_DISTRIBUTION | RESPONSE_DISTRIBUTION,
    solve=SOLVER.solve,
    reaches=_has_tails,
    cost="loop",
)
