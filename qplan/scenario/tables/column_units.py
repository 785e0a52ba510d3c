"""The unit of a column's bare numbers, from the scenario or from the header."""

import re
from dataclasses import dataclass
from fractions import Fraction

from qplan.language.dimensions import conform
from qplan.language.errors import InputError, Location, refusal
from qplan.language.formula import Formula, Scope, compile_formula, parse
from qplan.language.units import PLAIN, RATE, TIME, Dimension, seconds_in
from qplan.scenario.nodes import Scalar
from qplan.scenario.tables.headers import split_unit
from qplan.scenario.tables.table import Column

# For cells such as 3:20: the seconds in the last part.
_CLOCKS = {r"\[?m+\]?:ss?|min:sec": 1, r"\[?h+\]?:mm?": 60, r"\[?h+\]?:mm?:ss?": 0}
_SCALE = re.compile(r"\b(?:k|M|thousands?|millions?|billions?|1?,?000s?)\b")


@dataclass(frozen=True)
class ColumnUnit:
    factor: Fraction = Fraction(1)
    dimension: Dimension = PLAIN
    location: Location | None = None
    """None where no unit is given."""
    clock_step: int = 0
    """The seconds that the last part of 3:20 counts; 0 where that is not settled."""
    clock_only: bool = False


def quantity(text: str, location: Location, time_unit: str) -> Formula:
    """A constant of any dimension. Faults point at all of `location`, as the text is not quite what stands there."""
    try:
        formula = compile_formula(parse(text, Location("")), Scope({}, time_unit), "any")
    except InputError as error:
        fault = error.faults[0]
        raise refusal(location, fault.message.replace("unknown name", "unknown unit"), fault.help) from None
    if formula.is_condition:
        raise refusal(location, f"'{text}' is a condition, not a quantity")
    return formula


def column_unit(column: Column, given: Scalar | None, wanted: Dimension | None, time_unit: str) -> ColumnUnit:
    written = split_unit(column.header)[1]
    in_header = Scalar(written, column.location) if written else None
    if given is None:
        return _header_unit(in_header, wanted, time_unit) if in_header else ColumnUnit()
    unit = _unit(given, wanted, time_unit)
    if in_header and not unit.clock_only:
        try:
            other = _header_unit(in_header, None, time_unit)
        except InputError:
            other = ColumnUnit()
        if other.clock_only:
            return ColumnUnit(unit.factor, unit.dimension, unit.location, other.clock_step)
        differs = other.location and other.dimension == unit.dimension and other.factor != unit.factor
        if differs or (_SCALE.search(written) and not _SCALE.search(given.text)):
            message = f"the unit '{given.text}' disagrees with the header '{column.name}' in {column.grid.file}"
            raise refusal(given.location, message, "correct one of them")
    return unit


def _header_unit(written: Scalar, wanted: Dimension | None, time_unit: str) -> ColumnUnit:
    lowered = Scalar(written.text.lower(), written.location)
    try:
        return _unit(written, wanted, time_unit)
    except InputError as error:
        # Headers are often in capitals throughout. Only for data would that change a unit's meaning.
        if lowered != written and not re.search(r"b|^m$", lowered.text):
            return _header_unit(lowered, wanted, time_unit)
        help = f"{error.faults[0].help}; or state the column's unit".removeprefix("; or ")
        raise refusal(written.location, f"in the header, {error.faults[0].message}", help) from None


def _unit(written: Scalar, wanted: Dimension | None, time_unit: str) -> ColumnUnit:
    text, location = written.text.strip(), written.location
    for pattern, step in _CLOCKS.items():
        if re.fullmatch(pattern, text, re.IGNORECASE) and wanted in (TIME, None):
            return ColumnUnit(1 / seconds_in(time_unit), TIME, location, step, clock_only=True)
    if text in ("-", "#"):
        return ColumnUnit()
    formula = quantity(text if text[0].isdigit() else f"1 {text}", location, time_unit)
    if not formula.exact or formula.exact < 0:
        raise refusal(location, f"'{text}' is not a unit", "write one such as s, ms, /h or /30 min")
    if wanted is not None and formula.dimension != wanted:
        if (formula.dimension, wanted) == (TIME, RATE):
            raise refusal(location, f"'{text}' is a time, but a rate is needed", f"for a count per time, write /{text}")
        try:
            conform(formula, wanted)
        except InputError as error:
            fault = error.faults[0]
            raise refusal(location, fault.message.replace(formula.text, text), fault.help) from None
        raise refusal(location, f"'{text}' is not the unit of {wanted}", "write one such as s, ms, /h or /30 min")
    is_only_a_noun = formula.dimension == PLAIN and formula.exact == 1
    return ColumnUnit(formula.exact, formula.dimension, None if is_only_a_noun else location)
