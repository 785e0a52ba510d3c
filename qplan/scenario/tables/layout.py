"""Finds the table in a grid: its header below any title, and its rows above any footnote."""

import re
from collections.abc import Collection

import numpy as np

from qplan.language.errors import refusal
from qplan.language.units import UNITS
from qplan.models.arrays import Rows
from qplan.scenario.tables.grid import Grid, looks_like_value
from qplan.scenario.tables.headers import count_matches

_SEARCHED_ROWS = 60
_SEARCHED_COLUMNS = 300
_FOOTNOTE = re.compile(r"#|\*|```|\(?\d+ rows|(notes?|source|generated|exported|printed|created)\b", re.IGNORECASE)


def fitness(grid: Grid, wanted: Collection[str]) -> int:
    """How well a sheet suits: by the wanted headers that it has, then by having values, then by having anything."""
    rows = _first_rows(grid)
    named = max((count_matches(wanted, row) for row in rows), default=0)
    return 4 * named + 2 * (sum(any(map(looks_like_value, row)) for row in rows) > len(rows) // 2) + bool(rows)


def find_header(grid: Grid, wanted: Collection[str]) -> tuple[int, bool]:
    """The table's first row, and whether that is a row of names rather than values."""
    rows = _first_rows(grid)
    filled = [sum(map(bool, row)) for row in rows]
    values = [sum(map(looks_like_value, row)) for row in rows]
    named = [count_matches(wanted, row) for row in rows]
    if any(named):
        # A title or a note may repeat a column's name, but the header is wider, and nearer to the values.
        rank = {row: (named[row], not values[row], filled[row]) for row in range(len(rows))}
        best = max(rank, key=rank.__getitem__)
        return best + 1 if rank.get(best + 1) == rank[best] else best, True
    usual = sorted(filled)[len(rows) * 2 // 3]
    wide = [row for row in range(len(rows)) if filled[row] >= usual - (usual > 2)]
    first_values = next((row for row in wide if values[row] and all(values[row + 1 : row + 2])), None)
    above = [row for row in range(first_values or 0) if values[row] * 2 < filled[row] and filled[row] * 2 >= usual]
    if above:
        return max(above, key=lambda row: (min(filled[row], usual), row)), True
    return (wide[0], True) if first_values is None else (first_values, False)


def body_rows(grid: Grid, first: int, has_header: bool) -> Rows:
    """The rows of values, without footnotes, or the header's repeats in files that were joined end to end."""
    filled = grid.filled_counts()
    end = len(grid)
    for row in range(len(grid) - 1, max(len(grid) - _SEARCHED_ROWS, first + 1), -1):
        text = "".join(grid.row(row)) if filled[row] == 1 else ""
        if not text or looks_like_value(text):
            break
        set_apart = grid.lines[row] > grid.lines[row - 1] + 1 and " " in text and filled[first] > 1
        if set_apart or (_FOOTNOTE.match(text) and not text.startswith(("#N", "#DIV", "#VALUE", "#REF"))):
            end = row
    rows = np.arange(first + has_header, end)
    if not has_header:
        return rows
    repeats = rows
    for column in grid.columns:
        if len(repeats):
            repeats = repeats[column.take(repeats).equal_to(column.text(first))]
    # A matrix may have a row that spells its own header, but only names can be a repeated one.
    return rows if any(map(looks_like_value, grid.row(first))) else np.setdiff1d(rows, repeats, assume_unique=True)


def header_texts(grid: Grid, header: int, rows: Rows) -> tuple[list[str], Rows]:
    """The headers, each with its unit if a row of units stands below them, and the rows that are left."""
    names = grid.row(header)
    if len(rows) < 2:
        return names, rows
    units = [text.strip("()[] ") for text in grid.row(rows[0])]
    numeric = [looks_like_value(text) for text in grid.row(rows[1])]
    # A label, such as a site, makes it a row of values with a bad cell.
    labelled = any(unit and not is_numeric for unit, is_numeric in zip(units, numeric, strict=True))
    if labelled or any(map(looks_like_value, units)) or not any(map(_is_unit, units)):
        return names, rows
    return [f"{name} ({unit})" if unit.strip("-") else name for name, unit in zip(names, units, strict=True)], rows[1:]


def _is_unit(text: str) -> bool:
    return text == "%" or (len(text) < 30 and re.split(r"/ *\d* *|per +\d* *", text)[-1] in UNITS)


def check_widths(grid: Grid, header: int, rows: Rows) -> None:
    """A row with more cells than the header has its values in the wrong columns, as after an unquoted 1,250."""
    if grid.widths is None or not len(rows):
        return
    width = int(grid.widths[header])
    longer = grid.widths[rows] > width
    shifted = np.zeros(len(rows), dtype=bool)
    for column in grid.columns[width:]:
        shifted |= column.filled()[rows]
    last = grid.columns[width - 1].filled()[rows]
    if not longer.all() and last[~longer].mean() < 0.5:
        shifted |= longer & last
    if shifted.any():
        row = rows[shifted.argmax()]
        message = f"row {grid.lines[row]} has {grid.widths[row]} cells, but the header has {width}"
        help = f"put quotes around a cell that holds {grid.delimiter!r}, or give every column a header"
        raise refusal(grid.locate(int(grid.lines[row])), message, help)


def _first_rows(grid: Grid) -> list[list[str]]:
    columns = [column.texts[:_SEARCHED_ROWS].to_pylist() for column in grid.columns[:_SEARCHED_COLUMNS]]
    return [list(row) for row in zip(*columns, strict=True)]
