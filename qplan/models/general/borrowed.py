"""Solves a queue by handing an equivalent one to the exact solvers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qplan.models import registry
from qplan.models.arrays import Array, Inputs, Mask, Rows, run_count, take, take_runs
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.models.solver import Request, Solution, Solver


def exact_solvers(queue: Queue, metric: str) -> Iterator[Solver]:
    return (solver for solver in registry.solvers("exact") if solver.accepts(queue) and metric in solver.gives(queue))


def reach(solver: Solver, queue: Queue, inputs: Inputs) -> Mask:
    return solver.reaches(queue, inputs) if solver.reaches else np.ones(run_count(inputs), dtype=bool)


class Borrowed(Solution):
    """Each part is some of the runs, with the queue and inputs that stand for them. Notes and statuses carry over."""

    def __init__(self, runs: int, parts: list[tuple[Rows, Queue, Inputs]]) -> None:
        super().__init__(runs)
        self._parts = parts
        self._solutions: dict[tuple[int, Solver], Solution] = {}
        self._ask(Figure("utilization"))  # The statuses must be known from the start.

    def value(self, figure: Figure) -> Array:
        return self._ask(figure)

    def _ask(self, figure: Figure) -> Array:
        values = np.full(len(self.status), np.nan)
        for number, (rows, queue, inputs) in enumerate(self._parts):
            unanswered = np.ones(len(rows), dtype=bool)
            for solver in exact_solvers(queue, figure.metric):
                reached = reach(solver, queue, inputs)
                if not (unanswered & reached).any():
                    continue
                own = np.flatnonzero(reached)
                if (number, solver) not in self._solutions:
                    self._solutions[number, solver] = solver.solve(queue, take_runs(inputs, own), Request())
                found = self._from(self._solutions[number, solver], figure, rows[own])
                values[rows[unanswered & reached]] = found[unanswered[own]]
                unanswered &= ~reached
                if not unanswered.any():
                    break
            self.note(rows[unanswered], f"this solver does not give {figure.metric}")
        return values

    def _from(self, solution: Solution, figure: Figure, rows: Rows) -> Array:
        if isinstance(figure.argument, np.ndarray):
            figure = replace(figure, argument=take(figure.argument, rows))
        values = solution.value(figure)
        self.status[rows] = np.maximum(self.status[rows], solution.status)
        self.notes += [(rows[own], text) for own, text in solution.notes]
        return values
