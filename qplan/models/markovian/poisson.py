"""Poisson probabilities and the incomplete gamma function, in logarithms, at any size.

Counts may be fractional: the term is then x^n e^-x / Γ(n + 1), and the two tails are the regularized incomplete
gamma functions Q(n, x) below n and P(n, x) from n up. Arguments are finite, and of one shape.

SciPy is imported where it is used: a small M/M/c needs none of it, and starts in half the time without.
"""

import math
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array

_HALF_LOG_TAU = 0.5 * math.log(math.tau)
_STIRLING_SERIES = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_STIRLING_FROM = 15
# Four standard deviations out, 32 levels of a continued fraction give every digit.
_FAR = 4
_LEVELS = 32


@np.errstate(all="ignore")
def stirling_error(count: Array) -> Array:
    """log n! less Stirling's formula, for n above 0."""
    inverse = 1 / count
    error: Array = np.polyval(_STIRLING_SERIES, inverse * inverse) * inverse
    few = count < _STIRLING_FROM
    if few.any():
        from scipy import special

        small = count[few]
        error[few] = special.gammaln(small + 1) - (small + 0.5) * np.log(small) + small - _HALF_LOG_TAU
    return error


@np.errstate(all="ignore")
def log_quotient(top: Array, bottom: Array) -> Array:
    """log(top / bottom), with full relative accuracy where the two are close."""
    gap = top - bottom
    return np.copysign(np.log1p(np.abs(gap) / np.minimum(top, bottom)), gap)


@np.errstate(all="ignore")
def log_term(count: Array, mean: Array) -> Array:
    """log P(X = count), in the saddle-point form that keeps its digits where log Γ would lose them."""
    deviance = (mean - count) - count * log_quotient(mean, count)
    return np.where(count == 0, -mean, -deviance - stirling_error(count) - 0.5 * np.log(count) - _HALF_LOG_TAU)


@np.errstate(all="ignore")
def log_step(count: Array, steps: Array, mean: Array) -> Array:
    """log(P(X = count + steps) / P(X = count)), for a count above 0, however small both terms are."""
    end = count + steps
    # Both terms are taken at a mean of `count`, where neither is extreme, and then tilted to the real mean.
    drop = steps - (end + 0.5) * np.where(steps > -0.5 * count, np.log1p(steps / count), np.log(end / count))
    level = np.where(end > 0, drop - stirling_error(end), 0.5 * np.log(count) + _HALF_LOG_TAU - count)
    return np.where(steps == 0, 0.0, level + stirling_error(count) + steps * log_quotient(mean, count))


@np.errstate(all="ignore")
def log_negative_binomial(count: Array, shape: Array, exposure: Array) -> Array:
    """log of Γ(b + n) / (Γ(b) n!) (1 − e^−s)^n e^−bs, for a count n, a shape b and an exposure s.

    It is a product of two Poisson terms over a third, each in saddle-point form.
    """
    total = shape + count
    mean = total * -np.expm1(-exposure)
    surplus = np.where(exposure < 1, count - mean, total * np.exp(-exposure) - shape)
    widening = np.log1p(count / shape)
    deviance = surplus - shape * np.where(surplus > -0.5 * shape, np.log1p(surplus / shape), widening - exposure)
    return log_term(count, mean) - deviance - 0.5 * widening + stirling_error(total) - stirling_error(shape)


def mean_excess(count: Array, first: Array, growth: Array | float = 0.0) -> Array:
    """The mean of k under weights with w[k + 1] / w[k] = (first + k growth) / (count + k + 1), where they fall fast.

    It is a continued fraction in the factorial moments. The weights then sum to
    w[0] count / (count − first + (1 − growth) mean). Without growth they are a Poisson tail.
    """
    gap, rest = count - first, 1 - growth
    excess = np.zeros_like(gap)
    for level in range(_LEVELS, 0, -1):
        excess = level * (first + (level - 1) * growth) / (gap + level * (rest - growth) + rest * excess)
    return excess


def _mean_shortfall(count: Array, mean: Array) -> Array:
    """E[count − X | X < count] for a mean far above the count, by Legendre's continued fraction."""
    gap = mean - count
    rest = np.zeros_like(gap)
    for level in range(_LEVELS, 0, -1):
        rest = level * (count - level) / (gap + (2 * level + 1) + rest)
    return 1 + rest


class Tails:
    """A Poisson variable X, split into X < count and X ≥ count. Each side keeps its relative accuracy.

    SciPy's incomplete gamma function serves within four standard deviations of the mean. Further out it underflows,
    and cuts its series short once counts near a million, so continued fractions give the far tail over the term.
    """

    @np.errstate(all="ignore")
    def __init__(self, count: Array, mean: Array) -> None:
        from scipy import special

        self._count, self._mean = count, mean
        self.log_term = log_term(count, mean)
        self._rises = mean > count
        high = mean + _FAR * np.sqrt(mean) <= count + _FAR + 1
        low = mean >= count + _FAR * np.sqrt(count) + _FAR
        self._high, self._low = np.flatnonzero(high), np.flatnonzero(low)
        self._rises[self._high] = False

        # The lesser tail is computed, as a probability and as a multiple of the term; the other is its complement.
        lesser, ratio = np.zeros(len(count)), np.zeros(len(count))
        for side, tail in ((self._rises, special.gammaincc), (~self._rises, special.gammainc)):
            rows = np.flatnonzero(side & ~(high | low))
            lesser[rows] = np.log(tail(count[rows], mean[rows]))
        self._far_excess = self._far_shortfall = np.empty(0)
        if len(self._high):
            above, rate = count[self._high] + 1, mean[self._high]
            further = mean_excess(above, rate)
            beyond = rate / (above - rate + further)
            ratio[self._high] = np.log1p(beyond)
            self._far_excess = (1 + further) * beyond / (1 + beyond)
        if len(self._low):
            below, rate = count[self._low], mean[self._low]
            self._far_shortfall = _mean_shortfall(below, rate)
            ratio[self._low] = np.log(below / (rate - below + self._far_shortfall))
        self._lesser = np.where(high | low, np.minimum(self.log_term + ratio, 0), lesser)
        self._lesser[high & (count == 0)] = 0
        self._lesser_ratio = np.where(high | low, ratio, lesser - self.log_term)

    @cached_property
    @np.errstate(all="ignore")
    def _greater(self) -> Array:
        return np.where(self._lesser < -1, np.log1p(-np.exp(self._lesser)), np.log(-np.expm1(self._lesser)))

    @property
    def log_below(self) -> Array:
        """log P(X < count)."""
        return np.where(self._rises, self._lesser, self._greater)

    @property
    def log_above(self) -> Array:
        """log P(X ≥ count)."""
        return np.where(self._rises, self._greater, self._lesser)

    @property
    def log_below_ratio(self) -> Array:
        """log(P(X < count) / P(X = count))."""
        return np.where(self._rises, self._lesser_ratio, self._greater - self.log_term)

    @property
    def log_above_ratio(self) -> Array:
        """log(P(X ≥ count) / P(X = count))."""
        return np.where(self._rises, self._greater - self.log_term, self._lesser_ratio)

    @property
    def shortfall(self) -> Array:
        """E[count − X | X < count], for a count of 1 or more."""
        shortfall: Array = self._count - self._mean + self._count * np.exp(-self.log_below_ratio)
        shortfall[self._low] = self._far_shortfall
        return shortfall

    @property
    def excess(self) -> Array:
        """E[X − count | X ≥ count]."""
        excess: Array = self._mean - self._count + self._count * np.exp(-self.log_above_ratio)
        excess[self._high] = self._far_excess
        return excess
