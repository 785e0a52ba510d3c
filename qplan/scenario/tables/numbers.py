"""Reads a column as numbers in one unit. Cells may have units of their own, or be percentages or clock text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qplan.language.characters import SPACES
from qplan.language.errors import Fault, InputError, Location
from qplan.language.units import PLAIN, SHARES, TIME, Dimension, seconds_in
from qplan.models.arrays import Array, Mask, Rows
from qplan.scenario.nodes import Scalar
from qplan.scenario.tables.column_units import ColumnUnit, column_unit, quantity
from qplan.scenario.tables.decimals import MARK_NAMES, Digits, decide_mark
from qplan.scenario.tables.grid import Stored, Texts, as_mask, matching
from qplan.scenario.tables.table import MOST_FAULTS, Column

MISSING = r"(?i:|-+|–|—|\.|\?|n/?a|n\.a\.|nan|nat|null|none|nil|\\N|#N/A|#DIV/0!|#VALUE!|#NUM!)"
"""What people and programs write for a value that is not there."""

_NUMBER_AND_REST = r"^(?P<digits>[-+]?[.,]?\d(?:[\d.,'_]| \d)*(?:[eE][-+]?\d+)?) *(?P<rest>(?s:.*))$"
_CLOCK = r"^(?P<sign>-?)(?P<first>\d{1,9}):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d))?(?P<part>[.,]\d+)?$"
_ONLY_UNITS = re.compile(r"[^-+*^(),.:\d⁰¹²³⁴-⁹]*(?:(?:/|per ) *\d+ *[^\W\d]+)?")
_NOT_A_NUMBER = "correct the cell, or take the row out"


@dataclass(frozen=True, eq=False)
class TableColumn:
    values: Array
    """In the scenario's time unit."""
    dimension: Dimension
    bare: Location | None
    """The first time or rate, other than 0, that has no unit."""
    with_unit: Location | None
    location: Location
    """Of the header."""


def read_numbers(
    column: Column,
    dimension: Dimension | None,
    time_unit: str,
    *,
    unit: Scalar | None = None,
    decimal: str | None = None,
    may_miss: Mask | bool = False,
    peers: Iterable[Column] = (),
) -> TableColumn:
    """Raises one error for all bad cells. A `dimension` of None is whichever the units give.

    Where `may_miss` allows it, an empty cell or one such as `n/a` is NaN. `peers` are the table's other numeric
    columns, which may show what the decimal mark is.
    """
    reading = _Reading(column, dimension, time_unit, column_unit(column, unit, dimension, time_unit))
    missing = matching(column.cells.texts, MISSING) & may_miss
    reading.open &= ~missing
    reading.stored_cells()
    reading.text_cells(decimal or column.source.decimal, peers)
    return reading.finish()


def _split(column: Column) -> tuple[Texts, Digits, Texts]:
    """Each text cell in plain characters, its leading number, and what follows that."""
    texts = pc.if_else(pa.array(column.cells.kinds == Stored.TEXT), column.cells.texts, "")
    if not matching(texts, r"[ -<>-~]*").all():
        for pattern, plain in ((f"[{SPACES}]", " "), ("[−–]", "-"), ("’", "'"), ('^="(.*)"$', r"\1")):
            texts = pc.replace_substring_regex(texts, pattern, plain)
        # Only where digits are full-width: normalizing would also turn 10⁶ into 106.
        full_width = pa.array(matching(texts, "[ -~！-～]*[０-９][ -~！-～]*"))
        texts = pc.if_else(full_width, pc.utf8_normalize(texts, "NFKC"), texts)
    if matching(texts, r"[-\d.,]*").all():
        return texts, Digits.of(texts), pa.repeat("", len(texts))
    parts = pc.extract_regex(texts, _NUMBER_AND_REST)
    digits, rest = (pc.struct_field(parts, name).fill_null("") for name in ("digits", "rest"))
    return texts, Digits.of(digits), rest


def _groups(texts: Texts, among: Mask) -> Iterable[tuple[str, Rows]]:
    """Each distinct text among some rows, with the rows that hold it, in the order of the table."""
    rows = np.flatnonzero(among)
    coded = pc.dictionary_encode(texts.filter(pa.array(among)))
    codes = coded.indices.to_numpy()
    pieces = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
    return zip(coded.dictionary.to_pylist(), pieces, strict=False)


