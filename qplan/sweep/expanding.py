"""Builds the inputs of any runs, by their numbers, without building the others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qplan.language.formula import MetricCall
from qplan.models.arrays import Array, Rows, constant, take_runs
from qplan.scenario.coded import Coded
from qplan.scenario.plan import Scenario, Variant
from qplan.sweep.grid import positions, variant_numbers
from qplan.sweep.inputs import compute, steps_after


@dataclass(frozen=True, eq=False)
class Group:
    """Runs of one variant, and the environment for formulas on their inputs. What is yet to be sized is NaN."""

    scenario: Scenario
    variant: Variant
    runs: Rows
    inputs: dict[str, Array]

    def __len__(self) -> int:
        return len(self.runs)

    def take(self, rows: Rows) -> "Group":
        return Group(self.scenario, self.variant, self.runs[rows], take_runs(self.inputs, rows))

    def with_values(self, values: Mapping[str, Array]) -> "Group":
        """The same runs with some inputs replaced, and what follows from them computed again."""
        inputs = compute(self.variant, steps_after(self.variant, values), {**self.inputs, **values}, len(self))
        return replace(self, inputs=inputs)

    def label(self, name: str) -> Coded | None:
        if name == "model":
            return Coded.repeat(self.variant.model.name, len(self))
        for index, axis in enumerate(self.scenario.axes):
            if name in axis.labels:
                return axis.labels[name].take(positions(self.scenario.axes, self.runs)[index])
        return None

    def value(self, name: str) -> NDArray[Any]:
        """NaN for an input that only another variant has."""
        if name in self.inputs:
            return self.inputs[name]
        label = self.label(name)
        return constant(np.nan, len(self)) if label is None else np.array(label.texts, dtype=object)[label.codes]

    def call(self, call: MetricCall) -> Array:
        raise KeyError(call.name)


def expand(scenario: Scenario, runs: Rows) -> list[Group]:
    """The runs that are not excluded, by variant. Each group keeps the order of `runs`."""
    groups = []
    for group in by_variant(scenario, runs):
        dropped = np.broadcast_to(scenario.exclude.evaluate(group), len(group)) if scenario.exclude else np.False_
        if not dropped.all():
            groups.append(group.take(np.flatnonzero(~dropped)) if dropped.any() else group)
    return groups


def by_variant(scenario: Scenario, runs: Rows) -> list[Group]:
    if not len(runs):
        return []
    places = positions(scenario.axes, runs)
    numbers = variant_numbers(scenario.axes, places)
    if numbers is None:
        return [_group(scenario, scenario.variants[0], runs, places)]
    groups = []
    for number in np.unique(numbers):
        rows = np.flatnonzero(numbers == number)
        groups.append(_group(scenario, scenario.variants[number], runs[rows], [place[rows] for place in places]))
    return groups


def _group(scenario: Scenario, variant: Variant, runs: Rows, places: list[Rows]) -> Group:
    inputs = {name: constant(np.nan, len(runs)) for name in (scenario.sizing.names if scenario.sizing else ())}
    for name, (index, source) in variant.supplied.items():
        inputs[name] = scenario.axes[index].numbers[source](places[index])
    # Solvers count their runs by the inputs, and a model may have none.
    inputs = compute(variant, variant.steps, inputs, len(runs)) or {"": constant(0, len(runs))}
    return Group(scenario, variant, runs, inputs)
