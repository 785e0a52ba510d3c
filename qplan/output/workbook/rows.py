"""Batches of results as the XML of a sheet's rows.

openpyxl makes several objects for every cell. Here Arrow turns a whole column into text at once, and the styles are
those that openpyxl has registered.
"""

from collections.abc import Sequence
from dataclasses import replace
from html import escape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from openpyxl.cell import Cell
from openpyxl.worksheet.worksheet import Worksheet

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Batch, Column
from qplan.models.arrays import Array
from qplan.output.arrow import floats, from_numpy, from_texts
from qplan.output.words.units import is_given
from qplan.output.workbook.formats import SCIENTIFIC, date_cell, number_format
from qplan.output.workbook.styles import INFINITE, UNLIMITED, Style, cell_text
from qplan.scenario.coded import Coded

_TEXT = Style(align="left", indent=1)
_NUMBER = Style(align="right")
_SIZED = replace(_NUMBER.toned("done"), bold=True)
_EMPTY = "<c/>"
_WIDEST_TEXT = 60


class RowWriter:
    """Cells carry no address, so each row has one for every column."""

    def __init__(self, sheet: Worksheet, result: ScenarioResult, columns: Sequence[Column]) -> None:
        self._sheet = sheet
        self._result = result
        self._columns = columns
        self._style_numbers: dict[Style, int] = {}
        self._dates = {name: dates for axis in result.scenario.axes for name, dates in axis.dates.items()}
        self._formats = {
            column.name: number_format(column, cells)
            for column in columns
            if not isinstance(cells := result.rows.columns[column.name], Coded)
        }

    def width(self, column: Column) -> int:
        """In characters."""
        if column.name in self._formats:
            return self._formats[column.name].width
        cells = _with_explanations(self._result.rows, self._result.job.columns) if column.name == "note" else None
        longest = max(map(len, (cells or self._result.rows.texts(column.name)).texts), default=0)
        return max(min(longest, _WIDEST_TEXT), len("yyyy-mm-dd") if column.name in self._dates else 0)

    def xml(self, batch: Batch, first_row: int) -> memoryview:
        numbers = from_numpy(np.arange(first_row, first_row + len(batch))).cast(pa.string())
        cells = [self._cells(column, batch) for column in self._columns]
        _, offsets, text = _joined('<row r="', numbers, '">', *cells, "</row>").buffers()
        return memoryview(text)[: np.frombuffer(offsets, np.int32)[len(batch)]]

    def _cells(self, column: Column, batch: Batch) -> pa.Array | str:
        cells = batch.columns[column.name]
        if column.name == "note":
            cells = _with_explanations(batch, self._result.job.columns)
        if isinstance(cells, Coded):
            written = [self._text_cell(column, text) for text in cells.texts]
            return written[0] if len(written) == 1 else from_texts(written).take(from_numpy(cells.codes))
        if (cells == cells[0]).all():
            return str(self._number_cells(column, cells[:1])[0].as_py())
        return self._number_cells(column, cells)

    def _number_cells(self, column: Column, values: Array) -> pa.Array:
        form, style = self._formats[column.name], _SIZED if column.sized else _NUMBER
        infinite = UNLIMITED if is_given(column) or column.sized else INFINITE
        starts = [f'<c s="{self._number(replace(style, number_format=code))}"><v>' for code in (form.code, SCIENTIFIC)]
        finite = np.isfinite(values)
        chosen = from_texts(starts).take(from_numpy(form.too_far_out(values).astype(np.int8)))
        cells = _joined(chosen, floats(np.where(finite, values, np.nan)).cast(pa.string()), "</v></c>")
        if finite.all():
            return cells
        others = [_EMPTY, self._inline(infinite, style), self._inline(f"−{INFINITE}", style)]
        kinds = np.select([values == np.inf, values == -np.inf], [1, 2])
        return pc.coalesce(cells, from_texts(others).take(from_numpy(kinds)))

    def _text_cell(self, column: Column, text: str) -> str:
        if not text:
            return _EMPTY
        moment = self._dates.get(column.name, {}).get(text)
        if moment is not None and (dated := date_cell(moment)):
            return f'<c s="{self._number(replace(_TEXT, number_format=dated[1]))}"><v>{dated[0]!r}</v></c>'
        return self._inline(text, _TEXT.toned(text) if column.role == "status" else _TEXT.for_text(text))

    def _inline(self, text: str, style: Style) -> str:
        content = escape(cell_text(text), quote=False)
        space = ' xml:space="preserve"' if content != content.strip() else ""
        return f'<c s="{self._number(style)}" t="inlineStr"><is><t{space}>{content}</t></is></c>'

    def _number(self, style: Style) -> int:
        if style not in self._style_numbers:
            cell = Cell(self._sheet, 1, 1)
            style.apply(cell)
            self._style_numbers[style] = cell.style_id
        return self._style_numbers[style]


def _joined(*parts: pa.Array | str) -> pa.Array:
    """Null where any part is. At least one part is an array."""
    merged: list[pa.Array | str] = []
    for part in parts:
        if merged and isinstance(part, str) and isinstance(merged[-1], str):
            merged[-1] += part
        else:
            merged.append(part)
    return pc.binary_join_element_wise(*(from_texts([p])[0] if isinstance(p, str) else p for p in (*merged, "")))


def _with_explanations(batch: Batch, columns: Sequence[Column]) -> Coded:
    """The notes, with one added wherever a result is infinite or missing and nothing in its row says why."""
    notes = batch.texts("note")
    infinite, missing = np.zeros((2, len(batch)), dtype=bool)
    for column in columns:
        if column.role == "metric" and column.kind != "text":
            infinite |= np.isinf(batch.numbers(column.name))
            missing |= np.isnan(batch.numbers(column.name))
    unexplained = np.array([not text for text in notes.texts], dtype=bool)[notes.codes] & (infinite | missing)
    if not unexplained.any():
        return notes
    said = (
        f"{INFINITE} marks a figure that has no finite value",
        "an empty cell is a figure that this run does not have",
    )
    codes = np.where(unexplained, len(notes.texts) - 1 + infinite + 2 * missing, notes.codes)
    return Coded(codes.astype(np.int32), (*notes.texts, *said, "; ".join(said)))
