"""The steady state of a birth-death process, from the products of its rates."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from qplan.models.arrays import Array
from qplan.models.markovian.weights import running_sum
from qplan.models.processes.counts import Counts, Tail
from qplan.models.processes.rates import Curve, Rates
from qplan.models.processes.runs import NoAnswerError
from qplan.models.processes.series import Verdict, convergence, keeps_its_form, remainder
from qplan.models.processes.survey import BLOCK, SAMPLES, Extent, block_means

Classification = Literal["ergodic", "null_recurrent", "transient"]

_UNDERFLOW = -750.0
_NEGLIGIBLE = 1e-13
_STEEPEST = 3000.0
_ENOUGH_STATES, _MOST_STATES = 2**20, 2**23
_TOLERANCE = 1e-9
_NO_TOTAL: dict[Verdict, float] = {"diverges": math.inf, "undecided": math.nan}
_TOO_WIDE = f"the distribution spreads over more than {_MOST_STATES:,} states, too many to sum"


def classify(extent: Extent) -> Classification:
    """With w(n) the product of birth(k) / death(k + 1) below n, the process is recurrent if the sum of
    1 / (birth(n) w(n)) diverges, and then ergodic if that of w(n) converges."""
    rates = extent.rates
    if math.isfinite(rates.top):
        return "ergodic"
    escapes = convergence(lambda n: -_flow_ratios(rates)(n), extent.horizon)
    if escapes == "converges":
        return "transient"
    settles = convergence(rates.log_ratios, extent.horizon)
    if "undecided" in (escapes, settles):
        raise NoAnswerError("cannot tell whether a steady state exists: births and deaths balance too finely far out")
    return "ergodic" if settles == "converges" else "null_recurrent"


def steady_counts(extent: Extent, servers: float = 0.0) -> Counts:
    """The distribution of an ergodic process. No tail starts below the number of servers.

    Logarithms of the ratios are summed outwards from the peak, so nothing overflows and nothing is subtracted. Each
    side ends where its terms underflow and the samples further out show no return. Rates that become constant leave
    a geometric tail in closed form, and a tail that falls like a power is extrapolated.
    """
    rates = extent.rates
    listed_to = servers if math.isfinite(servers) else 0.0
    n, slopes = _outline(extent)
    peak = _peak(extent, n, slopes)
    down = _Side(lambda steps: -rates.log_ratios(peak - 1 - steps), peak - n[::-1], -slopes[::-1])
    up = _Side(lambda steps: rates.log_ratios(peak + steps), n - peak, slopes)
    if not (down.extend(min(peak, _MOST_STATES)) or peak <= _MOST_STATES or down.rest_is_negligible(peak)):
        raise NoAnswerError(_TOO_WIDE)

    def unscaled() -> Counts:
        heights = np.concatenate([down.heights[:0:-1], up.heights])
        return Counts(peak - len(down.heights) + 1, np.exp(heights - heights.max()))

    last = max(_constant_from(extent), listed_to, peak)
    if last - peak < _MOST_STATES:
        ended = up.extend(int(last) - peak)
        return _scaled(unscaled(), Tail() if ended else _geometric_tail(rates, unscaled()))
    for reach in (_ENOUGH_STATES, _MOST_STATES):
        room = extent.horizon - peak
        if up.extend(int(min(reach, room))) or (room <= reach and extent.horizon == rates.top):
            return _scaled(unscaled(), _diverging(extent, Tail()))
        if room > reach and peak + reach >= listed_to and (tail := _slow_tail(extent, unscaled())):
            if reach == _MOST_STATES or not math.isnan(tail.mean + tail.births):
                return _scaled(unscaled(), tail)
        elif up.rest_is_negligible(peak):
            return _scaled(unscaled(), _diverging(extent, Tail()))
    raise NoAnswerError(_TOO_WIDE)


class _Side:
    """The logarithms of the weights on one side of the peak, by their distance from it."""

    def __init__(self, slope: Curve, distances: Array, slopes: Array) -> None:
        self._slope = slope
        self._distances, self._slopes = distances, slopes
        self._last_slope = 0.0
        self.heights = np.zeros(1)

    def extend(self, reach: int) -> bool:
        """Goes on to a distance. True if it stopped sooner, as nothing further counts."""
        while (done := len(self.heights) - 1) < reach:
            slopes = np.minimum(self._slope(np.arange(done, min(2 * done + 256, reach), dtype=np.float64)), _STEEPEST)
            blocked = np.flatnonzero(~np.isfinite(slopes))
            slopes = slopes[: blocked[0]] if len(blocked) else slopes
            self.heights = np.concatenate(
                [self.heights, self.heights[-1] + running_sum(np.append(slopes, 0.0)[None])[0, 1:]]
            )
            if len(blocked):
                return True
            self._last_slope = float(slopes[-BLOCK:].mean())
            if self._ceiling()[1].max() < _UNDERFLOW:
                return True
        return False

    def rest_is_negligible(self, peak: int) -> bool:
        """As a share of the mean, which it affects more than it does the total."""
        distances, heights = self._ceiling()
        highest = np.exp(np.minimum(np.maximum(heights[1:], heights[:-1]), 0.0))
        rest = (highest * np.diff(distances) * (peak + 1 + distances[1:])).sum()
        found = np.exp(self.heights - self.heights.max()) * (peak + 1 + np.arange(len(self.heights)))
        return bool(rest < _NEGLIGIBLE * found.sum())

    def _ceiling(self) -> tuple[Array, Array]:
        """At each sample still ahead, a height that is not exceeded if the slope is monotone between samples."""
        done = len(self.heights) - 1
        ahead = self._distances > done
        distances = np.append(done, self._distances[ahead])
        slopes = np.append(self._last_slope, self._slopes[ahead])
        rises = np.cumsum(np.maximum(slopes[1:], slopes[:-1]) * np.diff(distances))
        return distances, self.heights[-1] - self.heights.max() + np.append(0.0, rises)


def _outline(extent: Extent) -> tuple[Array, Array]:
    """States from 0 to the horizon, and the slope of the weights' logarithm at each."""
    n, slopes = block_means(extent.rates.log_ratios, extent.horizon)
    ends = extent.rates.log_ratios(np.array([0.0, max(extent.horizon - 1, 0)]))
    slopes = np.concatenate([ends[:1], slopes, ends[1:]])
    return np.concatenate([[0.0], n, [extent.horizon]]), np.clip(np.nan_to_num(slopes), -_STEEPEST, _STEEPEST)


