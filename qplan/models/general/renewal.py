"""Recursions whose terms are all positive, so that nothing cancels however small they get."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from qplan.models.arrays import Array
from qplan.models.distributions import Distribution
from qplan.models.distributions.matrix_exponential import NEGLIGIBLE

MOST_TERMS = 2**17
MOST_ROOM = 130_000
_LEAST_TERMS = 64
_SAFE_GROWTH = 300.0


def renewal_sequence(steps: Array, size: int, convolve: Callable[[Array, Array], Array] = np.convolve) -> Array:
    """u[0] = 1 and u[n] = Σ steps[j] u[n − j] over j ≥ 1, doubled in length by two convolutions at a time."""
    terms = np.ones(1)
    while len(terms) < size:
        known = len(terms)
        reach = np.trim_zeros(steps[1 : 2 * known], "b")
        recent = terms[-len(reach) :]
        if not (len(reach) and recent.any()):
            return np.pad(terms, (0, size - known))
        carried = convolve(recent, reach)[len(recent) - 1 : len(recent) - 1 + known]
        added = convolve(terms, carried)[:known]
        terms = np.append(terms, np.where(added < NEGLIGIBLE, 0, added))
    return terms[:size]


def table_size(count: float) -> int:
    """The power of two to which a table that must hold `count` terms is built, so that neighbours share it."""
    return max(_LEAST_TERMS, 1 << (int(count) - 1).bit_length())


@lru_cache(maxsize=512)
def events_over(times: Distribution, rate: float, size: int) -> Array:
    """As `Distribution.events_over`, but ending early once the chances are negligible."""
    if size > _LEAST_TERMS and (shorter := events_over(times, rate, size // 2))[-1] < NEGLIGIBLE:
        return shorter
    return times.events_over(rate, size)


def _tilt(log_steps: Array, size: int) -> float:
    """About the log of the ratio by which a renewal sequence grows, or 0 where it could not overflow."""
    distance = np.arange(1, len(log_steps) + 1)
    growth = max(float(np.max(log_steps / distance)), 0.0)
    # Newton's method on a convex, falling function nears its root from below.
    for _ in range(50):
        weights = np.exp(log_steps - growth * distance)
        total = float(weights.sum())
        step = math.log(total) * total / float(weights @ distance) if total > 1 else 0.0
        growth += step
        if step * size < 1:
            break
    return growth if growth * size > _SAFE_GROWTH else 0.0


class Crossings:
    """Weights of a count that steps down by one after each time X, and up with each Poisson event during it.

    Equating crossings up and down gives x[0] = 1 and x[k] P(N = 0) = P(N > k − 1) + Σ x[i] P(N > k − i) over
    0 < i < k. They are what departures leave behind in M/G/1/K, and the free places that arrivals find in
    GI/M/c/K, whatever K is. Weights that would overflow are computed with their growth divided out.
    """

    @np.errstate(divide="ignore")
    def __init__(self, times: Distribution, rate: float, size: int) -> None:
        self._times, self._rate = times, rate
        log_none = math.log(max(float(times.laplace(rate)), NEGLIGIBLE))
        length = _LEAST_TERMS
        while True:
            self._over = events_over(times, rate, length)
            log_steps = np.log(self._over[1:]) - log_none
            growth = _tilt(log_steps, size)
            steps = np.exp(log_steps - growth * np.arange(1, len(self._over)))
            if length >= size or steps[-1] < (1e-30 if growth else NEGLIGIBLE):
                break
            length *= 2
        logs = np.log(renewal_sequence(np.append(0.0, steps), size - 1)) + growth * np.arange(size - 1)
        logs[0] = np.log(self._over[0])
        self.logs: Array = np.append(0.0, logs - log_none)

    @cached_property
    def _excess(self) -> Array:
        beyond = self._times.events_beyond(self._rate, len(self._over))
        return np.asarray(np.cumsum(self._over[::-1])[::-1] + beyond)

    def overflow(self, weights: Array) -> float:
        """The mean number of events during one X that find no room, with as many places as there are weights."""
        # A time that starts from 0 starts, in effect, from 1.
        room = len(weights) - np.maximum(np.arange(len(weights)), 1)
        near = room < len(self._excess)
        return float(weights[near] @ self._excess[room[near]])


@lru_cache(maxsize=256)
def _crossings(times: Distribution, rate: float, size: int) -> Crossings:
    return Crossings(times, rate, size)


def crossings(times: Distribution, rate: float, count: float) -> Crossings:
    """At least `count` weights. Their values depend on the count alone, never on what was asked before."""
    return _crossings(times, rate, table_size(count))
