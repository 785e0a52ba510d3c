"""Numbers as a reader likes them: 4.17, 12,500, 83.3%, 7.2 × 10⁻⁷."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

from qplan.models.model import EQUAL_WITHIN

DIGITS = 3
MOST_DIGITS = 15
SMALLEST_PERCENTAGE = 1e-4
"""Smaller shares read better as powers of ten."""

_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-3, 1e12
_NEARLY_ALL = 0.999999
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_WIDE = Context(prec=60)


def _decimal(value: float) -> Decimal:
    """Without the last bits, so that 0.1 + 0.2 is 0.3 and halves round as on paper."""
    return Decimal(f"{value:.{MOST_DIGITS}g}")


def _rounded(value: Decimal, digits: int, rounding: str, *, keep_whole: bool) -> Decimal:
    for _ in range(2):  # Rounding 9.996 up gains a digit, which the second pass drops.
        place = value.adjusted() - digits + 1
        value = value.quantize(Decimal(1).scaleb(min(place, 0) if keep_whole else place), rounding, _WIDE)
    return value


def _written(value: Decimal, padded: bool) -> str:
    return f"{value if padded else value.normalize():,f}".replace("-", "−")


def scientific(value: float, digits: int = DIGITS, rounding: str = ROUND_HALF_UP, *, padded: bool = False) -> str:
    """The power of ten counts as one of the digits."""
    rounded = _rounded(_decimal(value), max(digits - 1, 1), rounding, keep_whole=False)
    power = "10" + str(rounded.adjusted()).translate(_SUPERSCRIPT)
    mantissa = _written(rounded.scaleb(-rounded.adjusted()), padded)
    return power if mantissa == "1" and math.isclose(value, float(rounded)) else f"{mantissa} × {power}"


def number(value: float, digits: int = DIGITS, rounding: str = ROUND_HALF_UP, *, padded: bool = False) -> str:
    """To so many significant digits, but never rounding the whole part. `padded` keeps trailing zeros, for tables."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    if not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        return scientific(value, digits, rounding, padded=padded)
    return _written(_rounded(_decimal(value), digits, rounding, keep_whole=True), padded)


def share(value: float, digits: int = DIGITS, rounding: str = ROUND_HALF_UP, *, padded: bool = False) -> str:
    """A percentage that is 100% only if it is: what is missing from the whole keeps two digits."""
    if not math.isfinite(value):
        return number(value)
    if 0 < abs(value) < SMALLEST_PERCENTAGE:
        return scientific(value, digits, rounding, padded=padded)
    gap = abs(1 - value)
    if EQUAL_WITHIN < gap < 0.01:
        if digits == DIGITS and _NEARLY_ALL < value < 1:
            return f">{_NEARLY_ALL:.4%}"
        digits = max(digits, (2 if value > 1 else 1) - math.floor(math.log10(gap)))
        padded = False
    return number(100 * value, digits, rounding, padded=padded) + "%"


def is_round(value: float, digits: int = 4) -> bool:
    """Whether a person might have typed it."""
    return math.isclose(value, float(f"{value:.{digits}g}"), rel_tol=1e-11)
