"""Number formats. They change only what is shown: every cell holds its unrounded value."""

import math
from dataclasses import dataclass
from datetime import date, datetime, time

import numpy as np

from qplan.engine.table import Column
from qplan.models.arrays import Array, Mask
from qplan.output.words.numbers import SMALLEST_PERCENTAGE
from qplan.output.words.units import is_given

SCIENTIFIC = "0.00E+00"

_DIGITS = 3
_MOST_DECIMALS = 6
_LARGEST_PLAIN = 1e12
_EPOCH = datetime(1899, 12, 30)
# Excel counts a 29 February 1900, so its days agree with the calendar only from March on.
_FIRST_DAY = datetime(1900, 3, 1)


@dataclass(frozen=True)
class NumberFormat:
    """One format for a column, so that its digits line up; values that it would hide get powers of ten."""

    code: str
    smallest: float
    width: int

    def too_far_out(self, values: Array) -> Mask:
        sizes = np.abs(values)
        return ((sizes < self.smallest) & (sizes > 0)) | (sizes >= _LARGEST_PLAIN)

    def code_for(self, value: float) -> str:
        return SCIENTIFIC if self.too_far_out(np.array([value]))[0] else self.code


def number_format(column: Column, values: Array) -> NumberFormat:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    sizes = sizes[sizes < _LARGEST_PLAIN]
    percent = column.kind == "share"
    if percent:
        sizes = sizes * 100
    typical = float(np.median(sizes)) if len(sizes) else 1.0
    decimals = max(_DIGITS - 1 - math.floor(math.log10(typical)), 0)
    # A user's own formula may count things, such as staff.
    counts = column.role == "metric" and column.metric is None and not percent and bool((sizes % 1 == 0).all())
    if is_given(column) or column.kind == "whole" or counts:
        typed = next((places for places in range(_MOST_DECIMALS + 1) if _has_decimals(sizes, places)), None)
        decimals, smallest = (min(decimals + 1, _MOST_DECIMALS), None) if typed is None else (typed, 0.0)
    else:
        decimals, smallest = 2 if percent else min(max(decimals, 2), _MOST_DECIMALS - 1), None
    if smallest is None:
        smallest = SMALLEST_PERCENTAGE * 10 if percent else 10.0 ** (1 - decimals)
    whole = "0" if percent or column.role in ("var", "label") else "#,##0"
    digits = len(f"{sizes.max(initial=0):,.0f}") + decimals + 2 + percent
    return NumberFormat(whole + ("." + "0" * decimals) * bool(decimals) + "%" * percent, smallest, max(digits, 9))


def _has_decimals(sizes: Array, places: int) -> bool:
    return bool(np.all(np.abs(np.round(sizes, places) - sizes) <= 1e-12 * sizes))


def date_cell(moment: date | datetime | time) -> tuple[float, str] | None:
    """Excel's number for a date or a time of day, and its format; None for what Excel cannot hold."""
    if isinstance(moment, time):
        days = (datetime.combine(_EPOCH, moment, None) - _EPOCH).total_seconds() / 86_400
        return days, "hh:mm:ss" if moment.second else "hh:mm"
    if isinstance(moment, datetime):
        exact, code = moment.replace(tzinfo=None), "yyyy-mm-dd hh:mm:ss" if moment.second else "yyyy-mm-dd hh:mm"
    else:
        exact, code = datetime.combine(moment, time()), "yyyy-mm-dd"
    return ((exact - _EPOCH).total_seconds() / 86_400, code) if exact >= _FIRST_DAY else None
