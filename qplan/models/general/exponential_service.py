"""GI/M/c and GI/M/c/K: any times between arrivals, and exponential service."""

import math
from functools import cached_property, partial

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask
from qplan.models.distributions import Hyperexponential
from qplan.models.distributions.matrix_exponential import NEGLIGIBLE
from qplan.models.general.answer import OutOfReach, Run, Tabulated
from qplan.models.general.conditions import (
    clear_of_saturation,
    counts_as_fifo,
    exponential_runs,
    kept_from_fifo,
    may_be_exponential,
    unlimited_room,
)
from qplan.models.general.departures import CountedWait, Departures, GeometricWait, PhaseWaits
from qplan.models.general.renewal import MOST_ROOM, crossings, events_over, table_size
from qplan.models.general.roots import root
from qplan.models.general.run_by_run import RunByRun
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Solver

MOST_SERVERS = 5_000
_MOST_TICKS_IN_LINE = 2**18
_EXPONENTIAL = Hyperexponential(np.ones(1), np.ones(1))


class ExponentialService(PhaseWaits, Tabulated):
    """Solves the chain of the numbers that arrivals find, from the top down, by equating crossings.

    While all servers are busy, departures are Poisson, and the weights are geometric, or `Crossings` with limited
    room. Below c, each state's weight follows from the flow that comes down to it during one gap between
    arrivals, followed tick by tick of a Poisson clock of rate cμ. No step subtracts.
    """

    @np.errstate(divide="ignore")
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._servers = servers = int(run.servers)
        self._rate = run.servers / run.load
        if math.isinf(run.capacity):
            self.decay = self._geometric_decay()
            upper: Array = np.array([0.0, -self.decay])
            in_line = 40 / self.decay
        else:
            in_line = int(run.capacity) - servers
            upper = crossings(run.arrivals, self._rate, in_line + 2).logs[in_line + 1 :: -1]
        if in_line > _MOST_TICKS_IN_LINE and run.arrivals.events_beyond(self._rate, _MOST_TICKS_IN_LINE) > 1e-12:
            raise OutOfReach("the load is too close to 1 for arrivals with so heavy a tail")
        # After this many ticks the system has emptied, whatever it held.
        ticks = min(in_line, _MOST_TICKS_IN_LINE) + servers * (math.log(servers) + 40)
        over = events_over(run.arrivals, self._rate, table_size(ticks))
        self._over = over[: max(np.count_nonzero(over > NEGLIGIBLE), 2)]
        self._beyond = run.arrivals.events_beyond(self._rate, len(self._over))

        lower, log_empty = self._descend(upper)
        logs = np.append(lower, upper)
        found = np.exp(logs - logs.max())
        total = float(found[:-1].sum() + found[-1] / -math.expm1(-self.decay))
        self._found = found / total
        self._empty = math.exp(log_empty - logs.max()) / total

    def _geometric_decay(self) -> float:
        """−log σ, for the root σ = E[exp(−cμ (1 − σ) T)]."""
        arrivals, rate = self.run.arrivals, self._rate
        gap = math.exp(root(lambda x: arrivals.laplace_complement(rate * math.exp(x)) / math.exp(x) - 1, -60, 0))
        return -math.log1p(-gap) if gap < 0.5 else -math.log(max(float(arrivals.laplace(rate * gap)), NEGLIGIBLE))

    def _descend(self, upper: Array) -> tuple[Array, float]:
        """From the log weights of finding c − 1 and more, those of finding fewer, and that of being empty."""
        from scipy.linalg.blas import dtbsv

        servers, over = self._servers, self._over
        # The weight of being in the current state at each tick of a gap, in units of exp(scale).
        if math.isinf(self.run.capacity):
            starts = -self.decay * np.arange(len(over))
        else:
            starts = np.append(upper[:-2], np.logaddexp(upper[-2], upper[-1]))[: len(over)]
        scale = max(float(starts.max()), math.log(NEGLIGIBLE))
        here = np.zeros(len(over))
        here[: len(starts)] = np.exp(starts - scale)

        no_departure = np.maximum(self.run.arrivals.laplace(np.arange(servers) / self.run.load), NEGLIGIBLE)
        logs, band = np.empty(servers - 1), np.ones((2, len(over)), order="F")
        for state in range(servers - 1, 0, -1):
            band[1] = state / servers - 1
            inflow = np.append(0.0, here[:-1] * ((state + 1) / servers))
            weight = state / servers * float(dtbsv(1, band, inflow, lower=1, diag=1) @ over) / no_departure[state]
            logs[state - 1] = scale + np.log(weight)
            inflow[0] = weight
            here = dtbsv(1, band, inflow, lower=1, diag=1)
            peak = max(float(here.max()), NEGLIGIBLE)
            here, scale = here / peak, scale + math.log(peak)
        emptied = np.cumsum(here) / servers
        return logs, scale + float(np.log((emptied[:-1] @ over[1:] + emptied[-1] * self._beyond) / self._rate))

    @cached_property
    def terms(self) -> Array:
        joined = self._found if math.isinf(self.run.capacity) else self._found[:-1]
        busy = np.minimum(np.arange(1, len(joined) + 1), self._servers)
        return np.append(self._empty, self.run.load * joined / busy)

    @property
    def p_loss(self) -> float:
        return 0.0 if math.isinf(self.run.capacity) else float(self._found[-1])

    @property
    def p_at_once(self) -> float:
        return float(self._found[: self._servers].sum())

    @property
    def p_queue(self) -> float:
        if math.isinf(self.run.capacity):
            return float(self._found[-1] / -math.expm1(-self.decay))
        return float(self._found[self._servers : -1].sum())

    @cached_property
    def _wait(self) -> GeometricWait | CountedWait:
        rate = np.full((1, 1), self.run.servers)
        departures = Departures(-rate, rate, _EXPONENTIAL)
        if math.isinf(self.run.capacity):
            return GeometricWait(departures, np.array([self.p_queue]), np.full((1, 1), math.exp(-self.decay)))
        joins = self.p_at_once + self.p_queue
        return CountedWait(departures, self._found[self._servers : -1, None] / joins, self.p_at_once / joins)


def _fits(inputs: Inputs) -> Mask:
    return (inputs["servers"] <= MOST_SERVERS) & (unlimited_room(inputs) | (inputs["waiting_room"] <= MOST_ROOM))


def _too_large(queue: Queue, inputs: Inputs) -> Mask:
    return exponential_runs(queue, inputs) & np.isfinite(inputs["servers"]) & ~_fits(inputs)


SOLVER = Solver(
    name="exponential-service",
    covers=f"GI/M/c and GI/M/c/K (D/M/c among them), up to {MOST_SERVERS:,} servers",
    method="The chain of what arrivals find, solved without subtraction, to 1e-6 relative.",
    reference="Kleinrock, Queueing Systems, vol. 1 (1975)",
    example={"model": "D/M/3", "interarrival_time": "6 min", "service_time": "15 min"},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: counts_as_fifo(model) and may_be_exponential(model.service) and not model.poisson,
    gives=kept_from_fifo,
    solve=partial(RunByRun, ExponentialService),
    reaches=lambda queue, inputs: exponential_runs(queue, inputs) & _fits(inputs) & clear_of_saturation(inputs),
    too_large=_too_large,
    limit=f"too large to solve exactly: GI/M/c/K is exact up to {MOST_SERVERS:,} servers and {MOST_ROOM:,} places",
    cost="loop",
)
