"""A look at birth and death rates all the way out, from samples that thin out geometrically."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from qplan.models.arrays import Array, Mask
from qplan.models.model import EQUAL_WITHIN
from qplan.models.processes.rates import Curve, Rates

BLOCK = 60
"""States are sampled in runs of this length, over which rates with a short period average out."""

PER_DOUBLING = 4
NEAR_BLOCKS = 64
STARTS = np.concatenate(
    [
        BLOCK * np.arange(NEAR_BLOCKS, dtype=np.float64),
        np.round(BLOCK * NEAR_BLOCKS * 2 ** (np.arange(38 * PER_DOUBLING + 1) / PER_DOUBLING)),
    ]
)
"""The first state of each block: every state below 3,840, then four blocks to each doubling, up to 1e15."""

SAMPLES = (STARTS[:, None] + np.arange(BLOCK)).ravel()
_SMALLEST, _LARGEST = 1e-290, 1e290


@dataclass(frozen=True)
class BadRate:
    key: Literal["birth_rate", "death_rate"]
    n: int
    value: float

    @property
    def message(self) -> str:
        what = f"negative ({self.value:.6g})" if self.value < 0 else "not a finite number"
        return f"{self.key} is {what} at n = {self.n}"


@dataclass(frozen=True)
class Extent:
    """The states that a process can reach."""

    rates: Rates
    """With `top` lowered to the first state without births."""
    horizon: float
    """The last state whose rates are known: `top`, the last sample, or where they leave the range of a float."""
    fault: BadRate | None = None


def first_state(holds: Callable[[Array], Mask], after: float, known: float) -> float:
    """The first n above `after` for which a condition holds, given that it does at `known`."""
    while known - after > 1:
        n = np.unique(np.round(np.linspace(after + 1, known, 1024)))
        first = int(np.argmax(holds(n)))
        after, known = n[first - 1] if first else after, n[first]
    return float(known)


def explore(rates: Rates, start: float = 0.0) -> Extent:
    """Follows the births up from `start` until they stop. Rates beyond that are never used, so they may be anything."""

    def ends(n: Array) -> Mask:
        births, deaths = rates.birth(n), rates.death(n + 1)
        births_fine = (births < _LARGEST) & np.where(n < start, births >= 0, births > _SMALLEST)
        deaths_fine = (deaths == 0) | ((deaths > _SMALLEST) & (deaths < _LARGEST))
        return np.asarray(~(births_fine & deaths_fine), dtype=bool)

    samples = SAMPLES[: np.searchsorted(SAMPLES, rates.top)]
    if len(samples) and samples[-1] < rates.top - 1 < SAMPLES[-1]:
        samples = np.append(samples, rates.top - 1)
    if rates.top > STARTS[NEAR_BLOCKS + 2]:
        dips = [*_dips(rates.birth, samples[::BLOCK]), *(n - 1 for n in _dips(rates.death, samples[::BLOCK]))]
        samples = np.sort(np.append(samples, dips)) if dips else samples
    ended = ends(samples) if len(samples) else np.zeros(0, dtype=bool)
    if not ended.any():
        return Extent(rates, min(rates.top, SAMPLES[-1]))
    first = int(np.argmax(ended))
    return _ending(rates, first_state(ends, samples[first - 1] if first else -1.0, samples[first]))


def _dips(rate: Curve, n: Array) -> Iterator[float]:
    """The bottoms of the first few valleys between samples, where a rate such as abs(n - 5000) may touch 0."""
    n = n[NEAR_BLOCKS - 1 :]
    values = rate(n)
    for place in np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] < values[2:]))[:3]:
        low, lowest, high = n[place : place + 3]
        while high - low > 2:
            finer = np.unique(np.round(np.linspace(float(low), float(high), 1024)))
            best = int(np.argmin(rate(finer)))
            low, lowest, high = finer[np.clip([best - 1, best, best + 1], 0, len(finer) - 1)]
        yield float(lowest)


def _ending(rates: Rates, n: float) -> Extent:
    before, birth = _around(rates.birth, n, 0)
    previous, death = _around(rates.death, n + 1, 1)
    # 0.3 - 0.1 * n misses 0 by a rounding error, on either side.
    if birth < 0 and 0 < before <= -birth * EQUAL_WITHIN:
        return Extent(replace(rates, top=n - 1), n - 1)
    if birth == 0 or (birth < 0 and -birth <= before * EQUAL_WITHIN):
        return Extent(replace(rates, top=n), n)
    if _is_bad(birth, before):
        return Extent(rates, n, BadRate("birth_rate", int(n), birth))
    if _is_bad(death, previous):
        return Extent(rates, n, BadRate("death_rate", int(n) + 1, death))
    return Extent(rates, n)


def _around(rate: Curve, n: float, first: int) -> tuple[float, float]:
    before, here = rate(np.array([max(n - 1, first), n])).tolist()
    return before if n > first else 0.0, here


def _is_bad(rate: float, before: float) -> bool:
    """A rate that grew until it overflowed, as n^n does, is no fault; a sudden infinity is a division by 0."""
    return rate < 0 or not (np.isfinite(rate) or before > 1e100)


def block_means(function: Curve, horizon: float) -> tuple[Array, Array]:
    """The middle of each block below the horizon, and a function's mean over it."""
    count = int(np.searchsorted(STARTS, horizon - BLOCK - 1, side="right"))
    with np.errstate(invalid="ignore"):
        means = function(SAMPLES[: count * BLOCK]).reshape(count, BLOCK).mean(axis=1)
    return STARTS[:count] + (BLOCK - 1) / 2, means
