"""Runs the fitted scenario, to set what it predicts beside what the log shows."""

import math
from dataclasses import dataclass

import numpy as np

from qplan import run
from qplan.fit.analysis import Fit
from qplan.fit.notes import time_text
from qplan.fit.scenario_keys import scenario_keys
from qplan.models.arrays import Array

_NOTICEABLE = 0.25
_BATCHES = 20


@dataclass(frozen=True, eq=False)
class Prediction:
    figures: dict[str, float]
    """For the whole log, under the names of `Measures.observed`; NaN where the model does not give one."""
    waits: Array
    """The mean wait of each case."""
    accuracy: str


def predict(fit: Fit) -> Prediction | None:
    """None where the log has no waits. A clear disagreement is added to the fit's warnings."""
    if not fit.measures.observed or not fit.measures.servers:
        return None
    table = run(scenario_keys(fit) | {"report_unit": "s"}).table
    counts = fit.intervals.counts if fit.intervals else np.ones(1)
    lengths = np.diff(fit.intervals.edges) if fit.intervals else np.ones(1)
    figures = {}
    for name in fit.measures.observed:
        weights = lengths if name == "mean_in_system" else counts
        figures[name] = float(np.average(table[name].to_numpy(dtype=float)[weights > 0], weights=weights[weights > 0]))
    accuracy = next((each for each in ("simulated", "approximate") if (table["accuracy"] == each).any()), "exact")
    _check(fit, figures["mean_wait"])
    return Prediction(figures, table["mean_wait"].to_numpy(dtype=float), accuracy)


def _check(fit: Fit, predicted: float) -> None:
    observed, log = fit.measures.observed["mean_wait"], fit.log
    if math.isinf(predicted) and fit.intervals:
        fit.notes.warnings.append(
            "In some intervals more work arrives than the servers can do. Each case is a steady state of its own, so "
            "those are unstable, and the backlog that they leave to the next is not shown."
        )
    if not math.isfinite(predicted) or log.start is None or log.arrival is None:
        return
    # Successive waits are strongly correlated, so their error is judged from the means of long batches.
    waits = (log.start - log.arrival)[np.isfinite(log.start)]
    batches = [batch.mean() for batch in np.array_split(waits, min(_BATCHES, len(waits)))]
    chance = 3 * float(np.std(batches)) / math.sqrt(len(batches))
    if abs(predicted - observed) > max(_NOTICEABLE * observed, chance, 0.005 * fit.measures.service_time):
        fit.notes.warnings.append(
            f"The model predicts a mean wait of {time_text(predicted)}, but the log shows {time_text(observed)}. "
            "Something is left out, such as a changing rate, servers that come and go, or priorities."
        )
