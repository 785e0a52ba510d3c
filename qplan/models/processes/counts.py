"""A distribution of the number present: probabilities for a range of n, and what lies beyond it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array
from qplan.models.model import EQUAL_WITHIN
from qplan.models.processes.runs import NoAnswerError


@dataclass(frozen=True)
class Tail:
    """Totals over the states after the last one listed. NaN is a total that could not be found."""

    mass: float = 0.0
    mean: float = 0.0
    births: float = 0.0
    gap: float | None = None
    """Where the tail is geometric, 1 less the ratio of one probability to the one before."""


@dataclass(frozen=True, eq=False)
class Counts:
    first: int
    probabilities: Array
    tail: Tail = Tail()

    @property
    def end(self) -> int:
        return self.first + len(self.probabilities)

    @cached_property
    def n(self) -> Array:
        return np.arange(self.first, self.end, dtype=np.float64)

    def total(self, values: Array) -> float:
        """Of the values weighted by their probabilities, without the tail."""
        return float((values * self.probabilities).sum())

    def excess(self, level: float) -> float:
        """The mean of max(n − level, 0), for a level that is not inside the tail."""
        if math.isinf(level):
            return 0.0
        return self.total(np.maximum(self.n - level, 0)) + self.tail.mean - level * self.tail.mass

    def capped(self, level: float) -> float:
        """The mean of min(n, level), for a level that is not inside the tail."""
        return self.excess(0) if math.isinf(level) else self.total(np.minimum(self.n, level)) + level * self.tail.mass

    def between(self, first: int, end: int) -> Array:
        """The probabilities of a range of n, with 0 for those in a tail that is not geometric."""
        n = np.arange(first, end)
        found = np.zeros(len(n))
        listed = (n >= self.first) & (n < self.end)
        found[listed] = self.probabilities[n[listed] - self.first]
        if self.tail.gap:
            found[n >= self.end] = self.tail.mass * self.tail.gap * np.exp((n[n >= self.end] - self.end) * self._slope)
        return found

    def measure(self, metric: str, argument: float) -> float:
        """One of the metrics that need nothing but the distribution."""
        if metric == "mean_in_system":
            return self.excess(0)
        if metric == "in_system_quantile":
            return self._quantile(argument)
        if metric == "p_at_least":
            return self._at_least(argument)
        return self._exactly(0.0 if metric == "p_empty" else argument)

    def _exactly(self, n: float) -> float:
        if n >= self.end:
            return (
                self.tail.mass * math.exp((n - self.end) * self._slope) * (self.tail.gap or 0) if self.tail.mass else 0
            )
        return float(self.probabilities[int(n) - self.first]) if n >= self.first and n == int(n) else 0.0

    def _at_least(self, n: float) -> float:
        if n <= self.first:
            return 1.0
        if n <= self.end:
            return min(float(self.probabilities[math.ceil(n) - self.first :].sum()) + self.tail.mass, 1.0)
        return self.tail.mass * math.exp((n - self.end) * self._slope) if self.tail.mass else 0.0

    def _quantile(self, share: float) -> float:
        allowed = (1 - share) * (1 + EQUAL_WITHIN)
        if self.tail.mass > allowed:
            return self.end - 1 + math.ceil(math.log(allowed / self.tail.mass) / self._slope) if allowed else math.inf
        if share < 0.5:
            below = np.cumsum(self.probabilities)
            return self.first + float(np.searchsorted(below, share * (1 - EQUAL_WITHIN)))
        above = self.tail.mass + np.cumsum(self.probabilities[:0:-1])
        return self.first + float(np.count_nonzero(above > allowed))

    @property
    def _slope(self) -> float:
        if self.tail.gap is None:
            raise NoAnswerError(f"the tail falls too slowly for figures beyond n = {self.end - 1:,}")
        return math.log1p(-self.tail.gap) if self.tail.gap < 1 else -1e3
