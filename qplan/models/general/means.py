"""The plain metrics of a queue with room for everyone, and the formulas for M/G/1."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, constant, run_count
from qplan.models.general.conditions import BLIND, may_be_exponential, note_shapes, open_line, single_server
from qplan.models.metrics import PLAIN
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Solution, Solver


class OneServerMeans(Solution):
    """Poisson arrivals at one server that never idles while there is work. Little's law gives the rest."""

    def __init__(self, queue: Queue, inputs: Inputs) -> None:
        super().__init__(run_count(inputs))
        self.queue, self.inputs = queue, inputs
        self.utilization, self.throughput = inputs["offered_load"], inputs["arrival_rate"]
        self.p_loss = self.p_balk = self.p_abandon = constant(0.0, run_count(inputs))
        note_shapes(self, queue, inputs, arrivals=True)

    @property
    @abstractmethod
    def mean_wait(self) -> Array: ...

    @property
    def p_wait(self) -> Array:
        return self.utilization

    @cached_property
    def p_empty(self) -> Array:
        return 1 - self.utilization

    @property
    def mean_response(self) -> Array:
        return self.mean_wait + self.inputs["service_time"]

    @cached_property
    def mean_in_queue(self) -> Array:
        return self.mean_wait * self.throughput

    @property
    def mean_in_system(self) -> Array:
        return self.mean_in_queue + self.utilization

    @np.errstate(all="ignore")
    def value(self, figure: Figure) -> Array:
        values: Array = getattr(self, figure.metric)
        return values


class PollaczekKhinchine(OneServerMeans):
    """Wq = ρ E[S] (1 + scv) / (2 (1 − ρ)): two moments of the service time are all that matters."""

    @cached_property
    def mean_wait(self) -> Array:
        return (1 + self.inputs["service_scv"]) / 2 * self.inputs["service_time"] * self.utilization / self.p_empty


SOLVER = Solver(
    name="pollaczek-khinchine",
    covers="M/G/1: the plain metrics",
    method="The Pollaczek-Khinchine mean, in closed form, to 1e-9 relative.",
    reference="Kleinrock, Queueing Systems, vol. 1 (1975)",
    example={"model": "M/G/1", "arrival_rate": "400/s", "service_time": "2 ms", "service_cv": 1.5},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: open_line(model) and model.discipline in BLIND and may_be_exponential(model.arrivals),
    gives=lambda queue: PLAIN,
    solve=lambda queue, inputs, request: PollaczekKhinchine(queue, inputs),
    reaches=single_server,
)
