"""A condition seen as a figure against a limit."""

from dataclasses import dataclass, replace

import numpy as np

from qplan.engine.asks import Ask, asks_in, single_ask, text_of
from qplan.engine.columns import describe_formula, figure_sources
from qplan.engine.results import Comparison
from qplan.engine.table import Column
from qplan.engine.units import to_report
from qplan.language.formula import Formula
from qplan.models.arrays import Array
from qplan.models.model import Model
from qplan.scenario.plan import Scenario, Sizing

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


@dataclass(frozen=True, eq=False)
class Sides:
    figure: Formula
    operator: str
    limit: Formula

    @property
    def sign(self) -> int:
        """1 where the figure must stay above the limit, -1 where below, and 0 for (in)equality."""
        return {">": 1, "<": -1}.get(self.operator[0], 0)

    def slack(self, values: Array, limits: Array) -> Array:
        """Positive where the condition holds with room to spare; NaN where there is no such measure."""
        with np.errstate(invalid="ignore"):
            return (values - limits) * (self.sign or np.nan)


def sides_of(scenario: Scenario, condition: Formula) -> Sides | None:
    """None where the condition is not one comparison of numbers."""
    comparison = condition.comparison()
    if comparison is None:
        return None
    left, operator, right = comparison
    if operator in ("==", "!=") and _reads_text(scenario, condition):
        return None
    if _weight(scenario, right) > _weight(scenario, left):
        return Sides(right, _MIRRORED[operator], left)
    return Sides(left, operator, right)


def thresholds_of(scenario: Scenario, model: Model, sizing: Sizing) -> list[tuple[Ask, Formula]]:
    """The figures of which a simulation must tell the side: none, unless each is held against a known limit."""
    found = []
    for condition in sizing.conditions:
        if asks_in(scenario, model, [condition]):
            sides = sides_of(scenario, condition)
            ask = single_ask(scenario, sides.figure) if sides and sides.sign else None
            if sides is None or ask is None or asks_in(scenario, model, [sides.limit]):
                return []
            found.append((ask, sides.limit))
    return [] if sizing.objective else found


def _reads_text(scenario: Scenario, condition: Formula) -> bool:
    texts = {"model", *scenario.labels}
    texts |= {
        name
        for variant in scenario.variants
        for name, metric in variant.model.metrics().items()
        if metric.kind == "text"
    }
    return not texts.isdisjoint(condition.names)


def _weight(scenario: Scenario, side: Formula) -> int:
    if any(asks_in(scenario, variant.model, [side]) for variant in scenario.variants[:1]):
        return 2
    return int(side.constant is None)


def subject_of(scenario: Scenario, columns: tuple[Column, ...], side: Formula) -> Column:
    """The result column that a side stands for, or a description in its place."""
    by_name = {column.name: column for column in columns}
    if side.figure is not None and text_of(side.figure) in by_name:
        return by_name[text_of(side.figure)]
    ask = single_ask(scenario, side)
    for name, source in figure_sources(scenario).items() if ask is not None else ():
        if name in by_name and ask == (single_ask(scenario, source) if isinstance(source, Formula) else source):
            return by_name[name]
    return replace(describe_formula(scenario, side.text, side), label=side.text)


def comparison_at(
    scenario: Scenario, subject: Column, sides: Sides, value: float, limit: float, half_width: float
) -> Comparison | None:
    """Takes numbers in the scenario's time unit."""
    if np.isnan(value) or np.isnan(limit):
        return None
    shown = to_report(scenario, np.array([value, 0.0 if np.isnan(half_width) else half_width]), subject.time_power)
    shown_limit = to_report(scenario, np.array([limit]), subject.time_power, typed=True)
    return Comparison(subject, float(shown[0]), sides.operator, float(shown_limit[0]), float(shown[1]))
