"""G/G/c and G/G/c/K from the means and cvs alone, for a whole batch at once."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from qplan.models.arrays import Array, Inputs, Mask, constant
from qplan.models.general.conditions import (
    better_simulated,
    counts_as_fifo,
    heavy_tailed,
    kept_from_fifo,
    note_weak_spots,
)
from qplan.models.markovian.erlang import ample_servers
from qplan.models.markovian.limited_line import LimitedLine
from qplan.models.markovian.poisson import Tails
from qplan.models.markovian.steady_state import SteadyState
from qplan.models.metrics import NUMBER_DISTRIBUTION, RESPONSE_DISTRIBUTION
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Request, Solver

LONG_LINE = 1_000
_LEAST_VARIABILITY = 1e-6


def gamma_overlap(scv: Array) -> Array:
    """∫ P(S > t)² dt over E[S], for a gamma service time: 1 if it is fixed, 1/2 if exponential."""
    return np.asarray(1 - special.poch(1 / np.maximum(scv, 1e-30) + 1, -0.5) / np.sqrt(np.pi))


class TwoMoments(SteadyState):
    """A diffusion in two parts, each a rescaled M/M/c/K (Whitt, after Hayward and Allen-Cunneen).

    While a server is free, the number present varies as with unlimited servers: z = 1 + (ca² − 1) × `overlap`
    times as much as a Poisson count, which is like c / z servers at a / z erlangs. Once all are busy, the line
    is (ca² + cs²) / 2 times as long as a Markovian one, with Cosmetatos's correction for many servers.
    It is exact for M/M/c/K, and for the means of M/G/1.
    """

    @np.errstate(all="ignore")
    def __init__(self, inputs: Inputs, overlap: Array | None = None) -> None:
        super().__init__(inputs)
        self.most, self._load = inputs["capacity"], inputs["offered_load"]
        self.p_balk = constant(0.0, len(self.most))
        arrivals, service = inputs["arrival_scv"], inputs["service_scv"]
        overlap = gamma_overlap(service) if overlap is None else overlap
        self._peakedness = np.maximum(1 + (arrivals - 1) * overlap, _LEAST_VARIABILITY)
        servers = ample_servers(inputs["servers"], self._load * np.maximum(self._peakedness, 1))

        idle = np.maximum(servers - self._load, 0)
        many = np.minimum(idle * (servers - 1) * (np.sqrt(4 + 5 * servers) - 2) / (16 * servers * self._load), 0.24)
        correction = (1 + service) / (2 * service + (1 - service) / (1 + many))
        self._stretch: Array = np.maximum((arrivals + service) / 2 * correction, _LEAST_VARIABILITY)

        self._scaled_load = self._load / self._peakedness
        self._free = Tails(servers / self._peakedness, self._scaled_load)
        room = {"waiting_room": inputs["waiting_room"] / self._stretch}
        self._line = LimitedLine(servers / self._peakedness, self._scaled_load, room)
        odds = np.exp(-self._free.log_below_ratio)
        self._p_free: Array = self._line.empty / (odds + self._line.empty)
        self._p_busy: Array = odds / (odds + self._line.empty)

    @property
    def demand(self) -> Array:
        return self.inputs["offered_load"]

    @property
    def p_at_once(self) -> Array:
        return self._p_free

    @cached_property
    def p_queue(self) -> Array:
        return self._p_busy * self._line.open

    @property
    def p_loss(self) -> Array:
        return np.where(np.isinf(self.most), 0.0, self._p_busy * self._line.full)

    @cached_property
    def busy(self) -> Array:
        return np.minimum(self._load * np.where(np.isinf(self.most), 1.0, self.p_join), self.inputs["servers"])

    @cached_property
    def mean_in_queue(self) -> Array:
        return self._stretch * self._p_busy * self._line.mean

    @property
    def p_empty(self) -> Array:
        several = self._p_free * np.exp(np.minimum(-self._scaled_load - self._free.log_below, 0))
        # No more time can be empty than a given server is idle, and none less than the work leaves over.
        return np.asarray(np.clip(several, 1 - self.busy, 1 - self.utilization))

    def of_waits(self, metric: str, argument: Array) -> Array:
        scale, of_waits = self._stretch / self._peakedness, getattr(self.mix(self._line, slice(None)), metric)
        return np.asarray(of_waits(argument) * scale if metric == "wait_quantile" else of_waits(argument / scale))


class TwoMomentSolution(TwoMoments):
    def __init__(self, queue: Queue, inputs: Inputs, request: Request) -> None:
        super().__init__(inputs)
        self._queue = queue

    def value(self, figure: Figure) -> Array:
        note_weak_spots(self, self._queue, self.inputs, figure)
        return super().value(figure)


def _reaches(queue: Queue, inputs: Inputs) -> Mask:
    """In a long line a heavy tail decides the loss, and without any line the shape of the arrivals decides p_empty."""
    long_line = np.isfinite(inputs["capacity"]) & (inputs["waiting_room"] > LONG_LINE)
    return ~(long_line & heavy_tailed(queue, inputs)) & (np.isfinite(inputs["servers"]) | queue.poisson)


SOLVER = Solver(
    name="two-moments",
    covers="G/G/c and G/G/c/K of any size: the plain metrics and the wait's tail",
    method="A diffusion formula in the two cvs, for a whole sweep at once.",
    reference="Whitt, A Diffusion Approximation for the G/GI/n/m Queue (2004)",
    example={
        "model": "G/G/4",
        "arrival_rate": "100/h",
        "service_time": "2 min",
        "arrival_cv": 1.3,
        "service_cv": 0.6,
        "method": "approximate",
    },
    accuracy=Accuracy.APPROXIMATE,
    accepts=counts_as_fifo,
    gives=lambda queue: set(kept_from_fifo(queue)) - NUMBER_DISTRIBUTION - RESPONSE_DISTRIBUTION,
    solve=TwoMomentSolution,
    reaches=_reaches,
    methods=("approximate",),
)
FOR_LARGE = replace(
    SOLVER,
    name="two-moments-large",
    covers="under method: auto, queues too large or too near saturation for a stand-in",
    example={"model": "G/G/2000", "offered_load": 1950, "service_time": "2 min", "arrival_cv": 1.3, "service_cv": 0.6},
    reaches=lambda queue, inputs: _reaches(queue, inputs) & ~better_simulated(queue, inputs),
    methods=("auto",),
)
