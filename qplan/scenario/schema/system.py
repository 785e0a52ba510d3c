"""The keys that describe the system itself: those that a case or a sweep can also set."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, ClassVar

from pydantic import Field, create_model

from qplan.language.errors import Fault
from qplan.models.parameters import PARAMETERS
from qplan.scenario.nodes import Entries, Scalar
from qplan.scenario.schema.keys import normal_key
from qplan.scenario.schema.section import Section, key
from qplan.scenario.schema.shapes import MOSTLY_VALUES, Choice, ListOf, Named, Value, either, switch

Numbers = Annotated[ListOf[Value], MOSTLY_VALUES]
IN_ORDER = Field(union_mode="left_to_right")

_SHAPES = Choice(("gamma", "lognormal", "weibull", "pareto"), {"log_normal": "lognormal"})
CHOICES = {
    "service_distribution": _SHAPES,
    "arrival_distribution": _SHAPES,
    "queues": Choice(("shared", "separate")),
    "routing": Choice(("random", "shortest")),
    "jockeying": switch(),
    "preemptive": switch(),
    "method": Choice(("auto", "exact", "approximate", "simulate")),
}
_DISTRIBUTION_KEYS = {
    "uniform": (("min", "max"), ()),
    "hyperexponential": (("probabilities", "means"), ()),
    "discrete": (("probabilities", "values"), ()),
    "phase_type": (("initial", "generator"), ()),
    "empirical": (("file",), ("column", "unit", "sheet", "decimal")),
}
"""By type, the keys that it needs and those that it may have."""


class TableFile(Section):
    """The keys of everything that is read from a table."""

    file: Value = key("A .csv, .tsv or .xlsx file, relative to this one.", required=True)
    sheet: Value = key("The sheet of a workbook.")
    decimal: Value = key("The decimal mark of the numbers, '.' or ',', where the table leaves it in doubt.")


def _keys_by_type(schema: dict[str, Any]) -> None:
    schema["allOf"] = [
        {
            "if": {"properties": {"type": {"const": name}}},
            "then": {"required": list(needed), "propertyNames": {"enum": ["type", *needed, *optional]}},
        }
        for name, (needed, optional) in _DISTRIBUTION_KEYS.items()
    ]


class Distribution(TableFile, json_schema_extra=_keys_by_type):
    """A distribution given in full. It fixes the mean, unless a mean is also given."""

    example = "for example {type: uniform, min: 1 s, max: 3 s}"

    type: Annotated[Any, Choice(tuple(_DISTRIBUTION_KEYS), {"hyper_exponential": "hyperexponential"})] = key(
        "The kind of distribution.", required=True
    )
    min: Value = key("Uniform: the shortest time.")
    max: Value = key("Uniform: the longest time.")
    probabilities: Numbers = key("Hyperexponential or discrete: the chance of each branch or value.")
    means: Numbers = key("Hyperexponential: the mean time of each branch.")
    values: Numbers = key("Discrete: the times that occur.")
    initial: Numbers = key("Phase-type: the chance of starting in each phase.")
    generator: ListOf[Numbers] = key("Phase-type: the rates between phases, row by row.")
    file: Value = key("Empirical: a .csv, .tsv or .xlsx file of measured times, relative to this one.")
    column: Value = key("Empirical: the header of the column that holds the times.")
    unit: Value = key("Empirical: the unit of the times.")

    @classmethod
    def conflicts(cls, entries: Entries) -> Iterator[Fault]:
        kind = entries.values["type"]
        if not isinstance(kind, Scalar):
            return
        needed, optional = _DISTRIBUTION_KEYS[kind.text]
        help = f"it takes {', '.join((*needed, *optional))}"
        if missing := [f"'{name}'" for name in needed if name not in entries.values]:
            yield Fault(kind.location, f"the type '{kind.text}' needs {' and '.join(missing)}", help)
        for name in entries.values.keys() - {"type", *needed, *optional}:
            yield Fault(entries.key_location(name), f"the type '{kind.text}' has no use for '{name}'", help)


class MatrixFile(TableFile):
    """A square table, with the states' names in its header."""

    unit: Value = key("The unit of the rates, such as /h.")

    @classmethod
    def claims(cls, entries: Entries) -> bool:
        # A state may be called `file` too, but then its value is a mapping.
        named = (value for name, value in entries.values.items() if normal_key(name) == "file")
        return any(isinstance(value, Scalar) and bool(value.text) for value in named)


