"""The keys that make many runs of one system: `sweep` and `cases`."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ConfigDict, TypeAdapter, ValidationInfo

from qplan.language.errors import Fault
from qplan.scenario.nodes import Broken, Entries, Items, Node, Scalar
from qplan.scenario.schema.keys import normal_key
from qplan.scenario.schema.section import Section, has_key, key, keys_of, one_of, rename
from qplan.scenario.schema.shapes import MOSTLY_VALUES, Choice, Context, ListOf, Named, Text, Value, context_of
from qplan.scenario.schema.system import CHOICES, IN_ORDER, Distribution, System, TableFile

_STEPS_EXAMPLE = "write {from: 1, to: 9, step: 2} or {from: 1, to: 100, count: 3, scale: log}"


def input_name(typed: str, context: Context) -> str:
    """The normal form of a parameter's name, also after a part's. Any other name stays as typed."""
    part, dot, rest = typed.rpartition(".")
    name = normal_key(rest)
    known = name in keys_of(System) or name == ("visits" if dot else "label")
    return f"{part}{dot}{name}" if known and typed not in context.vars else typed


def _input_names(node: Node, info: ValidationInfo) -> Node:
    context = context_of(info)
    return rename(node, lambda typed: input_name(typed, context), context) if isinstance(node, Entries) else node


ByInput = BeforeValidator(_input_names)
"""For a mapping whose keys are parameters, vars or parts."""


def _choose(name: str, node: Node, context: Context) -> Node:
    choice = None if name in context.vars else CHOICES.get(name.rpartition(".")[2])
    if choice and isinstance(node, Items):
        return Items(tuple(_choose(name, item, context) for item in node.items), node.location)
    if name.endswith("_distribution") and isinstance(node, Entries) and "type" not in node.values:
        return context.broken(node, f"'{name}' cannot be swept over a range", "list the distributions, or sweep a var")
    return choice.choose(node, context, name) if choice and isinstance(node, Scalar) else node


def _choices(sweep: Entries, info: ValidationInfo) -> Entries:
    values = {name: _choose(name, node, context_of(info)) for name, node in sweep.values.items()}
    return Entries(values, sweep.location, sweep.keys)


class Span(Section):
    """From one value to another, both included."""

    subject = "a range"
    example = "for example {from: 0, to: 10}"

    from_: Value = key("The first value.", required=True, name="from")
    to: Value = key("The last value.", required=True)


class Steps(Span, json_schema_extra={"oneOf": [{"required": ["step"]}, {"required": ["count"]}]}):
    """Evenly spaced values, both ends included."""

    example = _STEPS_EXAMPLE

    step: Value = key("The distance between values.")
    count: Value = key("The number of values.")
    scale: Annotated[Any, Choice(("linear", "log"), {"logarithmic": "log"})] = key("How 'count' values are spaced.")

    @classmethod
    def claims(cls, entries: Entries) -> bool:
        return not has_key(entries, "type")

    @classmethod
    def conflicts(cls, entries: Entries) -> Iterator[Fault]:
        if not any(isinstance(value, Broken) for value in entries.values.values()):
            yield from one_of(entries, ("step", "count"), cls.subject, cls.example)


_Swept = Annotated[Value | Annotated[ListOf[Value | Distribution], MOSTLY_VALUES] | Steps | Distribution, IN_ORDER]
Sweep = Annotated[Named[_Swept], ByInput, AfterValidator(_choices)]


@cache
def _own_inputs() -> TypeAdapter[Any]:
    return TypeAdapter(Annotated[Named[Value | Distribution], AfterValidator(_choices)])


class Case(System):
    """Values that go together: parameters, vars or parts."""

    model_config = ConfigDict(extra="allow")

    label: Text = key("Names the case in the results.")
    vars: Named[Value] = key("Values for vars, which may also stand directly in the case.")

    @classmethod
    def conflicts(cls, entries: Entries) -> Iterator[Fault]:
        nested = entries.values.get("vars")
        for name in nested.values.keys() & entries.values.keys() if isinstance(nested, Entries) else ():
            yield Fault(entries.key_location(name), f"this case sets '{name}' twice", "keep one")

    @classmethod
    def key_name(cls, typed: str, context: Context) -> str:
        return input_name(typed, context)

    @classmethod
    def check_others(cls, others: Entries, context: Context) -> Entries:
        for name, node in others.values.items():
            if isinstance(node, Entries) and not name.endswith("_distribution"):
                help = "set vars and parts directly, as in {growth: 5%, db.servers: 2}"
                others.values[name] = context.broken(node, f"in a case, '{name}' cannot hold a mapping", help)
        checked: Entries = _own_inputs().validate_python(others, context=context)
        return checked


class Column(Section):
    """Where an input stands in the table."""

    example = "for example {from: Calls, unit: /30 min}"

    from_: Value = key("The column's header.", required=True, name="from")
    unit: Value = key("The unit of its bare numbers, such as s or /30 min.")
    decimal: Value = key("The decimal mark of this column, '.' or ','.")


class CaseTable(TableFile):
    """A table with one case to a row."""

    example = "write cases: {file: forecast.csv}, or list the cases, each after a dash"

    columns: Annotated[Named[Value | Column], ByInput] = key(
        "The column of each input; the other columns become labels. Not needed where headers are the inputs' names."
    )
