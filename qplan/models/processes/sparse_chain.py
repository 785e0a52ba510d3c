"""A large chain as something to follow through time."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import diags_array

from qplan.models.arrays import Array
from qplan.models.processes.counts import Counts
from qplan.models.processes.legs import Window
from qplan.models.processes.runs import NoAnswerError
from qplan.models.processes.structure import longest_jump, short_jump_order
from qplan.models.processes.trajectory import Process
from qplan.models.processes.transitions import Matrix


class SparseChain(Process):
    """Its states are renumbered to keep jumps short, so that a window of them can follow the mass."""

    def __init__(self, matrix: Matrix, long_run: Callable[[], Array], *, discrete: bool) -> None:
        self.discrete = discrete
        self._long_run = long_run
        if discrete:
            matrix = (matrix + diags_array(1.0 * (matrix.sum(axis=1) == 0))).tocsr()
        self._order = short_jump_order(matrix)
        self._matrix = matrix[self._order][:, self._order]
        self._outflows = np.ones(matrix.shape[0]) if discrete else self._matrix.sum(axis=1)
        self._band = longest_jump(self._matrix)

    def counts(self, probabilities: Array) -> Counts:
        ordered = probabilities[self._order]
        held = np.flatnonzero(ordered)
        return Counts(int(held[0]), ordered[held[0] : held[-1] + 1])

    def probabilities(self, counts: Counts) -> Array:
        probabilities = np.zeros(len(self._order))
        probabilities[self._order[counts.first : counts.end]] = counts.probabilities
        return probabilities

    def window(self, counts: Counts, jumps: int) -> Window:
        first, end = max(counts.first - jumps * self._band, 0), counts.end + jumps * self._band
        rows = self._matrix[first:end]
        outside = np.ones(len(self._order))
        outside[first:end] = 0.0
        return Window(first, rows[:, first:end].T, self._outflows[first:end], rows @ outside, self._band)

    @cached_property
    def _limit(self) -> Array | None:
        try:
            return self._long_run()[self._order]
        except NoAnswerError:
            return None

    def steady(self, first: int, end: int) -> Array | None:
        return None if self._limit is None else self._limit[first:end]
