"""What every distribution of times can do."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from qplan.models.arrays import Array
from qplan.models.distributions.quadrature import graded, panels

if TYPE_CHECKING:
    from qplan.models.distributions.phase_type import PhaseType

NO_CUTS: Array = np.empty(0)
_BLOCK = 64
# Panels end where a tail has these probabilities: close together at first, then down to what a float can hold.
_TAIL_LEVELS = np.exp(-np.concatenate([[0.7, 1.5], np.arange(3, 36, 3), np.arange(36, 690, 9)]))
_SHORTEST = 1e-18


class Distribution(ABC):
    """A distribution of times. Its functions take a number or an array, and never warn."""

    mean: float

    @property
    def scv(self) -> float:
        return max(self.moment(2) / self.mean**2 - 1, 0.0) if self.mean else 0.0

    @abstractmethod
    def moment(self, k: int) -> float:
        """E[X^k], which may be infinite."""

    @abstractmethod
    def survival(self, t: Array | float) -> Array:
        """P(X > t), computed directly so that it keeps its accuracy far out."""

    @abstractmethod
    def quantile(self, q: Array | float) -> Array:
        """The least t with P(X ≤ t) ≥ q."""

    @abstractmethod
    def excess(self, t: Array | float) -> Array:
        """E[max(X − t, 0)], for t ≥ 0."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int) -> Array: ...

    @abstractmethod
    def quadrature(self, cuts: Array = NO_CUTS) -> tuple[Array, Array]:
        """Rising times and their weights, to take the mean of a function that is smooth between `cuts`."""

    def phase_type(self) -> "PhaseType | None":
        """The same distribution as exponential phases, if it is of that kind."""
        return None

    def laplace(self, s: Array | float) -> Array:
        """E[exp(−sX)] for s ≥ 0: the chance that a Poisson stream of rate s has no event during X."""
        times, weights = self.quadrature()
        rates = np.asarray(s, dtype=float)
        return np.reshape([weights @ np.exp(-rate * times) for rate in rates.ravel()], rates.shape)

    def laplace_complement(self, s: float) -> float:
        """1 − E[exp(−sX)], without the subtraction."""
        times, weights = self.quadrature()
        return float(weights @ -np.expm1(-s * times))

    def events_over(self, rate: float, count: int) -> Array:
        """P(N > k) for each k below `count`, where N counts the events of a Poisson stream during X."""
        means, weights = self._poisson_mixture(rate, count)
        logs = np.log(means)
        terms = np.zeros(count + 1)
        for first in range(1, count, _BLOCK):
            end = min(first + _BLOCK, count)
            # Outside this window a Poisson term is below the least float, or dwarfed by those of larger k.
            window = slice(*np.searchsorted(means, [first - 38 * first**0.5, end + 10 * end**0.5 + 50]))
            near, shares = means[window], weights[window]
            poisson = np.exp(first * logs[window] - near - special.gammaln(first + 1))
            for k in range(first, end):
                terms[k] = poisson @ shares
                poisson *= near / (k + 1)
        terms[count] = weights @ special.gammainc(count, means)
        return np.cumsum(terms[:0:-1])[::-1]

    def events_beyond(self, rate: float, count: int) -> float:
        """E[max(N − count, 0)] for the same N, and a count of at least 1."""
        means, weights = self._poisson_mixture(rate, count)
        beyond = means * special.gammainc(count, means) - count * special.gammainc(count + 1, means)
        return float(weights @ np.maximum(beyond, 0))

    def _poisson_mixture(self, rate: float, count: int) -> tuple[Array, Array]:
        # A Poisson term is a bump of constant width in the square root of its mean.
        times, weights = self.quadrature(np.arange(1, count**0.5 + 12) ** 2 / rate)
        return np.maximum(rate * times, 1e-300), weights


class Continuous(Distribution):
    """A distribution with a density."""

    kinks: tuple[float, ...] = ()
    """Positive times at which the density jumps."""

    @abstractmethod
    def density(self, t: Array) -> Array:
        """For times inside the support."""

    @abstractmethod
    def upper_quantile(self, p: Array) -> Array:
        """The t with P(X > t) = p."""

    @cached_property
    def edges(self) -> Array:
        """Panels that span all but a negligible part of the distribution, on each of which it is smooth."""
        ends = np.concatenate([self.quantile(_TAIL_LEVELS), self.upper_quantile(_TAIL_LEVELS), self.kinks])
        return graded(np.unique(np.maximum(ends, _SHORTEST * self.mean)))

    def quadrature(self, cuts: Array = NO_CUTS) -> tuple[Array, Array]:
        edges = self.edges
        times, weights = panels(np.union1d(edges, cuts[(cuts > edges[0]) & (cuts < edges[-1])]))
        weights = weights * self.density(times)
        # A very variable gamma has weight below any panel; it counts as 0.
        instant = 1 - float(self.survival(edges[0])) if edges[0] <= _SHORTEST * self.mean else 0.0
        weights = np.append(instant, weights)
        return np.append(0.0, times), weights / weights.sum()
