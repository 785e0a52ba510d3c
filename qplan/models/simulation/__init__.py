"""The simulator: the solver of last resort for any queue in its steady state."""

from qplan.models.arrays import Inputs
from qplan.models.metrics import ALL_BUT_BOUNDS
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Request, Solution, Solver

UNSETTLED = "before the queue settled: figures may be further out than their intervals"
"""Ends the note of a run that was cut short so early that its intervals cannot be relied on."""


def _solve(queue: Queue, inputs: Inputs, request: Request) -> Solution:
    from qplan.models.simulation.solution import SimulatedSolution  # It loads Numba.

    return SimulatedSolution(queue, inputs, request)


SOLVERS: tuple[Solver, ...] = (
    Solver(
        name="simulation",
        covers="Any queue in its steady state",
        method="Discrete-event simulation, run until the 95% intervals from batch means are within the precision.",
        reference="Asmussen and Glynn, Stochastic Simulation: Algorithms and Analysis (2007)",
        example={"model": "M/U/3", "arrival_rate": 2, "service_time": 1, "queues": "separate", "routing": "shortest"},
        accuracy=Accuracy.SIMULATED,
        accepts=lambda model: isinstance(model, Queue) and not model.transient,
        gives=lambda _: ALL_BUT_BOUNDS,
        solve=_solve,
        cost="simulation",
    ),
)
