"""A table with its header found. For cases, samples, matrices and logs alike:

table = read_table(TableSource.of(node, folder), wanted=["Calls"])
column = table.column("Calls", location)          # or any of table.columns
column.header, column.cells.texts.to_pylist()     # text as typed
read_numbers(column, RATE, time_unit).values      # numbers: see numbers.py
column.fault(row, "is negative", help)            # names file, sheet, row and column
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from qplan.language.errors import Fault, Location, refusal
from qplan.language.suggest import did_you_mean, simplified
from qplan.models.arrays import Mask, Rows
from qplan.scenario.decoding import decode
from qplan.scenario.plan import SourceFile
from qplan.scenario.tables import headers, layout
from qplan.scenario.tables.delimited import read_delimited
from qplan.scenario.tables.grid import Cells, Grid, Stored, column_letters, looks_like_value
from qplan.scenario.tables.source import TableSource

MOST_FAULTS = 8
"""Shown for one column; the rest are counted."""

_SAMPLE = 200
_LONGEST_SHOWN = 60


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    """As typed; '' where there is none."""
    index: int
    """In the file, from 0."""
    cells: Cells
    lines: Rows
    header_line: int
    grid: Grid
    source: TableSource

    @property
    def name(self) -> str:
        return " ".join(self.header.split()) or f"column {column_letters(self.index)}"

    @property
    def location(self) -> Location:
        return self.grid.locate(self.header_line, self.index)

    def locate(self, row: int) -> Location:
        return self.grid.locate(int(self.lines[row]), self.index)

    def holds_values(self) -> bool:
        """Whether its first filled cells are mostly numbers, times or dates."""
        rows = np.flatnonzero(self.cells.filled())[:_SAMPLE]
        return 2 * sum(map(looks_like_value, self.cells.take(rows).texts.to_pylist())) > len(rows)

    def fault(self, row: int, problem: str, help: str = "") -> Fault:
        """`problem` continues a sentence that starts with the cell's text."""
        text = self.cells.text(row)
        if self.cells.kinds[row] == Stored.UNCALCULATED:
            problem, help = "is a formula with no stored value", "open the workbook in a spreadsheet, and save it again"
        shown = f"'{text[:_LONGEST_SHOWN]}'" if text else "the cell"
        place = cell_name(self.header, self.index, int(self.lines[row]), in_sheet=not self.grid.delimiter)
        return Fault(self.locate(row), f"{place}: {shown} {problem}", help)

    def faults(self, where: Mask, problem: str, help: str = "") -> list[Fault]:
        """The same fault in each marked row, up to a number that can be read."""
        rows = np.flatnonzero(where)
        more = f" (as do {len(rows) - MOST_FAULTS:,} more below)" if len(rows) > MOST_FAULTS else ""
        shown = rows[:MOST_FAULTS]
        return [self.fault(row, problem + more * (row == shown[-1]).item(), help) for row in shown]


@dataclass(frozen=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    """Those that have a header or any value, all of one length."""
    has_header: bool
    file: SourceFile

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def location(self) -> Location:
        first = self.columns[0]
        return first.grid.locate(first.header_line)

    @property
    def listing(self) -> str:
        names = [repr(column.name) for column in self.columns]
        return f"the columns are {', '.join(names[:20])}{', ...' * (len(names) > 20)}"

    def find(self, name: str) -> Column | None:
        """The column with this header, in any case and spacing, and with or without a unit after it."""
        found = [self.columns[index] for index in headers.matches(name, (each.name for each in self.columns))]
        if len(found) > 1:
            both = " and ".join(f"{column_letters(column.index)} ('{column.name}')" for column in found[:2])
            raise refusal(found[1].location, f"columns {both} could both be '{name}'", "rename one of them")
        return found[0] if found else None

    def column(self, name: str, asked_at: Location) -> Column:
        if column := self.find(name):
            return column
        names = [column.name for column in self.columns]
        help = did_you_mean(name, [*names, *(headers.split_unit(each)[0] for each in names)]) or self.listing
        raise refusal(asked_at, f"{self.location.file} has no column '{name}'", help)


def read_table(source: TableSource, wanted: Iterable[str] = (), *, may_lack_header: bool = False) -> Table:
    """`wanted` are headers that may be there, which help to find the sheet and the header's row.

    A first row of values is the header all the same (a matrix's states may be numbers), unless `may_lack_header`.
    """
    names = {simplified(headers.tidy(name)) for name in wanted}
    data, file = source.read()
    grid = read_grid(data, source, names)
    if not len(grid):
        raise refusal(Location(grid.file), "the table is empty")
    first, is_names = layout.find_header(grid, names)
    has_header = is_names or not may_lack_header
    rows = layout.body_rows(grid, first, has_header)
    if not len(rows):
        raise refusal(grid.locate(int(grid.lines[first])), "the table has no rows below its header")
    titles = [""] * len(grid.columns)
    if has_header:
        layout.check_widths(grid, first, rows)
        titles, rows = layout.header_texts(grid, first, rows)
    lines, header_line = grid.lines[rows], int(grid.lines[first])
    columns = (
        Column(titles[index], index, cells.take(rows), lines, header_line, grid, source)
        for index, cells in enumerate(grid.columns)
    )
    return Table(tuple(column for column in columns if column.header or column.cells.filled().any()), has_header, file)


def cell_name(header: str, index: int, line: int, *, in_sheet: bool) -> str:
    column = f"'{' '.join(header.split())}'" if header else column_letters(index)
    return f"row {line}, column {column}" + (f" (cell {column_letters(index)}{line})" if in_sheet else "")


def read_grid(data: bytes, source: TableSource, wanted: set[str]) -> Grid:
    """The cells of the file, or of its sheet. `wanted` are simplified headers, by which to choose among sheets."""
    file = str(source.path)
    if data.startswith(b"PK\x03\x04"):
        from qplan.scenario.tables.sheets import read_sheet

        how = source.option_style.format("sheet", "NAME")
        return read_sheet(data, file, source.sheet, lambda grid: layout.fitness(grid, wanted), how)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "this is an old .xls workbook, or one locked with a password"
        raise refusal(Location(file), message, "save it as .xlsx or .csv, without a password")
    if source.sheet:
        raise refusal(source.sheet.location, f"'{source.name}' is a text file, so it has no sheets", "leave this out")
    return read_delimited(decode(data, file), file, source.decimal)
