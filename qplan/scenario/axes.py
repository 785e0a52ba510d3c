"""`sweep` and `cases` as axes. A position that differs in more than numbers makes a choice, and so a variant."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from qplan.language.errors import Faults, Location, refusal
from qplan.scenario.coded import Coded
from qplan.scenario.layers import CASE, Given, Layer
from qplan.scenario.limits import MAX_VARIANTS
from qplan.scenario.names import RATES_IN_N, Names, Target
from qplan.scenario.nodes import Broken, Entries, Items, Node, Scalar
from qplan.scenario.plan import Axis
from qplan.scenario.quantities import Quantities, names_in, scalar
from qplan.scenario.ranges import Listed, Progression, spelled_range, split_range, whole_range

if TYPE_CHECKING:
    from qplan.scenario.tables.cases import TableCases

_MOST_LISTED = 1_000_000
_OWN_COLUMN = ("model",)
_TEXT_OR_RANGE = ("join_probability", "initial")
"""A formula in n and a chain's state are text, but a range may still list them."""


@dataclass(frozen=True, eq=False)
class Draft:
    """An axis, with the keys that each of its choices sets."""

    axis: Axis
    choices: list[dict[str, Given]]


@dataclass(frozen=True, eq=False)
class _Places:
    places: Mapping[str, Sequence[Location]]

    def __call__(self, name: str, position: int) -> Location:
        return self.places[name][min(position, len(self.places[name]) - 1)]


def spelling(node: Node) -> str:
    if isinstance(node, Items):
        return f"[{', '.join(map(spelling, node.items))}]"
    if isinstance(node, Entries):
        return "{" + ", ".join(f"{name}: {spelling(value)}" for name, value in node.values.items()) + "}"
    return node.text if isinstance(node, Scalar) else ""


def sweep_axis(target: Target, given: Given, index: int, quantities: Quantities, faults: Faults) -> Draft:
    assert given.node is not None
    node = given.node
    progression = _progression(node, target, quantities) if target.numeric else None
    if progression:
        axis = Axis(
            target.name,
            progression.length,
            {target.name: progression.at},
            locate=_Places({target.name: [node.location]}),
            log_scale=progression.log_scale,
        )
        return Draft(axis, [{target.key: Given(None, given.key, Layer.SWEEP, index)}])
    items = node.items if isinstance(node, Items) else (node,)
    if not items:
        raise refusal(node.location, f"there are no values for '{target.name}' here")
    builder = _Builder(index, Layer.SWEEP, quantities)
    for item in items:
        with faults.collecting():
            inner = _progression(item, target, quantities) if target.numeric or target.key in _TEXT_OR_RANGE else None
            if inner and inner.length > (_MOST_LISTED if target.numeric else MAX_VARIANTS):
                raise refusal(item.location, "this range is too long for a list", "sweep a var over it, without [...]")
            for value in inner.at(np.arange(inner.length)) if inner else (builder.read(target, item),):
                if inner and not target.numeric:
                    builder.add([(target, given.key, Scalar(f"{value:.15g}", item.location), None)])
                else:
                    builder.add([(target, given.key, item, value)])
    draft = builder.draft(target.name)
    return draft if draft.axis.length else broken_axis(target, given)


def broken_axis(target: Target, given: Given) -> Draft:
    """Stands in for an axis whose fault is reported, so that the rest of the scenario can still be checked."""
    return Draft(Axis(target.name, 1), [{target.key: Given(Broken(given.location), given.key, Layer.SWEEP)}])


def _progression(node: Node, target: Target, quantities: Quantities) -> Progression | None:
    if isinstance(node, Entries):
        if "from" not in node.values:
            raise refusal(node.location, f"'{target.name}' cannot be a distribution")
        return spelled_range(node, target.dimension(quantities), quantities, whole=target.whole)
    ends = split_range(node)
    return whole_range(scalar(node), ends, target.dimension(quantities), quantities) if ends else None


def listed_cases(node: Items, names: Names, pinned: Collection[str], quantities: Quantities, faults: Faults) -> Draft:
    """`pinned` keys are set by something that overrides the cases."""
    if not node.items:
        raise refusal(node.location, "there are no cases here")
    builder = _Builder(0, Layer.CASE, quantities)
    for case in node.items:
        if not isinstance(case, Entries):
            continue
        settings: list[tuple[Target, Location, Node, float | None]] = []
        for typed, key, value in case_settings(case):
            with faults.collecting():
                if typed == "label":
                    builder.label("label", spelling(value))
                elif (target := names.resolve(typed, key)).key not in pinned:
                    settings.append((target, key, Broken(value.location), None))
                    settings[-1] = target, key, value, builder.read(target, value)
        builder.add(settings).setdefault(CASE, Given(None, case.location, Layer.CASE))
    return builder.draft("cases")