def _peak(extent: Extent, n: Array, slopes: Array) -> int:
    """Zooms in on the likeliest state. It lies above any state without deaths, which cannot be left downwards."""
    while True:
        walls = np.flatnonzero(slopes[:-1] >= _STEEPEST)
        first = walls[-1] + 1 if len(walls) else 0
        rises = (slopes[first + 1 :] + slopes[first:-1]) * np.diff(n[first:])
        best = first + int(np.argmax(np.append(0.0, np.cumsum(rises))))
        low, high = math.floor(n[max(best - 1, 0)]), math.ceil(n[min(best + 1, len(n) - 1)])
        if high - low <= 2:
            return math.ceil(float(n[best]))
        n = np.unique(np.round(np.linspace(low, high, min(high - low + 1, 512))))
        slopes = np.clip(
            np.nan_to_num(extent.rates.log_ratios(np.minimum(n, extent.horizon - 1))), -_STEEPEST, _STEEPEST
        )


def _constant_from(extent: Extent) -> float:
    """The state from which an unlimited process keeps the same rates."""
    if extent.horizon < SAMPLES[-1] or math.isfinite(extent.rates.top):
        return math.inf
    births, deaths = extent.rates.birth(SAMPLES), extent.rates.death(SAMPLES + 1)
    changing = np.flatnonzero((births != births[-1]) | (deaths != deaths[-1]))
    return float(SAMPLES[changing[-1] + 1]) if len(changing) else 0.0


def _geometric_tail(rates: Rates, weights: Counts) -> Tail:
    birth, death = float(rates.birth(SAMPLES[-1:])[0]), float(rates.death(SAMPLES[-1:])[0])
    odds = birth / (death - birth)
    mass = float(weights.probabilities[-1]) * odds
    return Tail(mass, mass * (weights.end + odds), mass * birth, gap=(death - birth) / death)


def _slow_tail(extent: Extent, weights: Counts) -> Tail | None:
    rates = extent.rates
    if math.isfinite(rates.top) or not keeps_its_form(rates.log_ratios, weights.end - 1):
        return None

    def rest(terms: Array) -> float:
        value, error = remainder(terms, weights.first)
        return value if error <= _TOLERANCE * (terms.sum() + value) else math.nan

    terms = weights.probabilities
    mass = rest(terms)
    if math.isnan(mass):
        return None
    return _diverging(extent, Tail(mass, rest(terms * weights.n), rest(terms * rates.birth(weights.n))))


def _diverging(extent: Extent, tail: Tail) -> Tail:
    """The tail, with a total that does not converge made infinite, however little of it was seen."""
    rates = extent.rates
    if math.isfinite(rates.top):
        return tail
    mean = convergence(lambda n: rates.log_ratios(n) + np.log1p(1 / (n + 1)), extent.horizon)
    births = convergence(_flow_ratios(rates), extent.horizon)
    return replace(tail, mean=_NO_TOTAL.get(mean, tail.mean), births=_NO_TOTAL.get(births, tail.births))


def _flow_ratios(rates: Rates) -> Curve:
    """Of the series of birth(n) w(n)."""

    def log_ratios(n: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.log(rates.birth(n + 1) / rates.death(n + 1))

    return log_ratios


def _scaled(weights: Counts, tail: Tail) -> Counts:
    total = float(weights.probabilities.sum()) + tail.mass
    tail = replace(tail, mass=tail.mass / total, mean=tail.mean / total, births=tail.births / total)
    return Counts(weights.first, weights.probabilities / total, tail)
