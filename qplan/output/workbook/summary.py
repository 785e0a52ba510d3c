"""The sheets that give the answers: Summary and Requirements."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from openpyxl.worksheet.worksheet import Worksheet

from qplan.engine.results import FileResult, RequirementOutcome, ScenarioResult
from qplan.output.words import answer, requirement_sentence, unit_label, unit_of, verdict
from qplan.output.words.caveats import notes
from qplan.output.words.requirements import requirement_finding
from qplan.output.words.text import capital, listing
from qplan.output.workbook.charts import HEIGHT_IN_ROWS, chart_of, place
from qplan.output.workbook.formats import number_format
from qplan.output.workbook.pages import Page
from qplan.output.workbook.results import left_out
from qplan.output.workbook.series import plots
from qplan.output.workbook.styles import (
    BODY,
    COUNT,
    FIGURE,
    LINK,
    PLAIN,
    REMARK,
    TITLE,
    lay_out,
    link_to_sheet,
    put,
    put_header,
    put_paragraph,
)

_MOST_NOTES = 3
_MOST_CHARTS = 6
_GUIDE = (
    "Each scenario's runs are on the sheet of its name. Definitions explains the columns and the assumptions. "
    "What if lets you try other inputs."
)


def write_summary(
    sheet: Worksheet, result: FileResult, pages: Sequence[Sequence[Page]], csv_names: Mapping[str, str]
) -> None:
    widths = (24, 18, 11, 29, 84)
    lay_out(sheet, widths)
    overall = verdict(result.scenarios)
    put_paragraph(sheet, 1, result.file.title or result.file.name, len(widths), TITLE)
    banner = replace(PLAIN.toned(overall.level), bold=True, size=13, vertical="center", align="left", indent=1)
    put_paragraph(sheet, 2, overall.text, len(widths), banner)
    row = 4
    if result.file.description:
        put_paragraph(sheet, row, result.file.description.strip(), len(widths))
        row += 2
    put_header(sheet, row, ("Scenario", "Model", "Runs", "Verdict", "Answer"), figures=("Runs",))
    for each, own_pages in zip(result.scenarios, pages, strict=True):
        row += 1
        scenario, finding = each.scenario, verdict([each])
        link_to_sheet(put(sheet, row, 1, scenario.name, LINK), own_pages[0].title)
        put(sheet, row, 2, listing(list(dict.fromkeys(variant.model.name for variant in scenario.variants))), BODY)
        put(sheet, row, 3, each.job.runs, COUNT)
        put(sheet, row, 4, finding.text, BODY.toned(finding.level))
        own = [text for text in (scenario.title, scenario.description) if text not in _said(result, each)]
        lines = [*own, " ".join(answer(each)), *_cautions(each), *_whereabouts(each, own_pages, csv_names)]
        put(sheet, row, 5, "\n".join(line.strip() for line in lines), BODY)
    put(sheet, row + 2, 1, _GUIDE, replace(PLAIN, colour=REMARK.colour))
    _add_charts(sheet, row + 3, result, pages)


def _add_charts(sheet: Worksheet, row: int, result: FileResult, pages: Sequence[Sequence[Page]]) -> None:
    """Each scenario's first chart, two abreast."""
    charts = (
        chart_of(first.title, each, plot, f"{each.scenario.name}: " if len(pages) > 1 else "")
        for each, (first, *_) in zip(result.scenarios, pages, strict=True)
        if first.rows and first.columns == each.job.columns
        for plot in plots(each)[: 1 if len(pages) > 1 else 2]
    )
    for number, chart in enumerate(islice(charts, _MOST_CHARTS)):
        place(sheet, chart, ((0, 4), (4, 5))[number % 2], row + number // 2 * HEIGHT_IN_ROWS)


def _said(result: FileResult, each: ScenarioResult) -> tuple[str, ...]:
    return "", result.file.title, result.file.description, each.scenario.name


def _cautions(result: ScenarioResult) -> list[str]:
    failed = [requirement_sentence(result, outcome) for outcome in result.requirements if not outcome.holds]
    return [*failed, *notes(result, _MOST_NOTES)]


def _whereabouts(result: ScenarioResult, pages: Sequence[Page], csv_names: Mapping[str, str]) -> list[str]:
    if not pages[0].rows:
        return [left_out(result, csv_names.get(result.scenario.name))]
    if len(pages) == 1:
        return []
    return [f"The results are more than one sheet can hold. They are on {listing([page.title for page in pages])}."]


def write_requirements(sheet: Worksheet, result: FileResult) -> None:
    titles = ("Scenario", "Requirement", "Result", "Runs checked", "Runs failing", "Worst value", "Limit", "Unit")
    lay_out(sheet, (22, 36, 14, 17, 17, 16, 12, 10, 70))
    put_header(sheet, 1, (*titles, "Finding"), figures=titles[3:7])
    sheet.freeze_panes = "A2"
    outcomes = [(each, outcome) for each in result.scenarios for outcome in each.requirements]
    for row, (each, outcome) in enumerate(outcomes, 2):
        _requirement(sheet, row, each, outcome)
    if outcomes:
        sheet.auto_filter.ref = sheet.dimensions
    else:
        put(sheet, 2, 1, "No scenario sets a requirement. They are listed under 'require' in the scenario file.")


def _requirement(sheet: Worksheet, row: int, result: ScenarioResult, outcome: RequirementOutcome) -> None:
    undecided = outcome.failed and outcome.unresolved == outcome.failed
    word, tone = ("holds", "pass") if outcome.holds else ("unresolved", "warning") if undecided else ("fails", "fail")
    put(sheet, row, 1, result.scenario.name, BODY)
    put(sheet, row, 2, outcome.requirement.text, BODY)
    put(sheet, row, 3, word, replace(BODY.toned(tone), bold=True))
    put(sheet, row, 4, outcome.checked, COUNT)
    put(sheet, row, 5, outcome.failed, COUNT)
    for column in (6, 7, 8):
        put(sheet, row, column, None, BODY)
    if comparison := outcome.comparison:
        form = number_format(comparison.subject, np.array([comparison.value, comparison.limit]))
        for column, value in ((6, comparison.value), (7, comparison.limit)):
            put(sheet, row, column, float(value), replace(FIGURE, number_format=form.code_for(value)))
        put(sheet, row, 8, unit_label(comparison.subject, unit_of(result.scenario)), BODY)
    put(sheet, row, 9, capital(requirement_finding(result, outcome)), BODY)
