"""Confidence intervals for a ratio of two sums, from the batches of one long run."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from qplan.models.arrays import Array

GROUPS = 30
"""The batches after the warm-up make this many groups, each of 4 to 8 batches."""
_MOST_CORRELATION = 0.3
_ROUNDING = 1e-10


class Estimate(NamedTuple):
    value: float
    half_width: float = 0.0
    settled: bool = True
    """The batches are long enough to be nearly independent, so that the interval can be trusted."""
    remark: Literal["unseen", "always", "nobody", "beyond", "heavy_tail"] | None = None

    def within(self, precision: float) -> bool:
        return self.settled and self.half_width <= precision * abs(self.value)


EMPTY = Estimate(math.nan, math.nan)


def _student(samples: int) -> float:
    return float(special.stdtrit(samples - 1, 0.975))


def ratio(tops: Array, bottoms: Array) -> Estimate:
    """The method of batch means, applied to the ratio's linearised errors.

    A run stops when its interval is narrow, so it tends to stop where the variance is underestimated. Against that
    two half-widths are averaged: one from the groups, and a steadier one from the batches, corrected for
    their correlation. Skewed errors, which mean that long excursions are under-sampled, widen it further.
    """
    occupied = int(np.count_nonzero(bottoms))
    if not occupied:
        return Estimate(math.nan, math.nan, remark="nobody")
    value = float(tops.sum() / bottoms.sum())
    if occupied == 1:
        return Estimate(value, math.inf)
    errors = (tops - value * bottoms) / bottoms.mean()
    spread = float(errors.std(ddof=1))
    if spread <= _ROUNDING * value:
        return Estimate(float(f"{value:.11g}"))
    errors /= spread
    batches = len(errors)
    correlation = float(errors[1:] @ errors[:-1]) / (batches - 1)
    bounded = min(max(correlation, -0.5), 0.99)
    from_batches = _student(min(batches, occupied)) * math.sqrt((1 + bounded) / (1 - bounded) / batches)
    grouped = errors.reshape(GROUPS, -1).mean(axis=1)
    variance = float(grouped.var(ddof=1))
    from_groups = _student(min(GROUPS, occupied)) * math.sqrt(variance / GROUPS)
    skewness = max(abs(float(np.mean(errors**3))) - math.sqrt(6 / batches), 0.0)  # Less what chance alone gives.
    widening = 1 + 1.75 * skewness / math.sqrt(batches)  # The Cornish-Fisher form; calibration set the factor.
    return Estimate(value, spread * (from_batches + from_groups) / 2 * widening, correlation < _MOST_CORRELATION)


def rarity(tops: Array) -> float:
    """The least relative half-width of a sum that few batches add to; 0 if many do.

    Each such batch is one occurrence of a Poisson event. It counts as half, as occurrences also vary in size.
    """
    occurrences = np.count_nonzero(tops) / 2
    return float(special.gammaincinv(occurrences + 1, 0.975)) / occurrences - 1 if 0 < occurrences < GROUPS / 2 else 0.0
