"""The answer to a sizing question: the value, what it achieves, and what happens one step further."""

from collections.abc import Iterator

import numpy as np

from qplan.engine.comparisons import sides_of
from qplan.engine.probing import compare
from qplan.engine.results import Comparison, ScenarioResult
from qplan.engine.table import Batch, Column, Row
from qplan.language.formula import Formula
from qplan.output.words.focus import ends, main_metrics, search_range, worse_end
from qplan.output.words.limits import fixed_limit
from qplan.output.words.probes import brief
from qplan.output.words.text import capital, listing, one_line, sentence
from qplan.output.words.unsized import figures, setting, solved_runs
from qplan.output.words.wording import Wording, is_count, is_filled, is_renamed, label, noun, spoken
from qplan.scenario.plan import Sizing

_SIDES = {"<": "below", "<=": "at or below", ">": "above", ">=": "at or above", "==": "at", "!=": "away from"}
_FURTHER_FIGURES = 2


def sentences(result: ScenarioResult, wording: Wording, sizing: Sizing) -> Iterator[str]:
    if sizing.objective:
        yield from _cheapest(result, wording, sizing, one_line(sizing.objective.text))
        return
    column = wording.columns[sizing.names[0]]
    run = deciding_run(result)
    if np.isinf(run.numbers(column.name)[0]):
        yield _boundless(result, sizing, column)
        return
    if result.job.runs > 1:
        yield _range(result, wording, sizing, column, run)
    comparisons = [compare(result.job, condition, run)[0] for condition in sizing.conditions]
    row = run.row(0)
    said, *more = _achievement(result, wording, sizing, row, comparisons)
    if result.job.runs > 1:
        said = _worst_case(result, wording, column, row, said)
    yield from map(sentence, (said, *more))
    yield from _one_step_further(result, wording, sizing, column, run)
    yield from _further_figures(result, wording, row, {each.subject.name for each in comparisons if each})


def _boundless(result: ScenarioResult, sizing: Sizing, column: Column) -> str:
    conditions = listing([one_line(condition.text) for condition in sizing.conditions])
    runs = f" in any of {solved_runs(result)}" if result.statuses["ok"] > 1 else ""
    hold, far = "holds" if len(sizing.conditions) == 1 else "hold", "large" if sizing.goal == "greatest" else "small"
    return f"There is no {sizing.goal} {_sought(column)}{runs}: {conditions} still {hold} however {far} it gets."


def _worst_case(result: ScenarioResult, wording: Wording, column: Column, row: Row, achievement: str) -> str:
    """The headline has said what is kept, so only the short form of an achievement is repeated."""
    differ = len({end.row(0)[column.name] for end in ends(result, column) or ()}) > 1
    if not achievement.startswith("the "):
        return (
            f"in the worst case ({wording.run(row)}), {achievement}"
            if differ
            else f"{wording.at(row).lstrip()}, {achievement}"
        )
    value = wording.value(column, row[column.name])
    return f"the worst case is {value},{wording.at(row)}" if differ else f"the first of them is{wording.at(row)}"


def deciding_run(result: ScenarioResult) -> Batch:
    """The run that needs the most, allows the least or costs the most. Some run of the scenario must be sized."""
    sizing = result.scenario.sizing
    assert sizing
    column = result.job.column("objective" if sizing.objective else sizing.names[0])
    found = ends(result, column)
    return found[0 if worse_end(result, column) == 0 else 1] if found else result.examples["ok"]


def binding_condition(sizing: Sizing, row: Row) -> Formula | None:
    return next((condition for condition in sizing.conditions if condition.text == row.get("binding")), None)


