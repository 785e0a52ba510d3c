"""How cells look, and how users' text gets into one."""

import math
import re
import textwrap
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Literal
from weakref import WeakKeyDictionary

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from qplan.output.words.text import one_line, shorten

INFINITE = "∞"
UNLIMITED = "unlimited"

_LONGEST_TEXT = 16_000  # A cell holds 32,767 units of UTF-16, and a character may take two.
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_LINE_HEIGHT, _PADDING = 15, 3
_TALLEST_ROW = 409
_WIDEST_UPRIGHT = 170


@dataclass(frozen=True)
class Style:
    number_format: str = "General"
    colour: str = "000000"
    fill: str | None = None
    bold: bool = False
    size: int = 11
    align: Literal["left", "right", "center"] | None = None
    vertical: Literal["top", "center"] | None = None
    indent: int = 0
    wrap: bool = False
    ruled: bool = False
    underline: bool = False
    literal: bool = False
    """The text looks like a formula, and must stay text even when someone edits the cell."""

    def apply(self, cell: Any) -> None:
        """Registering a style costs a hundred times as much as copying it, so each is registered once."""
        known = _REGISTERED.setdefault(cell.parent.parent, {})
        if self in known:
            cell._style = copy(known[self])
        else:
            cell._style = None
            self._register(cell)
            known[self] = copy(cell._style)

    def _register(self, cell: Cell) -> None:
        cell.number_format = self.number_format
        cell.font = Font(
            "Calibri", self.size, self.bold, color=f"FF{self.colour}", underline="single" if self.underline else None
        )
        cell.alignment = Alignment(self.align, self.vertical, wrap_text=self.wrap or None, indent=self.indent)
        if self.fill:
            cell.fill = PatternFill("solid", f"FF{self.fill}")
        if self.ruled:
            cell.border = Border(bottom=Side("thin", "FFD0D7DE"))
        if self.literal:
            cell.quotePrefix = True

    def for_text(self, text: str) -> "Style":
        return replace(self, literal=True) if text[:1] in ("=", "+", "-", "@") else self

    def toned(self, tone: str) -> "Style":
        """Coloured for a status or a verdict."""
        colour, fill = _TONES[tone]
        return replace(self, colour=colour, fill=fill)


_REGISTERED: WeakKeyDictionary[Workbook, dict[Style, Any]] = WeakKeyDictionary()

_GOOD, _WARNING, _BAD = ("14532D", "DCF3E1"), ("7A4B00", "FFF0C7"), ("8F1D18", "FCE0DD")
_TONES = {
    **dict.fromkeys(("ok", "pass"), _GOOD),
    **dict.fromkeys(("unstable", "unresolved", "warning"), _WARNING),
    **dict.fromkeys(("infeasible", "error", "fail"), _BAD),
    "done": ("1F3A5F", "E4ECF6"),
}

PLAIN = Style()
TITLE = Style(colour="1F3A5F", bold=True, size=16)
HEADING = Style(colour="1F3A5F", bold=True, size=13)
HEADER = Style(colour="FFFFFF", fill="1F3A5F", bold=True, vertical="top", wrap=True, align="left", indent=1)
BODY = Style(vertical="top", wrap=True, ruled=True, align="left", indent=1)
FIGURE = replace(BODY, align="right", wrap=False)
COUNT = replace(FIGURE, number_format="#,##0")
LINK = replace(BODY, colour="0B57B0", underline=True)
REMARK = replace(BODY, colour="59636E")
PARAGRAPH = Style(vertical="top", wrap=True)


def cell_text(text: str) -> str:
    """Without what XML forbids. Excel would read `_x0041_` as `A` unless its underscore is escaped."""
    lines = "\n".join(one_line(line) for line in shorten(text, _LONGEST_TEXT).split("\n"))
    return _ESCAPE.sub("_x005F_", lines)


def put(sheet: Worksheet, row: int, column: int, value: str | float | None, style: Style = PLAIN) -> Cell:
    """Text stays text, whatever it looks like."""
    cell = sheet.cell(row, column)
    assert isinstance(cell, Cell)
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else INFINITE if value > 0 else f"−{INFINITE}"
    if isinstance(value, str):
        style = style.for_text(value)
        cell.value = cell_text(value) or None
        cell.data_type = "s" if value else "n"
        if style.wrap:
            _fit_row(sheet, row, value, sheet.column_dimensions[cell.column_letter].width, style)
    else:
        cell.value = value
    style.apply(cell)
    return cell


def put_header(sheet: Worksheet, row: int, titles: Sequence[str], figures: Sequence[str] = ()) -> None:
    """Those of the titles that are among `figures` stand over numbers."""
    for column, title in enumerate(titles, 1):
        put(sheet, row, column, title, replace(HEADER, align="right") if title in figures else HEADER)


def put_paragraph(sheet: Worksheet, row: int, text: str, columns: int, style: Style = PARAGRAPH) -> None:
    """Text across several columns."""
    style = replace(style, wrap=True).for_text(text)
    style.apply(put(sheet, row, 1, text))
    sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=columns)
    _fit_row(sheet, row, text, sum(widths_of(sheet)[:columns]), style)


def _fit_row(sheet: Worksheet, row: int, text: str, width: float, style: Style) -> None:
    """Not every program fits a row to its text on opening, and none does to a merged cell."""
    scale = style.size / PLAIN.size
    characters = max(int((width - 2 * style.indent) / scale), 1)
    lines = sum(len(textwrap.wrap(line, characters)) if len(line) > characters else 1 for line in text.split("\n"))
    height = min(round(lines * _LINE_HEIGHT * scale) + _PADDING, _TALLEST_ROW)
    sheet.row_dimensions[row].height = max(sheet.row_dimensions[row].height or 0, height)


def widths_of(sheet: Worksheet) -> list[float]:
    return [dimension.width for dimension in sheet.column_dimensions.values()]


def link_to_sheet(cell: Cell, title: str) -> None:
    cell.hyperlink = Hyperlink(ref=cell.coordinate, location=f"{quote_sheetname(title)}!A1")


def lay_out(sheet: Worksheet, widths: Sequence[float], *, grid: bool = False, pages_wide: int = 1) -> None:
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.sheet_view.showGridLines = grid
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation = "landscape" if grid or sum(widths) > _WIDEST_UPRIGHT else "portrait"
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = pages_wide, 0
