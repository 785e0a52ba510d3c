"""Times made of exponential phases."""

from functools import cached_property

import numpy as np

from qplan.models.arrays import Array
from qplan.models.distributions.base import Continuous
from qplan.models.distributions.discrete import Discrete
from qplan.models.distributions.matrix_exponential import MatrixExponential

_BISECTIONS = 60


class PhaseType(Continuous):
    """The time until a Markov chain, started by `initial`, leaves the phases of the sub-generator `generator`."""

    def __init__(self, initial: Array, generator: Array) -> None:
        used = initial > 0
        while not np.array_equal(used, reached := used | (generator[used] > 0).any(axis=0)):
            used = reached
        self.initial: Array = initial[used] / initial.sum()
        self.generator: Array = generator[np.ix_(used, used)]
        self.exits: Array = np.maximum(-self.generator.sum(axis=1), 0)
        self.phases = len(self.initial)
        self._time_left = np.linalg.solve(-self.generator, np.ones(self.phases))
        self.mean = float(self.initial @ self._time_left)

    def phase_type(self) -> "PhaseType":
        return self

    def moment(self, k: int) -> float:
        moments = np.ones(self.phases)
        for order in range(1, k + 1):
            moments = order * np.linalg.solve(-self.generator, moments)
        return float(self.initial @ moments)

    @cached_property
    def _evolution(self) -> MatrixExponential:
        return MatrixExponential(self.initial, self.generator)

    def _occupancy(self, t: Array | float) -> Array:
        """The chance of being in each phase, along a new last axis."""
        times = np.asarray(t, dtype=float)
        return self._evolution(times.ravel()).reshape(*times.shape, self.phases)

    def survival(self, t: Array | float) -> Array:
        return np.asarray(np.minimum(self._occupancy(t).sum(axis=-1), 1))

    def density(self, t: Array) -> Array:
        return self._occupancy(t) @ self.exits

    def excess(self, t: Array | float) -> Array:
        return self._occupancy(t) @ self._time_left

    def quantile(self, q: Array | float) -> Array:
        return self.upper_quantile(1 - np.asarray(q, dtype=float))

    def upper_quantile(self, p: Array) -> Array:
        low = np.full(np.shape(p), np.log(1e-18 * self.mean))
        high = np.full(np.shape(p), np.log(2000 * self._time_left.max()))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            beyond = self.survival(np.exp(middle)) > p
            low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
        return np.where(p >= 1, 0.0, np.where(p <= 0, np.inf, np.exp(high)))

    def _until_event(self, rate: float) -> Array:
        """The mean time in each phase before the end, or before an event of a Poisson stream."""
        return np.asarray(np.maximum(np.linalg.inv(rate * np.eye(self.phases) - self.generator), 0))

    def laplace(self, s: Array | float) -> Array:
        rates = np.asarray(s, dtype=float)
        return np.reshape([self.initial @ self._until_event(rate) @ self.exits for rate in rates.ravel()], rates.shape)

    def laplace_complement(self, s: float) -> float:
        return float(s * (self.initial @ self._until_event(s)).sum())

    def events_over(self, rate: float, count: int) -> Array:
        step = rate * self._until_event(rate)
        rows = (self.initial @ step)[None, :]
        while len(rows) < count:
            rows, step = np.vstack([rows, rows @ step]), step @ step
        return np.asarray(rows[:count].sum(axis=1))

    def events_beyond(self, rate: float, count: int) -> float:
        steps = np.linalg.matrix_power(rate * self._until_event(rate), count)
        return float(rate * self.initial @ steps @ self._time_left)

    @cached_property
    def _moves(self) -> tuple[Discrete, list[Discrete]]:
        """Which phase comes first, and which follows each; the number after the last phase is the end."""
        targets = np.arange(self.phases + 1.0)
        rates = np.column_stack([np.maximum(self.generator, 0), self.exits])
        return Discrete(self.initial, targets[:-1]), [Discrete(row, targets) for row in rates]

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        first, following = self._moves
        phase = first.sample(rng, count)
        times = np.zeros(count)
        while count and phase.min() < self.phases:
            for number, move in enumerate(following):
                here = np.flatnonzero(phase == number)
                times[here] -= rng.standard_exponential(len(here)) / self.generator[number, number]
                phase[here] = move.sample(rng, len(here))
        return times


class Hyperexponential(PhaseType):
    """One of several exponentials, picked at random."""

    def __init__(self, probabilities: Array, means: Array) -> None:
        self._means = Discrete(probabilities, means)
        super().__init__(self._means.probabilities, np.diag(-1 / self._means.values))

    def _occupancy(self, t: Array | float) -> Array:
        return np.asarray(self.initial * np.exp(-np.maximum(t, 0.0)[..., None] / self._means.values))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        times = self._means.sample(rng, count)
        times *= rng.standard_exponential(count)
        return times
