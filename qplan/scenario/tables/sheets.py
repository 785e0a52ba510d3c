"""Reads a sheet of an XLSX workbook into a grid, taking formulas by their stored values."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

import numpy as np
import openpyxl
import pyarrow as pa
from openpyxl.cell.read_only import EMPTY_CELL

from qplan.language.errors import InputError, Location, refusal
from qplan.language.suggest import did_you_mean, simplified
from qplan.scenario.limits import MAX_TABLE_BYTES
from qplan.scenario.nodes import Scalar
from qplan.scenario.tables.grid import Cells, Grid, Stored

EPOCH = datetime(1970, 1, 1)

_PREVIEW_ROWS = 100
_LAST_ROW = 1_048_576
_FORMAT_LITERALS = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]|[_*].', re.IGNORECASE)
_Cell = tuple[str, Stored, float]


def read_sheet(data: bytes, file: str, sheet: Scalar | None, fitness: Callable[[Grid], int], how: str) -> Grid:
    """Without `sheet`, the one visible sheet whose first rows are fittest. `how` tells users how to name one."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.simplefilter("ignore")
            never_calculated = _inspect(data, file)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            chosen = _named(book, sheet) if sheet else _fittest(book, file, fitness, how)
            cells, doubtful = _cells(chosen, _LAST_ROW, never_calculated)
            if doubtful:
                _mark_uncalculated(data, chosen.title, cells, doubtful)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook surfaces as almost any kind of error from zipfile, XML or openpyxl.
        message = f"this is not a readable XLSX workbook ({error})"
        raise refusal(Location(file), message, "open it in a spreadsheet, and save it as .xlsx or .csv") from None
    return _grid(f"{file}[{chosen.title}]", cells)


def _inspect(data: bytes, file: str) -> bool:
    """Checks the unpacked size, and tells whether the program that wrote it left the formulas to be calculated."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
            message = f"the workbook unpacks to more than {MAX_TABLE_BYTES // 10**6} MB"
            raise refusal(Location(file), message, "save the sheet that is needed as CSV")
        settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    return re.search(rb'fullCalcOnLoad="(1|true)"', settings) is not None


def _named(book: Any, sheet: Scalar) -> Any:
    sheets = {each.title: each for each in book.worksheets}
    alike = [each for title, each in sheets.items() if simplified(title) == simplified(sheet.text)]
    if sheet.text in sheets or len(alike) == 1:
        return sheets.get(sheet.text) or alike[0]
    help = f"{did_you_mean(sheet.text, sheets)} Its sheets are {', '.join(map(repr, sheets))}".strip()
    raise refusal(sheet.location, f"the workbook has no sheet '{sheet.text}'", help)


def _fittest(book: Any, file: str, fitness: Callable[[Grid], int], how: str) -> Any:
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"] or book.worksheets
    if len(sheets) == 1:
        return sheets[0]
    scores = [fitness(_grid(file, _cells(sheet, _PREVIEW_ROWS, False)[0])) for sheet in sheets]
    best = [sheet for sheet, score in zip(sheets, scores, strict=True) if score == max(scores)]
    if len(best) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in best)
        raise refusal(Location(file), f"the table could be on any of the sheets {titles}", f"choose one with {how}")
    return best[0]


def _cells(sheet: Any, rows: int, never_calculated: bool) -> tuple[dict[int, dict[int, _Cell]], set[tuple[int, int]]]:
    """The filled cells by column and row, and the places that may hold a formula without a value."""
    # Some programs record a wrong size for the sheet, which would cut the table short.
    sheet.reset_dimensions()
    cells: dict[int, dict[int, _Cell]] = {}
    doubtful = set()
    for line, row in enumerate(islice(sheet.iter_rows(), rows), 1):
        for column, cell in enumerate(row):
            if cell is EMPTY_CELL:
                continue
            # In place of a value, one library saves nothing and another saves 0.
            if cell.data_type == "n" and (cell.value is None or (never_calculated and cell.value == 0)):
                doubtful.add((line, column))
            if cell.value is not None:
                cells.setdefault(column, {})[line] = _cell(cell.value, cell.number_format or "")
    return cells, doubtful


def _mark_uncalculated(
    data: bytes, title: str, cells: dict[int, dict[int, _Cell]], doubtful: set[tuple[int, int]]
) -> None:
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)[title]
    sheet.reset_dimensions()
    formulas = {
        (line, column): cell.value if isinstance(cell.value, str) else "="
        for line, row in enumerate(islice(sheet.iter_rows(), _LAST_ROW), 1)
        for column, cell in enumerate(row)
        if cell.data_type == "f"
    }
    zeros_are_real = not doubtful.issuperset(formulas)
    for line, column in doubtful.intersection(formulas):
        if not (zeros_are_real and line in cells.get(column, ())):
            cells.setdefault(column, {})[line] = (formulas[line, column], Stored.UNCALCULATED, np.nan)


def _grid(file: str, cells: dict[int, dict[int, _Cell]]) -> Grid:
    lines = sorted({line for column in cells.values() for line in column})
    empty = Cells.of_text(pa.array([""] * len(lines), pa.string()))
    columns = [empty] * (max(cells, default=-1) + 1)
    for index, column in cells.items():
        texts, kinds, values = zip(*(column.get(line, ("", Stored.TEXT, np.nan)) for line in lines), strict=True)
        columns[index] = Cells(Cells.of_text(pa.array(texts)).texts, np.array(kinds, np.int8), np.array(values))
    return Grid(file, tuple(columns), np.array(lines, dtype=np.intp)).without_empty_rows()


def _cell(value: Any, number_format: str) -> _Cell:
    if isinstance(value, str | bool):
        return str(value).upper() if isinstance(value, bool) else value, Stored.TEXT, np.nan
    shown = "" if number_format == "General" else _FORMAT_LITERALS.sub("", number_format).lower()
    if isinstance(value, int | float):
        if "%" in shown:
            return f"{value * 100:.15g}%", Stored.SHARE, float(value)
        fixed = re.fullmatch(r"(0+)(?:\.(0+))?", shown)
        places = len(fixed[2] or "") if fixed else 0
        text = f"{value:0{len(shown)}.{places}f}" if fixed and round(value, places) == value else f"{value:.15g}"
        return str(value) if isinstance(value, int) and not fixed else text, Stored.NUMBER, float(value)
    if isinstance(value, datetime) and value < datetime(1900, 3, 1):
        value = value - datetime(1899, 12, 31)
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        day_alone = moment.time() == time() and "h" not in shown.replace("h:mm:ss", "")
        text = moment.date().isoformat() if day_alone else f"{moment.date()} {_clock(_seconds(moment.time()))}"
        return text, Stored.DATE, (moment - EPOCH).total_seconds()
    seconds = value.total_seconds() if isinstance(value, timedelta) else _seconds(value)
    return _clock(seconds), Stored.DURATION if "s" in shown else Stored.SHORT_DURATION, seconds


def _seconds(clock: time) -> float:
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds), 6), 60)
    tail = f":{rest:09.6f}".rstrip("0").rstrip(".") if rest else ""
    return f"{'-' * (seconds < 0)}{int(minutes // 60):02}:{int(minutes % 60):02}{tail}"
