"""Looks for what a queueing model leaves out: a rate that changes, bursts, and correlation.

Each finding must be beyond chance (about 1 in 10,000) and also large enough to matter.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from qplan.fit.written_times import DAY
from qplan.models.arrays import Array

_CHANCE = 1e-4
_RATE_CHANGE = 0.08
_CORRELATION = 0.05
_BURST = 1.5
_FEWEST_IN_BIN = 50
_MOST_BINS = 48
_RUN = 20
_LONGEST_GAP = 20


@dataclass(frozen=True, eq=False)
class Profile:
    """The arrival rate over time."""

    edges: Array
    rates: Array

    @classmethod
    def of(cls, arrivals: Array, most: int = _MOST_BINS) -> "Profile":
        counts, edges = np.histogram(arrivals, int(np.clip(len(arrivals) // _FEWEST_IN_BIN, 1, most)))
        return cls(edges.astype(float), counts / np.diff(edges))

    def steady_gaps(self, arrivals: Array) -> Array:
        """The gaps on a clock that runs with the rate, so that their mean is 1 throughout."""
        inside = arrivals[(self.edges[0] <= arrivals) & (arrivals <= self.edges[-1])]
        expected = np.append(0.0, np.cumsum(self.rates * np.diff(self.edges)))
        gaps = np.diff(np.interp(inside, self.edges, expected))
        # The gaps of closed hours belong to the change of rate, not to the stream.
        return np.asarray(gaps[gaps <= max(_LONGEST_GAP, 4 * np.quantile(gaps, 0.99))] if len(gaps) else gaps)

    @property
    def bias(self) -> float:
        """Each rate was taken from its own gaps, which lowers their squared cv by about this much."""
        return float(2 * np.count_nonzero(self.rates) / (self.rates @ np.diff(self.edges)))


def scv_of(sample: Array) -> float:
    return float(sample.var() / sample.mean() ** 2)


def changing_rate(arrivals: Array) -> tuple[float, float] | None:
    """The lowest and highest rate, if counts vary more than a steady stream with the same local gaps would."""
    profile = Profile.of(arrivals)
    gaps = profile.steady_gaps(arrivals)
    noise = max(scv_of(gaps) * (clustering(gaps) or 1.0), 0.05) if gaps.any() else 1.0
    width = float(profile.edges[1] - profile.edges[0])
    views = [(profile.rates * width, width)]
    # In a long log each bin may hold whole days, and hide the daily round.
    if (days := (arrivals[-1] - arrivals[0]) // DAY) >= 2:
        elapsed = arrivals - arrivals[0]
        views.append((np.histogram(elapsed[elapsed < days * DAY] % DAY, 24, (0, DAY))[0].astype(float), days * 3600))
    for counts, seconds in reversed(views):
        mean = counts.mean()
        matters = counts.var() - noise * mean > (_RATE_CHANGE * mean) ** 2
        if matters and counts.var() * len(counts) > noise * mean * chdtri(len(counts) - 1, _CHANCE):
            return float(counts.min() / seconds), float(counts.max() / seconds)
    return None


def clustering(gaps: Array) -> float | None:
    """How many times more a run of gaps varies than if they were independent, where that is clearly more."""
    runs = len(gaps) // _RUN
    if runs < 10 or scv_of(gaps) < 0.01:
        return None
    ratio = float(gaps[: runs * _RUN].reshape(runs, _RUN).sum(axis=1).var() / (_RUN * gaps.var()))
    return ratio if ratio > max(_BURST, chdtri(runs - 1, _CHANCE) / runs) else None


def correlation(sample: Array) -> float | None:
    """The correlation of each time with the next, in ranks so that no outlier makes it, where that is clear."""
    if len(sample) < _FEWEST_IN_BIN or scv_of(sample) < 0.01:
        return None
    _, index, counts = np.unique(sample, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[index] - len(sample) / 2
    value = float(ranks[1:] @ ranks[:-1] / (ranks @ ranks))
    return value if abs(value) > max(_CORRELATION, 4 / math.sqrt(len(sample))) else None


def bursty(gaps: Array) -> bool:
    return scv_of(gaps) > _BURST + 8 / math.sqrt(len(gaps))
