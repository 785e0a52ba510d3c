"""What a scenario asks of its runs: `metrics`, `require`, `charts`, and how long to simulate."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from qplan.language.errors import Faults, InputError, refusal
from qplan.language.formula import Formula, Symbol, parse
from qplan.models.solver import SimulationSettings
from qplan.scenario.layers import Given
from qplan.scenario.nodes import Entries, Items, Node, Scalar
from qplan.scenario.plan import Chart, Requirement
from qplan.scenario.quantities import Quantities, scalar
from qplan.scenario.symbols import Symbols
from qplan.scenario.variables import FIXED_COLUMNS

_LOG_AXES: dict[str, Any] = {"true": "y", "false": "none", "x": "x", "y": "y", "both": "both", "none": "none"}
_LEAST_CUSTOMERS = 1000


def each_of(node: Node | None) -> tuple[Node, ...]:
    """One value, or a list of them."""
    if node is None:
        return ()
    return node.items if isinstance(node, Items) else (node,)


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
            if name in symbols.inputs or name in FIXED_COLUMNS or _is_built_in(name, symbols):
                if source.text.strip() == name:
                    continue
                raise refusal(
                    given.key, f"a metric cannot be called '{name}', as that name is taken", "choose another name"
                )
            used = parse(source.text, source.location).names
            nodes[name], needs[name] = source, used - {name} if source.text == name else used
        except InputError as error:
            faults.extend(error.faults)
            if name not in symbols.inputs and name not in symbols.results:
                quantities.broken.add(name)
    formulas = {}
    for name in _in_order(needs, nodes, quantities, faults):
        try:
            formulas[name] = symbols.compile(nodes[name], "any")
        except InputError as error:
            faults.extend(error.faults)
            quantities.broken.add(name)
        else:
            symbols.results[name] = Symbol(name, formulas[name].dimension)
    return {name: formulas[name] for name in givens if name in formulas}


def _is_built_in(name: str, symbols: Symbols) -> bool:
    """A function's name is taken too; a short alias is free."""
    return name in symbols.results and symbols.results[name].name == name


def _in_order(
    needs: Mapping[str, Collection[str]], nodes: Mapping[str, Scalar], quantities: Quantities, faults: Faults
) -> list[str]:
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in needs]
    except CycleError as error:
        cycle = error.args[1]
        faults.add(nodes[cycle[0]].location, f"these metrics depend on each other: {' → '.join(cycle)}")
        quantities.broken |= needs.keys()
        return []


def read_requirements(node: Node | None, symbols: Symbols, faults: Faults) -> tuple[Requirement, ...]:
    requirements = []
    for item in each_of(node):
        fields = item.values if isinstance(item, Entries) else {"check": item}
        formulas = {}
        for key, value in fields.items():
            with faults.collecting():
                formulas[key] = symbols.compile(all_of(value), "condition")
        if formulas.keys() == fields.keys():
            requirements.append(Requirement(formulas["check"], formulas.get("when")))
    return tuple(requirements)


def all_of(node: Node, word: str = "and") -> Node:
    """A list of conditions as one."""
    if not isinstance(node, Items) or not node.items:
        return node
    if len(node.items) == 1:
        return node.items[0]
    text = f" {word} ".join(f"({scalar(item).text})" for item in node.items)
    return Scalar(text, replace(node.items[0].location, length=0))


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
