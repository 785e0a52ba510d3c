"""A ruler laid along its values: where each value falls, and where the ticks go."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from qplan.models.arrays import Array
from qplan.output.html.drawing.shapes import Ruler
from qplan.output.words.numbers import DIGITS, MOST_DIGITS, SMALLEST_PERCENTAGE, number, scientific

_SMALL_PROBABILITY = 1e-3
# Powers of ten shown below the greatest value, where the values reach further.
_DEPTH_OF_SHARES, _DEPTH_OF_OTHERS = 12, 5
_LARGEST = 1e300


@dataclass(frozen=True)
class Extent:
    """`low`, `high` and `ticks` are places: displayed values or, on a log ruler, their logarithms."""

    ruler: Ruler
    log: bool
    low: float
    high: float
    ticks: tuple[float, ...]
    labels: tuple[str, ...]

    @property
    def title(self) -> str:
        return self.ruler.scale.titled(self.ruler.label)

    def place(self, values: ArrayLike) -> Array:
        """What lies beyond the ends, as 0 does on a log ruler, is put a little way outside."""
        with np.errstate(all="ignore"):
            shown = np.asarray(values, dtype=float) * self.ruler.scale.factor
            places = np.log10(np.maximum(shown, 0)) if self.log else shown
        length = self.high - self.low
        return np.asarray(np.clip(places, self.low - 3 * length, self.high + 3 * length))

    def fraction(self, place: float) -> float:
        return (place - self.low) / (self.high - self.low)


def edges(places: Array) -> Array:
    """The borders of cells around ascending places."""
    if len(places) == 1:
        return np.array([places[0] - 0.5, places[0] + 0.5])
    middles = (places[1:] + places[:-1]) / 2
    return np.concatenate([[2 * places[0] - middles[0]], middles, [2 * places[-1] - middles[-1]]])


def measure(
    ruler: Ruler, data: Sequence[ArrayLike], most_ticks: int, *, needed: Sequence[float] = (), outward: bool = False
) -> Extent:
    """`needed` values always get room. `outward` ends on round values, and starts from 0 where that is near."""
    if ruler.names:
        return _categorical(ruler, most_ticks)
    values = np.concatenate([np.ravel(each) for each in (*data, needed, ruler.reach)]).astype(float)
    values = values[np.abs(values) < _LARGEST] * ruler.scale.factor
    positive = values[values > 0]
    musts = [value * ruler.scale.factor for value in needed if 0 < value < _LARGEST]
    if len(positive) and (values.min() >= 0 and _wants_log(ruler, positive, musts) if ruler.log is None else ruler.log):
        return _logarithmic(ruler, positive, musts, most_ticks, outward)
    if ruler.ceiling is not None:
        values = np.minimum(values, ruler.ceiling * ruler.scale.factor)
    return _linear(ruler, values if len(values) else np.array([0.0, 1.0]), most_ticks, outward)


def _categorical(ruler: Ruler, most_ticks: int) -> Extent:
    names = ruler.groups or ruler.names
    ticks = [0]
    for place in range(1, len(names)):
        starts = not ruler.groups or names[place] != names[place - 1]
        if starts and place - ticks[-1] >= len(names) / most_ticks:
            ticks.append(place)
    return Extent(ruler, False, -0.5, len(names) - 0.5, tuple(ticks), tuple(names[place] for place in ticks))


def _is_chance(ruler: Ruler, positive: Array) -> bool:
    """A user's own formula, such as 1 − availability, is not marked as one."""
    return ruler.scale.kind == "share" or bool(not ruler.scale.unit and positive.max() < 0.1)


def _wants_log(ruler: Ruler, positive: Array, needed: Sequence[float]) -> bool:
    if _is_chance(ruler, positive):
        # A curve that merely starts from 0, or has a far tail, is not a small probability.
        small = min([np.quantile(positive, 0.25, method="lower"), *needed]) < _SMALL_PROBABILITY
        return bool(small and positive.max() > 20 * positive.min())
    return ruler.ceiling is None and bool(positive.max() > 100 * np.median(positive))


def _logarithmic(ruler: Ruler, positive: Array, needed: Sequence[float], most_ticks: int, outward: bool) -> Extent:
    low, high = math.log10(positive.min()), math.log10(positive.max())
    if ruler.log is None:
        depth = _DEPTH_OF_SHARES if _is_chance(ruler, positive) else _DEPTH_OF_OTHERS
        # One huge value must not push all the others off the chart.
        typical = math.log10(np.median(positive)) - 1 if outward and depth == _DEPTH_OF_OTHERS else high
        floor = min([high - depth, typical, *(math.log10(value) - 3 for value in needed)])
        low = floor if low < floor - depth / 3 else low
    first, last = math.floor(low + 1e-9), math.ceil(high - 1e-9)
    first -= first == last
    stride = math.ceil((last - first) / (most_ticks + 2 * outward))
    ticks = [float(power) for power in range(last, first - stride, -stride)][::-1]
    if outward or high - low < 0.5:
        low, high = first, last
    if high - low <= 2:
        ticks = [power + math.log10(step) for power in range(first, last + 1) for step in (1, 2, 5)]
    ticks = [tick for tick in ticks if low - 1e-9 <= tick <= high + 1e-9]
    if ruler.scale.kind == "share" and 10 ** ticks[0] < SMALLEST_PERCENTAGE * 0.99:
        labels = tuple(scientific(10**tick) if tick else "1" for tick in ticks)
    else:
        labels = _labels(ruler, [float(f"{10**tick:.3g}") for tick in ticks])
    return Extent(ruler, True, low, high, tuple(ticks), labels)


def _linear(ruler: Ruler, values: Array, most_ticks: int, outward: bool) -> Extent:
    low, high = float(values.min()), float(values.max())
    if math.isclose(low, high, rel_tol=1e-12, abs_tol=1e-280):
        low, high = (min(0.0, 1.25 * low), max(0.0, 1.25 * high)) if abs(high) > 1e-280 else (0.0, 1.0)
        high = min(high, 1.0) if ruler.scale.kind == "share" and values.max() <= 1 else high
    elif outward and 0 < low < 0.7 * high:
        low = 0.0
    locator = MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=ruler.scale.kind == "whole")
    # The locator takes a tiny range for none at all.
    size = 1.0 if high - low > 1e-6 else 10.0 ** math.floor(math.log10(high - low))
    ticks = [float(f"{tick * size:.14g}") for tick in locator.tick_values(low / size, high / size)]
    slack = (high - low) * 1e-6
    if outward:
        low = max((tick for tick in ticks if tick <= low + slack), default=low)
        high = min((tick for tick in ticks if tick >= high - slack), default=high)
    ticks = [tick for tick in ticks if low - slack <= tick <= high + slack]
    return Extent(ruler, False, low, high, tuple(ticks), _labels(ruler, ticks))


def _labels(ruler: Ruler, ticks: Sequence[float]) -> tuple[str, ...]:
    """Ticks are round, so all their digits are written."""
    scale = ruler.scale
    digits = MOST_DIGITS - DIGITS
    if scale.kind == "share" and max(ticks, default=1) < 10 * SMALLEST_PERCENTAGE:
        return tuple(number(tick, digits) for tick in ticks)
    return tuple(scale.bare(tick, digits) if scale.kind == "share" else number(tick, digits) for tick in ticks)