class Period(Section):
    """One period of an arrival schedule."""

    subject = "a period"
    example = "for example {for: 5 min, rate: 3/min}"

    for_: Value = key("How long the period lasts; the last one needs none.", name="for")
    rate: Value = key("The arrival rate during it.", required=True)


def _with_parameters(names: Iterable[str]) -> Any:
    """A base with these parameters and the two distributions as its keys."""
    fields: dict[str, Any] = {name: (Value, key(PARAMETERS[name].meaning)) for name in names}
    for name, times in (("service_distribution", "service times"), ("arrival_distribution", "times between arrivals")):
        meaning = f"The distribution of {times}: {either(list(_SHAPES.words))} to go with a cv, or one given in full."
        fields[name] = (Annotated[Any, _SHAPES] | Distribution, key(meaning))
    return create_model("Parameters", __base__=Section, **fields)


_OF_A_CLASS = [
    name for name in PARAMETERS if name.startswith(("arrival_", "service_", "interarrival_")) or "load" in name
]
_ClassParameters = _with_parameters(_OF_A_CLASS)
_QueueParameters = _with_parameters(PARAMETERS)


def sweep_help(names: Iterable[str]) -> dict[str, str]:
    return {name: f"to try several values, list them under 'sweep', as in sweep: {{{name}: [...]}}" for name in names}


class CustomerClass(_ClassParameters):  # type: ignore[misc,valid-type]
    """A priority class: its own demand and, where they differ from the scenario's, its work and shape."""

    subject = "a class"
    example = "to try several values, sweep a name such as 'gold.arrival_rate'"


class Station(_QueueParameters):  # type: ignore[misc,valid-type]
    """A station of a network."""

    subject = "a station"
    example = "to try several values, sweep a name such as 'db.servers'"

    visits: Value = key("Mean visits by one customer, where there is no routing; by default 1.")


class System(_QueueParameters):  # type: ignore[misc,valid-type]
    shape_help: ClassVar[dict[str, str]] = sweep_help([*PARAMETERS, *CHOICES, "model", "steps", "join_probability"])

    model: Value = key(
        "Kendall notation such as M/M/c/K, or erlang-b, erlang-c, erlang-a, engset, birth-death, markov-chain, network."
    )
    method: Annotated[Any, CHOICES["method"]] = key("By default the most accurate that applies.")
    join_probability: Value = key("The chance that an arrival joins: an expression in n, the number present.")
    queues: Annotated[Any, CHOICES["queues"]] = key("One line for all servers, or a line for each.")
    routing: Annotated[Any, CHOICES["routing"]] | Named[Named[Value]] = key(
        "How arrivals choose among separate lines; in a network, where customers go from 'start' and each station."
    )
    jockeying: Annotated[Any, CHOICES["jockeying"]] = key("The last of a line moves when another is two shorter.")
    preemptive: Annotated[Any, CHOICES["preemptive"]] = key("A higher class interrupts the service of a lower one.")
    initial: Value | Named[Value] = key(
        f"{PARAMETERS['initial'].meaning} In a chain, the first state, or the chance of each."
    )
    birth_rate: Value | Numbers = key("The rate from n to n + 1: an expression in n, or a list from n = 0.")
    death_rate: Value | Numbers = key("The rate from n to n − 1: an expression in n, or a list from n = 1.")
    steps: Value = key("The number of steps after which to describe a chain, in place of the long run.")


Transitions = Annotated[MatrixFile | Named[Named[Value]], IN_ORDER]
