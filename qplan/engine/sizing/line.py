"""The values that one sized name can take in each run, and how to move among them."""

from dataclasses import dataclass, replace

import numpy as np

from qplan.models.arrays import Array, Mask, Rows
from qplan.scenario.plan import SearchRange, Sizing
from qplan.sweep.expanding import Group
from qplan.sweep.inputs import steps_after

REAL_TOLERANCE = 2e-11
_CEILING = 1e9
_ROOM_CEILING = 1e15
_REAL_REACH = 1e20
_DOUBLINGS = 12
_FINE_BELOW = 4096


@dataclass(frozen=True, eq=False)
class Line:
    whole: bool
    lower: Array
    upper: Array
    """Finite: where the range has no end, this is as far as the search goes."""
    endless: Mask
    start: Array
    tolerance: float = REAL_TOLERANCE

    def step(self, origin: Array, direction: int, count: int, rows: Rows) -> Array:
        """The point that many ever longer steps from the origin, kept within the line."""
        lower, upper = self.lower[rows], self.upper[rows]
        if self.whole:
            unit = np.clip(np.floor(np.abs(origin) / _FINE_BELOW), 1, _ROOM_CEILING)
            distance = unit * (2.0 ** (count + 1 + 3 * max(count - _DOUBLINGS, 0)) - 1)
            return np.asarray(np.clip(origin + direction * distance, lower, upper))
        scale = np.where(origin == 0, np.minimum((upper - lower) / 256, 1e-3), np.abs(origin) / 8)
        added = origin + direction * scale * 4.0**count
        factor = 1.2 ** (direction * 2.0**count) if count <= 8 else (np.inf if direction > 0 else 0.0)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.asarray(np.clip(np.where((origin > 0) & (lower >= 0), origin * factor, added), lower, upper))

    def middle(self, first: Array, second: Array) -> Array:
        low, high = np.minimum(first, second), np.maximum(first, second)
        halfway = low + (high - low) / 2
        if self.whole:
            return np.asarray(np.floor(halfway))
        # Across orders of magnitude, halving the ratio gets there sooner.
        geometric = np.sqrt(np.abs(low)) * np.sqrt(np.abs(high))
        return np.where(low == 0, high / 16, np.where((low > 0) & (high > 4 * low), geometric, halfway))

    def touching(self, first: Array, second: Array, rows: Rows) -> Mask:
        gap = np.abs(first - second)
        if self.whole:
            return gap <= 1
        negligible = np.maximum(np.abs(self.start[rows]), 1e-6) / _REAL_REACH**2
        return gap <= np.maximum(self.tolerance * np.maximum(np.abs(first), np.abs(second)), negligible)


def line_for(group: Group, span: SearchRange) -> Line:
    model, parameter, runs = group.variant.model, group.variant.parameters[span.name], len(group)
    own = span.name not in group.scenario.vars
    with np.errstate(all="ignore"):
        floor, roof = model.search_limits(span.name, group.inputs) if own else (-np.inf, np.inf)
        hint = model.search_start(span.name, group.inputs) if own else None
    lower = np.fmax(np.full(runs, max(span.least, parameter.least)), floor)
    upper = np.fmin(np.full(runs, min(span.greatest, parameter.greatest)), roof)
    lower = np.maximum(lower, -_REAL_REACH)
    if span.whole:
        lower, upper = np.ceil(lower), np.floor(upper)
        start = np.where(lower > -_CEILING, lower, 0.0)
    else:
        start = np.where(np.isfinite(upper) & (lower > -_REAL_REACH), (lower + upper) / 2, np.maximum(lower, 1.0))
    if hint is not None:
        start = np.where(np.isfinite(hint) & (span.whole | (hint > 0)), np.rint(hint) if span.whole else hint, start)
    if span.whole:
        ceiling = np.maximum(
            _ROOM_CEILING if span.name in ("capacity", "waiting_room") else _CEILING, 2 * np.abs(start)
        )
    else:
        ceiling = np.maximum(np.abs(start), 1e-6) * _REAL_REACH
    endless = np.isinf(upper)
    upper = np.where(endless, ceiling, upper)
    return Line(span.whole, lower, upper, endless, np.maximum(np.minimum(start, upper), lower))


def whole_where_needed(group: Group, span: SearchRange) -> SearchRange:
    """A var that sets a count without rounding, as in `servers: 8 * racks`, is searched in whole numbers."""
    variant = group.variant
    steps = [] if span.whole or span.name not in group.scenario.vars else steps_after(variant, [span.name])
    counts = [step.name for step in steps if step.name in variant.parameters and variant.parameters[step.name].whole]
    if not counts:
        return span
    inputs = group.with_values({span.name: line_for(group, span).start + np.pi / 100}).inputs
    if not any((inputs[name] > np.floor(inputs[name])).any() for name in counts):
        return span
    return replace(span, whole=True, least=float(np.ceil(span.least)), greatest=float(np.floor(span.greatest)))


def starting_values(group: Group, sizing: Sizing) -> dict[str, Array]:
    return {span.name: line_for(group, span).start for span in sizing.ranges}
