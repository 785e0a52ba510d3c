"""Figures beside the limits that conditions set for them."""

import math
from collections.abc import Iterator

from qplan.engine.comparisons import sides_of
from qplan.engine.probing import compare
from qplan.engine.results import Comparison, ScenarioResult
from qplan.engine.table import Batch
from qplan.language.formula import Formula
from qplan.models.model import EQUAL_WITHIN
from qplan.output.words.focus import changing_names
from qplan.output.words.numbers import DIGITS, MOST_DIGITS, is_round
from qplan.output.words.units import Scale


def is_on_limit(comparison: Comparison) -> bool:
    return math.isclose(comparison.value, comparison.limit, rel_tol=EQUAL_WITHIN)


def bound_word(comparison: Comparison) -> str:
    return "minimum" if comparison.operator[0] == ">" else "limit"


def meets(comparison: Comparison) -> bool:
    """By the figure itself, whatever its interval."""
    if is_on_limit(comparison):
        return comparison.operator in ("<=", ">=", "==")
    return comparison.operator[0] in ("<!" if comparison.value < comparison.limit else ">!")


def digits_apart(comparison: Comparison, scale: Scale) -> int:
    """The fewest digits with which a figure is rounded neither onto its limit nor across it."""
    value, limit = comparison.value, comparison.limit
    if is_on_limit(comparison) or not math.isfinite(value - limit):
        return DIGITS
    for digits in range(DIGITS, MOST_DIGITS):
        shown = scale.bare(value, digits, padded=True)
        may_cross = not is_round(limit * scale.factor, digits) and abs(value - limit) < abs(limit) * 10.0 ** (
            1 - digits
        )
        if not (may_cross or shown.startswith(">") or shown == scale.bare(limit, digits, padded=True)):
            return digits
    return MOST_DIGITS


def fixed_limit(result: ScenarioResult, condition: Formula) -> Comparison | None:
    """The condition at some run with an answer, if it holds a figure to a limit that all runs share."""
    sides = sides_of(result.scenario, condition)
    if sides is None or sides.limit.calls or "ok" not in result.examples:
        return None
    given = {column.name for column in result.job.columns if column.role in ("input", "var")}
    if not sides.limit.names <= given - changing_names(result):
        return None
    return compare(result.job, condition, result.examples["ok"])[0]


def required(result: ScenarioResult, rows: Batch) -> Iterator[tuple[int, Comparison]]:
    """Each comparison that a requirement is known to make at one of the rows, after that row's place."""
    for requirement in result.scenario.requirements:
        whens = [compare(result.job, part, rows) for part in requirement.when.conjuncts()] if requirement.when else []
        for part in requirement.check.conjuncts():
            for place, (comparison, *narrowing) in enumerate(zip(compare(result.job, part, rows), *whens, strict=True)):
                if comparison and all(each and meets(each) for each in narrowing):
                    yield place, comparison
