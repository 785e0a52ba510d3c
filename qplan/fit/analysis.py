"""From a log to its measures, its shapes and the warnings that go with them."""

import math
from dataclasses import dataclass

import numpy as np

from qplan.fit import patterns
from qplan.fit.intervals import Intervals, split
from qplan.fit.log import FEWEST_ROWS, Log, read_log
from qplan.fit.measures import Measures, measure
from qplan.fit.notes import Notes, rate_scale, time_text
from qplan.fit.options import Options
from qplan.fit.shapes import EXPONENTIAL, Fitted, fit_shape
from qplan.language.units import RATE, TIME
from qplan.models.arrays import Array
from qplan.output.words.numbers import number, share
from qplan.output.words.text import counted

_COARSE = 0.25
"""Of the mean. Rounding to this step adds about 0.01 to the squared cv."""
_UNEVEN_WITHIN = 0.05
"""Allows for a rate that also changes within an interval, which is no part of the shape."""
_ENOUGH_ROWS = 500
_ENOUGH_IN_INTERVAL = 30


@dataclass(frozen=True, eq=False)
class Fit:
    name: str
    log: Log
    measures: Measures
    arrivals: Fitted
    service: Fitted
    gaps: Array | None
    """The times between arrivals, with changes of rate taken out; None where their shape is assumed."""
    intervals: Intervals | None
    notes: Notes

    @property
    def model(self) -> str:
        return f"{self.arrivals.letter}/{self.service.letter}/{self.measures.servers or 'c'}"


def fit_log(options: Options) -> Fit:
    notes = Notes()
    rate, length = options.quantity("arrival_rate", RATE), options.quantity("interval", TIME)
    log = read_log(options, notes)
    measures = measure(log, rate, options.servers)
    asked = options.given("interval")
    intervals = split(log, length, asked.location, notes) if length and asked else None
    arrivals, gaps = _arrivals(log, measures, intervals, notes)
    service = _service(log, measures, notes)
    _check_servers(log, measures, options, intervals, notes)
    _check_amount(log, intervals, notes)
    return Fit(options.log.name, log, measures, arrivals, service, gaps, intervals, notes)


def _arrivals(log: Log, measures: Measures, intervals: Intervals | None, notes: Notes) -> tuple[Fitted, Array | None]:
    if log.arrival is None:
        return EXPONENTIAL, None
    times, gaps = log.arrival, np.diff(log.arrival)
    busy_rate = float(np.average(intervals.rates, weights=intervals.counts + 1e-9)) if intervals else 0.0
    step = log.resolution * max(measures.arrival_rate, busy_rate)
    coarse = step > _COARSE and np.ptp(gaps) > log.resolution / 2
    if coarse:
        notes.warnings.append(
            f"The timestamps are too coarse to show the gaps between arrivals: they go in steps of "
            f"{time_text(log.resolution)}, and the mean gap is {time_text(1 / measures.arrival_rate)}. "
            "Random (Poisson) arrivals are assumed."
        )
        # Spread over their step, they still show what happens over longer times.
        times = np.sort(times + np.random.default_rng(0).random(len(times)) * log.resolution)
    profile = patterns.Profile(intervals.edges, intervals.rates) if intervals else patterns.Profile.of(times)
    change = None if intervals else patterns.changing_rate(times)
    if change:
        lowest, highest = map(rate_scale(change[1]).text, change)
        notes.warnings.append(
            f"The arrival rate changes over time, from {lowest} to {highest}. One average "
            "rate misstates the waits, above all at the peak. Add --interval 30min, or another length, for one case "
            "per interval."
        )
    steady = profile.steady_gaps(times) if change or intervals else np.diff(times)
    if len(steady) < FEWEST_ROWS - 1 or not steady.any():
        return EXPONENTIAL, None
    if not change:
        _check_gaps(steady, step, intervals is not None, notes)
    if coarse:
        return EXPONENTIAL, None
    if not (change or intervals) or patterns.scv_of(gaps) < 1e-9:
        return fit_shape(gaps, log.resolution), gaps
    return fit_shape(steady, step, profile.bias + _UNEVEN_WITHIN), steady / measures.arrival_rate


