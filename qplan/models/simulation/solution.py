"""A batch of runs, simulated one after another."""

import math

import numpy as np

from qplan.models.arrays import Array, Inputs, run_count
from qplan.models.metrics import PLAIN
from qplan.models.model import Figure
from qplan.models.queue import Queue
from qplan.models.simulation.answer import Answer, answer, name_of
from qplan.models.simulation.experiment import Plan
from qplan.models.simulation.intervals import EMPTY, Estimate
from qplan.models.simulation.system import CannotSimulate, System, Target
from qplan.models.solver import Request, Solution, Status

_REMARKS = {
    "unseen": "{}: never seen above 0, so the half-width is an upper bound",
    "always": "{}: never seen below 1, so the half-width bounds the shortfall",
    "nobody": "{}: empty, as no such customer was seen",
    "beyond": "{}: too far out in the tail for this run to bound",
    "heavy_tail": "{}: probably too low, as the service time's tail is heavy; the half-width allows for it",
}


class SimulatedSolution(Solution):
    """Discrete-event simulation of a queue in its steady state.

    Each run is one long sample path from an empty system, with its first sixteenth dropped. Intervals come from
    batch means (see `intervals`), and the run grows until they can be trusted and are narrow enough (`experiment`).
    A result depends on the seed, the run's inputs and what is asked of it, and on nothing else.
    """

    def __init__(self, queue: Queue, inputs: Inputs, request: Request) -> None:
        super().__init__(run_count(inputs))
        self._queue, self._inputs, self._request = queue, inputs, request
        self._remarks: dict[tuple[int, str], tuple[int, dict[str, None]]] = {}
        self._answers = [self._answer(run, ()) for run in range(len(self.status))]

    def value(self, figure: Figure) -> Array:
        estimates = self._estimates(figure)
        for run, estimate in enumerate(estimates):
            if estimate.remark:
                self._remark(run, estimate.remark, name_of(self._queue, self._target(figure, run)))
        return np.array([estimate.value for estimate in estimates], dtype=float)

    def half_width(self, figure: Figure) -> Array:
        return np.array([estimate.half_width for estimate in self._estimates(figure)], dtype=float)

    @property
    def customers(self) -> int:
        """How many arrivals were simulated, over all runs."""
        return sum(found.customers for found in self._answers)

    def _remark(self, run: int, remark: str, name: str) -> None:
        """One note names all the figures that were read and share a remark."""
        if (run, remark) not in self._remarks:
            self._remarks[run, remark] = len(self.notes), {}
            self.note(run, remark)
        place, names = self._remarks[run, remark]
        names[name] = None
        self.notes[place] = self.notes[place][0], _REMARKS[remark].format(", ".join(names))

    def _estimates(self, figure: Figure) -> list[Estimate]:
        estimates = []
        for run, found in enumerate(self._answers):
            target = self._target(figure, run)
            if target not in found.estimates and found.status != Status.ERROR and not math.isnan(target.argument):
                found.estimates[target] = self._answer(run, (figure,)).estimates.get(target, EMPTY)
            estimates.append(found.estimates.get(target, EMPTY))
        return estimates

    def _target(self, figure: Figure, run: int) -> Target:
        kind = None if figure.part is None else self._queue.parts().index(figure.part)
        argument = float(figure.argument[run]) if isinstance(figure.argument, np.ndarray) else 0.0
        return Target(figure.metric, kind, argument)

    def _plan(self, run: int, extra: tuple[Figure, ...]) -> Plan:
        queue, request = self._queue, self._request
        thresholds = [(self._target(figure, run), float(limits[run])) for figure, limits in request.thresholds]
        thresholds = [(target, limit) for target, limit in thresholds if not np.isnan([target.argument, limit]).any()]
        compared = [target for target, _ in thresholds]
        asked = [self._target(figure, run) for figure in (*request.figures, *extra)]
        sides_only = bool(thresholds) and request.sides_only
        goals = [each for each in asked if not math.isnan(each.argument) and not (sides_only and each in compared)]
        plain = [Target(metric) for metric in sorted(PLAIN)]
        of_classes = sorted(PLAIN & queue.part_metrics().keys())
        plain += [Target(metric, kind) for kind in range(len(queue.classes)) for metric in of_classes]
        return Plan(list(dict.fromkeys(plain + goals + compared)), goals, thresholds, sides_only)

    def _answer(self, run: int, extra: tuple[Figure, ...]) -> Answer:
        try:
            found = answer(System.of(self._queue, self._inputs, run), self._plan(run, extra), self._request.simulation)
        except CannotSimulate as error:
            found = Answer(notes=[str(error)], status=Status.ERROR)
        for note in found.notes:
            self.note(run, note, found.status)
        return found