def case_settings(case: Entries) -> list[tuple[str, Location, Node]]:
    """A case may set vars by name, or under `vars`."""
    nested = case.values.get("vars")
    sources = [case, nested] if isinstance(nested, Entries) else [case]
    return [
        (name, each.key_location(name), node)
        for each in sources
        for name, node in each.values.items()
        if node is not nested
    ]


def table_cases(table: "TableCases", names: Names, pinned: Collection[str], quantities: Quantities) -> Draft:
    supplied, numbers = {}, {}
    for name, column in table.numbers.items():
        target = names.resolve(name, column.location)
        if target.key in pinned:
            continue
        bare_time = column.dimension != target.dimension(quantities) and column.values.any()
        quantities.saw(column.bare or (column.location if bare_time else None), column.with_unit)
        supplied[target.key] = Given(None, column.location, Layer.CASE, 0)
        numbers[target.name] = Listed(column.values)
    worded = {name: column for name, column in table.choices.items() if name not in pinned}
    combined = np.zeros(table.rows, dtype=np.intp)
    for words in worded.values():
        combined = np.unique(combined * len(words.texts) + words.codes, return_inverse=True)[1]
    choices = []
    for row in np.unique(combined, return_index=True)[1].tolist():
        cells = {name: Scalar(words[row], table.locate(name, row)) for name, words in worded.items() if words[row]}
        choices.append(supplied | {name: Given(cell, cell.location, Layer.CASE) for name, cell in cells.items()})
    options = {name: words for name, words in worded.items() if name not in _OWN_COLUMN}
    axis = Axis(
        "cases",
        table.rows,
        numbers,
        table.labels | options,
        table.dates,
        combined if len(choices) > 1 else None,
        len(choices),
        table.locate,
    )
    return Draft(axis, choices)


def _varies_with_n(node: Node) -> bool:
    return not isinstance(node, Scalar) or "n" in names_in(node)


class _Builder:
    """Gathers an axis position by position, and groups the positions that differ only in numbers."""

    def __init__(self, index: int, layer: Layer, quantities: Quantities) -> None:
        self._index, self._layer, self._quantities = index, layer, quantities
        self._numbers: dict[str, dict[int, tuple[float, Location]]] = {}
        self._labels: dict[str, dict[int, str]] = {}
        self._numbered: dict[frozenset[tuple[str, str | None]], int] = {}
        self._choices: list[dict[str, Given]] = []
        self._chosen: list[int] = []

    def read(self, target: Target, node: Node) -> float | None:
        """The node's number, or None where it is an option or depends on other values."""
        if not target.numeric or (target.key in RATES_IN_N and _varies_with_n(node)):
            return None
        return self._quantities.try_constant(node, target.dimension(self._quantities), target.name)

    def label(self, name: str, text: str) -> None:
        self._labels.setdefault(name, {})[len(self._chosen)] = text

    def add(self, settings: Sequence[tuple[Target, Location, Node, float | None]]) -> dict[str, Given]:
        """Ends a position, and returns the keys of its choice."""
        for target, _, node, value in settings:
            if target.numeric:
                known = np.nan if value is None else value
                self._numbers.setdefault(target.name, {})[len(self._chosen)] = known, node.location
            elif target.name not in _OWN_COLUMN:
                self.label(target.name, spelling(node))
        signature = frozenset(
            (target.key, spelling(node) if value is None else None) for target, _, node, value in settings
        )
        if signature not in self._numbered:
            self._numbered[signature] = len(self._choices)
            self._choices.append(
                {
                    target.key: Given(node, key, self._layer)
                    if value is None
                    else Given(None, key, self._layer, self._index)
                    for target, key, node, value in settings
                }
            )
        self._chosen.append(self._numbered[signature])
        return self._choices[self._chosen[-1]]

    def draft(self, name: str) -> Draft:
        positions = range(len(self._chosen))
        numbers, places = {}, {}
        for key, cells in self._numbers.items():
            absent = (np.nan, next(iter(cells.values()))[1])
            numbers[key] = Listed(np.array([cells.get(position, absent)[0] for position in positions]))
            places[key] = [cells.get(position, absent)[1] for position in positions]
        labels = {
            key: Coded.of(cells.get(position, "") for position in positions) for key, cells in self._labels.items()
        }
        several = len(self._choices) > 1
        chosen = np.array(self._chosen, dtype=np.intp) if several else None
        axis = Axis(name, len(positions), numbers, labels, {}, chosen, max(len(self._choices), 1), _Places(places))
        return Draft(axis, self._choices or [{}])
