"""Builds formulas from formulas. Constants are worked out at once, in exact fractions while those stay small."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from qplan.language.compiled import Apply, Formula
from qplan.language.errors import Location, refusal
from qplan.language.operations import OPERATIONS
from qplan.language.units import PLAIN, Dimension

_MOST_BITS = 8_000
_RANGE = "numbers run from about 1e-308 to 1e308; write inf for no limit"
_EXACTLY: dict[str, Callable[..., Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
}


def constant(text: str, location: Location, value: Fraction | float, dimension: Dimension = PLAIN) -> Formula:
    try:
        rounded = float(value)
    except OverflowError:
        raise refusal(location, f"'{text}' is too large", _RANGE) from None
    if value and not rounded:
        raise refusal(location, f"'{text}' is too small", _RANGE)
    exact = value if isinstance(value, Fraction) and _bits(value) <= _MOST_BITS else None
    return Formula(text, location, (rounded,), dimension, exact=exact)


def combine(
    text: str, location: Location, operation: str, operands: Sequence[Formula], dimension: Dimension
) -> Formula:
    """Applies an operation to operands whose dimensions have been checked."""
    values = [operand.constant for operand in operands if operand.constant is not None]
    if operation == "/" and operands[1].constant == 0:
        raise refusal(operands[1].location, "division by zero", "write inf for no limit")
    if len(values) == len(operands):
        value = _exactly(operation, operands)
        rough = _roughly(text, location, operation, values) if value is None else value
        result = constant(text, location, rough, dimension)
    else:
        program = sum((operand.program for operand in operands), ())
        result = Formula(text, location, (*program, Apply(operation, len(operands))), dimension)
    return replace(
        result,
        bare=next((operand.bare for operand in operands if operand.bare), None),
        with_unit=next((operand.with_unit for operand in operands if operand.with_unit), None),
        noun=next((operand.noun for operand in operands if operand.noun and dimension == PLAIN), None),
    )


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _exactly(operation: str, operands: Sequence[Formula]) -> Fraction | None:
    values = [operand.exact for operand in operands if operand.exact is not None]
    if len(values) < len(operands):
        return None
    if operation == "^":
        base, power = values
        cheap = power.denominator == 1 and abs(power) * _bits(base) <= _MOST_BITS
        return base ** int(power) if cheap and (base or power >= 0) else None
    return _EXACTLY[operation](*values) if operation in _EXACTLY else None


def _roughly(text: str, location: Location, operation: str, values: Sequence[float]) -> Fraction | float:
    with np.errstate(all="ignore"):
        value = float(OPERATIONS[operation](*map(np.float64, values)))
    finite = all(map(math.isfinite, values))
    if math.isnan(value) or (math.isinf(value) and finite and values[0] == 0):
        raise refusal(location, f"'{text}' has no value")
    if math.isinf(value) and finite:
        raise refusal(location, f"'{text}' is too large", _RANGE)
    return Fraction(repr(value)) if operation in ("round", "floor", "ceil") and math.isfinite(value) else value
