"""The figures that formulas ask of a model: `mean_wait`, `gold.mean_wait`, `p_wait_over(20 s)`."""

from collections.abc import Iterable

import numpy as np

from qplan.language.formula import Formula, MetricCall
from qplan.models.arrays import Array, Mask
from qplan.models.model import Figure, Model
from qplan.models.records import Metric
from qplan.scenario.plan import Scenario

Ask = str | MetricCall

ARGUMENT_RULES = {
    "count": "a number of customers, 0 or more",
    "time": "a time of 0 or more",
    "quantile": "a share between 0 and 1, such as 95% or 0.95",
}


def ask_of(figure: Figure) -> str:
    return f"{figure.part}.{figure.metric}" if figure.part is not None else figure.metric


def text_of(ask: Ask) -> str:
    return ask if isinstance(ask, str) else ask.text


def look_up(model: Model, ask: Ask) -> tuple[Metric, str | None] | None:
    """The metric and the part that an ask names, if the model has them."""
    part, dot, name = (ask if isinstance(ask, str) else ask.name).rpartition(".")
    metric = (model.part_metrics() if dot else model.metrics()).get(name)
    if metric is None or (dot and part not in model.parts()):
        return None
    return metric, part if dot else None


def named_in(formula: Formula) -> list[Ask]:
    return [*sorted(formula.names), *formula.calls]


def names_read(scenario: Scenario, formulas: Iterable[Formula]) -> dict[Ask, Formula]:
    """Every name and call that the formulas read, also through the scenario's own metrics, with who reads it."""
    found: dict[Ask, Formula] = {}
    expanded: set[str] = set()

    def read(formula: Formula) -> None:
        for ask in named_in(formula):
            if not (isinstance(ask, str) and ask in scenario.metrics):
                found.setdefault(ask, formula)
            elif ask not in expanded:
                expanded.add(ask)
                read(scenario.metrics[ask])

    for formula in formulas:
        read(formula)
    return found


def asks_in(scenario: Scenario, model: Model, formulas: Iterable[Formula]) -> dict[Ask, Formula]:
    return {
        ask: formula
        for ask, formula in names_read(scenario, formulas).items()
        if ask not in scenario.vars and look_up(model, ask)
    }


def single_ask(scenario: Scenario, formula: Formula) -> Ask | None:
    """The one name or call that a formula comes down to."""
    ask = formula.figure
    return single_ask(scenario, scenario.metrics[ask]) if isinstance(ask, str) and ask in scenario.metrics else ask


def sizing_formulas(scenario: Scenario) -> list[Formula]:
    sizing = scenario.sizing
    return [*sizing.conditions, *([sizing.objective] if sizing.objective else [])] if sizing else []


def condition_formulas(scenario: Scenario) -> list[Formula]:
    required = [formula for each in scenario.requirements for formula in (each.check, each.when) if formula]
    return [*sizing_formulas(scenario), *required, *scenario.listed]


def all_formulas(scenario: Scenario) -> list[Formula]:
    return [*scenario.metrics.values(), *condition_formulas(scenario)]


def bad_arguments(metric: Metric, values: Array) -> Mask:
    """NaN is not among them: it comes from a figure that is missing for a reason of its own."""
    if metric.argument == "quantile":
        return (values <= 0) | (values >= 1)
    return np.asarray(values < 0)
