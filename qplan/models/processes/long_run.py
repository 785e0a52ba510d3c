"""Where a Markov chain ends up, and how long it takes to reach a state."""

import math
from dataclasses import dataclass

import numpy as np

from qplan.models.arrays import Array, Mask, Rows
from qplan.models.processes.reduction import occupancy, stationary
from qplan.models.processes.runs import NoAnswerError
from qplan.models.processes.structure import closed_classes, reachable
from qplan.models.processes.transitions import Matrix


@dataclass(frozen=True, eq=False)
class LongRun:
    probabilities: Array
    """Time averages, which are also the limit unless the chain is periodic."""
    classes: list[Rows]
    """The closed classes in which it may end."""


def long_run(matrix: Matrix, start: Array | None) -> LongRun:
    """Each closed class has its own stationary distribution, weighted by the chance of ending in it."""
    classes = closed_classes(matrix)
    shares = [1.0]
    if len(classes) > 1:
        if start is None:
            raise NoAnswerError("the long run depends on where the chain starts: give 'initial'")
        reached = reachable(matrix, start > 0)
        classes = [members for members in classes if reached[members[0]]]
        if len(classes) > 1:
            reached[np.concatenate(classes)] = False
            entries = _entries(matrix, start, reached)
            shares = [float(entries[members].sum()) for members in classes]
    probabilities = np.zeros(matrix.shape[0])
    for members, share in zip(classes, shares, strict=True):
        probabilities[members] = share * stationary(matrix[members][:, members]) if len(members) > 1 else share
    return LongRun(probabilities / probabilities.sum(), classes)


def mean_time_to(matrix: Matrix, start: Array, target: int) -> float:
    """Infinite if the chain may never get there. A start in the target counts as 0."""
    others = np.arange(len(start)) != target
    inner, exits, start = matrix[others][:, others], _outflows(matrix, others), start[others]
    if not start.any():
        return 0.0
    visited = reachable(inner, start > 0)
    if not reachable(inner.T, exits > 0)[visited].all():
        return math.inf
    return float(occupancy(inner[visited][:, visited], exits[visited], start[visited]).sum())


def _entries(matrix: Matrix, start: Array, passing: Mask) -> Array:
    """For each state that is not passing, the chance that it is the first such state to be entered."""
    if not passing.any():
        return start
    times = occupancy(matrix[passing][:, passing], _outflows(matrix, passing), start[passing])
    return np.asarray(start + times @ matrix[passing], dtype=np.float64)


def _outflows(matrix: Matrix, inside: Mask) -> Array:
    return np.asarray(matrix[inside][:, ~inside].sum(axis=1), dtype=np.float64)
