"""The columns of a scenario's results, in order, and what each figure's column holds."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from qplan.engine.asks import (
    Ask,
    all_formulas,
    ask_of,
    condition_formulas,
    look_up,
    named_in,
    names_read,
    single_ask,
    text_of,
)
from qplan.engine.table import Column, Role, merge_orders
from qplan.language.formula import Formula
from qplan.models.records import Parameter
from qplan.scenario.plan import Scenario

_STATUS = Column(
    "status",
    "status",
    "text",
    "status",
    "ok, or why the run has no full answer: unstable, infeasible, unresolved or error.",
)
_BINDING = Column(
    "binding", "sizing", "text", "binding condition", "What stops the sized value from going one step further."
)
_FRACTIONAL = Column(
    "fractional_servers",
    "sizing",
    "number",
    "fractional servers",
    "Where the conditions are just met, on the straight line between the answer and one server fewer.",
)
_ABOUT = (
    Column(
        "accuracy", "about", "text", "accuracy", "exact, approximate or simulated: the weakest among the run's figures."
    ),
    Column("solver", "about", "text", "solver", "What computed the figures."),
    Column("time_unit", "about", "text", "time unit", "The unit of the run's times and rates."),
    Column(
        "note", "about", "text", "note", "Assumptions that the scenario did not state, and why a figure is missing."
    ),
)


def figure_sources(scenario: Scenario) -> dict[str, Ask | Formula]:
    """What each metric column holds: the defaults, the scenario's own metrics, then what conditions use besides."""
    defaults = ([ask_of(figure) for figure in variant.model.default_figures()] for variant in scenario.variants)
    sources: dict[str, Ask | Formula] = {name: name for name in merge_orders(defaults)}
    sources |= scenario.metrics
    named = {single_ask(scenario, formula) for formula in scenario.metrics.values()}
    for formula in condition_formulas(scenario):
        for ask in named_in(formula):
            if ask not in named and ask not in scenario.vars and describe_ask(scenario, ask):
                named.add(ask)
                sources.setdefault(text_of(ask), ask)
    return sources


def describe_ask(scenario: Scenario, ask: Ask) -> Column | None:
    found = next(filter(None, (look_up(variant.model, ask) for variant in scenario.variants)), None)
    if found is None:
        return None
    metric, part = found
    argument = "" if isinstance(ask, str) else ask.argument if isinstance(ask.argument, str) else ask.argument.text
    if metric.argument == "quantile" and re.fullmatch(r"0?\.\d+", argument):
        argument = f"{float(argument) * 100:.12g}%"
    label = metric.label.replace("{}", argument)
    label = label if part is None else f"{label} of {part}"
    return Column(text_of(ask), "metric", metric.kind, label, metric.meaning, metric.time_power, metric=metric.name)


def describe_formula(scenario: Scenario, name: str, formula: Formula) -> Column:
    ask = single_ask(scenario, formula)
    column = describe_ask(scenario, ask) if ask is not None and ask not in scenario.vars else None
    if column:
        return replace(column, name=name, meaning=f"{column.name}: {column.meaning}")
    label = name.replace("_", " ") if name in scenario.metrics and name != formula.text else name
    return Column(name, "metric", "number", label, formula.text, float(formula.dimension.time))


def build_columns(scenario: Scenario, *, simulated: bool, inapplicable: Collection[str]) -> tuple[Column, ...]:
    """`inapplicable` default metrics are left out unless they are asked for."""
    several_models = len({variant.model.name for variant in scenario.variants}) > 1
    columns = [
        Column("scenario", "scenario", "text", "scenario", "The scenario's name."),
        Column("model", "model", "text", "model", "The model of the run.", identifies=several_models),
        *_labels(scenario),
        *_inputs(scenario),
        _STATUS,
    ]
    read = names_read(scenario, all_formulas(scenario))
    figures = list(_sizing(scenario))
    for name, source in figure_sources(scenario).items():
        column = (
            describe_formula(scenario, name, source) if isinstance(source, Formula) else describe_ask(scenario, source)
        )
        asked = isinstance(source, Formula) or source in read
        if column and (asked or name not in inapplicable):
            figures.append(replace(column, asked=asked))
    for column in figures:
        columns.append(column)
        if simulated and column.kind != "text" and (column.role == "metric" or column.name == "objective"):
            columns.append(_interval(column))
    return (*columns, *_ABOUT)


def _labels(scenario: Scenario) -> Iterator[Column]:
    for name in scenario.labels:
        yield Column(
            name, "label", "text", name.removeprefix("label."), "From the scenario, as written there.", identifies=True
        )


def _inputs(scenario: Scenario) -> Iterator[Column]:
    varied = {name for axis in scenario.axes for name in axis.numbers}
    varied |= {name for variant in scenario.variants for name in variant.supplied}
    sized = scenario.sizing.names if scenario.sizing else ()
    shown: dict[str, Parameter] = {}
    for variant in scenario.variants:
        shown |= variant.shown
    roles: list[tuple[Role, dict[str, Parameter]]] = [("var", dict(scenario.vars)), ("input", shown)]
    for role, parameters in roles:
        for name, parameter in parameters.items():
            part = name.rpartition(".")[0]
            yield Column(
                name,
                role,
                "whole" if parameter.whole else "share" if parameter.share else "number",
                f"{parameter.label} of {part}" if part else parameter.label,
                parameter.meaning,
                parameter.time_power,
                identifies=name in varied,
                sized=name in sized,
            )


def _sizing(scenario: Scenario) -> Iterator[Column]:
    sizing = scenario.sizing
    if sizing is None:
        return
    yield _BINDING
    if sizing.gives_fraction:
        yield _FRACTIONAL
    if sizing.objective:
        yield replace(describe_formula(scenario, "objective", sizing.objective), role="sizing", metric=None)


def _interval(column: Column) -> Column:
    meaning = f"Half the width of the 95% interval of {column.name}, where it is simulated."
    kind = "number" if column.kind == "whole" else column.kind
    return Column(f"{column.name}_ci", "interval", kind, f"± {column.label}", meaning, column.time_power)
