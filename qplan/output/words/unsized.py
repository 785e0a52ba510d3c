"""What the figures say where nothing is sized."""

import math
from collections.abc import Iterator, Sequence

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Column, Row
from qplan.output.words.focus import changing_names, clock_of, ends, main_metrics, part_columns, worse_end
from qplan.output.words.text import counted, listing, sentence
from qplan.output.words.wording import Wording, half_width, introduced, is_filled

_IN_HEADLINE, _IN_ALL = 3, 5
_LONGEST_HEADLINE = 120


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
    leading = _IN_HEADLINE - (len(figures(wording, metrics[:_IN_HEADLINE], row)) > _LONGEST_HEADLINE)
    if metrics:
        said = figures(wording, metrics[:leading], row)
        yield sentence(f"{lead}, {said}" if lead else said)
    if rest := metrics[leading:_IN_ALL]:
        yield sentence(figures(wording, rest, row))


def many_runs(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    moving: list[tuple[Column, Row, Row]] = []
    steady: list[Column] = []
    for column in main_metrics(result):
        if found := ends(result, column):
            least, greatest = (end.row(0) for end in found)
            if wording.value(column, least[column.name]) != wording.value(column, greatest[column.name]):
                moving.append((column, least, greatest))
            else:
                steady.append(column)
    if moving:
        column, least, greatest = moving[0]
        yield sentence(_course(result, wording, column, greatest) or _range(result, wording, column, least, greatest))
        steady = [column for column in steady if column.name in result.scenario.metrics]
    others = [
        f"{introduced(column)}{' ranges' * (place == 0)} from {span(wording, column, *rows)}"
        for place, (column, *rows) in enumerate(moving[1:_IN_HEADLINE])
    ]
    if others:
        yield sentence(", and ".join(others))
    row = result.examples["ok"].row(0)
    if steady := [column for column in steady if is_filled(row[column.name])]:
        place = wording.at(row) if result.statuses["ok"] == 1 else f" in each of {solved_runs(result)}"
        yield sentence(figures(wording, steady[:_IN_HEADLINE], row) + place)


def _range(result: ScenarioResult, wording: Wording, column: Column, least: Row, greatest: Row) -> str:
    end = worse_end(result, column)
    peak = f"is {'highest' if end is None else 'worst'}{wording.at(least if end == 0 else greatest)}"
    values = span(wording, column, least, greatest)
    return f"{introduced(column)} ranges from {values} over {solved_runs(result)}, and {peak}"


def _course(result: ScenarioResult, wording: Wording, column: Column, peak: Row) -> str:
    """Where only time is swept: from where to where a figure goes. Otherwise empty."""
    clock = clock_of(result.job)
    swept = [axis.name for axis in result.scenario.axes]
    if not (clock and swept == [clock.name] and result.complete and len(result.statuses) == 1):
        return ""
    moments = result.rows.numbers(clock.name)
    first, last = (result.rows.row(int(index)) for index in (moments.argmin(), moments.argmax()))
    start, end, top = (wording.cell(column, row) + wording.at(row) for row in (first, last, peak))
    between = wording.cell(column, peak) not in (wording.cell(column, first), wording.cell(column, last))
    return f"{introduced(column)} goes from {start} to {end}" + (f", and peaks at {top}" if between else "")


def span(wording: Wording, column: Column, least: Row, greatest: Row) -> str:
    """Intervals would crowd a range, but an event never seen, or a figure without bounds, is not certain."""
    spreads = half_width(column, least), half_width(column, greatest)
    if math.inf in spreads or (spreads[0] and not least[column.name]):
        return f"{wording.cell(column, least)} to {wording.cell(column, greatest)}"
    return wording.span(column, float(least[column.name]), float(greatest[column.name]))


def solved_runs(result: ScenarioResult) -> str:
    solved = result.statuses.get("ok", 0)
    if solved == result.job.runs:
        return counted(solved, "run")
    if set(result.statuses) == {"ok", "unstable"}:
        return f"the {counted(solved, 'stable run')}"
    return f"the {counted(solved, 'run')} with an answer"


def stable_classes(result: ScenarioResult, wording: Wording) -> Iterator[str]:
    """High classes are still served where the system as a whole is overloaded."""
    if result.job.runs == 1:
        row = result.rows.row(0)
        waits = [each for each in part_columns(result, "mean_wait").values() if math.isfinite(float(row[each.name]))]
        if waits:
            yield f"Even so, {figures(wording, waits, row)}."
