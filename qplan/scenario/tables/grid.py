"""A file's cells as columns of text, before anything is known of headers or numbers."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from qplan.language.characters import INVISIBLE, SPACES
from qplan.language.errors import Location
from qplan.models.arrays import Array, Mask, Rows

Texts = Any
"""A pyarrow array of strings."""

PADDING = " " + SPACES + INVISIBLE
_VALUE = re.compile(r"[-+−]?[.,]?\d[-+\d.,:/'’\sTZeE]*(?:[%a-zµμ/]{1,7}|[AP]M|UTC)?")


class Stored(IntEnum):
    """What a workbook holds in a cell. In a text file every cell is TEXT."""

    TEXT = 0
    NUMBER = 1
    SHARE = 2
    DURATION = 3
    """A time of day or a duration, in seconds."""
    SHORT_DURATION = 4
    """The same, shown as hours and minutes alone."""
    DATE = 5
    """In seconds since 1970."""
    UNCALCULATED = 6
    """A formula whose value was never saved."""


@dataclass(frozen=True, eq=False)
class Cells:
    """One column. `texts` are trimmed and never null; `values` count only where `kinds` is not TEXT."""

    texts: Texts
    kinds: NDArray[np.int8]
    values: Array

    @classmethod
    def of_text(cls, texts: Texts) -> "Cells":
        count = (len(texts),)
        return cls(pc.utf8_trim(texts, PADDING), np.broadcast_to(np.int8(0), count), np.broadcast_to(np.nan, count))

    def __len__(self) -> int:
        return len(self.texts)

    def text(self, row: int) -> str:
        return str(self.texts[int(row)].as_py())

    def filled(self) -> Mask:
        return ~self.equal_to("")

    def equal_to(self, text: str) -> Mask:
        return as_mask(pc.equal(self.texts, text))

    def take(self, rows: Rows) -> "Cells":
        return Cells(self.texts.take(pa.array(rows, pa.int64())), self.kinds[rows], self.values[rows])


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not empty, and all columns."""

    file: str
    """As messages name it, with the sheet of a workbook."""
    columns: tuple[Cells, ...]
    lines: Rows
    """Each row's line in a text file, or its number in a sheet."""
    delimiter: str = ""
    """'' for a sheet."""
    text: str = ""
    widths: Rows | None = None
    """How many cells each row of a text file has, empty ones counted."""

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        return [column.text(row) for column in self.columns]

    def filled_counts(self) -> Rows:
        counts = np.zeros(len(self), dtype=np.intp)
        for column in self.columns:
            counts += column.filled()
        return counts

    def take(self, rows: Rows) -> "Grid":
        columns = tuple(column.take(rows) for column in self.columns)
        widths = None if self.widths is None else self.widths[rows]
        return replace(self, columns=columns, lines=self.lines[rows], widths=widths)

    def without_empty_rows(self) -> "Grid":
        filled = self.filled_counts() > 0
        return self if filled.all() else self.take(np.flatnonzero(filled))

    def locate(self, line: int, column: int | None = None) -> Location:
        """A line of the file and, in a text file, one of its cells."""
        if not self.delimiter:
            return Location(self.file, line)
        source = self.text.split("\n", line)[line - 1]
        separator = re.escape(self.delimiter)
        cell = rf'(?: *"(?:[^"]|"")*")?[^{separator}]*'
        match = None if column is None else re.match(rf"(?:(?>{cell}){separator}){{{column}}}({cell})", source)
        return Location(self.file, line, *((match.start(1) + 1, len(match[1])) if match else (0, 0)), source)


def as_mask(truths: Any) -> Mask:
    return np.asarray(truths.to_numpy(zero_copy_only=False), dtype=bool)


def matching(texts: Texts, pattern: str) -> Mask:
    """Where the whole text matches a pattern, in RE2's syntax."""
    return as_mask(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


def looks_like_value(text: str) -> bool:
    """A number, a quantity, a time or a date, as opposed to a word."""
    return len(text) < 50 and _VALUE.fullmatch(text) is not None


def column_letters(column: int) -> str:
    """A, B, ... Z, AA, as a spreadsheet names its columns."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
