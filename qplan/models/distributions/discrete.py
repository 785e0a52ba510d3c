"""A list of values with their probabilities: a constant, a few sizes, or measured samples."""

from functools import cached_property

import numpy as np

from qplan.models.arrays import Array
from qplan.models.distributions.base import NO_CUTS, Distribution
from qplan.models.model import EQUAL_WITHIN

_FEW_VALUES = 4


class Discrete(Distribution):
    """A time within rounding of one of the values counts as that value."""

    def __init__(self, probabilities: Array, values: Array) -> None:
        possible = probabilities > 0
        self.values, position = np.unique(values[possible], return_inverse=True)
        self.probabilities: Array = np.bincount(position, probabilities[possible]) / probabilities.sum()
        self.mean = self.moment(1)

    def moment(self, k: int) -> float:
        return float(self.probabilities @ self.values**k)

    @cached_property
    def _from_value_on(self) -> Array:
        tail = np.append(np.cumsum(self.probabilities[::-1])[::-1], 0.0)
        return np.asarray(tail / tail[0])

    def survival(self, t: Array | float) -> Array:
        return self._from_value_on[np.searchsorted(self.values, np.multiply(t, 1 + EQUAL_WITHIN), side="right")]

    def quantile(self, q: Array | float) -> Array:
        position = np.searchsorted(1 - self._from_value_on[1:], np.multiply(q, 1 - EQUAL_WITHIN))
        return np.asarray(self.values[np.minimum(position, len(self.values) - 1)])

    @cached_property
    def _excess_at_values(self) -> Array:
        strips = np.diff(self.values) * self._from_value_on[1:-1]
        return np.append(np.cumsum(strips[::-1])[::-1], 0.0)

    def excess(self, t: Array | float) -> Array:
        above = np.minimum(np.searchsorted(self.values, t), len(self.values) - 1)
        gap = np.maximum(self.values[above] - t, 0)
        return np.asarray(self._excess_at_values[above] + gap * self._from_value_on[above])

    def quadrature(self, cuts: Array = NO_CUTS) -> tuple[Array, Array]:
        return self.values, self.probabilities

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        size = len(self.values)
        if size == 1:
            return np.full(count, self.values[0])
        draws = rng.random(count)
        if size <= _FEW_VALUES:
            position = np.zeros(count, dtype=np.uint8)
            for tail in self._from_value_on[1:-1]:
                position += draws < tail
            return self.values.take(position)
        thresholds, pairs = self._alias_table
        draws *= size
        slot = draws.astype(np.intp)
        return pairs.take(2 * slot + (draws >= thresholds.take(slot)))

    @cached_property
    def _alias_table(self) -> tuple[Array, Array]:
        """Walker's alias method: equally likely slots, each shared by its own value and at most one other."""
        size = len(self.values)
        shares = (self.probabilities * size).tolist()
        other = list(range(size))
        short = [slot for slot, share in enumerate(shares) if share < 1]
        ample = [slot for slot, share in enumerate(shares) if share >= 1]
        while short and ample:
            slot, donor = short.pop(), ample[-1]
            other[slot] = donor
            shares[donor] -= 1 - shares[slot]
            if shares[donor] < 1:
                short.append(ample.pop())
        return np.arange(size) + np.array(shares), np.column_stack([self.values, self.values[other]]).ravel()
