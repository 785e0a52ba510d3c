"""Computes a variant's inputs from those that are supplied, and finds the runs whose inputs are not allowed."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask, constant, is_constant
from qplan.models.model import Violation
from qplan.scenario.bounds import outside, snap_to_whole
from qplan.scenario.plan import Step, Variant


def steps_after(variant: Variant, names: Collection[str]) -> list[Step]:
    """The steps whose results depend on any of the names."""
    changed, steps = set(names), []
    for step in variant.steps:
        if step.name not in changed and not changed.isdisjoint(step.needs):
            changed.add(step.name)
            steps.append(step)
    return steps


def compute(variant: Variant, steps: Sequence[Step], inputs: dict[str, Array], runs: int) -> dict[str, Array]:
    """Adds the results of the steps to `inputs`. What depends on constants alone is computed once."""
    with np.errstate(all="ignore"):
        for step in steps:
            needed = [inputs[name] for name in step.needs]
            once = all(map(is_constant, needed))
            values = np.asarray(step.compute(*(column[:1] if once else column for column in needed)), dtype=float)
            if step.name in variant.parameters and variant.parameters[step.name].whole:
                values = snap_to_whole(values)
            inputs[step.name] = constant(values.item(), runs) if values.size == 1 else values
    return inputs


def out_of_bounds(variant: Variant, inputs: Inputs, names: Collection[str]) -> Iterator[tuple[str, Mask]]:
    for name in names:
        if name in variant.parameters:
            values = inputs[name]
            wrong = outside(variant.parameters[name], values[:1] if is_constant(values) else values)
            if wrong.any():
                yield name, np.broadcast_to(wrong, values.shape)


def violations(variant: Variant, inputs: Inputs) -> list[Violation]:
    with np.errstate(all="ignore"):
        found = [
            Violation(check.broken(*(inputs[name] for name in check.needs)), check.key, check.message, check.help)
            for check in variant.checks
        ]
        found += variant.model.violations(inputs)
    return [violation for violation in found if violation.runs.any()]


def not_allowed(variant: Variant, inputs: Inputs, changed: Collection[str], runs: int) -> Mask:
    """For inputs that were sound before the `changed` ones took their values."""
    wrong = np.zeros(runs, dtype=bool)
    for _, mask in out_of_bounds(variant, inputs, changed):
        wrong |= mask
    for violation in violations(variant, inputs):
        wrong |= violation.runs
    return wrong