def _aims(
    wording: Wording,
    sizing: Sizing,
    comparisons: list[Comparison | None],
    row: Row,
    *,
    reached: bool = False,
) -> str:
    """What is kept, such as `loss below 10⁻⁶`; if `reached`, each with its figure in brackets."""
    aims = []
    for condition, comparison in zip(sizing.conditions, comparisons, strict=True):
        shown, limit = wording.against(comparison) if comparison else ("", "")
        aims.append(_aim(condition, comparison, limit, row) + (f" ({shown})" if reached and shown != limit else ""))
    return listing(aims)


def _general_aim(result: ScenarioResult, wording: Wording, condition: Formula, run: Batch) -> str:
    """For all runs at once: a limit that differs between them is quoted."""
    if fixed := fixed_limit(result, condition):
        return _aim(condition, fixed, wording.against(fixed)[1], None)
    sides = sides_of(result.scenario, condition)
    return _aim(condition, compare(result.job, condition, run)[0], one_line(sides.limit.text) if sides else "", None)


def _aim(condition: Formula, comparison: Comparison | None, limit: str, row: Row | None) -> str:
    if comparison is None:
        return f"“{one_line(condition.text)}” true"
    return f"{_subject(condition, comparison, row)} {_SIDES[comparison.operator]} {limit}"


def _subject(condition: Formula, comparison: Comparison, row: Row | None) -> str:
    """By the user's own name only where the condition uses that name."""
    subject = comparison.subject
    return label(subject) if is_renamed(subject) and subject.name in condition.text else spoken(subject, row)


def _achievement(
    result: ScenarioResult, wording: Wording, sizing: Sizing, row: Row, comparisons: list[Comparison | None]
) -> Iterator[str]:
    column = wording.columns[sizing.names[0]]
    value = row[column.name]
    place = f" {setting(result, wording, row)}".rstrip() if result.job.runs == 1 else ""
    margins = [
        (_subject(condition, each, row), pair[0])
        for condition, each in zip(sizing.conditions, comparisons, strict=True)
        if each and (pair := wording.against(each))[0] != pair[1]
    ]
    if sizing.goal == "least" and (is_count(column) or column.name == "capacity"):
        aims = _aims(wording, sizing, comparisons, row, reached=len(comparisons) > 1) + place
        aims += f" ({margins[0][1]})" if margins and len(comparisons) == 1 else ""
        if is_count(column):
            yield f"{wording.named(column, value)} keep{'s' * (value == 1)} {aims}"
        else:
            yield f"a capacity of {wording.value(column, value)} keeps {aims}"
        return
    quest = _quest(sizing, column, _aims(wording, sizing, comparisons, row) + place)
    yield f"{quest} is {wording.value(column, value)}"
    if margins:
        reached = listing([f"{name} is {shown}" for name, shown in dict.fromkeys(margins)])
        yield f"{_at(wording, column, float(value))}, {reached}"


def _at(wording: Wording, column: Column, value: float) -> str:
    counted = is_count(column) or (column.role == "input" and column.kind == "whole")
    return f"{'With' if counted else 'At'} {wording.value(column, value)}"


def _quest(sizing: Sizing, column: Column, aims: str) -> str:
    if column.name == "at_time":
        return f"the {'earliest' if sizing.goal == 'least' else 'latest'} time with {aims}"
    return f"the {sizing.goal} {_sought(column)} that keeps {aims}"


def _sought(column: Column) -> str:
    # A var may be called anything, and only some names read well on their own.
    plain = column.role == "input" or (column.kind == "whole" and " " not in noun(column))
    lead = "number of " if is_count(column) else "" if plain else "value of "
    return lead + noun(column)


def _range(result: ScenarioResult, wording: Wording, sizing: Sizing, column: Column, run: Batch) -> str:
    least, greatest = (float(end.row(0)[column.name]) for end in ends(result, column) or (run, run))
    aims, runs = listing([_general_aim(result, wording, each, run) for each in sizing.conditions]), solved_runs(result)
    if sizing.goal == "least" and is_count(column):
        if least == greatest:
            return f"It takes {wording.named(column, least)} to keep {aims} in each of {runs}."
        return f"Over {runs}, it takes {wording.span(column, least, greatest)} {noun(column)} to keep {aims}."
    if least == greatest:
        return sentence(f"{_quest(sizing, column, aims)} is {wording.value(column, least)} in each of {runs}")
    return f"Over {runs}, {_quest(sizing, column, aims)} ranges from {wording.span(column, least, greatest)}."


