"""One run of a queue, solved by itself. Times are in mean service times, so a rate of arrivals is the load."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array
from qplan.models.distributions import Distribution
from qplan.models.model import EQUAL_WITHIN


class OutOfReach(Exception):
    """A method cannot vouch for a figure. The message says why, and becomes the run's note."""


@dataclass(frozen=True)
class Run:
    """Both distributions have a mean of 1."""

    arrivals: Distribution
    service: Distribution
    load: float
    servers: float
    capacity: float


class Answer(ABC):
    """The steady state of one first-come, first-served line. Shares are of all arrivals, each computed directly."""

    def __init__(self, run: Run) -> None:
        self.run = run

    @property
    def p_loss(self) -> float:
        return 0.0

    @property
    @abstractmethod
    def p_at_once(self) -> float: ...

    @property
    @abstractmethod
    def p_queue(self) -> float: ...

    @property
    @abstractmethod
    def mean_in_queue(self) -> float: ...

    @abstractmethod
    def p_n(self, count: int) -> float: ...

    @abstractmethod
    def p_at_least(self, count: int) -> float: ...

    @abstractmethod
    def wait_over(self, t: Array) -> Array:
        """The share of those who joined that wait longer than each time, from 0 up."""

    def wait_within(self, t: float) -> float:
        """The rest of them. Limited room can make it tiny, and there it is summed directly."""
        return 1 - float(self.wait_over(np.array([t]))[0])

    def wait_edges(self, until: float) -> Array:
        """Times between which the wait's tail is smooth."""
        return np.concatenate([np.geomspace(1e-6, 0.1, 12), np.linspace(0.2, 0.9, 8)]) * until

    def response_over(self, t: float) -> float:
        """A customer's own service is independent of its wait."""
        service = self.run.service
        times, weights = service.quadrature(t - np.append(0.0, self.wait_edges(t)))
        within = (times <= t * (1 + EQUAL_WITHIN)) & (weights > 0)
        waits = self.wait_over(np.maximum(t - times[within], 0)) if within.any() else np.empty(0)
        return float(service.survival(t) + weights[within] @ waits)


class Tabulated(Answer):
    """Knows the distribution of the number present as a table, beyond which it falls geometrically."""

    decay = math.inf
    """Minus the logarithm of the ratio of neighbours, from the table's last term on."""

    @property
    @abstractmethod
    def terms(self) -> Array: ...

    @cached_property
    def _tails(self) -> Array:
        last = self.terms[-1] / -math.expm1(-self.decay)
        return np.cumsum(np.append(last, self.terms[-2::-1]))[::-1]

    def _look_up(self, table: Array, count: int) -> float:
        beyond = count - len(table) + 1
        return float(table[-1] * math.exp(-self.decay * beyond) if beyond > 0 else table[count])

    def p_n(self, count: int) -> float:
        return self._look_up(self.terms, count)

    def p_at_least(self, count: int) -> float:
        return self._look_up(self._tails, count)

    @property
    def mean_in_queue(self) -> float:
        """The table reaches at least to c."""
        waiting = float(self._tails[int(self.run.servers) + 1 :].sum())
        return waiting + float(self._tails[-1]) * math.exp(-self.decay) / -math.expm1(-self.decay)
