"""A scenario's sheet: the header, filters and charts around its rows."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import IO

import numpy as np
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from qplan.engine.results import KEPT_RUNS, ScenarioResult
from qplan.engine.table import Batch, Column
from qplan.output.words import unit_label, unit_of
from qplan.output.workbook.charts import add_charts
from qplan.output.workbook.package import Filling
from qplan.output.workbook.pages import Page
from qplan.output.workbook.rows import RowWriter
from qplan.output.workbook.styles import HEADER, HEADING, lay_out, put, put_paragraph

_CELLS_AT_ONCE = 200_000
_OVER_NUMBERS = replace(HEADER, align="right", indent=0)
_WIDEST_HEADER = 40
_PRINTED_WIDTH = 220
_MOST_ROWS_ABOVE_CHARTS = 24
_NUMBER_BYTES, _TEXT_BYTES = 50, 70


def _header(result: ScenarioResult, column: Column) -> str:
    unit = unit_label(column, unit_of(result.scenario))
    return f"{column.name} ({unit})" if unit else column.name


def left_out(result: ScenarioResult, csv_name: str | None) -> str:
    return (
        f"This scenario has {result.job.runs:,} runs. By default a workbook holds at most {KEPT_RUNS:,} in all, "
        "so only their summary is here. "
        + (f"Every row is in {csv_name}, in the same folder. " if csv_name else "")
        + "To get them all into the workbook, run qplan with --format xlsx."
    )


def write_pointer(sheet: Worksheet, result: ScenarioResult, csv_name: str | None) -> None:
    lay_out(sheet, [110])
    put(sheet, 1, 1, result.scenario.name, HEADING)
    put_paragraph(sheet, 2, left_out(result, csv_name), 1)


def write_results(
    sheet: Worksheet, result: ScenarioResult, page: Page, batches: Callable[[], Iterable[Batch]]
) -> Filling:
    """Everything but the rows, which the Filling writes when the workbook is packed."""
    writer = RowWriter(sheet, result, page.columns)
    titles = [_header(result, column) for column in page.columns]
    widths = [
        max(min(len(title), _WIDEST_HEADER) + 2, writer.width(column) + 1) + (column.kind == "text")
        for title, column in zip(titles, page.columns, strict=True)
    ]
    lay_out(sheet, widths, grid=True, pages_wide=min(math.ceil(sum(widths) / _PRINTED_WIDTH), 100))
    for place, (title, column) in enumerate(zip(titles, page.columns, strict=True), 1):
        put(sheet, 1, place, title, HEADER if column.kind == "text" else _OVER_NUMBERS)
    # The filters' buttons get a line of their own, and so hide no text.
    sheet.row_dimensions[1].height = 33
    extent = f"A1:{get_column_letter(len(page.columns))}{len(page.rows) + 1}"
    sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows = "A2", extent, "1:1"
    if not page.rows.start and page.columns == result.job.columns:
        add_charts(sheet, result, beside=len(page.rows) > _MOST_ROWS_ABOVE_CHARTS)

    def write(stream: IO[bytes]) -> None:
        row = 2
        for batch in _slices(batches(), page):
            stream.write(writer.xml(batch, row))
            row += len(batch)

    texts = [result.rows.texts(column.name).texts for column in page.columns if column.kind == "text"]
    row_bytes = _NUMBER_BYTES * len(page.columns) + sum(_TEXT_BYTES + 2 * max(map(len, each)) for each in texts)
    return Filling(extent, len(page.rows) * row_bytes, write)


def _slices(batches: Iterable[Batch], page: Page) -> Iterator[Batch]:
    size = max(_CELLS_AT_ONCE // len(page.columns), 1)
    before = 0
    for batch in batches:
        first, last = max(page.rows.start - before, 0), min(page.rows.stop - before, len(batch))
        for start in range(first, last, size):
            yield batch.take(np.arange(start, min(start + size, last)))
        before += len(batch)
        if before >= page.rows.stop:
            return
