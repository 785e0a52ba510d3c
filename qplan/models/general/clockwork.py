"""D/D/c and D/D/c/K, in which nothing is random."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask
from qplan.models.general.answer import Answer, Run
from qplan.models.general.conditions import BLIND, kept_from_fifo, open_line
from qplan.models.general.run_by_run import RunByRun
from qplan.models.metrics import ALL_BUT_BOUNDS
from qplan.models.model import EQUAL_WITHIN
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Solver

_LONGEST_CYCLE = 100_000


class Clockwork(Answer):
    """The system starts empty, and a departure comes before an arrival at the same instant.

    Up to a load of c nobody waits, and without a waiting room each server takes every ⌈a⌉-th arrival. Otherwise
    the servers never rest, and finish in a pattern of c − 1 short gaps and a long one. Each departure's place is
    filled after a lag, which takes q evenly spaced values if the load is a fraction p / q, and else is uniform.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        ratio = Fraction(run.load).limit_denominator(_LONGEST_CYCLE)
        self._cycle = ratio.denominator if abs(ratio - run.load) <= EQUAL_WITHIN * run.load else math.inf
        self._load = load = float(ratio) if self._cycle == 1 else run.load
        self._queues = load > run.servers and run.capacity > run.servers
        # The mean lag, in gaps between arrivals.
        self._lag = (1 - 1 / self._cycle) / 2
        if self._queues:
            self._joins = run.servers / load
            self._present = run.capacity - self._joins * self._lag
        else:
            self._joins = min(run.servers / math.ceil(load), 1.0)
            self._present = self._joins * load

    @property
    def p_loss(self) -> float:
        return 1 - self._joins

    @property
    def p_at_once(self) -> float:
        return 0.0 if self._queues else self._joins

    @property
    def p_queue(self) -> float:
        return self._joins if self._queues else 0.0

    @property
    def mean_in_queue(self) -> float:
        return self._present - self.run.servers if self._queues else 0.0

    def p_n(self, count: int) -> float:
        """The number present only ever takes the two whole values beside its mean."""
        return max(1 - abs(self._present - count), 0.0)

    def p_at_least(self, count: int) -> float:
        return min(max(self._present - (count - 1), 0.0), 1.0)

    def wait_over(self, t: Array) -> Array:
        if not self._queues:
            return np.zeros(len(t))
        servers, load = self.run.servers, self._load
        rounds, rest = divmod(self.run.capacity - servers, servers)
        short = rounds * load + rest
        over = (1 - rest / servers) * self._lag_below(short, t * load)
        return over + rest / servers * self._lag_below(short + load - servers, t * load)

    def _lag_below(self, span: float, limit: Array) -> Array:
        """The chance that `span` less the lag is over `limit`."""
        slack = span - limit
        if math.isfinite(self._cycle):
            slack = np.ceil((slack - EQUAL_WITHIN * span) * self._cycle) / self._cycle
        return np.asarray(np.clip(slack, 0, 1))


def _nothing_random(queue: Queue, inputs: Inputs) -> Mask:
    return np.asarray((inputs["arrival_scv"] == 0) & (inputs["service_scv"] == 0))


def _reaches(queue: Queue, inputs: Inputs) -> Mask:
    """Among jobs of one size the shortest is the first come, and where nobody waits no discipline matters."""
    in_order = queue.discipline in ("FIFO", "SJF", "SRPT")
    nobody_waits = (inputs["load_per_server"] <= 1 + EQUAL_WITHIN) | (inputs["waiting_room"] == 0)
    return np.asarray(_nothing_random(queue, inputs) & (nobody_waits | in_order))


SOLVER = Solver(
    name="clockwork",
    covers="D/D/c, D/D/c/K",
    method="The periodic pattern that follows an empty start, in closed form.",
    reference="Gross and Harris, Fundamentals of Queueing Theory",
    example={"model": "D/D/3", "interarrival_time": "2 min", "service_time": "5 min"},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: open_line(model) and not (model.poisson or model.exponential_service),
    gives=lambda queue: ALL_BUT_BOUNDS,
    solve=partial(RunByRun, Clockwork),
    reaches=_reaches,
    cost="loop",
)
OUT_OF_ORDER = replace(
    SOLVER,
    name="clockwork-means",
    covers="D/D/c/K/LIFO, D/D/c/K/SIRO: means, loss and the number present",
    example={"model": "D/D/2/6/SIRO", "interarrival_time": "2 min", "service_time": "5 min"},
    accepts=lambda model: SOLVER.accepts(model) and model.discipline in BLIND,
    gives=kept_from_fifo,
    reaches=_nothing_random,
)
