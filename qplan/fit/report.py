"""A page that draws a fit: each shape against its sample, and the rate over time."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from qplan.fit import findings
from qplan.fit.analysis import Fit
from qplan.fit.log import resolution_of
from qplan.fit.notes import rate_scale, time_scale, time_text
from qplan.fit.patterns import Profile
from qplan.fit.prediction import Prediction
from qplan.fit.shapes import Fitted
from qplan.models.arrays import Array
from qplan.output.html.drawing.draw import draw
from qplan.output.html.drawing.shapes import Plot, Rule, Ruler, Series
from qplan.output.html.page import write_page
from qplan.output.words.units import Scale

_BARS = 30
_SHARE = Scale("share")


def write_report(path: Path, fit: Fit, prediction: Prediction | None, scenario: str) -> None:
    """An earlier report stays whole until the new one is."""
    plots = [
        *_over_time(fit, prediction),
        *_shape_plots("service times", fit.log.served, fit.service, fit.log.service_resolution),
    ]
    if fit.gaps is not None:
        plots += _shape_plots("times between arrivals", fit.gaps, fit.arrivals, resolution_of(fit.gaps))
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        write_page(
            draft,
            "fit.html",
            fit=fit,
            extent=findings.extent(fit),
            arrivals=findings.shape_text(fit.arrivals, fit.gaps),
            service=findings.shape_text(fit.service, fit.log.served),
            measured=findings.measured(fit),
            compared=findings.compared(fit, prediction) if prediction else [],
            littles_law=findings.littles_law(fit) if prediction else "",
            drawings=draw(plots, "fit"),
            scenario=scenario,
        )
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _over_time(fit: Fit, prediction: Prediction | None) -> Iterator[Plot]:
    log, intervals, mean = fit.log, fit.intervals, fit.measures.arrival_rate
    if log.arrival is None or log.clock is None:
        return
    steps = int(np.ptp(log.arrival) / log.resolution / 10) if log.resolution else 96
    profile = (
        Profile(intervals.edges, intervals.rates) if intervals else Profile.of(log.arrival, max(min(steps, 96), 1))
    )
    middles = (profile.edges[1:] + profile.edges[:-1]) / 2 - profile.edges[0]
    since = log.clock.label(profile.edges[0] + log.origin) if log.clock.dated else "the start"
    x = Ruler(f"time since {since}", time_scale(float(middles[-1])), reach=(0.0,))
    rates, widths = rate_scale(mean), np.diff(profile.edges)
    yield Plot(
        "arrival rate over time",
        x,
        Ruler("arrival rate", rates, reach=(0.0,)),
        (Series("arrival rate", middles, profile.rates, spread=1.96 * np.sqrt(profile.rates / widths)),),
        levels=(Rule(mean, f"mean {rates.text(mean)}"),),
        caption=f"Counted over {time_text(float(np.median(widths)))} at a time, with the 95% range of random arrivals.",
    )
    if prediction and log.start is not None:
        known = np.isfinite(log.start)
        arrivals, waits = log.arrival[known], (log.start - log.arrival)[known]
        counts, totals = (np.histogram(arrivals, profile.edges, weights=each)[0] for each in (None, waits))
        predicted = np.broadcast_to(np.where(np.isfinite(prediction.waits), prediction.waits, np.nan), middles.shape)
        observed = np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)
        y = Ruler("mean wait", time_scale(float(waits.mean())), reach=(0.0,))
        series = (Series("observed", middles, observed), Series("predicted", middles, predicted, "bound"))
        yield Plot("mean wait over time", x, y, series)


def _shape_plots(what: str, sample: Array, shape: Fitted, step: float) -> list[Plot]:
    mean, ordered = float(sample.mean()), np.sort(sample)
    x = Ruler("time", time_scale(mean), reach=(0.0,))
    width = max(float(np.quantile(ordered, 0.99)), 1.5 * mean) / _BARS
    # Bars of unequal numbers of rounding steps would show a pattern that is not there.
    step = step if np.ptp(ordered) > 0 else 0.0
    width = np.ceil(width / step) * step if step else width
    edges = np.arange(_BARS + 1) * width - step / 2
    edges = edges[: max(int(np.searchsorted(edges, ordered[-1], side="right")) + 1, 3)]
    middles = (edges[1:] + edges[:-1]) / 2
    expected = -np.diff(np.where(edges > 0, shape.tail(np.maximum(edges, 0) / mean), 1.0))
    bars = Series("measured", middles, np.histogram(ordered, edges)[0] / len(ordered), "columns")
    plots = [Plot(what, x, Ruler("share", _SHARE), (bars, Series(shape.name, middles, expected)))]
    if shape.scv > 0 and len(ordered) > 20:
        times = np.linspace(0, ordered[-max(5, len(ordered) // 10_000)], 40)
        times = (np.floor(times / step) + 0.5) * step if step else times
        tails = 1 - np.searchsorted(ordered, times, side="right") / len(ordered), shape.tail(times / mean)
        seen, fitted = (np.where(tail > 0.1 / len(ordered), tail, np.nan) for tail in tails)
        series = (Series("measured", times, seen, "dots"), Series(shape.name, times, fitted))
        plots.append(Plot(f"tail of the {what}", x, Ruler("share that is longer", _SHARE, log=True), series))
    return plots
