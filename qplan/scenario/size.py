"""The `size` key: what to search, where, and for what."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from qplan.language.errors import Faults, InputError, Location, refusal
from qplan.language.formula import Formula
from qplan.scenario.names import Names, Target
from qplan.scenario.nodes import Entries, Node
from qplan.scenario.plan import SearchRange, Sizing
from qplan.scenario.quantities import Quantities, scalar
from qplan.scenario.questions import each_of
from qplan.scenario.ranges import split_range
from qplan.scenario.symbols import Symbols

Goal = Literal["least", "greatest", "minimize"]

_GOALS: tuple[Goal, ...] = ("least", "greatest", "minimize")
_MOST_CANDIDATES = 10_000_000
_MOST_REAL_RANGES = 3


@dataclass(frozen=True, eq=False)
class Sought:
    target: Target
    location: Location
    range: Node | None


def read_goal(node: Entries) -> Goal:
    return next(goal for goal in _GOALS if goal in node.values)


def read_sought(node: Entries, names: Names) -> list[Sought]:
    """The names to size. They are needed before the models are built, the rest of `size` after."""
    goal, fields = read_goal(node), node.values
    wanted: list[tuple[str, Location, Node | None]]
    if goal != "minimize":
        wanted = [(scalar(fields[goal]).text.strip(), fields[goal].location, fields.get("range"))]
    elif isinstance(over := fields["over"], Entries):
        wanted = [(name, over.key_location(name), span) for name, span in over.values.items()]
    else:
        raise InputError
    sought = [Sought(names.resolve(name, location), location, span) for name, location, span in wanted]
    for each in sought:
        if not each.target.numeric:
            help = "size a var that it uses" if each.target.key == "join_probability" else "sweep it"
            raise refusal(each.location, f"'{each.target.name}' is not a number, so it cannot be sized", help)
        if each.target.is_var and each.range is None:
            help = "add 'range: 0..120' for whole numbers, or 'range: {from: 0, to: 1}' for any"
            raise refusal(each.location, f"sizing the var '{each.target.name}' needs a range", help)
    return sought


def read_range(sought: Sought, quantities: Quantities) -> SearchRange:
    target, node = sought.target, sought.range
    if node is None:
        return SearchRange(target.name, target.whole, -math.inf, math.inf, False, sought.location)
    dimension = target.dimension(quantities)
    if isinstance(node, Entries):
        whole = target.whole
        ends: Sequence[Node | None] = [node.values.get("from"), node.values.get("to")]
    elif dotted := split_range(scalar(node)):
        # Between 10 min and 2 h, whole numbers of the time unit would be an accident of that unit.
        whole = not any(quantities.compile(end, dimension).with_unit for end in dotted)
        ends = dotted
    else:
        raise refusal(node.location, "this is not a range", "write 1..20, or {from: 0.5, to: 2}")
    least, greatest = (
        quantities.constant(end, dimension) if end else open_end
        for end, open_end in zip(ends, (-math.inf, math.inf), strict=True)
    )
    if least > greatest:
        raise refusal(node.location, "this range is empty", "put the lower end first")
    if whole and not all(math.isinf(end) or end.is_integer() for end in (least, greatest)):
        raise refusal(
            node.location,
            "the ends of this range must be whole numbers",
            "{from: ..., to: ...} searches any value of a parameter that takes them",
        )
    return SearchRange(target.name, whole, least, greatest, True, node.location)


def read_sizing(node: Entries, ranges: Sequence[SearchRange], symbols: Symbols, faults: Faults) -> Sizing:
    goal = read_goal(node)
    barred = {"fractional_servers": "it follows from the answer, so it cannot be used to find it"}
    conditions: list[Formula] = []
    objective = None
    for item in each_of(node.values.get("where")):
        with faults.collecting():
            conditions += symbols.compile(item, "condition", barred=barred).conjuncts()
    if goal == "minimize":
        with faults.collecting():
            objective = symbols.compile_cost(node.values[goal], barred)
            if objective.is_condition:
                faults.add(objective.location, "this is a condition, not a cost", "put conditions under 'where'")
        _check_extent(ranges, faults)
    return Sizing(goal, tuple(ranges), tuple(conditions), objective, node.key_location(goal))


def _check_extent(ranges: Sequence[SearchRange], faults: Faults) -> None:
    candidates = math.prod(each.greatest - each.least + 1 for each in ranges if each.whole)
    open_ended = [each for each in ranges if math.isinf(each.greatest - each.least)]
    if open_ended:
        faults.add(open_ended[0].location, "'minimize' needs a range with two ends")
    elif candidates > _MOST_CANDIDATES:
        message = f"these ranges hold {candidates:,.0f} candidates; the limit is {_MOST_CANDIDATES:,}"
        faults.add(ranges[0].location, message, "narrow them")
    elif sum(not each.whole for each in ranges) > _MOST_REAL_RANGES:
        faults.add(ranges[0].location, f"at most {_MOST_REAL_RANGES} of these ranges may hold other than whole numbers")
