"""M/D/c: Poisson arrivals, and servers that all take the same time."""

import math
from functools import cached_property, partial

import numpy as np
from scipy import special

from qplan.models.arrays import Array, Inputs, Mask
from qplan.models.general.answer import Run, Tabulated
from qplan.models.general.conditions import (
    clear_of_saturation,
    counts_as_fifo,
    kept_from_fifo,
    may_be_exponential,
    poisson_runs,
    unlimited_room,
)
from qplan.models.general.renewal import renewal_sequence
from qplan.models.general.roots import root
from qplan.models.general.run_by_run import RunByRun
from qplan.models.markovian.poisson import log_term
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Solver

MOST_SERVERS = 20_000


@np.errstate(all="ignore")
def _poisson(first: int, count: int, mean: float) -> Array:
    return np.exp(log_term(np.arange(first, first + count, dtype=float), np.full(count, mean)))


class FixedService(Tabulated):
    """One service time later, a queue of Q has become max(Q + A − c, 0), with A the Poisson arrivals between.

    So Q is the maximum of a random walk: a geometric sum of the walk's rises to new records. The law of a rise
    follows from the roots of z^c = exp(a (z − 1)) in the unit disc, which Lambert's W gives in closed form.
    They enter only through sums of their powers, and everything after that is a sum of positive terms.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        servers, load = int(run.servers), run.load
        share = load / servers
        turns = np.exp(2j * np.pi * np.arange(1, servers) / servers)
        roots = -special.lambertw(-share * math.exp(-share) * turns) / share
        depth = int(10 * math.sqrt(servers)) + 30
        size = int(64 * math.sqrt(servers)) + 512

        power_sums, powers = np.empty(depth), np.ones(servers - 1, dtype=complex)
        lows = np.ones(depth)  # The chance that the walk ever sets a record low at each depth.
        for n in range(1, depth):
            powers *= roots
            power_sums[n] = 1 + powers.real.sum()
            lows[n] = max(float(power_sums[n:0:-1] @ lows[:n]) / n, 0.0)
        rises = np.correlate(_poisson(servers, size + depth - 1, load), lows)

        # The chance of no further rise is taken from the walk's drift, as 1 − Σ rises would cancel at high load.
        total = float(rises.sum())
        never = 1 - total if total < 0.5 else (servers - load) * math.exp(-np.log(1 - roots).real.sum())
        steps = rises / (1 - rises[0])
        self._queue_terms = never / (1 - rises[0]) * renewal_sequence(steps, size)
        # The terms end up falling by the real root above 1 of the same equation.
        spare = (servers - load) / load
        self.decay = math.exp(root(lambda x: math.expm1(math.exp(x)) / math.exp(x) - 1 - spare, -60, 6.5))

    @cached_property
    def _queue_tails(self) -> Array:
        last = self._queue_terms[-1] / -math.expm1(-self.decay)
        return np.cumsum(np.append(last, self._queue_terms[-2::-1]))[::-1]

    @cached_property
    def terms(self) -> Array:
        servers = int(self.run.servers)
        few = np.convolve(_poisson(0, servers + 1, self.run.load), self._queue_terms[: servers + 1])
        return np.append(few[: servers + 1], self._queue_terms[1:])

    @property
    def p_at_once(self) -> float:
        return float(self.terms[: int(self.run.servers)].sum())

    @property
    def p_queue(self) -> float:
        return self.p_at_least(int(self.run.servers))

    def wait_over(self, t: Array) -> Array:
        return np.array([self._wait_over(float(time)) for time in t])

    def _wait_over(self, t: float) -> float:
        """Franx: with k − 1 ≤ t < k, the chance that Q and the arrivals during k − t come to kc or more."""
        rounds = math.floor(t) + 1
        needed, mean = rounds * self.run.servers, self.run.load * (1 - t % 1)
        # No more arrivals than this matter: the terms peak below c, even when tilted by the queue's decay.
        count = int(min(needed, 2 * self.run.servers + 800))
        queue = needed - np.arange(count)
        known = np.minimum(queue, len(self._queue_tails) - 1)
        tails = self._queue_tails[known.astype(np.intp)] * np.exp(-self.decay * (queue - known))
        return float(_poisson(0, count, mean) @ tails + special.gammainc(needed, mean))


def _is_fixed(queue: Queue, inputs: Inputs) -> Mask:
    fixed = poisson_runs(queue, inputs) & (inputs["service_scv"] == 0)
    return np.asarray(fixed & unlimited_room(inputs) & clear_of_saturation(inputs))


SOLVER = Solver(
    name="fixed-service",
    covers=f"M/D/c, up to {MOST_SERVERS:,} servers",
    method="Crommelin's equations by their roots, and Franx's formula for the wait, to 1e-6 relative.",
    reference="Franx, A Simple Solution for the M/D/c Waiting Time Distribution (2001)",
    example={"model": "M/D/6", "arrival_rate": "5/min", "service_time": "1 min"},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: (
        counts_as_fifo(model) and may_be_exponential(model.arrivals) and not model.exponential_service
    ),
    gives=kept_from_fifo,
    solve=partial(RunByRun, FixedService),
    reaches=lambda queue, inputs: _is_fixed(queue, inputs) & (inputs["servers"] <= MOST_SERVERS),
    too_large=lambda queue, inputs: _is_fixed(queue, inputs) & (inputs["servers"] > MOST_SERVERS),
    limit=f"too large to solve exactly: M/D/c is exact up to {MOST_SERVERS:,} servers",
    cost="loop",
)
