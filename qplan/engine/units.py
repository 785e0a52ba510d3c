"""Between the scenario's time unit, in which the engine works, and that of the report."""

from fractions import Fraction
from functools import cache

import numpy as np

from qplan.language.units import seconds_in
from qplan.models.arrays import Array, constant, is_constant
from qplan.scenario.plan import Scenario
from qplan.scenario.ranges import without_noise


@cache
def _factor(source: str, target: str, time_power: float) -> Fraction:
    ratio = seconds_in(source) / seconds_in(target)
    return ratio ** int(time_power) if time_power == int(time_power) else Fraction(float(ratio) ** time_power)


def _scaled(values: Array, factor: Fraction, *, typed: bool) -> Array:
    if factor == 1:
        return values
    if is_constant(values) and len(values) > 1:
        return constant(_scaled(values[:1], factor, typed=typed)[0], len(values))
    with np.errstate(over="ignore", under="ignore"):
        scaled = values / factor.denominator if factor.numerator == 1 else values * float(factor)
    return without_noise(scaled, within=5e-16) if typed else scaled


def to_report(scenario: Scenario, values: Array, time_power: float, *, typed: bool = False) -> Array:
    """`typed` values were probably written as short decimals, and should come out as such."""
    return _scaled(values, _factor(scenario.time_unit, scenario.report_unit, time_power), typed=typed)


def from_report(scenario: Scenario, values: Array, time_power: float) -> Array:
    return _scaled(values, _factor(scenario.report_unit, scenario.time_unit, time_power), typed=False)
