"""A group of runs with its solvers behind it: any figure on demand, and the environment for formulas."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qplan.engine.asks import ARGUMENT_RULES, Ask, asks_in, bad_arguments, look_up, names_read, text_of
from qplan.engine.choice import Choice
from qplan.language.formula import Environment, Formula, MetricCall
from qplan.models.arrays import Array, Mask, Rows, constant, take, take_runs
from qplan.models.metrics import BOUNDS
from qplan.models.model import Figure
from qplan.models.solver import Accuracy, Request, Solution, Solver, Status
from qplan.sweep.expanding import Group

_HARMLESS_ARGUMENT = 0.5


def as_column(values: Any, runs: int) -> NDArray[Any]:
    array = np.asarray(values)
    return array if array.shape == (runs,) else np.broadcast_to(array, (runs,))


class Figures:
    """Solves as little as the `formulas` and `extra` figures need; with `defaults`, the default columns too.

    Runs that are `skipped`, or whose `status` is given as other than OK, are not solved.
    `thresholds` pairs asks with their limits; without `defaults`, a simulation only tells on which side they lie.
    """

    def __init__(
        self,
        group: Group,
        formulas: Iterable[Formula],
        *,
        defaults: bool = False,
        extra: Sequence[Figure] = (),
        method: str | None = None,
        status: NDArray[np.int8] | None = None,
        skipped: Mask | None = None,
        thresholds: Sequence[tuple[Ask, Formula]] = (),
    ) -> None:
        self.group, self.scenario, self.model = group, group.scenario, group.variant.model
        self.known: dict[Ask, NDArray[Any]] = {}
        self._status = np.zeros(len(group), dtype=np.int8) if status is None else status.copy()
        self.skipped = np.zeros(len(group), dtype=bool) if skipped is None else skipped
        wanted = (self._status == Status.OK) & ~self.skipped
        with np.errstate(invalid="ignore"):
            self.overloaded = self.model.overloaded(group.inputs) & wanted
        self._status[self.overloaded] = Status.UNSTABLE
        self._notes: list[tuple[Rows, str]] = []
        self._asks = list(asks_in(self.scenario, self.model, formulas))
        self._extra, self._thresholds, self._defaults = extra, thresholds, defaults
        self._figures: dict[Ask, tuple[Figure, Mask | None] | None] = {}
        self._solutions: dict[Solver, tuple[Solution, Rows | None]] = {}
        self.method = method or group.variant.method
        self.choice = Choice(self.model, self.method, group.inputs, wanted & ~self.overloaded)
        named = [found[0].name for ask in self._asks if (found := look_up(self.model, ask))]
        self.asked = dict.fromkeys([self.choice.leading, *named, *(figure.metric for figure in extra)])
        for metric in self.asked:
            self.choice.add(metric)
        for figure in self.model.default_figures() if defaults else ():
            self.choice.add(figure.metric, asked=False)

    def __len__(self) -> int:
        return len(self.group)

    @property
    def simulated(self) -> bool:
        return any(solver.accuracy == Accuracy.SIMULATED for solver in self.choice.runs_of)

    def value(self, name: str) -> NDArray[Any]:
        if name not in self.known:
            if name in self.group.inputs:
                return self.group.inputs[name]
            if name in self.scenario.metrics:
                self.known[name] = self.numbers(self.scenario.metrics[name])
            else:
                self.known[name] = self._of_ask(name) if self.figure(name) else self.group.value(name)
        return self.known[name]

    def call(self, call: MetricCall) -> Array:
        if call not in self.known:
            self.known[call] = self._of_ask(call) if self.figure(call) else constant(np.nan, len(self))
        return self.known[call]

    def read(self, ask: Ask) -> NDArray[Any]:
        return self.value(ask) if isinstance(ask, str) else self.call(ask)

    def numbers(self, formula: Formula, environment: Environment | None = None) -> Array:
        return as_column(np.asarray(formula.evaluate(environment or self), dtype=float), len(self))

    def truth(self, formula: Formula, environment: Environment | None = None) -> Mask:
        return as_column(np.asarray(formula.evaluate(environment or self), dtype=bool), len(self))

    def figure(self, ask: Ask) -> Figure | None:
        """None where the model has no such figure."""
        if ask not in self._figures:
            self._figures[ask] = self._resolve(ask)
        resolved = self._figures[ask]
        return resolved[0] if resolved else None

    def solve(self, figure: Figure) -> NDArray[Any]:
        record = (self.model.metrics() if figure.part is None else self.model.part_metrics())[figure.metric]
        if record.kind == "text":
            return self._gather(figure, "text", "")
        values = self._gather(figure, "value", np.nan)
        status = self.status()
        if not status.any():
            return values
        stand_in = self.model.unstable_value(figure.metric) if figure.part is None else None
        if stand_in is not None:
            values = np.where(status == Status.UNSTABLE, stand_in, values)
        return np.where(status > Status.UNSTABLE, np.nan, values)

    def half_width(self, figure: Figure | None) -> Array | None:
        """None where no run's figure is simulated; NaN for the runs where it is not."""
        sources = self.choice.sources[figure.metric] if figure else ()
        if figure is None or all(solver.accuracy != Accuracy.SIMULATED for solver, _ in sources):
            return None
        return self._gather(figure, "half_width", np.nan)

    def status(self) -> NDArray[np.int8]:
        """Computing a further figure may turn up further errors."""
        for solver, _ in self.choice.sources[self.choice.leading]:
            self._solution(solver)
        status = self._status.copy()
        for metric, runs in self.choice.missing.items():
            if metric in self.asked and metric not in BOUNDS:
                status[runs] = Status.ERROR
        for solution, rows in self._solutions.values():
            if solution.status.any():
                where = slice(None) if rows is None else rows
                status[where] = np.maximum(status[where], solution.status)
        return status

    def notes(self) -> list[tuple[Rows, str]]:
        notes = [(np.flatnonzero(self.overloaded), self.model.overload_note()), *self._notes]
        notes += [(np.flatnonzero(runs), solver.limit) for solver, runs in self.choice.outgrown.items()]
        for solution, rows in self._solutions.values():
            notes += [(own if rows is None else rows[own], text) for own, text in solution.notes]
        unsolved = self.choice.missing.get(self.choice.leading, np.False_)
        for metric, runs in self.choice.missing.items():
            if metric == self.choice.leading:
                notes.append((np.flatnonzero(runs), f"no solver handles these inputs under 'method: {self.method}'"))
            elif metric in BOUNDS:
                continue
            elif metric in self.asked:
                note = f"no solver gives {metric} for these inputs under 'method: {self.method}'"
                notes.append((np.flatnonzero(runs & ~unsolved), note))
            else:
                hint = "; name it under 'metrics' to have it simulated" if self.method == "auto" else ""
                notes.append((np.flatnonzero(runs & ~unsolved), f"this solver does not give {metric}{hint}"))
        return [(rows, text) for rows, text in notes if len(rows) and text]

    def _resolve(self, ask: Ask) -> tuple[Figure, Mask | None] | None:
        """Also gives the runs whose argument is unusable, if any."""
        found = look_up(self.model, ask)
        if found is None:
            return None
        metric, part = found
        if isinstance(ask, str) or isinstance(ask.argument, str):
            return Figure(metric.name, part, None if isinstance(ask, str) else str(ask.argument)), None
        argument = self.numbers(ask.argument)
        bad = bad_arguments(metric, argument)
        if bad.any():
            self._status[bad] = Status.ERROR
            self._notes.append((np.flatnonzero(bad), f"{text_of(ask)} takes {ARGUMENT_RULES[str(metric.argument)]}"))
        unusable = bad | np.isnan(argument)
        if not unusable.any():
            return Figure(metric.name, part, argument), None
        return Figure(metric.name, part, np.where(unusable, _HARMLESS_ARGUMENT, argument)), unusable

    def _of_ask(self, ask: Ask) -> NDArray[Any]:
        resolved = self._figures[ask]
        assert resolved is not None
        figure, unusable = resolved
        values = self.solve(figure)
        return values if unusable is None else np.where(unusable, np.nan, values)

    def _gather(self, figure: Figure, what: str, empty: float | str) -> NDArray[Any]:
        sources = self.choice.sources[figure.metric]
        values = None
        for solver, runs in sources:
            solution, rows = self._solution(solver)
            own = getattr(solution, what)(figure if rows is None else _of_runs(figure, rows))
            if own is None:
                continue
            if rows is None and runs.all():
                return np.asarray(own)
            if values is None:
                values = np.full(len(self), empty, dtype=object if what == "text" else float)
            values[runs] = own[runs if rows is None else runs[rows]]
        return np.full(len(self), empty, dtype=object if what == "text" else float) if values is None else values

    def _solution(self, solver: Solver) -> tuple[Solution, Rows | None]:
        if solver not in self._solutions:
            runs = self.choice.runs_of[solver]
            rows = None if runs.all() else np.flatnonzero(runs)
            inputs: Mapping[str, Array] = self.group.inputs if rows is None else take_runs(self.group.inputs, rows)
            self._solutions[solver] = solver.solve(self.model, inputs, self._request(solver, rows)), rows
        return self._solutions[solver]

    def _request(self, solver: Solver, rows: Rows | None) -> Request:
        if solver.cost == "vector":
            return Request()
        chosen = np.arange(len(self)) if rows is None else rows

        def falls_here(figure: Figure) -> bool:
            return any(source is solver for source, _ in self.choice.sources[figure.metric])

        named = {ask: figure for ask in self._asks if self._known_beforehand(ask) and (figure := self.figure(ask))}
        own = {ask: _of_runs(figure, chosen) for ask, figure in named.items() if falls_here(figure)}
        extra = [_of_runs(figure, chosen) for figure in self._extra if falls_here(figure)]
        limits = tuple((own[ask], take(self.numbers(limit), chosen)) for ask, limit in self._thresholds if ask in own)
        return Request((*own.values(), *extra), self.scenario.simulation, limits, sides_only=not self._defaults)

    def _known_beforehand(self, ask: Ask) -> bool:
        """Not so where the argument is itself a result."""
        if isinstance(ask, str) or isinstance(ask.argument, str):
            return True
        return all(name in self.group.inputs for name in names_read(self.scenario, [ask.argument]))


def _of_runs(figure: Figure, rows: Rows) -> Figure:
    if not isinstance(figure.argument, np.ndarray):
        return figure
    return Figure(figure.metric, figure.part, take(figure.argument, rows))
