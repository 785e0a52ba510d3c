"""What a reader must know before acting on the figures: runs without an answer, and figures that are not exact."""

from collections.abc import Iterator

import numpy as np

from qplan.engine.results import ScenarioResult
from qplan.output.words.focus import has_status
from qplan.output.words.requirements import STATUS_WORDS
from qplan.output.words.text import capital, counted, listing, one_line, sentence, some_runs
from qplan.output.words.unsized import setting
from qplan.output.words.wording import Wording, label

_OF_AN_ONLY_RUN = {
    "unstable": "the system is unstable",
    "infeasible": "the target cannot be met",
    "unresolved": "the simulation could not decide the size",
    "error": "the run could not be solved",
}
_INEXACT = {"approximate": "approximate", "simulated": "simulated; ± gives the 95% interval"}


def troubles(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    """A sentence for each status other than `ok`, with the first such run and its note."""
    for status, word in STATUS_WORDS.items():
        if not (count := result.statuses.get(status)):
            continue
        row = result.examples[status].row(0)
        if result.job.runs == 1:
            said = f"{_OF_AN_ONLY_RUN[status]} {setting(result, wording, row)}".rstrip()
        else:
            said = f"{some_runs(count, result.job.runs)} {'is' if count == 1 else 'are'} {word}"
            said += f",{' the first' * (count > 1)}{place}" if (place := wording.at(row)) else ""
        note = one_line(str(row["note"])).removeprefix("no steady state: ")
        yield sentence(f"{said}: {note}" if note else said)


def inexactness(result: ScenarioResult) -> Iterator[str]:
    for accuracy, words in _INEXACT.items():
        if count := result.accuracies.get(accuracy):
            whose = "" if count == result.job.runs else f" of {some_runs(count, result.job.runs)}"
            yield f"The figures{whose} are {words}."
    if unbounded := [
        label(column)
        for column in result.job.columns
        if f"{column.name}_ci" in result.rows.columns and np.isinf(result.rows.numbers(f"{column.name}_ci")).any()
    ]:
        yield f"The simulation was too short to put bounds on {listing(unbounded)}: do not rely on a figure with ± ∞."


def notes(result: ScenarioResult, most: int) -> list[str]:
    """The commonest notes on runs that have an answer, each with the number of runs that carry it."""
    cells = result.rows.texts("note")
    counts = np.bincount(cells.codes[has_status(result.rows, "ok")], minlength=len(cells.texts))
    found = [code for code in np.argsort(-counts, kind="stable").tolist() if counts[code] and cells.texts[code]]
    said = []
    for code in found[:most]:
        runs = f" ({'' if result.complete else 'at least '}{some_runs(int(counts[code]), result.job.runs)})"
        said.append(
            f"{capital(one_line(cells.texts[code])).rstrip('.')}{runs if counts[code] < result.job.runs else ''}."
        )
    if len(found) > most:
        said.append(f"{len(found) - most:,} more in the note column.")
    return said


def accuracy_sentence(result: ScenarioResult) -> str:
    """How far the figures can be trusted, given the model."""
    meanings = {
        "exact": "exact for the model, but for rounding",
        "approximate": "approximate, so check a close call with qplan verify",
        "simulated": f"simulated with seed {result.scenario.simulation.seed}; ± gives the 95% interval",
    }
    counts = {accuracy: count for accuracy in meanings if (count := result.accuracies.get(accuracy))}
    whose = {accuracy: f" of {counted(count, 'run')}" * (len(counts) > 1) for accuracy, count in counts.items()}
    return " ".join(f"The figures{whose[accuracy]} are {meanings[accuracy]}." for accuracy in counts)
