"""The contract between the engine and a solver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qplan.models.arrays import Array, Inputs, Mask, Rows
from qplan.models.model import Figure

Cost = Literal["vector", "loop", "simulation"]


class Status(IntEnum):
    """Ordered so that the greater of two is the one to report."""

    OK = 0
    UNSTABLE = 1
    UNRESOLVED = 2
    INFEASIBLE = 3
    ERROR = 4


class Accuracy(IntEnum):
    """Ordered from strongest to weakest."""

    EXACT = 0
    APPROXIMATE = 1
    SIMULATED = 2


@dataclass(frozen=True)
class SimulationSettings:
    seed: int = 1
    precision: float = 0.01
    max_customers: int = 200_000_000


@dataclass(frozen=True, eq=False)
class Request:
    """What a solver that cannot compute on demand must know beforehand. Arrays have one element per run."""

    figures: tuple[Figure, ...] = ()
    """Every figure named in `metrics`, `size` or `require` that falls to this solver."""
    simulation: SimulationSettings = SimulationSettings()
    thresholds: tuple[tuple[Figure, Array], ...] = ()
    """Set for sizing only: it must be clear on which side of each threshold its figure lies."""
    sides_only: bool = True
    """Where there are thresholds, nothing needs to be precise beyond that."""


class Solution(ABC):
    """The figures of a batch of runs, computed on demand."""

    def __init__(self, runs: int) -> None:
        self.status: NDArray[np.int8] = np.zeros(runs, dtype=np.int8)
        """Final once the solution is built, except that computing a figure may still mark a run as an error."""
        self.notes: list[tuple[Rows, str]] = []

    @abstractmethod
    def value(self, figure: Figure) -> Array:
        """One number per run. NaN is an empty cell, allowed only where the status or a note says why."""

    def half_width(self, figure: Figure) -> Array | None:
        """Half the 95% interval of a simulated figure; for an event never seen, its upper bound."""
        return None

    def text(self, figure: Figure) -> NDArray[np.object_]:
        """One string per run, for a metric of kind `text`."""
        raise KeyError(figure.metric)

    def note(self, runs: Mask | Rows | int, text: str, status: Status = Status.OK) -> None:
        """Adds to the `note` column of some runs, and worsens their status. A repeated note shows once."""
        chosen = np.atleast_1d(runs)
        rows = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else chosen.astype(np.intp)
        if len(rows):
            self.notes.append((rows, text))
            self.status[rows] = np.maximum(self.status[rows], status)


@dataclass(frozen=True, eq=False)
class Solver:
    """A registry entry. For each run and figure the engine takes the first solver that accepts, gives and reaches."""

    name: str
    """As shown in the `solver` column."""
    covers: str
    """The models, in a few words for a table."""
    method: str
    """How it solves them, and to what accuracy, in a sentence."""
    reference: str
    example: Mapping[str, Any]
    """A scenario, as `qplan.run` takes it, that this solver answers."""
    accuracy: Accuracy
    accepts: Callable[[Any], bool]
    """Whether it handles a Model's structure. Any family's model may be passed."""
    gives: Callable[[Any], Collection[str]]
    """The metrics that it has for a model that it accepts, for the whole system and its parts alike."""
    solve: Callable[[Any, Inputs, Request], Solution]
    reaches: Callable[[Any, Inputs], Mask] | None = None
    """The runs that it handles; None for all. Cheap. An input not yet sized is NaN, and must not count as reached."""
    too_large: Callable[[Any, Inputs], Mask] | None = None
    """The runs that it would reach but for their size; they get `limit` as a note when another solver stands in."""
    limit: str = ""
    methods: tuple[str, ...] | None = None
    """The values of `method` under which it is used; None for `auto` and the one that matches its accuracy."""
    cost: Cost = "vector"
    """Microseconds a run, milliseconds, or seconds: it sets the size of batches and when a pool pays."""
