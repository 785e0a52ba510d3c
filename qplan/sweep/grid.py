"""The product of a scenario's axes: how many runs it has, and where each one lies."""

import math
from collections.abc import Sequence

import numpy as np

from qplan.models.arrays import Rows
from qplan.scenario.plan import Axis


def run_total(axes: Sequence[Axis]) -> int:
    """Before `exclude`."""
    return math.prod(axis.length for axis in axes)


def positions(axes: Sequence[Axis], runs: Rows) -> list[Rows]:
    """Each run's position on each axis."""
    found = []
    for axis in reversed(axes[1:]):
        above = runs // axis.length
        found.append(runs - above * axis.length)
        runs = above
    return [runs, *reversed(found)] if axes else []


def variant_numbers(axes: Sequence[Axis], places: Sequence[Rows]) -> Rows | None:
    """Each run's index into the scenario's variants; None where there is only one."""
    numbers = None
    for axis, position in zip(axes, places, strict=True):
        if axis.choices is not None:
            chosen = axis.choices[position]
            numbers = chosen if numbers is None else numbers * axis.choice_count + chosen
    return None if numbers is None else np.asarray(numbers, dtype=np.intp)
