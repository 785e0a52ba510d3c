"""The keys of the fitted scenario, with every value as the text that the file will hold."""

import math
from typing import Any

import numpy as np

from qplan.fit.analysis import Fit
from qplan.fit.notes import rate_scale, time_scale, typed
from qplan.fit.shapes import Fitted

SIZING = {"least": "servers", "where": "utilization <= 90%"}

_PARTS = 10**8


def scenario_keys(fit: Fit) -> dict[str, Any]:
    measures, intervals = fit.measures, fit.intervals
    times, rates = time_scale(measures.service_time), rate_scale(measures.arrival_rate)
    keys: dict[str, Any] = {"model": fit.model, "report_unit": times.unit.replace("µ", "u")}
    if intervals is None:
        keys["arrival_rate"] = typed(measures.arrival_rate, rates)
    keys |= _shape_keys("arrival", fit.arrivals, 1 / measures.arrival_rate)
    if intervals is None or intervals.service_times is None:
        keys["service_time"] = typed(measures.service_time, times)
    keys |= _shape_keys("service", fit.service, measures.service_time)
    if measures.servers is None:
        keys["size"] = SIZING
    if intervals:
        keys["cases"] = [
            {"label": label, "arrival_rate": typed(rate, rates)}
            for label, rate in zip(intervals.labels, intervals.rates, strict=True)
        ]
        for case, mean in zip(
            keys["cases"], () if intervals.service_times is None else intervals.service_times, strict=False
        ):
            case["service_time"] = typed(mean, times)
    return keys


def _shape_keys(side: str, shape: Fitted, mean: float) -> dict[str, Any]:
    if shape.probabilities:
        kind, listed = ("discrete", "values") if shape.letter == "G" else ("hyperexponential", "means")
        times = [typed(time * mean, time_scale(mean)) for time in shape.times]
        return {f"{side}_distribution": {"type": kind, "probabilities": _summing_to_one(shape), listed: times}}
    keys = {f"{side}_distribution": shape.named} if shape.named else {}
    return keys | ({f"{side}_cv": f"{math.sqrt(shape.scv):.4g}"} if shape.letter in ("G", "H2") else {})


def _summing_to_one(shape: Fitted) -> list[str]:
    parts = np.rint(np.array(shape.probabilities) * _PARTS)
    parts[parts.argmax()] += _PARTS - parts.sum()
    return [f"{part / _PARTS:.8g}" for part in parts]
