"""What the figures say where nothing is sized."""

import math
from collections.abc import Iterator, Sequence

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Column, Row
from qplan.output.words.focus import changing_names, ends, main_metrics, part_columns, worse_end
from qplan.output.words.text import counted, listing, sentence
from qplan.output.words.wording import Wording, introduced, is_filled

_IN_HEADLINE, _IN_ALL = 3, 5


def figures(wording: Wording, columns: Sequence[Column], row: Row) -> str:
    """Such as `mean wait is 4.17 min and utilization is 83.3%`."""
    return listing([f"{introduced(column, row)} is {wording.cell(column, row)}" for column in columns])


def setting(result: ScenarioResult, wording: Wording, row: Row) -> str:
    """The one input that places an only run, such as `at 125/s`; empty if there is none."""
    for name, form in (
        ("at_time", "after {}"),
        ("steps", "after {} steps"),
        ("population", "with a population of {}"),
        ("arrival_rate", "at {}"),
    ):
        column = wording.columns.get(name)
        if column and column.role == "input" and name not in changing_names(result) and is_filled(row[name]):
            shown = wording.value(column, row[name])
            # A rate without a unit does not say what it is.
            form = "at an arrival rate of {}" if name == "arrival_rate" and "/" not in shown else form
            form = "at time {}" if name == "at_time" and " " not in shown else form
            return form.format(shown).replace("after 1 steps", "after 1 step")
    return ""


def only_run(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    row = result.rows.row(0)
    metrics = [column for column in main_metrics(result) if is_filled(row[column.name])]
    lead = setting(result, wording, row) or ("in the long run" if part_columns(result, "probability") else "")
    if metrics:
        said = figures(wording, metrics[:_IN_HEADLINE], row)
        yield sentence(f"{lead}, {said}" if lead else said)
    if rest := metrics[_IN_HEADLINE:_IN_ALL]:
        yield sentence(figures(wording, rest, row))


def many_runs(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    spans = [(column, found) for column in main_metrics(result) if (found := ends(result, column))]
    pairs = [(column, least.row(0), greatest.row(0)) for column, (least, greatest) in spans]
    moving = [
        each
        for each in pairs
        if wording.value(each[0], each[1][each[0].name]) != wording.value(each[0], each[2][each[0].name])
    ]
    if not moving:
        if pairs:
            said = figures(wording, [column for column, _, _ in pairs[:_IN_HEADLINE]], pairs[0][1])
            yield sentence(f"{said} in {solved_runs(result)}")
        return
    column, *rows = moving[0]
    end = worse_end(result, column)
    peak = f"is worst{wording.at(rows[end])}" if end is not None else f"is highest{wording.at(rows[1])}"
    yield sentence(
        f"{introduced(column)} ranges from {span(wording, column, *rows)} over {solved_runs(result)}, and {peak}"
    )
    others = [
        f"{introduced(column)}{' ranges' * (place == 0)} from {span(wording, column, *rows)}"
        for place, (column, *rows) in enumerate(moving[1:_IN_HEADLINE])
    ]
    if others:
        yield sentence(", and ".join(others))


def span(wording: Wording, column: Column, least: Row, greatest: Row) -> str:
    if is_filled(least.get(f"{column.name}_ci")) or is_filled(greatest.get(f"{column.name}_ci")):
        return f"{wording.cell(column, least)} to {wording.cell(column, greatest)}"
    return wording.span(column, float(least[column.name]), float(greatest[column.name]))


def solved_runs(result: ScenarioResult) -> str:
    solved = result.statuses.get("ok", 0)
    if solved == result.job.runs:
        return counted(solved, "run")
    if set(result.statuses) == {"ok", "unstable"}:
        return f"the {counted(solved, 'stable run')}"
    return f"the {counted(solved, 'run')} with an answer"


def structure(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    """The bottleneck of a network, and where a finite population saturates."""
    if "bottleneck" in wording.columns and result.complete:
        stations = list(dict.fromkeys(filter(None, result.rows.texts("bottleneck").tolist())))
        busy = part_columns(result, "utilization").get(stations[0]) if len(stations) == 1 else None
        names = listing([wording.value(wording.columns["bottleneck"], station) for station in stations])
        if busy and (found := ends(result, busy)):
            most = "up to " if result.job.runs > 1 else ""
            yield f"The bottleneck is {names}, which is busy {most}{wording.cell(busy, found[1].row(0))} of the time."
        elif stations:
            yield f"The bottleneck {'is' if len(stations) == 1 else 'moves between'} {names}."
    knee = wording.columns.get("saturation_population")
    if knee and (found := ends(result, knee)) and len({wording.cell(knee, end.row(0)) for end in found}) == 1:
        yield f"Queueing is certain beyond a population of {wording.cell(knee, found[0].row(0))}."


def stable_classes(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    """High classes are still served where the system as a whole is overloaded."""
    if result.job.runs == 1:
        row = result.rows.row(0)
        waits = [each for each in part_columns(result, "mean_wait").values() if math.isfinite(float(row[each.name]))]
        if waits:
            yield f"Even so, {figures(wording, waits, row)}."
