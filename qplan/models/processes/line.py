"""A birth-death process as something to follow through time."""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import diags_array

from qplan.models.arrays import Array
from qplan.models.processes.counts import Counts
from qplan.models.processes.legs import Window, free_margin
from qplan.models.processes.rates import Rates
from qplan.models.processes.runs import NoAnswerError
from qplan.models.processes.stationary import classify, steady_counts
from qplan.models.processes.survey import explore
from qplan.models.processes.trajectory import Process

_LOG_UNREACHABLE = -110.0


class Line(Process):
    """The window follows the mass, so the number of states is not limited."""

    most_work = 5e9

    def __init__(self, rates: Rates) -> None:
        self.rates = rates

    def window(self, counts: Counts, jumps: int) -> Window:
        first = max(counts.first - jumps, 0)
        n = np.arange(first, min(counts.end + jumps, self.rates.top + 1), dtype=np.float64)
        births, deaths = self.rates.births(n), self.rates.deaths(n)
        low, high = counts.first - first, counts.end - 1 - first
        kept = slice(low - _reach(deaths[low::-1], births[low::-1]), high + 1 + _reach(births[high:], deaths[high:]))
        n, births, deaths = n[kept], births[kept], deaths[kept]
        wrong = ~((births >= 0) & (deaths >= 0) & (births < 1e290) & (deaths < 1e290))
        if wrong.any():
            raise NoAnswerError(f"a rate is negative or out of range at n = {n[np.argmax(wrong)]:.0f}")
        leaks = np.zeros(len(n))
        leaks[0] += deaths[0]
        leaks[-1] += births[-1]
        inflows = diags_array([births[:-1], deaths[1:]], offsets=[-1, 1], shape=(len(n), len(n)))
        return Window(int(n[0]), inflows, births + deaths, leaks, band=1)

    def limit(self, servers: float = 0.0) -> Counts | None:
        """The steady state that an empty system tends to, if there is one and it can be found."""
        extent = explore(self.rates)
        try:
            return steady_counts(extent, servers) if not extent.fault and classify(extent) == "ergodic" else None
        except NoAnswerError:
            return None

    @cached_property
    def _limit(self) -> Counts | None:
        return self.limit()

    def steady(self, first: int, end: int) -> Array | None:
        return self._limit.between(first, end) if self._limit else None

    def flat_rates(self, counts: Counts, duration: float) -> tuple[float, float] | None:
        here = counts.n[:1]
        birth, death = float(self.rates.births(here)[0]), float(self.rates.deaths(here)[0])
        if not math.isfinite((birth + death) * duration):
            return None
        margin, drift = free_margin(birth, death, duration), (birth - death) * duration
        # The chance of ever getting m states against the drift is the ratio of the rates to the power of m.
        odds = min(birth, death) / max(birth, death, 1e-300)
        against = min(margin, 1 - 46 / math.log(max(odds, 1e-300))) if odds < 1 else margin
        down, up = (against, margin + drift) if drift > 0 else (margin - drift, against)
        low, high = counts.first - down, counts.end + up
        if low < 1 or high > 2**50:
            return None
        n = np.round(np.linspace(low, high, 4096))
        return (
            (birth, death) if (self.rates.births(n) == birth).all() and (self.rates.deaths(n) == death).all() else None
        )


def _reach(onward: Array, back: Array) -> int:
    """How many states past the first are worth having: the odds of getting so far are the product of onward / back."""
    if onward[0] == 0:
        return 0
    with np.errstate(all="ignore"):
        odds = np.cumsum(np.log(onward[1:] / back[1:]))
    hopeless = np.flatnonzero(~(odds > _LOG_UNREACHABLE))
    return int(hopeless[0]) + 1 if len(hopeless) else len(odds)
