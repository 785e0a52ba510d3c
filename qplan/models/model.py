"""What the engine needs to know of a model family, whatever solves it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask, run_count
from qplan.models.records import Metric

EQUAL_WITHIN = 1e-12
"""Two values this close, relatively, are equal; so a load this close to 1 is 1."""

MAX_STATES = 20_000_000
"""Most states that a solver may visit for one run."""


@dataclass(frozen=True, eq=False)
class Figure:
    """A metric as asked for: of the whole system or of one part (class, station, state), with its argument."""

    metric: str
    part: str | None = None
    argument: Array | str | None = None
    """One number per run, or the name of a state."""


@dataclass(frozen=True, eq=False)
class Violation:
    """Runs whose inputs contradict each other. `message` and `help` may hold `{input}` fields for the run's values."""

    runs: Mask
    key: str
    """The input, or other key, at which to point."""
    message: str
    help: str = ""


class StateFunction(Protocol):
    """An expression in n, the number present, that may also use inputs and vars."""

    @property
    def text(self) -> str: ...

    @property
    def needs(self) -> frozenset[str]:
        """The inputs that it reads."""

    def __call__(self, inputs: Inputs, n: Array) -> Array:
        """`n` has shape (states,) or (runs, states); the result has shape (runs, states). It never warns."""


class Model(ABC):
    """The structure that all runs of a batch share. Frozen and picklable; the numbers are in the inputs."""

    name: str
    """As shown in the `model` column."""

    @abstractmethod
    def metrics(self) -> Mapping[str, Metric]:
        """The metrics of the whole system that expressions may use."""

    @abstractmethod
    def default_figures(self) -> tuple[Figure, ...]:
        """The figures that are columns without being asked for, in order."""

    @abstractmethod
    def assumptions(self) -> tuple[str, ...]:
        """What the model takes for granted, in sentences for a reader of the report."""

    def withheld(self) -> Mapping[str, str]:
        """Metrics that the family has but this model lacks, each with the reason to give a user who asks."""
        return {}

    def parts(self) -> tuple[str, ...]:
        return ()

    def part_metrics(self) -> Mapping[str, Metric]:
        """The metrics that each part has, as `<part>.<metric>`."""
        return {}

    def violations(self, inputs: Inputs) -> Iterator[Violation]:
        """Faults beyond each parameter's own bounds. An input not yet sized is NaN, which must violate nothing."""
        return iter(())

    def overloaded(self, inputs: Inputs) -> Mask:
        """Runs known to have no steady state; they reach no solver. A solver may find more."""
        return np.zeros(run_count(inputs), dtype=bool)

    def overload_note(self) -> str:
        return "no steady state: the number present grows without limit"

    def unstable_value(self, metric: str) -> float | None:
        """What a metric of the whole system shows without a steady state (NaN is empty); None keeps the solver's."""
        return None

    def search_start(self, name: str, inputs: Inputs) -> Array | None:
        """Where best to start sizing an input. It, and what depends on it, is NaN in `inputs`."""
        return None

    def search_estimate(self, name: str, metric: str, limit: Array, inputs: Inputs) -> Array | None:
        """A closer start: about where the metric crosses a limit as the input grows. NaN where that is not known."""
        return None

    def search_limits(self, name: str, inputs: Inputs) -> tuple[Array | float, Array | float]:
        """The least and greatest value that the other inputs leave for the one being sized."""
        return -np.inf, np.inf

    def simplified(self) -> "Model":
        """A like model with the same inputs and an analytic solver, from whose answer a search by simulation starts."""
        return self

    def is_monotone(self, name: str, metric: str) -> bool:
        """Whether a metric is known never to turn as an input grows, so that sizing need not try every value."""
        return False
