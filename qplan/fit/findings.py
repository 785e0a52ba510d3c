"""A fit's figures in words, for the scenario's comments and for the report."""

import math
from dataclasses import dataclass

from qplan.fit.analysis import Fit
from qplan.fit.notes import rate_text, time_text
from qplan.fit.patterns import scv_of
from qplan.fit.prediction import Prediction
from qplan.fit.shapes import Fitted
from qplan.models.arrays import Array
from qplan.models.metrics import METRICS
from qplan.output.words.numbers import number, share
from qplan.output.words.text import counted


@dataclass(frozen=True)
class Finding:
    name: str
    text: str
    meaning: str = ""


def extent(fit: Fit) -> str:
    log = fit.log
    if log.arrival is None or log.clock is None:
        return counted(log.rows, "service time")
    first, last = float(log.arrival[0]), float(log.arrival[-1])
    since = f" from {log.clock.label(first + log.origin)}" if log.clock.dated else ""
    return f"{counted(log.rows, 'request')} over {time_text(last - first)}{since}"


def measured(fit: Fit) -> list[Finding]:
    measures = fit.measures
    found = [
        Finding("arrival rate", rate_text(measures.arrival_rate), "as given" if fit.log.arrival is None else ""),
        Finding("mean service time", time_text(measures.service_time)),
        Finding("offered load", number(measures.offered_load), "erlangs"),
    ]
    if measures.throughput is not None:
        found.append(Finding("throughput", rate_text(measures.throughput)))
    if measures.peak:
        found.append(Finding("peak concurrency", f"{measures.peak:,}", "the most in service at once"))
    if measures.servers and measures.utilization is not None:
        found.append(Finding("utilization", share(measures.utilization), f"of {counted(measures.servers, 'server')}"))
    return found


def compared(fit: Fit, prediction: Prediction) -> list[tuple[str, str, str]]:
    """Each figure's name, its observed value and its predicted one."""
    rows = []
    for name, observed in fit.measures.observed.items():
        metric = METRICS[name]
        written = time_text if metric.time_power else share if metric.kind == "share" else number
        rows.append((metric.label, written(observed), written(prediction.figures[name])))
    return rows


def littles_law(fit: Fit) -> str:
    """The two sides part only by the requests that the ends of the log cut off, or that lack a time."""
    observed = fit.measures.observed
    product, present = fit.measures.arrival_rate * observed["mean_response"], observed["mean_in_system"]
    verdict = "they agree" if math.isclose(product, present, rel_tol=0.05) else "the log is short or has holes"
    return f"Little's law: rate times mean response is {number(product)}, against {number(present)} present; {verdict}."


def shape_text(shape: Fitted, sample: Array | None) -> str:
    if sample is None:
        return "exponential, which is assumed, not measured"
    name = "empirical, in groups, as no standard shape fits" if shape.name == "empirical" else shape.name
    return f"{name} (measured cv {math.sqrt(scv_of(sample)):.2f})"
