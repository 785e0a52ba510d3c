"""What the report's template shows of each scenario."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

from qplan.engine.results import FileResult, ScenarioResult
from qplan.engine.table import Column
from qplan.output.html.charts.choice import choose_charts
from qplan.output.html.drawing.draw import draw
from qplan.output.html.drawing.shapes import Drawing
from qplan.output.html.table import Table, table_of
from qplan.output.words import Verdict, answer, verdict
from qplan.output.words.caveats import accuracy_sentence, notes
from qplan.output.words.focus import main_metrics
from qplan.output.words.requirements import requirement_finding
from qplan.output.words.schedule import schedule_text
from qplan.output.words.tables import fixed_figures, fixed_inputs, fixed_values
from qplan.output.words.wording import Wording, label

# The scenarios of a file share these, which keeps a report under 2 MB however many runs it covers.
_MOST_CELLS, _MOST_CHARTS = 14_000, 60
_MOST_NOTES, _KEY_FIGURES = 5, 4


@dataclass(frozen=True)
class Fact:
    name: str
    text: str
    meaning: str = ""


@dataclass(frozen=True)
class Section:
    anchor: str
    name: str
    title: str
    description: str
    runs: int
    verdict: Verdict
    answer: tuple[str, ...]
    findings: list[tuple[bool, str, str]]
    """Of each requirement: whether it holds, its text, and what was found."""
    key_figures: list[Fact]
    figures: list[Fact]
    inputs: list[Fact]
    charts: list[Drawing] | None
    """None where they could not be drawn."""
    table: Table | None
    accuracy: str
    notes: list[str]


def sections(file: FileResult) -> list[Section]:
    return [_section(file, result, f"scenario-{number}") for number, result in enumerate(file.scenarios, start=1)]


def _section(file: FileResult, result: ScenarioResult, anchor: str) -> Section:
    scenario, wording = result.scenario, Wording(result.job, result.rows)
    figures = [column for column in fixed_figures(result) if result.job.runs == 1 or not column.sized]
    key = []
    if result.statuses == {"ok": 1}:
        main = main_metrics(result)
        key = [each for each in figures if each.sized or each.name == "objective" or each in main][:_KEY_FIGURES]
    inputs = _facts(result, wording, fixed_inputs(result))
    if steps := schedule_text(result, wording):
        inputs.append(Fact("arrival schedule", steps))
    return Section(
        anchor=anchor,
        name=scenario.name,
        title=scenario.name if scenario.title in ("", file.file.title) else scenario.title,
        description="" if scenario.description == file.file.description else scenario.description,
        runs=result.job.runs,
        verdict=verdict([result]),
        answer=answer(result),
        findings=[
            (each.holds, each.requirement.text, requirement_finding(result, each)) for each in result.requirements
        ],
        key_figures=_facts(result, wording, key),
        figures=_facts(result, wording, [column for column in figures if column not in key]),
        inputs=inputs,
        charts=_charts(result, anchor, max(_MOST_CHARTS // len(file.scenarios), 1)),
        table=table_of(result, _MOST_CELLS // len(file.scenarios)),
        accuracy=accuracy_sentence(result),
        notes=notes(result, _MOST_NOTES),
    )


def _facts(result: ScenarioResult, wording: Wording, columns: Iterable[Column]) -> list[Fact]:
    return [Fact(label(column), text, column.meaning) for column, text in fixed_values(result, wording, columns)]


def _charts(result: ScenarioResult, anchor: str, most: int) -> list[Drawing] | None:
    """A fault in a chart must not cost the results, which may have taken hours: it is reported instead."""
    try:
        charts = choose_charts(result)
        return draw(charts if result.scenario.charts else charts[: max(most, 2 * bool(result.scenario.sizing))], anchor)
    except (ArithmeticError, LookupError, ValueError) as error:
        warnings.warn(
            f"the charts of {result.scenario.name!r} could not be drawn: {error!r}", RuntimeWarning, stacklevel=1
        )
        return None