def _one_step_further(
    result: ScenarioResult, wording: Wording, sizing: Sizing, column: Column, run: Batch
) -> Iterator[str]:
    row = run.row(0)
    if row["binding"] == "range":
        if sizing.ranges[0].stated:
            beyond = "smaller" if sizing.goal == "least" else "larger"
            yield f"That is the end of the range searched: a {beyond} value may also do."
        elif sizing.goal == "greatest":
            yield "That is where the search ends: no condition stops a larger value."
        return
    whole = sizing.ranges[0].whole
    further = float(row[column.name]) + (-1 if sizing.goal == "least" else 1)
    lead = _at(wording, column, further) if whole else {"least": "Below that"}.get(sizing.goal, "Beyond that")
    condition = binding_condition(sizing, row)
    if condition is None:
        if row["binding"] == "stability":
            yield f"{lead}, the system is unstable."
        return
    if whole and row["accuracy"] != "simulated":
        missed = compare(brief(result.job), condition, run, set={column.name: np.array([further])})[0]
        if missed:
            subject = _subject(condition, missed, {**row, column.name: further})
            yield f"{lead}, {subject} is {wording.against(missed)[0]}."
            return
    if whole or len(sizing.conditions) > 1:
        yield f"{lead}, {one_line(condition.text)} no longer holds."


def _further_figures(result: ScenarioResult, wording: Wording, row: Row, told: set[str]) -> Iterator[str]:
    """The user's own metrics, such as the staff that the servers call for."""
    own = [
        column
        for column in main_metrics(result)
        if column.name in result.scenario.metrics
        and is_filled(row[column.name])
        and not any(row.get(name) == row[column.name] for name in told)
    ]
    if own:
        yield f"At the answer, {figures(wording, own[:_FURTHER_FIGURES], row)}."


def _cheapest(result: ScenarioResult, wording: Wording, sizing: Sizing, objective: str) -> Iterator[str]:
    cost = wording.columns["objective"]
    columns = [wording.columns[name] for name in sizing.names]
    run = deciding_run(result)
    row = run.row(0)
    if result.job.runs > 1:
        spans = []
        for column in columns:
            least, greatest = (float(end.row(0)[column.name]) for end in ends(result, column) or (run, run))
            values = wording.value(column, least) if least == greatest else wording.span(column, least, greatest)
            spans.append(f"{values} {noun(column)}" if is_count(column) else f"{noun(column)} {values}")
        yield f"Over {solved_runs(result)}, {objective} is least with {listing(spans)}."
    choice = listing([wording.named(column, row[column.name]) for column in columns])
    if result.job.runs > 1:
        yield f"The worst case is{wording.at(row)}, where {choice} bring it to {wording.cell(cost, row)}."
    else:
        place = f" {setting(result, wording, row)}".rstrip()
        yield f"The best choice{place} is {choice}, which brings {objective} down to {wording.cell(cost, row)}."
    comparisons = [compare(result.job, condition, run)[0] for condition in sizing.conditions]
    if comparisons:
        yield f"That keeps {_aims(wording, sizing, comparisons, row, reached=True)}."
    edges = [
        noun(column)
        for column, limits in zip(columns, sizing.ranges, strict=True)
        if limits.stated
        and limits.least < limits.greatest
        and search_range(result, limits).greatest == row[column.name]
    ]
    if edges:
        yield capital(f"the search ended there for {listing(edges)}: a wider range may do better.")
    yield from _further_figures(
        result, wording, row, {"objective", *(each.subject.name for each in comparisons if each)}
    )
