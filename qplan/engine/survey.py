"""Finds the faults that show only run by run, and the solvers that the runs will need."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from qplan.engine.asks import ARGUMENT_RULES, all_formulas, asks_in, bad_arguments, look_up, names_read, text_of
from qplan.engine.figures import Figures, as_column
from qplan.engine.sizing.line import line_for, starting_values
from qplan.engine.table import Column
from qplan.language.errors import Faults, Location, refusal
from qplan.language.formula import Formula
from qplan.language.suggest import did_you_mean
from qplan.models.arrays import Mask
from qplan.models.metrics import BOUNDS
from qplan.models.registry import METHODS
from qplan.models.solver import Accuracy, Solver
from qplan.scenario.bounds import bounds_fault
from qplan.scenario.plan import Requirement, Scenario, Sizing
from qplan.sweep.expanding import Group
from qplan.sweep.grid import positions
from qplan.sweep.inputs import not_allowed, out_of_bounds, steps_after, violations

_FAR = 1000


def unmatched(requirement: Requirement) -> tuple[Location, str, str]:
    assert requirement.when is not None
    return (
        requirement.when.location,
        "no run meets this 'when', so its check would never apply",
        "widen it, or remove the requirement",
    )


class Survey:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._formulas = all_formulas(scenario)
        self._never_matched = [each for each in scenario.requirements if each.when]
        self.faults = Faults()
        self.runs = 0
        self.solvers: Counter[Solver] = Counter()
        self.given: set[str] = set()
        self.may_simulate = False

    def add(self, group: Group) -> None:
        sizing = self._scenario.sizing
        sized = sizing.names if sizing else ()
        unknown = {*sized, *(step.name for step in steps_after(group.variant, sized))}
        self.runs += len(group)
        found = len(self.faults.found)
        exclude = self._scenario.exclude
        if exclude and exclude.names & unknown:
            message = f"'{min(exclude.names & unknown)}' is not known until the run is sized, so it cannot exclude it"
            self.faults.add(exclude.location, message, "put this condition under 'where'")
        self.check_inputs(group, unknown)
        self._check_arguments(group, unknown)
        self._never_matched = [each for each in self._never_matched if not self._may_match(group, each.when, unknown)]
        if len(self.faults.found) > found:
            return
        if sizing:
            self.may_simulate = self.may_simulate or self._search_may_simulate(group, sizing)
            group = group.with_values(starting_values(group, sizing))
        self._check_solvers(Figures(group, self._formulas, defaults=True))

    def finish(self, columns: tuple[Column, ...]) -> None:
        if not self.runs and self._scenario.exclude:
            raise refusal(self._scenario.exclude.location, "this excludes every run")
        for requirement in self._never_matched:
            self.faults.add(*unmatched(requirement))
        names = [column.name for column in columns]
        for name in [name for name, count in Counter(names).items() if count > 1]:
            place = self._scenario.metrics[name].location if name in self._scenario.metrics else self._scenario.location
            self.faults.add(place, f"two columns would be called '{name}'", "rename the metric or var")
        for chart in self._scenario.charts:
            for name in filter(None, (chart.x, *chart.y, chart.by)):
                if name not in names:
                    help = did_you_mean(name, names) or "to chart a formula, name it under 'metrics'"
                    self.faults.add(chart.location, f"there is no column '{name}' to chart", help)
        self.faults.raise_any()

    def _search_may_simulate(self, group: Group, sizing: Sizing) -> bool:
        """A solver that cannot vouch for a size yet unknown may still cover the whole line, so that is sampled."""
        if not Figures(group, self._formulas).simulated:
            return False
        if len(sizing.ranges) > 1:
            return True
        (span,) = sizing.ranges
        line = line_for(group, span)
        beside = np.minimum(line.start + 1 if line.whole else line.start * 1.01, line.upper)
        far = np.where(line.endless, np.minimum(4 * np.abs(line.start) + _FAR, line.upper), line.upper)
        for values in (line.start, beside, line.lower, far):
            probe = group.with_values({span.name: values})
            skipped = not_allowed(group.variant, probe.inputs, probe.inputs.keys(), len(probe))
            if Figures(probe, self._formulas, skipped=skipped).simulated:
                return True
        return False

    def check_inputs(self, group: Group, unknown: set[str]) -> None:
        variant = group.variant
        computed = [step.name for step in variant.steps if step.needs]
        sound = np.ones(len(group), dtype=bool)
        for name, wrong in out_of_bounds(
            variant, group.inputs, [each for each in (*variant.supplied, *computed) if each not in unknown]
        ):
            if (wrong & sound).any():
                row = int(np.argmax(wrong & sound))
                value, context = (
                    float(group.inputs[name][row]),
                    "" if name in variant.supplied else _describe(group, row),
                )
                label = name if name in variant.shown or name in self._scenario.vars else variant.parameters[name].label
                self.faults.extend(
                    [bounds_fault(label, variant.parameters[name], value, _locate(group, name, row), context)]
                )
                sound &= ~wrong
        for violation in violations(variant, group.inputs):
            if (violation.runs & sound).any():
                row = int(np.argmax(violation.runs & sound))
                help = _fill(violation.help, group, row)
                if self._scenario.axes and not (violation.runs.all() or self._scenario.exclude):
                    help = "; ".join(filter(None, [help, "to leave such runs out, use 'exclude'"]))
                self.faults.add(
                    _locate(group, violation.key, row),
                    _fill(violation.message, group, row) + _describe(group, row),
                    help,
                )

    def _check_arguments(self, group: Group, unknown: set[str]) -> None:
        for ask in asks_in(self._scenario, group.variant.model, self._formulas):
            found = look_up(group.variant.model, ask)
            if (
                found
                and not isinstance(ask, str)
                and isinstance(ask.argument, Formula)
                and self._on_inputs(group, ask.argument, unknown)
            ):
                values = as_column(ask.argument.evaluate(group), len(group))
                if (bad := bad_arguments(found[0], values)).any():
                    rule = ARGUMENT_RULES[str(found[0].argument)]
                    message = f"{found[0].name} takes {rule}, but this is {values[np.argmax(bad)]:g}"
                    self.faults.add(ask.argument.location, message)

    def _on_inputs(self, group: Group, formula: Formula, unknown: set[str]) -> bool:
        """Whether the formula can be evaluated before solving."""
        labels = {"model", *self._scenario.labels}
        return not formula.calls and formula.names <= (group.inputs.keys() - unknown) | labels

    def _may_match(self, group: Group, when: Formula | None, unknown: set[str]) -> bool:
        return when is None or not self._on_inputs(group, when, unknown) or bool(np.any(when.evaluate(group)))

    def _check_solvers(self, figures: Figures) -> None:
        choice = figures.choice
        self.solvers.update({solver: int(np.count_nonzero(runs)) for solver, runs in choice.runs_of.items()})
        self.given.update(metric for metric, sources in choice.sources.items() if sources)
        for metric, runs in choice.missing.items():
            if metric in figures.asked and metric not in BOUNDS:
                self._refuse_method(figures, metric, runs)
                return

    def _refuse_method(self, figures: Figures, metric: str, runs: Mask) -> None:
        row, model = int(np.argmax(runs)), figures.model
        one = figures.group.take(np.array([row]))
        what = model.name if metric == figures.choice.leading else f"{metric} of {model.name}"
        kind = {"exact": "exact solver", "approximate": "approximation", "simulate": "simulation", "auto": "solver"}[
            figures.method
        ]
        limits = [solver.limit for solver, outgrown in figures.choice.outgrown.items() if outgrown[row]]
        possible = list(self._possible_methods(one))
        help = f"use method: {' or '.join(possible)}" if possible else "'qplan models' lists what each solver gives"
        readers = [
            formula.location
            for ask, formula in names_read(self._scenario, self._formulas).items()
            if metric in text_of(ask)
        ]
        place = one.variant.locations.get("method") or (readers[0] if readers else one.variant.locations["model"])
        self.faults.add(
            place, f"there is no {kind} for {what}{_describe(figures.group, row)}", "; ".join([*limits, help])
        )

    def _possible_methods(self, one: Group) -> Iterator[str]:
        for method in METHODS:
            figures = Figures(one, self._formulas, method=method)
            if figures.choice.missing.keys() <= BOUNDS:
                weakest = max((solver.accuracy for solver in figures.choice.runs_of), default=Accuracy.EXACT)
                yield f"auto ({weakest.name.lower()} here)" if method == "auto" else method


def _locate(group: Group, key: str, row: int) -> Location:
    variant, axes = group.variant, group.scenario.axes
    if key in variant.supplied:
        index, source = variant.supplied[key]
        if locate := axes[index].locate:
            return locate(source, int(positions(axes, group.runs[row : row + 1])[index][0]))
    return variant.locations.get(key, variant.locations["model"])


def _describe(group: Group, row: int) -> str:
    """The run at fault, where there are several."""
    said = [f"{name} = {group.inputs[name][row]:.6g}" for name in group.variant.supplied]
    label = group.take(np.array([row])).label("label")
    return (
        f" (in the run with {', '.join([*([repr(label[0])] if label and label[0] else []), *said[:4]])})"
        if said
        else ""
    )


def _fill(text: str, group: Group, row: int) -> str:
    def value(field: re.Match[str]) -> str:
        name, _, form = field[1].partition(":")
        if field[1] in group.inputs:
            name, form = field[1], ""
        return format(float(group.inputs[name][row]), form or ".12g") if name in group.inputs else field[0]

    return re.sub(r"\{([^{}]+)\}", value, text)
