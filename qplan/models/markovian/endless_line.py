"""The line of M/M/c: geometric in length, with an exponential wait."""

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows, constant
from qplan.models.markovian.poisson import log_quotient


class EndlessLine:
    """Unlimited room at a load below c. The spare capacity c − a is taken by one exact subtraction."""

    limited = False

    def __init__(self, servers: Array, load: Array, inputs: Inputs) -> None:
        self._servers, self._load = servers, load
        self._spare = servers - load
        self.empty = self._spare / servers
        self.full = constant(0.0, len(load))
        self.open = self.served = constant(1.0, len(load))

    @property
    def mean(self) -> Array:
        return self._load / self._spare

    def term(self, count: Array) -> Array:
        return self.empty * self.split(count)[1]

    def split(self, count: Array) -> tuple[Array, Array]:
        log_above = count * log_quotient(self._load, self._servers)
        return -np.expm1(log_above), np.exp(log_above)

    def waiting(self, rows: Rows, time: Array) -> Array:
        return np.exp(-self._spare[rows] * time)

    def started(self, rows: Rows, time: Array) -> Array:
        return -np.expm1(-self._spare[rows] * time)

    def present(self, rows: Rows, time: Array) -> Array:
        # Two exponential stages in turn. Written so, nothing special happens where their rates are equal.
        spare = self._spare[rows]
        slower, apart = np.minimum(spare, 1), np.maximum(np.abs(spare - 1), 1e-100)
        chance: Array = np.exp(-slower * time) * (1 - slower * np.expm1(-apart * time) / apart)
        return chance
