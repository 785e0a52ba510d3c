"""The distribution of one quantity, batch by batch, in bounded memory."""

import math
from collections.abc import Callable

import numpy as np

from qplan.models.arrays import Array
from qplan.models.simulation.intervals import Estimate
from qplan.models.simulation.kernels.binning import DROPPED_BITS, VOTE, count_into

_DOUBLINGS = 48
BINS = _DOUBLINGS << (52 - DROPPED_BITS)
_ROUNDING = 1e-9
_MARGIN_OF_CERTAINTY = 2.5
"""A half-width of 0 reads as certain, so an atom gets it only if a much wider interval lies within it too."""


class Histogram:
    """Its bins reach from 2^-24 to 2^24 times `scale`. The counts themselves are kept with the batches.

    Within a bin a quantile is interpolated, unless a single value is known to fill that part of it: a fixed service
    time, say, or a whole number. So an atom of the distribution is found exactly.
    """

    def __init__(self, scale: float, whole: bool) -> None:
        self._offset = int(np.float64(scale * 2.0 ** -(_DOUBLINGS // 2)).view(np.int64)) >> DROPPED_BITS
        self._votes = np.zeros(BINS, VOTE)
        self._whole = whole

    def count(self, counts: Array, values: Array, weights: Array) -> None:
        values = np.array(values)
        count_into(counts, self._votes, self._offset, values, values.view(np.int64), np.array(weights))

    def quantile(self, counts: Array, level: float, share: Callable[[Array, Array], Estimate]) -> Estimate:
        """Woodruff's interval: that of the share beyond the quantile, carried back through the distribution.

        `counts` has a row for each batch, and `share` estimates a ratio from such series.
        """
        totals, sizes = counts.sum(axis=0), counts.sum(axis=1)
        if not totals.any():
            return share(sizes, sizes)
        reached = np.cumsum(totals)
        reached /= reached[-1]
        number, value, blur = self._locate(totals, reached, level)
        above = counts[:, number + 1 :].sum(axis=1)
        upper, lower = share(above, sizes), share(above + counts[:, number], sizes)
        if level + upper.half_width > 1:
            return Estimate(value, math.inf, upper.settled, "beyond")

        def reach(margin: float) -> float:
            least, greatest = level - margin * lower.half_width, min(level + margin * upper.half_width, 1.0)
            low = self._locate(totals, reached, least)[1] if least >= 0 else 0.0
            return max(self._locate(totals, reached, greatest)[1] - value, value - low, blur)

        return Estimate(value, reach(1.0) or reach(_MARGIN_OF_CERTAINTY), upper.settled)

    def _locate(self, totals: Array, reached: Array, level: float) -> tuple[int, float, float]:
        """The bin in which a level is reached, the value there, and how far the bin's width may put it out."""
        number = int(np.searchsorted(reached, max(level * (1 - 1e-12), 1e-300)))
        if not number:
            return 0, 0.0, 0.0
        within = min((level - reached[number - 1]) / (reached[number] - reached[number - 1]), 1.0)
        vote = self._votes[number]
        if max(within, 1 - within) <= vote["lead"] / vote["seen"] + _ROUNDING:
            return number, float(f"{vote['value']:.11g}"), 0.0
        low, high = ((self._offset + number + np.arange(2, dtype=np.int64)) << DROPPED_BITS).view(np.float64)
        low = 0.0 if number == 1 else low
        # Interpolation is as good as the density is level, which the neighbouring bins show.
        neighbours = totals[number - 1 : number + 2]
        blur = (high - low) * min(np.abs(neighbours / totals[number] - 1).max(), 1.0) if number < BINS - 1 else math.inf
        value = float(low + within * (high - low))
        return (
            (number, float(math.floor(value)), float(math.ceil(blur))) if self._whole else (number, value, float(blur))
        )