class _Reading:
    """Each step takes the cells that it understands out of `open`."""

    def __init__(self, column: Column, dimension: Dimension | None, time_unit: str, unit: ColumnUnit) -> None:
        self.column = column
        self.time_unit = time_unit
        self.unit = unit
        self.dimension = unit.dimension if dimension is None and unit.location else dimension
        self.values = np.full(len(column.cells), np.nan)
        self.open = np.ones(len(column.cells), dtype=bool)
        self.bare = np.zeros(len(column.cells), dtype=bool)
        self.with_unit: Location | None = None
        self.faults: list[Fault] = []

    def refuse(self, rows: Rows, problem: str, help: str) -> None:
        where = np.zeros(len(self.open), dtype=bool)
        where[rows] = True
        self.faults += self.column.faults(where, problem, help)
        self.open[rows] = False

    def accept(self, rows: Rows, amounts: Array | float, factor: Fraction, own: Dimension | None) -> None:
        """`own` is the dimension of the cells' own unit; without one, the column's unit applies."""
        if not len(rows):
            return
        if own is None:
            factor *= self.unit.factor
            self.bare[rows] = self.unit.location is None or self.unit.clock_only
        elif own != (self.dimension or own):
            kind = "a share" if own == PLAIN else own
            self.refuse(rows, f"is {kind}, but {self.dimension} is needed", "check the column and its unit")
            return
        else:
            self.dimension = own
            self.with_unit = self.with_unit or (self.column.locate(rows[0]) if own.time else None)
        # Multiplying and dividing apart rounds 80% and 100/30 min just once.
        small = max(abs(factor.numerator), factor.denominator) < 2**63
        with np.errstate(all="ignore"):
            scaled = amounts * float(factor.numerator) / factor.denominator if small else amounts * float(factor)
        self.values[rows] = scaled
        self.open[rows] = False

    def stored_cells(self) -> None:
        kinds, stored = self.column.cells.kinds, self.column.cells.values
        for kind, own in ((Stored.NUMBER, None), (Stored.SHARE, PLAIN)):
            rows = np.flatnonzero(kinds == kind)
            self.accept(rows, stored[rows], Fraction(1), own)
        rows = np.flatnonzero(kinds == Stored.DURATION)
        self.accept(rows, stored[rows], 1 / seconds_in(self.time_unit), TIME)
        # Typed into a spreadsheet, 3:20 becomes hours and minutes, whatever was meant.
        rows = np.flatnonzero(kinds == Stored.SHORT_DURATION)
        step = 60 if (stored[rows] % 60).any() else self.unit.clock_step
        self.two_part_clocks(rows, stored[rows] / 60, step or (60 if (stored[rows] < 3600).all() else 0))
        self.refuse(np.flatnonzero(kinds == Stored.DATE), "is a date, not a number", _NOT_A_NUMBER)

    def two_part_clocks(self, rows: Rows, counts: Array, step: int) -> None:
        if step or self.dimension not in (TIME, None):
            self.accept(rows, counts, step / seconds_in(self.time_unit), TIME)
        elif len(rows):
            options = " or ".join(self.column.source.option_style.format("unit", each) for each in ("mm:ss", "h:mm"))
            problem = "is ambiguous: minutes and seconds, or hours and minutes"
            self.refuse(rows[:1], problem, f"write hours:minutes:seconds, or say which with {options}")
            self.open[rows] = False

    def clocks(self, texts: Texts) -> None:
        rows = np.flatnonzero(self.open & as_mask(pc.match_substring(texts, ":")))
        parts = pc.extract_regex(texts.take(rows), _CLOCK)
        rows, parts = rows[as_mask(parts.is_valid())], parts.drop_null()
        first, second, third, part = (
            pc.cast(pc.binary_join_element_wise("0", pc.replace_substring(parts.field(name), ",", "."), ""), "float64")
            for name in ("first", "second", "third", "part")
        )
        sign = np.where(as_mask(pc.equal(parts.field("sign"), "-")), -1.0, 1.0)
        counts = first.to_numpy() * 60 + second.to_numpy()
        whole = as_mask(pc.not_equal(parts.field("third"), ""))
        counts = sign * (np.where(whole, counts * 60 + third.to_numpy(), counts) + part.to_numpy())
        self.accept(rows[whole], counts[whole], 1 / seconds_in(self.time_unit), TIME)
        self.two_part_clocks(rows[~whole], counts[~whole], self.unit.clock_step)

    def text_cells(self, mark: str | None, peers: Iterable[Column]) -> None:
        texts, digits, rest = _split(self.column)
        self.clocks(texts)
        mark = mark or decide_mark(self.column, digits, (_split(peer)[1] for peer in peers))
        amounts = digits.values(mark)
        misfits = self.open & ~digits.valid[mark] & (digits.valid["."] | digits.valid[","])
        problem = f"does not fit the decimal {MARK_NAMES[mark]} of this column"
        self.refuse(np.flatnonzero(misfits), problem, "write all its numbers in one way")
        for suffix, rows in _groups(rest, self.open & np.isfinite(amounts)):
            if not suffix:
                self.accept(rows, amounts[rows], Fraction(1), None)
            elif _ONLY_UNITS.fullmatch(suffix):
                self.written_out(rows, amounts[rows], f"1 {suffix}")
        # What is left is rare: 1 h 30 min, 1/3, inf. A dash or a plus between numbers is a range or a date.
        for text, rows in _groups(texts, self.open & matching(texts, r"(?i:\.?inf(inity)?|∞)|\d[^-+]*(\^-\d+)?")):
            if mark == "." or "." not in text:
                self.written_out(rows, 1.0, text.replace(mark, "."))

    def written_out(self, rows: Rows, amounts: Array | float, text: str) -> None:
        if len(self.faults) > MOST_FAULTS:
            return
        try:
            formula = quantity(text, Location(""), self.time_unit)
        except InputError as error:
            self.refuse(rows, f"cannot be read: {error.faults[0].message}", error.faults[0].help)
            return
        if formula.noun and self.dimension == TIME:
            self.refuse(rows, f"has the unknown unit '{formula.noun[0]}'", "use a unit such as ms, s or min")
            return
        if formula.noun and not self.is_counted(formula.noun[0]):
            self.refuse(rows, "is not a number", _NOT_A_NUMBER)
            return
        if text.count("/") > 1 and formula.dimension == PLAIN:
            self.refuse(rows, "is a date, not a number", _NOT_A_NUMBER)
            return
        has_unit = formula.dimension != PLAIN or text.endswith(tuple(SHARES))
        amounts = amounts if formula.exact is not None else amounts * (formula.constant or 0.0)
        factor = Fraction(1) if formula.exact is None else formula.exact
        self.accept(rows, amounts, factor, formula.dimension if has_unit else None)

    def is_counted(self, noun: str) -> bool:
        """A word in a few cells is a slip or a date, such as 3 Mar, unless the header or most cells have it too."""
        stem = noun.lower().removesuffix("s")
        if stem in self.column.header.lower():
            return True
        having = as_mask(pc.match_substring(self.column.cells.texts, stem, ignore_case=True))
        return bool(having.sum() > max(len(having) / 2, 1))

    def finish(self) -> TableColumn:
        filled = self.column.cells.filled()
        empty, unread = np.flatnonzero(self.open & ~filled), np.flatnonzero(self.open & filled)
        self.refuse(empty, "is empty", "fill it in (0 for none), or take the row out")
        self.refuse(unread, "is not a number", _NOT_A_NUMBER)
        dimension = self.dimension or PLAIN
        bare = np.flatnonzero(self.bare & (self.values != 0) & np.isfinite(self.values) & (dimension != PLAIN))
        if self.unit.clock_only or dimension.data:
            self.refuse(bare, "has no unit", "write it like the other cells, or state the column's unit")
        if self.faults:
            raise InputError(*self.faults)
        with_unit = self.with_unit or (self.unit.location if dimension.time else None)
        first_bare = self.column.locate(bare[0]) if len(bare) else None
        return TableColumn(self.values + 0.0, dimension, first_bare, with_unit, self.column.location)
