"""Whether a series of positive terms converges, and what a slow one has left to add."""

import math
from typing import Literal

import numpy as np

from qplan.models.arrays import Array, Rows
from qplan.models.model import EQUAL_WITHIN
from qplan.models.processes.rates import Curve
from qplan.models.processes.survey import BLOCK, NEAR_BLOCKS, PER_DOUBLING, STARTS, block_means

Verdict = Literal["converges", "diverges", "undecided"]

_ROUNDING = 1e-15
_TERM_ERROR = 1e-14
_FAR = 2.0**32
_CHECKED_BLOCKS = slice(NEAR_BLOCKS + 4 * PER_DOUBLING, NEAR_BLOCKS + 5 * PER_DOUBLING + 1)


def convergence(log_ratio: Curve, horizon: float) -> Verdict:
    """Judges a series by the logarithm of the ratio of one term to the one before, sampled up to the horizon.

    A ratio that stays clear of 1 decides by d'Alembert's test. One that tends to 1 is written as 1 − a/n, and the
    limit of a decides by Raabe's test, or by Gauss's where it is 1. Where a creeps, as 1 + 2/log n does, no finite
    sample can tell, and the verdict says so.
    """
    if horizon < _FAR:
        return _by_trend(log_ratio(np.floor(np.linspace(horizon / 2, max(horizon - 2, 0), 64))))
    n, means = block_means(log_ratio, horizon)
    last = means[-4 * PER_DOUBLING - 1 :]
    if (np.abs(last) > EQUAL_WITHIN).any():
        if (last < 0).any() == (last > 0).any() or _is_turning(np.abs(last)):
            return "undecided"
        if (np.abs(last) > EQUAL_WITHIN).all():
            return "converges" if last[-1] < 0 else "diverges"
    if not np.isfinite(last).all() or not _samples_are_typical(log_ratio, n, means):
        return "undecided"
    doublings = slice(NEAR_BLOCKS, None, PER_DOUBLING)
    n = 1 / block_means(lambda n: 1 / (n + 1), horizon)[1][doublings]
    return _by_exponent(-n * means[doublings], n * (_ROUNDING + min(abs(last[-1]), EQUAL_WITHIN)), n)


def _is_turning(sizes: Array) -> bool:
    """Whether the ratio is still making for 1 at an even pace, so that it may cross it beyond the horizon."""
    if not np.isfinite(sizes).all():
        return False
    falls = -np.diff(sizes[::PER_DOUBLING])
    return bool((falls > EQUAL_WITHIN).all() and (falls[1:] > 0.9 * falls[:-1]).all())


def _by_trend(log_ratios: Array) -> Verdict:
    """For rates that soon leave the range of a float: a ratio that is not heading for 1 is taken to stay away."""
    if not np.isfinite(log_ratios).all():
        return "diverges" if (log_ratios > 0).all() else "converges" if (log_ratios < 0).all() else "undecided"
    change = log_ratios[-1] - log_ratios[0]
    if (log_ratios < -EQUAL_WITHIN).all() and change < -log_ratios[-1] / 100:
        return "converges"
    if (log_ratios >= -EQUAL_WITHIN).all() and change > -log_ratios[-1] / 100 - EQUAL_WITHIN:
        return "diverges"
    return "undecided"


def _samples_are_typical(log_ratio: Curve, n: Array, means: Array) -> bool:
    """Checks one doubling state by state, as rates that move in rare steps can slip between the samples."""
    n, means = n[_CHECKED_BLOCKS], means[_CHECKED_BLOCKS]
    with np.errstate(invalid="ignore"):
        whole = log_ratio(np.arange(n[0] + 0.5, n[0] + BLOCK * ((n[-1] - n[0]) // BLOCK))).sum()
        return bool(abs(whole - np.trapezoid(means, n)) <= 0.02 * (1 + abs(whole)))


def _by_exponent(exponents: Array, noise: Array, n: Array) -> Verdict:
    """The terms fall like n^-a; `exponents` holds a at each doubling of n."""
    if not np.isfinite(exponents).all():
        return "undecided"
    limits = np.diff(n * exponents) / np.diff(n)  # Richardson's step removes the part in 1/n
    moves, blur = np.abs(np.diff(limits)), 3 * noise[1:]
    errors = moves[1:] + moves[:-1] + blur[2:]
    for best in np.argsort(errors, kind="stable"):
        limit, error = limits[best + 2], errors[best]
        if (np.abs(limits[best + 2 :] - limit) > 10 * error + blur[best + 2 :]).any():
            continue  # the rates change their form further out
        if error < 1e-7 or abs(limit - 1) > 100 * error:
            return "converges" if limit > 1 + 3 * error else "diverges"
    clear = exponents[noise < 0.01][-8:]
    if (clear > 1.1).all() and (np.diff(clear) > 0).all():
        return "converges"
    return "diverges" if (clear < 0.9).all() and (np.diff(clear) < 0).all() else "undecided"


def remainder(terms: Array, first: int) -> tuple[float, float]:
    """The sum of the terms that follow those given, and an estimate of its error. The first is that of n = `first`.

    Levin's u-transformation on geometrically spaced n: what remains from n on is taken to be n times the nth term
    times a polynomial in 1/n. Wide spacing keeps rounding small; narrow spacing suits a series that is late to take
    its final form. The error is the disagreement between neighbouring orders.
    """
    best = (math.nan, math.inf)
    for spacing in (2.0, 1.4):
        n = _nodes(first + len(terms) - 1, spacing, 11)
        n = n[n > first]
        places = n - first
        if len(n) < 5 or not (terms[places] > 0).all():
            continue
        pieces = [terms[start:end].sum() for start, end in zip(places, [len(terms), *places[:-1]], strict=True)]
        known, scales = np.cumsum(pieces), n * terms[places]
        sums = [_levin(n[0] / n[:count], known[:count], scales[:count]) for count in range(3, len(n) + 1)]
        for (low, _), (middle, blur), (high, _) in zip(sums, sums[1:], sums[2:], strict=False):
            error = abs(high - middle) + abs(middle - low) + blur
            if middle >= 0 and error < best[1]:
                best = (middle, error)
    return best


def keeps_its_form(log_ratio: Curve, last: int) -> bool:
    """Whether the ratio beyond `last` is the polynomial in 1/n that it was before, which `remainder` relies on."""
    n = _nodes(last, 1.4, 8).astype(np.float64)
    beyond = BLOCK * np.ceil(STARTS[last < STARTS] / BLOCK)
    seen = log_ratio(n)
    if not np.isfinite(seen).all():
        return False
    predicted = np.polynomial.Chebyshev.fit(last / n, seen, len(n) - 1)(last / beyond)
    return bool((np.abs(predicted - log_ratio(beyond)) <= EQUAL_WITHIN).all())


def _nodes(last: int, spacing: float, count: int) -> Rows:
    """Falling multiples of BLOCK, so that periodic rates are met in the same phase."""
    return BLOCK * (last / spacing ** np.arange(count) // BLOCK).astype(np.intp)


def _levin(x: Array, known: Array, scales: Array) -> tuple[float, float]:
    """The R for which (R + known) / scales is a polynomial in x of one degree less, and the rounding error in it."""
    weights = scales[0] / scales / np.prod(x[:, None] - x + np.eye(len(x)), axis=1)
    with np.errstate(all="ignore"):
        weights /= weights.sum()
        rest = float(-(weights * known).sum())
        return rest, _TERM_ERROR * float(np.abs(weights * (rest + known)).sum())
