"""Carries the intervals of simulated figures through formulas, by evaluating at the corners of their box."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qplan.engine.asks import Ask, asks_in, look_up
from qplan.engine.figures import Figures
from qplan.language.formula import Formula, MetricCall
from qplan.models.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class _Corner:
    figures: Figures
    moved: Mapping[Ask, Array]

    def value(self, name: str) -> NDArray[Any]:
        if name in self.figures.scenario.metrics:
            return self.figures.numbers(self.figures.scenario.metrics[name], self)
        return self.moved[name] if name in self.moved else self.figures.value(name)

    def call(self, call: MetricCall) -> Array:
        return self.moved[call] if call in self.moved else self.figures.call(call)


def _corners(figures: Figures, formula: Formula) -> Iterator[_Corner]:
    """None where the formula reads no simulated figure."""
    ends: dict[Ask, tuple[Array, Array]] = {}
    for ask in asks_in(figures.scenario, figures.model, [formula]) if figures.simulated else ():
        width, found = figures.half_width(figures.figure(ask)), look_up(figures.model, ask)
        if width is not None and found:
            centre = figures.read(ask)
            width = np.where(np.isnan(width) | np.isinf(centre), 0.0, width)
            ends[ask] = (
                np.maximum(centre - width, 0),
                np.minimum(centre + width, 1 if found[0].kind == "share" else np.inf),
            )
    for corner in product(*ends.values()) if ends else ():
        yield _Corner(figures, dict(zip(ends, corner, strict=True)))


def half_width(figures: Figures, formula: Formula) -> Array | None:
    """None where the formula reads no simulated figure."""
    corners = list(_corners(figures, formula))
    if not corners:
        return None
    centre = figures.numbers(formula)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.max([np.abs(figures.numbers(formula, corner) - centre) for corner in corners], axis=0))


def decide(figures: Figures, condition: Formula) -> tuple[Mask, Mask]:
    """Where the condition holds over the whole of its intervals, and where it fails over the whole of them."""
    holds = figures.truth(condition)
    fails = ~holds
    for corner in _corners(figures, condition):
        at_corner = figures.truth(condition, corner)
        holds, fails = holds & at_corner, fails & ~at_corner
    return holds, fails
