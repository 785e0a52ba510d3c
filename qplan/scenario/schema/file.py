"""A scenario, and the file that holds one or more."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

from pydantic import BeforeValidator

from qplan.scenario.nodes import Entries, Node
from qplan.scenario.schema.questions import Chart, Requirement, Several, Simulation, Size
from qplan.scenario.schema.runs import Case, CaseTable, Steps, Sweep
from qplan.scenario.schema.section import key, keys_of
from qplan.scenario.schema.shapes import ALWAYS_A_LIST, ListOf, Named, Text, Value, is_empty
from qplan.scenario.schema.system import IN_ORDER, CustomerClass, Period, Station, System, Transitions

VERSION = 1


def _empty_as_mapping(node: Node) -> Node:
    return Entries({}, node.location) if is_empty(node) else node


_MAY_BE_EMPTY = BeforeValidator(_empty_as_mapping)


class Scenario(System):
    """One system, and the questions to ask of it."""

    shape_help: ClassVar[dict[str, str]] = {
        **System.shape_help,
        "title": "put text that holds ': ' or brackets in quotes",
        "description": "put text that holds ': ' or brackets in quotes",
        "vars": "give each var one value, as in vars: {growth: 5%}; to try several, list them under 'sweep'",
        "metrics": "for example metrics: {p99: response_quantile(99%)}",
        "sweep": "for example sweep: {servers: 1..8, service_time: [2 ms, 3 ms]}",
        "cases": CaseTable.example,
        "exclude": "join several conditions with 'or'",
        "size": Size.example,
        "require": Requirement.example,
        "charts": Chart.example,
        "simulation": Simulation.example,
        "classes": "for example classes: {gold: {arrival_rate: 2/s}, bulk: {arrival_rate: 5/s}}",
        "stations": "for example stations: {web: {servers: 4, service_time: 50 ms}}",
        "arrival_schedule": "for example [{for: 5 min, rate: 3/min}, {for: 5 min, rate: 1/min}]",
        "probabilities": "for example {idle: {idle: 0.2, busy: 0.8}, busy: {idle: 1}}, or {file: matrix.csv}",
        "rates": "for example {up: {down: 1/year}, down: {up: 1/h}}, or {file: matrix.csv}",
        "scenarios": "start each scenario with a dash, as in '- name: peak'",
    }

    name: Value = key("Names the scenario in the results; by default the file's name.")
    title: Text = key("The heading in reports.")
    description: Text = key("Free text for the readers of reports.")
    time_unit: Value = key("The unit of bare times and rates, such as ms, s, min or h; by default s.")
    report_unit: Value = key("The unit of times and rates in the results; by default 'time_unit'.")
    vars: Named[Value] = key("Names of your own, for any expression. They can be swept and sized.")
    classes: Named[Annotated[CustomerClass, _MAY_BE_EMPTY]] = key("Priority classes by name, the highest first.")
    stations: Named[Annotated[Station, _MAY_BE_EMPTY]] = key("The stations of a network, by name.")
    arrival_schedule: ListOf[Period] = key("Arrival rates over time. The last holds from then on.")
    probabilities: Transitions = key("For each state of a chain, the chance of each next state.")
    rates: Transitions = key("For each state of a chain in continuous time, the rate to each other state.")
    sweep: Sweep = key("For each name, the values to try. Every combination is run, the last name varying fastest.")
    cases: ListOf[Case] | CaseTable = key("Values that vary together, as a list or a table.")
    exclude: Value = key("A condition on inputs. Runs that meet it are dropped.")
    size: Size = key("Finds the least or greatest value that meets some conditions, or the cheapest.")
    metrics: Annotated[Named[Value] | Several, IN_ORDER] = key("More columns: expressions, by name or as a list.")
    require: Annotated[Value | Requirement | ListOf[Value | Requirement], ALWAYS_A_LIST] = key(
        "Conditions that every run must meet."
    )
    charts: Annotated[Chart | ListOf[Chart], ALWAYS_A_LIST] = key("Charts in place of those that the report chooses.")
    simulation: Annotated[Simulation, _MAY_BE_EMPTY] = key("Settings for runs that are simulated.")


class ScenarioFile(Scenario):
    """A qplan scenario file. Its keys are the defaults of every scenario in it."""

    version: Value = key(f"The version of the file format: {VERSION}.")
    scenarios: ListOf[Scenario] = key("The scenarios. Without this list, the file is one scenario.")


def places() -> Mapping[str, str]:
    """Where the keys belong that a slip in indentation most often misplaces."""
    nested = {"'size'": Size, "'simulation'": Simulation, "a swept name": Steps, "an item of 'require'": Requirement}
    return {
        **{name: f"under {parent}" for parent, section in nested.items() for name in keys_of(section)},
        "label": "in an item of 'cases'",
        "columns": "under 'cases'",
        **dict.fromkeys(keys_of(ScenarioFile), "at the top of the file"),
        **dict.fromkeys(keys_of(Scenario), "to the scenario itself"),
    }
