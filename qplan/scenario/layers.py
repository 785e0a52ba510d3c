"""Which value a key has: defaults, then the scenario, a case, the sweep, the command line and sizing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum

from qplan.language.errors import Faults, Location
from qplan.scenario.nodes import Entries, Node

_SAME_QUANTITY = (
    ("arrival_rate", "interarrival_time", "offered_load", "load_per_server", "arrival_schedule"),
    ("think_time", "think_rate"),
    ("service_time", "service_rate"),
    ("capacity", "waiting_room"),
    ("service_cv", "service_scv"),
    ("arrival_cv", "arrival_scv"),
    ("probabilities", "rates"),
)
_RIVALS = {name: group for group in _SAME_QUANTITY for name in group}

VAR = "vars:"
"""Prefix that keeps a var apart from a key of the same name."""
CASE = "case:"
"""A key that holds no value, only the place of the listed case that a variant comes from."""


class Layer(IntEnum):
    DEFAULT = 0
    SCENARIO = 1
    CASE = 2
    SWEEP = 3
    COMMAND_LINE = 4
    SIZE = 5


@dataclass(frozen=True, eq=False)
class Given:
    """One key's value. Without a node, its numbers come from an axis or from sizing."""

    node: Node | None
    key: Location
    layer: Layer
    axis: int | None = None
    value: float | None = None
    """What the axis gives in every run of this variant, where that is one number."""

    @property
    def location(self) -> Location:
        return self.node.location if self.node else self.key


def rivals(name: str) -> tuple[str, ...]:
    """Every name for the same quantity, this one among them."""
    if name.startswith(VAR):
        return (name,)
    part, dot, key = name.rpartition(".")
    return tuple(part + dot + rival for rival in _RIVALS.get(key, (key,)))


def givens_of(entries: Entries, layer: Layer, prefix: str = "") -> dict[str, Given]:
    return {prefix + name: Given(node, entries.key_location(name), layer) for name, node in entries.values.items()}


def merge(layers: Iterable[Mapping[str, Given]], faults: Faults) -> dict[str, Given]:
    """A later layer replaces what earlier ones say of the same quantity; within one layer that is a fault."""
    merged: dict[str, Given] = {}
    for layer in layers:
        for name, given in layer.items():
            for rival in rivals(name):
                earlier = merged.pop(rival, None)
                if earlier and earlier.layer == given.layer and rival != name:
                    faults.add(given.key, f"'{name}' and '{rival}' give the same quantity", "keep one of them")
            merged[name] = given
    return merged
