"""Runs of numbers in a sweep, computed at any position without building the rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qplan.language.errors import refusal
from qplan.language.formula import Dimension
from qplan.language.units import PLAIN
from qplan.models.arrays import Array, Rows
from qplan.scenario.nodes import Entries, Node, Scalar
from qplan.scenario.quantities import Quantities, scalar

_EXACT_INTEGERS = 2**53
_MOST_ROUNDED = 1_000_000


@dataclass(frozen=True, eq=False)
class Progression:
    length: int
    at: Callable[[Rows], Array]
    log_scale: bool = False


@dataclass(frozen=True, eq=False)
class Listed:
    values: Array

    def __call__(self, positions: Rows) -> Array:
        return self.values[positions]


@dataclass(frozen=True)
class _Stepped:
    """Whole numerators over one denominator round once, so 0.1, 0.2, 0.3 come out as typed."""

    first: float
    step: float
    denominator: float

    def __call__(self, positions: Rows) -> Array:
        values = self.first + self.step * positions.astype(float)
        return np.asarray(values if self.denominator == 1 else values / self.denominator)


@dataclass(frozen=True)
class _Spread:
    """Evenly spaced values, or their logarithms, where no exact form is to be had."""

    first: float
    last: float
    length: int
    log_scale: bool

    def __call__(self, positions: Rows) -> Array:
        share = positions / max(self.length - 1, 1)
        if self.log_scale:
            values = self.first * (self.last / self.first) ** share
        else:
            values = self.first + (self.last - self.first) * share
        return np.where(positions == 0, self.first, np.where(share == 1, self.last, without_noise(values)))


def without_noise(values: Array, digits: int = 12, within: float = 2e-15) -> Array:
    """Replaces 99.99999999999999 by 100, and leaves alone what is not that close to a short decimal."""
    with np.errstate(all="ignore"):
        shift = digits - 1 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.abs(shift)
        short = np.where(shift >= 0, np.rint(values * scale) / scale, np.rint(values / scale) * scale)
        return np.where(np.abs(short - values) <= within * np.abs(values), short, values)


def split_range(node: Node) -> tuple[Scalar, Scalar] | None:
    """The two ends of `a..b`."""
    if not isinstance(node, Scalar) or ".." not in node.text:
        return None
    first, _, last = node.text.partition("..")
    if last.startswith(".") or not first.strip() or not last.strip():
        raise refusal(node.location, f"'{node.text}' is not a range", "write both ends with two dots between, as 1..20")
    return Scalar(first, node.location.within(0, len(first))), Scalar(
        last, node.location.within(len(first) + 2, len(last))
    )


def value_nodes(node: Node) -> list[Node]:
    """The nodes in a range or single value that have the dimension of what it ranges over."""
    if isinstance(node, Entries):
        return [node.values[end] for end in ("from", "to", "step") if end in node.values]
    return list(split_range(node) or (node,))


def whole_range(node: Scalar, ends: tuple[Scalar, Scalar], dimension: Dimension, quantities: Quantities) -> Progression:
    help = "for other steps write {from: ..., to: ..., step: ...}"
    if any(quantities.compile(end, dimension).with_unit for end in ends):
        raise refusal(node.location, "a..b counts in whole numbers, so it takes no units", help)
    first, last = (quantities.exact(end, dimension) for end in ends)
    if first.denominator != 1 or last.denominator != 1:
        raise refusal(node.location, "a..b counts in whole numbers", help)
    return _stepped(first, Fraction(1 if last >= first else -1), abs(int(last - first)) + 1)


def spelled_range(node: Entries, dimension: Dimension, quantities: Quantities, *, whole: bool) -> Progression:
    """`{from, to, step}` or `{from, to, count, scale}`."""
    fields = node.values
    first, last = (quantities.exact(fields[end], dimension) for end in ("from", "to"))
    log_scale = "scale" in fields and scalar(fields["scale"]).text == "log"
    if "count" in fields:
        return _counted(node, first, last, quantities, whole=whole, log_scale=log_scale)
    if log_scale:
        raise refusal(node.key_location("step"), "a log scale has no even step", "give 'count' in its place")
    step = quantities.exact(fields["step"], dimension)
    if step == 0 or (step < 0 and last > first):
        raise refusal(fields["step"].location, "this step never leads from 'from' to 'to'")
    step = abs(step) if last >= first else -abs(step)
    # An end that is only known as a float may miss a whole number of steps by rounding.
    return _stepped(first, step, math.floor((last - first) / step * (1 + Fraction(1, 10**12))) + 1)


def _counted(
    node: Entries, first: Fraction, last: Fraction, quantities: Quantities, *, whole: bool, log_scale: bool
) -> Progression:
    count = quantities.exact(node.values["count"], PLAIN)
    if count.denominator != 1 or count < (1 if first == last else 2):
        raise refusal(
            node.values["count"].location, "count must be a whole number, and at least 2 to include both ends"
        )
    length = int(count)
    if not log_scale:
        progression = _stepped(first, (last - first) / max(length - 1, 1), length)
    elif first > 0 and last > 0:
        progression = Progression(length, _Spread(float(first), float(last), length, True), True)
    else:
        raise refusal(node.location, "on a log scale both ends must be above 0")
    if not whole or length > _MOST_ROUNDED:
        return progression
    rounded = np.floor(progression.at(np.arange(length)) + 0.5)
    distinct = rounded[np.r_[True, np.diff(rounded) != 0]]
    return Progression(len(distinct), Listed(distinct), log_scale)


def _stepped(first: Fraction, step: Fraction, length: int) -> Progression:
    denominator = math.lcm(first.denominator, step.denominator)
    last = first + step * (length - 1)
    if max(abs(first), abs(last), abs(last - first), abs(step), Fraction(1)) * denominator < _EXACT_INTEGERS:
        return Progression(length, _Stepped(float(first * denominator), float(step * denominator), float(denominator)))
    return Progression(length, _Spread(float(first), float(last), length, False))
