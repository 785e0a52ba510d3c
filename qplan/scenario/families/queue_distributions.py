"""A distribution that is spelled out as a mapping."""

import numpy as np

from qplan.language.errors import InputError, refusal
from qplan.language.formula import Dimension
from qplan.language.units import PLAIN, RATE, TIME
from qplan.models.arrays import Array
from qplan.models.shape import Family, Shape
from qplan.scenario.keys import Shared
from qplan.scenario.nodes import Entries, Items, Node
from qplan.scenario.quantities import Quantities, scalar

_SUM_TOLERANCE = 1e-9
_LARGEST = 1e50
"""Keeps the higher moments within the range of floats."""


def read_distribution(node: Entries, shared: Shared) -> tuple[Shape, float, float]:
    """Its shape, mean and scv."""
    quantities, fields = shared.quantities, node.values
    kind = scalar(fields["type"]).text
    if kind == "uniform":
        return _uniform(node, quantities)
    if kind == "empirical":
        values, counts = np.unique(_samples(node, shared), return_counts=True)
        return _scaled(node, "discrete", counts / counts.sum(), values)
    if kind == "phase_type":
        initial = _probabilities(fields["initial"], quantities)
        return _scaled(node, "phase_type", initial, _generator(fields["generator"], len(initial), quantities))
    probabilities = _probabilities(fields["probabilities"], quantities)
    listed = fields["means" if kind == "hyperexponential" else "values"]
    values = _numbers(listed, TIME, quantities)
    if len(values) != len(probabilities):
        raise refusal(listed.location, f"there are {len(probabilities)} probabilities but {len(values)} times")
    if kind == "hyperexponential":
        if (values <= 0).any():
            raise refusal(listed.location, "each mean must be above 0")
        return _scaled(node, "hyperexponential", probabilities, values)
    if (values < 0).any():
        raise refusal(listed.location, "a time cannot be negative")
    distinct, index = np.unique(values[probabilities > 0], return_inverse=True)
    return _scaled(node, "discrete", np.bincount(index, probabilities[probabilities > 0]).astype(float), distinct)


def _scaled(node: Entries, family: Family, probabilities: Array, values: Array) -> tuple[Shape, float, float]:
    from qplan.models.distributions import mean_and_scv

    if not values.any():
        raise refusal(node.location, "all of these times are 0")
    mean, scv = mean_and_scv(family, probabilities, values)
    return Shape(family, probabilities, values * mean if family == "phase_type" else values / mean), mean, scv


def _uniform(node: Entries, quantities: Quantities) -> tuple[Shape, float, float]:
    least, greatest = (quantities.constant(node.values[end], TIME) for end in ("min", "max"))
    if not (0 <= least <= greatest and 0 < greatest < np.inf):
        raise refusal(node.location, "a uniform distribution needs 0 ≤ min ≤ max, with max above 0 and finite")
    return Shape("uniform"), (least + greatest) / 2, ((greatest - least) / (greatest + least)) ** 2 / 3


def _samples(node: Entries, shared: Shared) -> Array:
    from qplan.scenario.tables.samples import read_samples

    column, source = read_samples(node, shared.folder, shared.quantities.time_unit)
    shared.sources.append(source)
    shared.quantities.saw(column.bare, column.with_unit)
    return column.values


def _items(node: Node) -> tuple[Node, ...]:
    if not isinstance(node, Items):
        raise InputError
    if not node.items:
        raise refusal(node.location, "this list is empty")
    return node.items


def _numbers(node: Node, dimension: Dimension, quantities: Quantities) -> Array:
    values = np.array([quantities.constant(item, dimension) for item in _items(node)])
    sizes = np.abs(values[values != 0])
    if (sizes > _LARGEST).any() or (dimension.time and (sizes < 1 / _LARGEST).any()):
        raise refusal(node.location, f"these values must be finite, and 0 or between {1 / _LARGEST:g} and {_LARGEST:g}")
    return values


def _probabilities(node: Node, quantities: Quantities) -> Array:
    values = _numbers(node, PLAIN, quantities)
    if (values < 0).any():
        raise refusal(node.location, "a probability cannot be negative")
    if abs(values.sum() - 1) > _SUM_TOLERANCE:
        raise refusal(
            node.location, f"these probabilities sum to {values.sum():.10g}, not 1", "fractions such as 1/3 are exact"
        )
    return np.asarray(values / values.sum())


def _generator(node: Node, phases: int, quantities: Quantities) -> Array:
    rows = [_numbers(row, RATE, quantities) for row in _items(node)]
    if len(rows) != phases or any(len(row) != phases for row in rows):
        raise refusal(node.location, f"with {phases} initial probabilities, the generator must be {phases} by {phases}")
    generator = np.array(rows)
    leaving = -np.diag(generator)
    moves = generator + np.diag(leaving)
    exits = leaving - moves.sum(axis=1)
    for phase, row in enumerate(_items(node)):
        if leaving[phase] <= 0 or (moves[phase] < 0).any() or exits[phase] < -_SUM_TOLERANCE * leaving[phase]:
            help = "the diagonal is negative, the other rates are not, and the row sums to 0 or less"
            raise refusal(row.location, f"row {phase + 1} is not a row of a generator", help)
    can_end = exits > _SUM_TOLERANCE * leaving
    for _ in range(phases):
        can_end |= moves @ can_end > 0
    if not can_end.all():
        phase = int(np.argmin(can_end))
        raise refusal(
            node.location, f"a time that reaches phase {phase + 1} never ends", "let a row sum to less than 0"
        )
    return generator
