"""Reads rows of probabilities or rates, for chains and for a network's routing."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from qplan.language.errors import Fault, Faults, InputError, Location, refusal
from qplan.language.formula import Dimension
from qplan.language.suggest import did_you_mean
from qplan.models.arrays import Array, Mask, Rows
from qplan.models.processes.transitions import ROUNDING, Transitions
from qplan.models.records import Parameter
from qplan.scenario.keys import Keys
from qplan.scenario.nodes import Broken, Entries, Node, Scalar

_MOST_FAULTS = 8


@dataclass(frozen=True, eq=False)
class Links:
    """Entries as they were written. Constants are checked here; the model checks those that vary."""

    noun: str
    """What an entry is: `rate`, `probability` or `share`."""
    names: Sequence[str]
    sources: Rows
    targets: Rows
    values: Array
    """NaN where the entry varies."""
    varying: Mapping[str, Rows]
    place: Callable[[int], Location]
    row_place: Callable[[int], Location]

    def sums(self, among: Mask | bool = True) -> Array:
        """Of each row; NaN where it varies."""
        return np.bincount(self.sources, np.where(among, self.values, 0.0), len(self.names)).astype(np.float64)

    def checked(self, among: Mask | bool = True) -> Transitions:
        """The chosen entries, of which none may be negative."""
        kept = np.broadcast_to(among, self.values.shape)
        negative = np.flatnonzero(kept & (self.values < (0 if self.noun == "rate" else -ROUNDING)))
        raise_first(map(self._negative, negative.tolist()))
        places = np.cumsum(kept) - 1
        varying = {
            name: places[entries[kept[entries]]] for name, entries in self.varying.items() if kept[entries].any()
        }
        values = np.fmax(self.values[kept], 0.0)
        return Transitions(len(self.names), self.sources[kept], self.targets[kept], values, varying)

    def _negative(self, entry: int) -> Fault:
        source, target = self.names[self.sources[entry]], self.names[self.targets[entry]]
        message = f"the {self.noun} from '{source}' to '{target}' is negative ({self.values[entry]:.6g})"
        return Fault(self.place(entry), message)


def raise_first(faults: Iterable[Fault]) -> None:
    """A large table with one mistake in every row would bury the reader."""
    if first := list(islice(faults, _MOST_FAULTS)):
        raise InputError(*first)


def read_entry(keys: Keys, node: Node, noun: str, name: str) -> float:
    """Its value, or NaN if it varies from run to run; it is then declared as the input `name`."""
    power = -1 if noun == "rate" else 0
    value = keys.quantities.try_constant(node, Dimension(time=power))
    if value is None:
        keys.define(name, Parameter(name, f"this {noun}", "It cannot be negative.", power, least=-math.inf), node)
        return math.nan
    if not math.isfinite(value):
        raise refusal(node.location, f"a {noun} must be a finite number")
    return value


def read_links(keys: Keys, key: str, noun: str, rows: Entries, names: Sequence[str], unknown: tuple[str, str]) -> Links:
    """From a mapping of mappings. `unknown` is the message and help for a name that is not among `names`."""
    numbers = {name: number for number, name in enumerate(names)}
    faults = Faults()

    def number(name: str, entries: Entries) -> int:
        if name not in numbers:
            message, help = (text.replace("{name}", name) for text in unknown)
            raise refusal(entries.key_location(name), message, did_you_mean(name, numbers) or help)
        return numbers[name]

    found: list[tuple[int, int, float]] = []
    nodes: list[Node] = []
    varying: dict[str, Rows] = {}
    expected = 0
    for source, written in rows.values.items():
        row = _row(written)
        expected += len(row.values)
        for target, node in row.values.items():
            with faults.collecting():
                name = f"{key}[{len(found)}]"
                found.append((number(source, rows), number(target, row), read_entry(keys, node, noun, name)))
                if math.isnan(found[-1][2]):
                    varying[name] = np.array([len(nodes)])
                nodes.append(node)
            if len(faults.found) >= _MOST_FAULTS:
                faults.raise_any()
        with faults.collecting():
            number(source, rows)
    if faults.found or len(found) < expected:
        raise InputError(*faults.found)
    sources, targets, values = np.array(found, dtype=np.float64).reshape(-1, 3).T
    return Links(
        noun,
        names,
        sources.astype(np.intp),
        targets.astype(np.intp),
        values,
        varying,
        lambda entry: nodes[entry].location,
        lambda row: rows.key_location(names[row]),
    )


def _row(node: Node) -> Entries:
    if isinstance(node, Entries):
        return node
    if isinstance(node, Broken):
        raise InputError
    if isinstance(node, Scalar) and not node.text.strip():
        return Entries({}, node.location)
    raise refusal(node.location, "a row names where to go next", "write it as in {busy: 0.8, idle: 0.2}")
