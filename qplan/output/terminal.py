"""A scenario's result in the terminal: the answer first, then as much of the table as fits."""

from collections.abc import Sequence
from typing import TextIO

import numpy as np

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Column
from qplan.output.terminal_text import GAP, Screen, Style, width_of
from qplan.output.words import answer, requirement_sentence
from qplan.output.words.caveats import notes
from qplan.output.words.focus import has_status
from qplan.output.words.tables import Field, fields, fixed_figures, fixed_inputs, fixed_values, varying_columns
from qplan.output.words.text import counted, shorten
from qplan.output.words.wording import Wording

_ROWS, _DETAILED_ROWS, _LAST_ROWS = 10, 200, 3
_COLUMNS, _FIGURES, _NOTES = 8, 6, 3
_WIDEST_CELL = 28


def show_result(result: ScenarioResult, stream: TextIO, *, detailed: bool = False) -> None:
    """Writes the answer, the requirements, a table and the notes. `detailed` leaves out no metric."""
    screen, wording = Screen(stream), Wording(result.job, result.rows)
    headline, *rest = answer(result)
    screen.paragraph(headline, "bold" if result.statuses.get("ok") else "warning")
    for sentence in rest:
        screen.paragraph(sentence)
    for outcome in result.requirements:
        level: Style = "pass" if outcome.holds else "fail"
        screen.paragraph(requirement_sentence(result, outcome), tag=level.upper(), tag_style=level)
    if result.job.runs > 1:
        _table(screen, result, detailed)
    if detailed:
        _list(screen, wording, result, fixed_figures(result))
        _list(screen, wording, result, [*fixed_inputs(result), *_method(result)], "dim")
    elif result.job.runs == 1:
        _list(screen, wording, result, fixed_figures(result)[:_FIGURES])
    if said := notes(result, _NOTES):
        screen.line()
        for note in said:
            screen.paragraph(note, tag="Note", tag_style="warning")


def _method(result: ScenarioResult) -> list[Column]:
    varying = varying_columns(result)
    columns = [result.job.column(name) for name in ("accuracy", "solver")]
    return [column for column in columns if column not in varying and result.rows.texts(column.name)[0]]


def _list(
    screen: Screen, wording: Wording, result: ScenarioResult, columns: Sequence[Column], style: Style = "plain"
) -> None:
    """Values that all runs share, one to a line, under the names that expressions use."""
    if not columns:
        return
    pairs = [(screen.fit(column.name), screen.fit(text)) for column, text in fixed_values(result, wording, columns)]
    width = max(width_of(name) for name, _ in pairs)
    screen.line()
    for name, text in pairs:
        screen.paragraph(text, style, tag=GAP + name + " " * (width - width_of(name)), tag_style=style)


def _table(screen: Screen, result: ScenarioResult, detailed: bool) -> None:
    most = _DETAILED_ROWS if detailed else _ROWS
    kept = len(result.rows)
    # The end of a sweep is often where it matters.
    head, tail = (kept, 0) if kept <= most + 2 else (most - _LAST_ROWS, _LAST_ROWS * result.complete)
    rows = result.rows.take(np.r_[:head, kept - tail : kept])
    left_out = result.job.runs - len(rows)
    columns = [column for column in varying_columns(result) if column.name != "note"]
    shown = fields(result, columns if detailed else columns[:_COLUMNS], rows)
    written = [_written(screen, field) for field in shown]
    widths = [max(map(width_of, cells)) for cells in written]
    pages = _pages(widths, sum(column.identifies for column in columns[: len(widths)]), screen.width)
    styles: list[Style] = ["plain" if ok else "warning" for ok in has_status(rows, "ok")]
    for place in {place for field in shown for place in field.failing}:
        styles[place] = "fail"
    for page in pages if detailed else pages[:1]:
        sizes, right = [widths[index] for index in page], [columns[index].kind != "text" for index in page]
        names, units, *body = zip(*(written[index] for index in page), strict=True)
        screen.line()
        screen.row(names, sizes, right, "bold")
        if any(units):
            screen.row(units, sizes, right, "dim")
        screen.row([screen.fit("─") * size for size in sizes], sizes, right, "dim")
        for number, (cells, style) in enumerate(zip(body, styles, strict=True), start=1):
            screen.row(cells, sizes, right, style)
            if number == head and left_out:
                screen.line(GAP + screen.paint(screen.fit(f"… {counted(left_out, 'more run')}"), "dim"))


def _written(screen: Screen, field: Field) -> list[str]:
    """The name, the unit, then the cells. Only text is ever cut."""
    cells = [shorten(cell, _WIDEST_CELL) for cell in field.cells] if field.column.kind == "text" else field.cells
    return [screen.fit(cell) for cell in (shorten(field.column.name, _WIDEST_CELL), field.unit, *cells)]


def _pages(widths: Sequence[int], keys: int, width: int) -> list[list[int]]:
    """Groups of columns that fit side by side. Each repeats the first `keys`, as far as they leave room."""

    def needed(page: Sequence[int]) -> int:
        return sum(widths[index] + len(GAP) for index in page)

    pages: list[list[int]] = []
    for index in range(min(keys, len(widths) - 1), len(widths)) if widths else ():
        if pages and needed([*pages[-1], index]) <= width:
            pages[-1].append(index)
            continue
        lead = list(range(min(keys, index)))
        while lead and needed([*lead, index]) > width:
            lead.pop()
        pages.append([*lead, index])
    return pages
