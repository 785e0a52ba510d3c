"""The birth and death rates of one run, as functions of the number present."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qplan.models.arrays import Array, Inputs, run_count

Curve = Callable[[Array], Array]


@dataclass(frozen=True)
class Rates:
    """Births stop at `top`, whatever `birth` gives there; `death` counts from n = 1."""

    birth: Curve
    death: Curve
    top: float

    def births(self, n: Array) -> Array:
        return np.where(n < self.top, self.birth(n), 0.0)

    def deaths(self, n: Array) -> Array:
        return np.where(n > 0, self.death(n), 0.0)

    def log_ratios(self, n: Array) -> Array:
        """log(p(n + 1) / p(n)) in the steady state; infinite where one of the two rates is 0."""
        with np.errstate(all="ignore"):
            return np.log(self.births(n) / self.death(n + 1))


@dataclass(frozen=True)
class FlatRate:
    """A rate that does not depend on n, held in an input so that it can be swept and sized."""

    name: str

    @property
    def text(self) -> str:
        return "the same for any n"

    @property
    def needs(self) -> frozenset[str]:
        return frozenset({self.name})

    def __call__(self, inputs: Inputs, n: Array) -> Array:
        return np.broadcast_to(inputs[self.name][:, None], (run_count(inputs), n.shape[-1]))


@dataclass(frozen=True)
class ListedRates:
    """One input for each n from `first` on. The rate is 0 outside the list."""

    names: tuple[str, ...]
    first: int

    @property
    def text(self) -> str:
        return f"as listed for n = {self.first} to {self.first + len(self.names) - 1}"

    @property
    def needs(self) -> frozenset[str]:
        return frozenset(self.names)

    def __call__(self, inputs: Inputs, n: Array) -> Array:
        outside = np.zeros(run_count(inputs))
        table = np.column_stack([outside, *(inputs[name] for name in self.names), outside])
        places = np.clip(n - self.first + 1, 0, len(self.names) + 1).astype(np.intp)
        return np.take_along_axis(table, np.broadcast_to(places, (len(table), n.shape[-1])), axis=1)
