"""Decides whether a column's numbers have a decimal point or a decimal comma, and converts them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qplan.language.errors import InputError
from qplan.models.arrays import Array, Mask
from qplan.scenario.tables.grid import Texts, matching
from qplan.scenario.tables.table import Column

MARK_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}


def _pattern(mark: str) -> str:
    group = f"[{_OTHER[mark]} '_]"
    # The second form of grouping is the Indian one: 12,34,567.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d{{1,3}})?"


@dataclass(frozen=True, eq=False)
class Digits:
    """The numeric part of each cell ('' where there is none), and under which marks it is a number."""

    texts: Texts
    valid: dict[str, Mask]

    @classmethod
    def of(cls, texts: Texts) -> "Digits":
        return cls(texts, {mark: matching(texts, _pattern(mark)) for mark in MARK_NAMES})

    def needing(self, mark: str) -> Mask:
        return self.valid[mark] & ~self.valid[_OTHER[mark]]

    def shown_mark(self) -> str | None:
        """The mark that most of the telling cells have, if any tell."""
        points, commas = (int(self.needing(mark).sum()) for mark in ".,")
        return None if not points + commas else "." if points >= commas else ","

    def values(self, mark: str) -> Array:
        """NaN where a cell is no number under this mark."""
        texts = pc.if_else(pa.array(self.valid[mark]), self.texts, None)
        texts = pc.replace_substring_regex(texts, rf"[{_OTHER[mark]} '_]|^\+", "")
        numbers = pc.cast(pc.replace_substring(texts, ",", "."), pa.float64())
        return np.array(numbers.to_numpy(zero_copy_only=False), dtype=np.float64)


def decide_mark(column: Column, digits: Digits, peers: Iterable[Digits]) -> str:
    """By the column's own cells; failing that by the other inputs; failing that only where doubt is far-fetched."""
    if mark := digits.shown_mark():
        return mark
    doubtful = digits.valid["."] & matching(digits.texts, r".*[.,].*")
    if not doubtful.any():
        return "."
    shown = {peer.shown_mark() for peer in peers} - {None}
    if len(shown) == 1:
        return shown.pop() or "."
    text = str(digits.texts[int(doubtful.argmax())].as_py())
    if not shown and _is_plainly_point(column, digits, doubtful, text):
        return "."
    options = " or ".join(column.source.option_style.format("decimal", name) for name in MARK_NAMES.values())
    readings = f"{text.replace(',', '.').rstrip('0').rstrip('.')} or {text.replace(',', '').replace('.', '')}"
    raise InputError(column.fault(int(doubtful.argmax()), f"is ambiguous: {readings}", f"settle it with {options}"))


def _is_plainly_point(column: Column, digits: Digits, doubtful: Mask, text: str) -> bool:
    """Commas between cells suggest a decimal point, and the sizes of the whole numbers must not speak against it."""
    values = np.abs(digits.values("."))
    largest_whole = values[digits.valid["."] & ~doubtful].max(initial=0)
    if "," in text:
        return column.grid.delimiter == "," and bool(largest_whole >= 100)
    suggested = column.grid.delimiter == "," or (len(column.grid.columns) == 1 and bool(column.grid.delimiter))
    return suggested and bool(largest_whole < 20 * values[doubtful].max())
