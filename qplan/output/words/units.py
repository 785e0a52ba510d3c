"""The unit in which a figure reads best."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP

from qplan.engine.table import Column
from qplan.language.units import TIME_SPELLINGS, seconds_in
from qplan.output.words.numbers import DIGITS, MOST_DIGITS, is_round, number, share
from qplan.scenario.plan import Scenario

GIVEN_DIGITS = 6
"""Inputs are repeated as they were given, if that takes no more digits than this."""

# Each unit of time, with the number of it from which the next one takes over.
_LADDER = (("ns", 1000), ("µs", 1000), ("ms", 1000), ("s", 120), ("min", 120), ("h", 48), ("day", 730))
_RATE_UNITS = ("s", "min", "h", "day", "week", "year")
_SECONDS = {unit: float(seconds_in(unit)) for unit in TIME_SPELLINGS}
_WORDS = frozenset({"day", "week", "year", "erlang"})


@dataclass(frozen=True)
class Scale:
    """Writes figures of one kind in one unit. It takes them as the results hold them."""

    kind: str = "number"
    factor: float = 1.0
    unit: str = ""
    """`min`, `/s`, or nothing."""

    @property
    def label(self) -> str:
        """For a header or an axis."""
        return self.unit.replace("/", "per ") + ("s" if self.unit in _WORDS else "")

    def titled(self, name: str) -> str:
        return f"{name} ({self.label})" if self.unit else name

    def bare(self, value: float, digits: int = DIGITS, rounding: str = ROUND_HALF_UP, *, padded: bool = False) -> str:
        if self.kind == "share":
            return share(value, digits, rounding, padded=padded)
        if self.kind == "whole" and float(value).is_integer():
            return number(value, MOST_DIGITS if abs(value) < 10**MOST_DIGITS else digits)
        return number(value * self.factor, digits, rounding, padded=padded)

    def text(self, value: float, digits: int = DIGITS, rounding: str = ROUND_HALF_UP) -> str:
        return self.with_unit(self.bare(value, digits, rounding)) if math.isfinite(value) else number(value)

    def with_unit(self, bare: str) -> str:
        if not self.unit or self.unit.startswith("/"):
            return bare + self.unit
        if bare == "0" and self.unit in _SECONDS:
            return bare
        return f"{bare} {self.unit if bare == '1' else self.label}"

    def digits_as_given(self, value: float) -> int:
        many_nines = self.kind == "share" and 0.9999 < value < 1
        return GIVEN_DIGITS if many_nines or is_round(value * self.factor, GIVEN_DIGITS) else DIGITS


def unit_of(scenario: Scenario) -> str:
    """The `unit` to pass on: empty where the scenario names none, so that none is invented."""
    return scenario.report_unit if scenario.units_stated else ""


def unit_label(column: Column, unit: str) -> str:
    """The unit of a column's plain numbers, such as `ms` or `per ms`; empty if it has none."""
    return _plain_scale(column, unit).label


def _plain_scale(column: Column, unit: str) -> Scale:
    if column.name.rpartition(".")[2] == "offered_load":
        return Scale(column.kind, unit="erlang")
    if not (unit and column.time_power):
        return Scale(column.kind)
    written: dict[float, str] = {1: unit, -1: f"/{unit}", 2: f"{unit}²"}
    return Scale(column.kind, unit=written.get(column.time_power, f"{unit}^{column.time_power:g}"))


def scale_for(values: Iterable[float], column: Column, unit: str, rate_unit: str = "", *, given: bool = False) -> Scale:
    """The one scale that suits some values best. `rate_unit` is the one in which the user wrote rates."""
    sizes = sorted(abs(value) for value in values if value and math.isfinite(value))
    unit = "µs" if unit == "us" else unit
    if not unit or abs(column.time_power) != 1:
        return _plain_scale(column, unit)
    typical = sizes[len(sizes) // 2] if sizes else 1.0
    if column.time_power == 1:
        # The long times are those that matter, unless they are outliers.
        long = min(max(sizes, default=1.0), 30 * typical)
        chosen = _time_unit(long, unit, sizes if given or is_given(column) else [], alone=len(sizes) == 1)
        return Scale("number", _SECONDS[unit] / _SECONDS[chosen], chosen)
    chosen = _rate_unit(typical / _SECONDS[unit], unit, rate_unit) if sizes else rate_unit or unit
    return Scale("number", _SECONDS[chosen] / _SECONDS[unit], f"/{chosen}")


def is_given(column: Column) -> bool:
    return column.role in ("input", "var", "label") and not column.sized


def _time_unit(value: float, unit: str, given: Sequence[float], *, alone: bool) -> str:
    # Seconds are also the default, so they say less about what the reader wants than any other unit.
    least, greatest = {"s": (1, 120), "ms": (0.1, 1000 if alone else 10_000)}.get(unit, (1, 1000))
    if least <= value < greatest:
        return unit
    seconds = value * _SECONDS[unit]
    if seconds < _SECONDS["ns"]:
        return "s"
    natural = next((name for name, limit in _LADDER if seconds / _SECONDS[name] < limit * (1 - 1e-9)), "year")
    # An input of 247 s was typed as such, and is not to come back as 4.12 min.
    awkward = any(not is_round(each * _SECONDS[unit] / _SECONDS[natural], DIGITS) for each in given)
    return unit if awkward and 1 <= value < 10_000 and all(map(is_round, given)) else natural


def _rate_unit(per_second: float, unit: str, preferred: str) -> str:
    if preferred and per_second * _SECONDS[preferred] >= 0.01:
        return preferred
    fitting = [name for name in _RATE_UNITS if 1 - 1e-9 <= per_second * _SECONDS[name] < 1000]
    if not fitting:
        return "s" if per_second > 1 else "year"
    return min(fitting, key=lambda name: (not is_round(per_second * _SECONDS[name]), name != unit))
