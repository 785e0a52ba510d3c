"""What a scenario asks of its runs: `metrics`, `require`, `charts`, and how long to simulate."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from qplan.language.errors import Faults, InputError, refusal
from qplan.language.formula import Formula
from qplan.models.metrics import METRICS
from qplan.models.parameters import PARAMETERS
from qplan.models.solver import SimulationSettings
from qplan.scenario.layers import Given
from qplan.scenario.limits import MAX_METRIC_DEPTH
from qplan.scenario.nodes import Entries, Items, Node, Scalar
from qplan.scenario.plan import Chart, Requirement, Variant
from qplan.scenario.quantities import Quantities, input_dimension, scalar
from qplan.scenario.symbols import Symbols
from qplan.scenario.variables import FIXED_COLUMNS

_LOG_AXES: dict[str, Any] = {"true": "y", "false": "none", "x": "x", "y": "y", "both": "both", "none": "none"}
_LEAST_CUSTOMERS = 1000
_SURELY_MISSPELT = 0.85


def each_of(node: Node | None) -> tuple[Node, ...]:
    """One value, or a list of them."""
    if node is None:
        return ()
    return node.items if isinstance(node, Items) else (node,)


def with_inputs_shown(variant: Variant, names: Collection[str]) -> Variant:
    """An input that is listed under `metrics`, such as `waiting_room`, becomes a column."""
    derived = {step.name for step in variant.steps} - variant.shown.keys() - variant.parameters.keys()
    listed = {name: PARAMETERS[key] for name in names if name in derived and (key := name.split(".")[-1]) in PARAMETERS}
    return replace(variant, shown={**variant.shown, **listed})


def read_listed(givens: Mapping[str, Given], symbols: Symbols) -> tuple[Formula, ...]:
    """The built-in metrics that stand under their own names, as in `metrics: [db.mean_wait]`."""
    return tuple(
        symbols.compile(given.node, "any")
        for name, given in givens.items()
        if isinstance(given.node, Scalar)
        and given.node.text.strip() == name
        and symbols.is_built_in(name, numeric=True)
    )


def read_metrics(
    givens: Mapping[str, Given], symbols: Symbols, quantities: Quantities, faults: Faults
) -> dict[str, Formula]:
    """Each metric may use the others, and becomes a name for conditions."""
    nodes: dict[str, Scalar] = {}
    needs: dict[str, frozenset[str]] = {}
    for name, given in givens.items():
        try:
            assert given.node is not None
            source = scalar(given.node)
            if name in symbols.inputs or name in FIXED_COLUMNS or symbols.is_built_in(name):
                if source.text.strip() == name:
                    continue
                help = "choose another name" + f"; to show the input, write '{name}: {name}'" * (name in PARAMETERS)
                raise refusal(given.key, f"a metric cannot be called '{name}', as that name is taken", help)
            used = quantities.parse(source).names
            nodes[name], needs[name] = source, used - {name} if source.text == name else used
        except InputError as error:
            faults.extend(error.faults)
            if name not in symbols.inputs and not symbols.is_built_in(name):
                quantities.broken.add(name)
    formulas = {}
    depths: dict[str, int] = {}
    for name in quantities.in_order("metrics", needs, lambda name: nodes[name].location, faults):
        depths[name] = 1 + max((depths.get(each, 0) for each in needs[name]), default=0)
        try:
            if depths[name] == MAX_METRIC_DEPTH + 1:
                raise refusal(
                    nodes[name].location, f"metrics build on each other more than {MAX_METRIC_DEPTH} deep here"
                )
            formulas[name] = symbols.compile(nodes[name], "any")
        except InputError as error:
            faults.extend(error.faults)
            quantities.broken.add(name)
        else:
            symbols.add_metric(name, formulas[name])
    return {name: formulas[name] for name in givens if name in formulas}


def read_requirements(node: Node | None, symbols: Symbols, faults: Faults) -> tuple[Requirement, ...]:
    requirements = []
    for item in each_of(node):
        fields = item.values if isinstance(item, Entries) else {"check": item}
        formulas = {}
        for key, value in fields.items():
            with faults.collecting():
                formulas[key] = symbols.compile(value, "condition")
        if formulas.keys() == fields.keys():
            requirements.append(Requirement(formulas["check"], formulas.get("when")))
    return tuple(requirements)


def check_spelling(
    nodes: Iterable[Node | None], own_names: Collection[str], quantities: Quantities, faults: Faults
) -> None:
    """Finds the faults in formulas that do not depend on the model, for a scenario whose model is at fault."""
    for node in nodes:
        if isinstance(node, Entries):
            formulas = [node.values.get(key) for key in ("check", "when", "where", "minimize")]
            check_spelling(formulas, own_names, quantities, faults)
        elif isinstance(node, Items):
            check_spelling(node.items, own_names, quantities, faults)
        elif isinstance(node, Scalar):
            with faults.collecting():
                for name in sorted(quantities.parse(node).names):
                    known = name in METRICS or name in own_names or "." in name or input_dimension(name)
                    if not known and (meant := get_close_matches(name, METRICS, n=1, cutoff=_SURELY_MISSPELT)):
                        place = node.location.within(node.text.find(name), len(name))
                        faults.add(place, f"unknown name '{name}'", f"did you mean '{meant[0]}'?")


def read_charts(node: Node | None) -> tuple[Chart, ...]:
    charts = []
    for item in each_of(node):
        if isinstance(item, Entries):
            words = {key: [scalar(each).text.strip() for each in each_of(value)] for key, value in item.values.items()}
            x, by, log = (words[key][0] if words.get(key) else None for key in ("x", "by", "log"))
            charts.append(Chart(x, tuple(words.get("y", ())), by, _LOG_AXES[log] if log else None, item.location))
    return tuple(charts)


def read_simulation(node: Node | None, quantities: Quantities) -> SimulationSettings:
    if not isinstance(node, Entries):
        return SimulationSettings()
    values = {key: quantities.constant(value) for key, value in node.values.items()}
    for key, least in (("seed", 0), ("max_customers", _LEAST_CUSTOMERS)):
        if key in values and not (least <= values[key] < 2**53 and values[key].is_integer()):
            raise refusal(node.values[key].location, f"{key} must be a whole number from {least} to 2^53")
    if "precision" in values and not 0 < values["precision"] < 1:
        raise refusal(
            node.values["precision"].location, "precision must lie between 0 and 100%", "write it as 1% or 0.01"
        )
    settings: dict[str, Any] = {key: value if key == "precision" else int(value) for key, value in values.items()}
    return SimulationSettings(**settings)
