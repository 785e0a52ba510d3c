"""How candidate values fared against the conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qplan.models.arrays import Array, Mask, Rows


class Block(IntEnum):
    """Why a candidate's conditions do not even count."""

    NONE = 0
    NOT_ALLOWED = 1
    UNSTABLE = 2
    ERROR = 3


@dataclass(frozen=True, eq=False)
class Trial:
    """The last axis runs over the candidates, the first (where there are two) over the conditions."""

    block: NDArray[np.int8]
    holds: Mask
    fails: Mask
    """Under simulation a condition may neither hold nor fail."""
    slack: Array
    noise: Array
    """The half-width of the slack."""
    limit: Array
    cost: Array

    @classmethod
    def join(cls, trials: Sequence["Trial"]) -> "Trial":
        return cls(*(np.concatenate([getattr(trial, each.name) for trial in trials], axis=-1) for each in fields(cls)))

    def take(self, places: Rows) -> "Trial":
        return Trial(*(getattr(self, each.name)[..., places] for each in fields(self)))

    @cached_property
    def feasible(self) -> Mask:
        return np.asarray((self.block == Block.NONE) & self.holds.all(axis=0))

    @cached_property
    def undecided(self) -> Mask:
        return np.asarray((self.block == Block.NONE) & ~self.feasible & ~self.fails.any(axis=0))

    @cached_property
    def margin(self) -> Array:
        """The least slack, as a share of its limit; infinite where there is no such measure."""
        with np.errstate(all="ignore"):
            shares = self.slack / np.where(self.limit == 0, 1.0, np.abs(self.limit))
        shares = np.where(np.isnan(shares), np.where(self.holds, np.inf, -np.inf), shares)
        return np.where(self.block == Block.NONE, shares.min(axis=0, initial=np.inf), -np.inf)

    @property
    def hopeless(self) -> Mask:
        """Undecided by so much that the simulation must have run out of customers."""
        return np.asarray(self.undecided & (~self.holds & (self.noise > np.abs(self.limit) / 2)).any(axis=0))
