"""Which solver gives which metric for which runs."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qplan.models import registry
from qplan.models.arrays import Inputs, Mask
from qplan.models.model import Model
from qplan.models.solver import Accuracy, Solver

ANALYTIC = "analytic"
"""As a method: `auto` without the simulator."""


@dataclass(eq=False)
class _Candidate:
    solver: Solver
    metrics: Collection[str]
    model: Model
    inputs: Inputs

    @cached_property
    def reach(self) -> Mask | None:
        """None for all runs."""
        with np.errstate(all="ignore"):
            return None if self.solver.reaches is None else self.solver.reaches(self.model, self.inputs)


class Choice:
    """Built up metric by metric. Only `live` runs need a solver."""

    def __init__(self, model: Model, method: str, inputs: Inputs, live: Mask) -> None:
        self._model, self._inputs, self._live = model, inputs, live
        self._untried = (
            solver
            for solver in registry.solvers("auto" if method == ANALYTIC else method)
            if not (method == ANALYTIC and solver.accuracy == Accuracy.SIMULATED) and solver.accepts(model)
        )
        self._known: list[_Candidate] = []
        self.sources: dict[str, list[tuple[Solver, Mask]]] = {}
        """For each metric, who gives it for which runs."""
        self.missing: dict[str, Mask] = {}
        """The runs for which no solver gives a metric."""
        self.runs_of: dict[Solver, Mask] = {}
        self.outgrown: dict[Solver, Mask] = {}
        """The runs that a better solver would have taken but for their size."""
        self.leading = model.default_figures()[0].metric
        self.add(self.leading)

    def add(self, metric: str, *, asked: bool = True) -> None:
        """A metric that nobody asked for may not weaken the accuracy of a run."""
        if metric in self.sources:
            return
        open_runs = self._live
        self.sources[metric] = []
        candidates = self._candidates()
        while open_runs.any() and (candidate := next(candidates, None)):
            solver = candidate.solver
            if metric not in candidate.metrics:
                continue
            eligible = open_runs if asked or solver.accuracy == Accuracy.EXACT else open_runs & self._as_weak_as(solver)
            taken = eligible if candidate.reach is None else eligible & candidate.reach
            if taken.any():
                self.sources[metric].append((solver, taken))
                self.runs_of[solver] = self.runs_of[solver] | taken if solver in self.runs_of else taken
                open_runs = open_runs & ~taken
            if asked and solver.too_large and open_runs.any():
                with np.errstate(all="ignore"):
                    outgrown = open_runs & solver.too_large(self._model, self._inputs)
                self.outgrown[solver] = self.outgrown.get(solver, outgrown) | outgrown
        if open_runs.any():
            self.missing[metric] = open_runs

    def _as_weak_as(self, solver: Solver) -> Mask:
        runs = np.zeros_like(self._live)
        for other, taken in self.runs_of.items():
            if other.accuracy >= solver.accuracy:
                runs |= taken
        return runs

    def _candidates(self) -> Iterator[_Candidate]:
        """The registry is read no further than needed, so that simple models load few modules."""
        yield from self._known[:]
        while solver := next(self._untried, None):
            self._known.append(_Candidate(solver, solver.gives(self._model), self._model, self._inputs))
            yield self._known[-1]
