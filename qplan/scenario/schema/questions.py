"""The keys that ask something of the runs: `size`, `require`, `charts` and `simulation`."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, ValidationInfo

from qplan.language.errors import Fault
from qplan.scenario.nodes import Entries, Items, Scalar
from qplan.scenario.schema.runs import ByInput, Span, input_name
from qplan.scenario.schema.section import Section, key, one_of
from qplan.scenario.schema.shapes import ALWAYS_A_LIST, ListOf, Named, Value, context_of, switch

_GOALS = ("least", "greatest", "minimize")
_MINIMIZE_EXAMPLE = "for example {minimize: 15 * servers + 60 * mean_in_system, over: {servers: 1..20}}"


def _sized_name(name: Scalar, info: ValidationInfo) -> Scalar:
    return Scalar(input_name(name.text.strip(), context_of(info)), name.location)


_Sized = Annotated[Value, AfterValidator(_sized_name)]
Several = Annotated[Value | ListOf[Value], ALWAYS_A_LIST]


class Size(
    Section,
    json_schema_extra={
        "oneOf": [{"required": [goal, "over" if goal == "minimize" else "where"]} for goal in _GOALS],
    },
):
    """Finds the value that meets some conditions."""

    example = "for example {least: servers, where: mean_wait < 20 s}"

    least: _Sized = key("The parameter or var to make as small as the conditions allow.")
    greatest: _Sized = key("The parameter or var to make as large as the conditions allow.")
    minimize: Value = key("A cost to make as small as possible.")
    where: Several = key("The condition that the answer must meet, or a list of them.")
    range: Value | Span = key("Where to search: a..b for whole numbers, or {from, to}. A var needs one.")
    over: Annotated[Named[Value | Span], ByInput] = key("With 'minimize': each name to vary, and its range.")

    @classmethod
    def conflicts(cls, entries: Entries) -> Iterator[Fault]:
        if faults := list(one_of(entries, _GOALS, "'size'", cls.example)):
            yield from faults
            return
        goal = next(name for name in _GOALS if name in entries.values)
        minimizing = goal == "minimize"
        needed, unused = ("over", "range") if minimizing else ("where", "over")
        help = _MINIMIZE_EXAMPLE if minimizing else cls.example
        given = entries.values.get(needed)
        if (
            not given
            or (isinstance(given, Items) and not given.items)
            or (isinstance(given, Entries) and not given.values)
        ):
            yield Fault(entries.key_location(goal), f"'{goal}' needs '{needed}'", help)
        if unused in entries.values:
            instead = "over" if minimizing else "range"
            yield Fault(entries.key_location(unused), f"'{goal}' has no use for '{unused}'", f"use '{instead}'")


class Requirement(Section):
    """A condition for some of the runs."""

    subject = "a requirement"
    example = "write a condition such as p_loss < 1e-6, or {check: p_loss < 1e-6, when: servers > 4}"

    check: Value = key("The condition that the runs must meet.", required=True)
    when: Value = key("The runs to which it applies.")


class Chart(Section):
    """A chart for the report."""

    subject = "a chart"
    example = "for example {x: arrival_rate, y: mean_wait, by: servers, log: y}"

    x: Value = key("The column along the horizontal axis.")
    y: Several = key("The column to plot, or a list of them.")
    by: Value = key("A column with one line for each of its values.")
    log: Annotated[Any, switch("x", "y", "both")] = key("The axes that are logarithmic; true means y.")


class Simulation(Section):
    """How long to simulate."""

    example = "for example {seed: 7, precision: 0.5%}"

    seed: Value = key("Starts the random numbers; by default 1.")
    precision: Value = key("The 95% intervals' half-width, relative to the figures, at which to stop; by default 1%.")
    max_customers: Value = key("The most customers in one run; by default 2e8.")
