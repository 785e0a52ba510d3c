"""What only some models have to say: a bottleneck, a saturation point, a classification, a steady state."""

import math
from collections.abc import Iterator

from qplan.engine.results import ScenarioResult
from qplan.output.words.focus import clock_of, ends, part_columns
from qplan.output.words.probes import settled
from qplan.output.words.text import listing, one_line
from qplan.output.words.wording import Wording

_CLASSIFICATIONS = {
    "ergodic": "ergodic (it has a steady state)",
    "null_recurrent": "null recurrent (it always empties again, but has no steady state)",
    "transient": "transient (it may grow for ever)",
}


def sentences(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    kinds = [_CLASSIFICATIONS.get(kind, kind) for kind in _texts(result, "classification")]
    if kinds and not result.scenario.sizing:
        yield f"The process is {kinds[0]}." if len(kinds) == 1 else f"The runs are {listing(kinds)}."
    if len(states := _texts(result, "likeliest_state")) == 1 and not part_columns(result, "probability"):
        yield f"The likeliest state is {one_line(states[0])}."
    yield from _bottleneck(result, wording)
    knee = wording.columns.get("saturation_population")
    if knee and (found := ends(result, knee)) and len({wording.cell(knee, end.row(0)) for end in found}) == 1:
        yield f"Queueing is certain beyond a population of {wording.cell(knee, found[0].row(0))}."
    yield from _steady_state(result, wording)


def _texts(result: ScenarioResult, name: str) -> list[str]:
    """The distinct values of a text column, if they are all known."""
    if name not in result.rows.columns or not result.complete or result.job.column(name).role != "metric":
        return []
    return list(dict.fromkeys(filter(None, result.rows.texts(name).tolist())))


def _bottleneck(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    stations = _texts(result, "bottleneck")
    names = one_line(listing(stations))
    busy = part_columns(result, "utilization").get(stations[0]) if len(stations) == 1 else None
    if busy and (found := ends(result, busy)):
        verb = "reaches" if result.job.runs > 1 else "is"
        yield f"The bottleneck is {names}, whose utilization {verb} {wording.cell(busy, found[1].row(0))}."
    elif stations:
        yield f"The bottleneck {'is' if len(stations) == 1 else 'moves between'} {names}."


def _steady_state(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    clock, present = clock_of(result.job), wording.columns.get("mean_in_system")
    if clock and present and "ok" in result.examples and all(axis.name == clock.name for axis in result.scenario.axes):
        level = float(settled(result.job, result.examples["ok"], clock).numbers(present.name)[0])
        if math.isfinite(level):
            yield f"In the long run, the mean number present settles at {wording.value(present, level)}."
