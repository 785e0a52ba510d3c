"""What operators and functions do to arrays. A truth value is 1 or 0, or NaN where it cannot be known."""

from collections.abc import Callable
from typing import Any

import numpy as np

EQUAL_WITHIN = 1e-12
_MOST_NOISE = 1e-4


def _equal(left: Any, right: Any) -> Any:
    gap = np.abs(np.subtract(left, right))
    return (left == right) | (np.isfinite(gap) & (gap <= EQUAL_WITHIN * np.maximum(np.abs(left), np.abs(right))))


def _comparison(holds: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, holds(left, right))


def _denoised(value: Any) -> Any:
    """Moves a value onto a whole number that only rounding keeps it from."""
    nearest = np.rint(value)
    noise = np.clip(EQUAL_WITHIN * np.abs(value), EQUAL_WITHIN, _MOST_NOISE)
    return np.where(np.abs(value - nearest) <= noise, nearest, value)


def _round(value: Any, digits: Any = 0.0) -> Any:
    """Halves go away from zero, as in a spreadsheet."""
    digits = np.trunc(digits)
    scale = np.power(10.0, np.abs(digits))
    scaled = np.where(digits < 0, np.abs(value) / scale, np.abs(value) * scale)
    whole = np.floor(_denoised(scaled + 0.5))
    rounded = np.copysign(np.where(digits < 0, whole * scale, whole / scale), value)
    return np.where(scaled >= 2.0**52, value, rounded) + 0.0


def _power(base: Any, exponent: Any) -> Any:
    # NumPy makes 1 of nan^0 and 1^nan, which would fill a cell that should stay empty.
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _power,
    "negate": lambda value: 0.0 - value,
    "<": _comparison(lambda left, right: (left < right) & ~_equal(left, right)),
    "<=": _comparison(lambda left, right: (left < right) | _equal(left, right)),
    ">": _comparison(lambda left, right: (left > right) & ~_equal(left, right)),
    ">=": _comparison(lambda left, right: (left > right) | _equal(left, right)),
    "==": _comparison(_equal),
    "!=": _comparison(lambda left, right: ~_equal(left, right)),
    "and": lambda left, right: np.where((left == 0) | (right == 0), 0.0, left * right),
    "or": lambda left, right: np.where((left == 1) | (right == 1), 1.0, left + right),
    "not": lambda truth: 1.0 - truth,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "round": _round,
    "floor": lambda value: np.floor(_denoised(value)) + 0.0,
    "ceil": lambda value: np.ceil(_denoised(value)) + 0.0,
}

FUNCTIONS = ("min", "max", "abs", "sqrt", "exp", "log", "log10", "round", "floor", "ceil")
