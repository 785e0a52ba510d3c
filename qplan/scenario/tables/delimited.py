"""Reads CSV and TSV text into a grid, with no Python loop over cells."""

import csv
import io
import re
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qplan.language.errors import Location, refusal
from qplan.scenario.tables.grid import Cells, Grid, Texts, looks_like_value

MAX_COLUMNS = 16_384
MAX_CELLS = 200_000_000

_DELIMITERS = "\t;|,"
_NO_DELIMITER = "\x1f"
_SAMPLE_LINES = 200
_ROWS_AT_ONCE = 20_000
_DECLARED = re.compile(r'[ \n]*"?sep=([^\w\n"])"?[,;\t ]*(?=\n|$)', re.IGNORECASE)
_NUMBER_WITH_COMMA = re.compile(r"[-+]?[\d. ]+(,\d+)+(\.\d+)?([eE][-+]?\d+)? ?[^\d,]{0,8}")


def read_delimited(text: str, file: str, decimal: str | None) -> Grid:
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        delimiter = _delimiter(text, decimal)
    rows, line_count = _rows(text, file, delimiter)
    cells, offsets = rows.values, rows.offsets.to_numpy()
    widths = np.diff(offsets).astype(np.intp)
    widest = int(widths.max(initial=0))
    if widest > MAX_COLUMNS or widest * len(widths) > MAX_CELLS:
        message = f"the table has more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        raise refusal(Location(file), message, "keep only the rows and columns that are needed")
    lines = np.arange(1, len(widths) + 1)
    if line_count > len(widths):
        breaks = np.concatenate([[0], np.cumsum(pc.count_substring(cells, "\n").to_numpy())])
        lines += breaks[offsets[:-1]]
    columns = tuple(
        Cells.of_text(cells.take(pa.array(offsets[:-1] + column, mask=widths <= column)).fill_null(""))
        for column in range(widest)
    )
    return Grid(file, columns, lines, delimiter, text, widths).without_empty_rows()


def _rows(text: str, file: str, delimiter: str, strict: bool = True) -> tuple[Texts, int]:
    """A list of cells for each row, and the number of lines that they took."""
    stream = io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), "utf-8", newline="\n")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)
    pieces = [pa.array([], pa.list_(pa.string()))]
    try:
        while rows := list(islice(reader, _ROWS_AT_ONCE)):
            pieces.append(pa.array(rows, pa.list_(pa.string())))
    except csv.Error:
        if not strict:
            raise
        # Text after a closing quote does no harm; a quote that runs on over other rows would swallow them.
        for number, line in enumerate(text.split("\n"), 1):
            too_long = len(line) > csv.field_size_limit()
            if too_long or ('"' in line and _runs_on(line, delimiter)):
                message = "this line is too long for a table" if too_long else "a quote on this line is never closed"
                help = "" if too_long else 'close it; inside quotes, write a quote twice ("")'
                raise refusal(Location(file, number, source_line=line[:200]), message, help) from None
        return _rows(text, file, delimiter, strict=False)
    return pa.concat_arrays(pieces), reader.line_num


def _runs_on(line: str, delimiter: str) -> bool:
    return len(list(csv.reader([line, "next"], delimiter=delimiter, skipinitialspace=True))) == 1


def _delimiter(text: str, decimal: str | None) -> str:
    """Of those that split most lines, the one that leaves the most cells looking like values."""
    lines = [line for line in text[:100_000].split("\n") if line.strip()][:_SAMPLE_LINES]
    best, most = _NO_DELIMITER, -1
    for delimiter in _DELIMITERS:
        rows = [row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if len(row) > 1]
        values = sum(looks_like_value(cell.strip()) for row in rows for cell in row)
        splits = len(rows) >= min(2, len(lines)) and (values or len(rows) * 2 >= len(lines))
        # Each split of a decimal comma would count twice, so a comma must do clearly better than a rival.
        if splits and values > (2 * most if delimiter == "," else most):
            best, most = delimiter, values
    return _NO_DELIMITER if best == "," and _is_one_column(lines, decimal) else best


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether the commas are all inside numbers, as in a list of measurements from a European spreadsheet."""
    first = next((row for row, line in enumerate(lines) if line.strip()[0].isdigit()), len(lines))
    body = [line.strip() for line in lines[first:]]
    if not body or not all(_NUMBER_WITH_COMMA.fullmatch(line) for line in body if "," in line):
        return False
    return "," not in lines[first - 1] if first else decimal == "," or not all("," in line for line in body)