def _check_gaps(gaps: Array, step: float, by_interval: bool, notes: Notes) -> None:
    ratio = patterns.clustering(gaps)
    # Rounding lengthens one gap by what it takes from the next, which is a correlation of its own.
    linked = patterns.correlation(gaps) if step**2 < patterns.scv_of(gaps) / 10 else None
    if ratio or linked:
        sign = f"runs of gaps vary {number(ratio, 2)} times as much as independent ones" if ratio else ""
        sign = sign or f"one gap and the next have a correlation of {number(linked or 0.0, 2)}"
        effect = "come in bursts" if ratio or (linked or 0.0) > 0 else "follow a pattern"
        outcome = "longer" if effect == "come in bursts" else "shorter"
        notes.warnings.append(
            f"Arrivals {effect} and are correlated: {sign}. The model takes gaps as independent, so real waits are "
            f"likely to be {outcome} than it predicts."
            + " If the rate changes within the intervals, shorter ones do better."
            * by_interval
        )
    elif patterns.bursty(gaps):
        notes.warnings.append(
            f"Arrivals come in bursts: the gaps have a cv of {number(math.sqrt(patterns.scv_of(gaps)), 2)}, where "
            "random arrivals have 1. Waits then depend on the fitted shape, and are less certain."
        )


def _service(log: Log, measures: Measures, notes: Notes) -> Fitted:
    served, step = log.served, log.service_resolution
    if step > 2 * _COARSE * measures.service_time and np.ptp(served) > 0:
        notes.warnings.append(
            f"The service times are coarse: they go in steps of {time_text(step)}, and their mean is "
            f"{time_text(measures.service_time)}. If they were rounded, their shape is uncertain."
        )
        step = 0.0
    if (linked := patterns.correlation(served)) and log.arrival is not None:
        notes.warnings.append(
            f"Successive service times are correlated ({number(linked, 2)}). The model takes them as independent, so "
            f"real waits are likely to be {'longer' if linked > 0 else 'shorter'} than it predicts."
        )
    if len(served) >= _ENOUGH_ROWS and served.max() ** 2 > (served**2).sum() / 2:
        notes.warnings.append(
            f"One service time, of {time_text(float(served.max()))}, makes most of the variance. Check that it is real."
        )
    return fit_shape(served, step)


def _check_servers(log: Log, measures: Measures, options: Options, intervals: Intervals | None, notes: Notes) -> None:
    if measures.servers is None:
        notes.warnings.append("The log does not show the number of servers, so it is sized. State it with --servers.")
    elif options.servers is None and not measures.observed.get("p_wait"):
        notes.warnings.append(
            f"No request is seen to wait, so there may be more than the {counted(measures.servers, 'server')} that "
            "were busy at once. State the number with --servers."
        )
    elif measures.peak and measures.peak > measures.servers:
        notes.warnings.append(f"--servers is {measures.servers}, but {measures.peak} requests were in service at once.")
    if measures.utilization and measures.utilization >= 1 and not intervals:
        notes.warnings.append(
            f"The load is {share(measures.utilization)} of what the servers can do, so the model has no steady state. "
            "Check --unit, --timestamp-unit and --servers."
        )
    if log.has_waits and log.resolution > _COARSE * measures.service_time:
        notes.warnings.append(f"Timestamps in steps of {time_text(log.resolution)} are too coarse to show short waits.")


def _check_amount(log: Log, intervals: Intervals | None, notes: Notes) -> None:
    count = len(log.served)
    if count < _ENOUGH_ROWS:
        error = 1.96 * math.sqrt(max(patterns.scv_of(log.served), float(log.arrival is not None)) / count)
        notes.warnings.append(
            f"Too few rows for a firm fit: with {count:,}, the means are uncertain by about {share(error, 2)}, waits "
            "by much more, and shapes are hard to tell apart. Some thousands of rows do better."
        )
    elif intervals and (typical := np.median(intervals.counts[intervals.counts > 0])) < _ENOUGH_IN_INTERVAL:
        notes.warnings.append(
            f"Too few rows in each interval: with about {typical:.0f}, its rate is uncertain by "
            f"{share(1.96 / math.sqrt(typical), 2)}. A longer --interval does better."
        )
