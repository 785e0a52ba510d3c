"""How far figures moved, and how to say it."""

import math

import numpy as np

from qplan.engine.table import Column
from qplan.models.arrays import Array
from qplan.output.words.numbers import DIGITS, MOST_DIGITS, number
from qplan.output.words.units import is_given, scale_for


def relative_moves(old: Array, new: Array, uncertainty: Array | float, noise: float) -> Array:
    """The change beyond `uncertainty`, as a share of the old value; 0 up to `noise`.

    A move away from zero, or to or from an infinite or empty value, is infinite.
    """
    with np.errstate(all="ignore"):
        excess = np.abs(new - old) - uncertainty
        moves = excess / np.abs(old)
    same = (old == new) | (np.isnan(old) & np.isnan(new)) | (excess <= 0) | (moves <= noise)
    return np.where(same, 0.0, np.where(np.isnan(moves), np.inf, moves))


def describe_move(column: Column, old: float, new: float, unit: str, *, with_share: bool = True) -> str:
    """Such as `mean_wait 1.2 ms → 1.9 ms (+58.3%)`, with the digits that it takes to show a difference."""
    scale = scale_for([old, new], column, unit)
    least = max(scale.digits_as_given(value) for value in (old, new)) if is_given(column) else DIGITS + column.sized
    for digits in range(least, MOST_DIGITS + 1):
        before, after = ("none" if math.isnan(value) else scale.text(value, digits) for value in (old, new))
        if before != after:
            break
    text = f"{column.name} {before} → {after}"
    if not (with_share and old and math.isfinite(old) and math.isfinite(new)):
        return text
    if abs(new) >= 10 * abs(old) and (new > 0) == (old > 0):
        return f"{text} (× {number(new / old)})"
    return f"{text} ({'+' * (new > old)}{number(100 * (new - old) / abs(old))}%)"
