"""The chance that G/G/∞ is empty, which, unlike its means, depends on the shapes."""

import math
from dataclasses import replace

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask, run_count
from qplan.models.general.answer import Run
from qplan.models.general.conditions import exponential_runs, note_shapes, open_line
from qplan.models.general.exponential_service import ExponentialService
from qplan.models.general.run_by_run import run_of
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Request, Solution, Solver

_MOST_CROWD = 200
"""Of the mean number present and the size of a burst together."""
_NO_LOSS = 1e-13


def _p_empty(run: Run) -> float:
    """With a fixed service time, nobody has come during the last one. Otherwise servers are added until all join."""
    if not run.service.scv:
        return float(run.arrivals.excess(run.load))
    servers = math.ceil(2 * run.load) + 32
    while (answer := ExponentialService(replace(run, servers=servers, capacity=servers))).p_loss > _NO_LOSS:
        servers *= 2
    return answer.p_n(0)


class NobodyPresent(Solution):
    def __init__(self, queue: Queue, inputs: Inputs, request: Request) -> None:
        super().__init__(run_count(inputs))
        self._queue, self._inputs = queue, inputs

    @np.errstate(all="ignore")
    def value(self, figure: Figure) -> Array:
        note_shapes(self, self._queue, self._inputs, arrivals=True, service=True)
        return np.array([_p_empty(run_of(self._queue, self._inputs, row)) for row in range(len(self.status))])


def _reaches(queue: Queue, inputs: Inputs) -> Mask:
    few = exponential_runs(queue, inputs) & (inputs["offered_load"] + 4 * inputs["arrival_scv"] <= _MOST_CROWD)
    return np.asarray(np.isinf(inputs["servers"]) & (few | (inputs["service_scv"] == 0)))


SOLVER = Solver(
    name="nobody-present",
    covers=f"G/D/∞, and G/M/∞ up to about {_MOST_CROWD} erlangs: p_empty",
    method="The time since the last arrival, or a loss system that loses nobody, to 1e-6 relative.",
    reference="Takács, Introduction to the Theory of Queues (1962)",
    example={"model": "D/M/inf", "arrival_rate": "10/h", "service_time": "12 min"},
    accuracy=Accuracy.EXACT,
    accepts=lambda model: open_line(model) and not model.poisson,
    gives=lambda queue: {"p_empty"},
    solve=NobodyPresent,
    reaches=_reaches,
    cost="loop",
)
