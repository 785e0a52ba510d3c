"""Consecutive states of some runs, with their weights, and the sums that figures are made of."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qplan.models.arrays import Array
from qplan.models.markovian.chain import Chain
from qplan.models.markovian.listed_delay import ListedDelay
from qplan.models.markovian.steady_state import covers
from qplan.models.markovian.weights import log_slopes, state_weights, sums_from


class Means(NamedTuple):
    """Time averages. The first four are the rates of arrivals by what becomes of them."""

    at_once: Array
    queueing: Array
    balking: Array
    lost: Array
    busy: Array
    waiting: Array
    empty: Array


class Beyond(NamedTuple):
    """Totals of the states past a stretch, in which every server is busy: Σ w, Σ n w, and Σ births w."""

    weight: float = 0.0
    number: float = 0.0
    births: float = 0.0


_NOTHING = Beyond()


@dataclass(frozen=True, eq=False)
class Stretch:
    """The arrays are tables with a row for each run of the chain."""

    chain: Chain
    n: Array
    births: Array
    weights: Array
    beyond: Beyond = _NOTHING
    """Only a stretch of one run has any, and only `means` and `delay` take it in."""

    @classmethod
    def of(cls, chain: Chain, first: Array, width: int) -> "Stretch":
        n = first[:, None] + np.arange(width, dtype=np.float64)
        births = chain.births(n)
        return cls(chain, n, births, state_weights(log_slopes(births, chain.deaths(n + 1))))

    @property
    def _total(self) -> Array:
        total: Array = self.weights.sum(axis=1) + self.beyond.weight
        return total

    def _weight_at(self, count: Array) -> Array:
        place = count - self.n[:, 0]
        listed = (place >= 0) & (place < self.n.shape[1])
        return np.where(listed, self.weights[np.arange(len(place)), np.where(listed, place, 0).astype(np.intp)], 0.0)

    def means(self) -> Means:
        chain, n, weights, beyond = self.chain, self.n, self.weights, self.beyond
        servers, capacity = chain.servers[:, 0], chain.capacity[:, 0]
        busy, joining, free = np.minimum(n, chain.servers), weights * self.births, n < chain.servers
        balking = np.zeros(len(n))
        if chain.join:
            declined = np.where(n < chain.top, 1 - chain.willing(n), n < chain.capacity)
            balking = (weights * declined * chain.offered(n)).sum(axis=1)
            balking += np.maximum(chain.rate[:, 0] * beyond.weight - beyond.births, 0)
        full = self._weight_at(capacity)
        totals = (
            (joining * free).sum(axis=1),
            (joining * ~free).sum(axis=1) + beyond.births,
            balking,
            np.where(full > 0, full * chain.offered(chain.capacity)[:, 0], 0.0),
            (weights * busy).sum(axis=1) + servers * beyond.weight,
            (weights * (n - busy)).sum(axis=1) + (beyond.number - servers * beyond.weight),
            self._weight_at(np.zeros(len(n))),
        )
        return Means(*np.array(totals) / self._total)

    def p_n(self, count: Array) -> Array:
        return self._weight_at(count) / self._total

    def p_at_least(self, count: Array) -> Array:
        above: Array = (self.weights * (self.n >= count[:, None])).sum(axis=1)
        return above / self._total

    def in_system_quantile(self, level: Array) -> Array:
        total = self._total[:, None]
        more = np.pad(sums_from(self.weights)[:, 1:], ((0, 0), (0, 1)))
        short = ~covers(level[:, None], np.cumsum(self.weights, axis=1) / total, more / total)
        quantile: Array = self.n[:, 0] + short.sum(axis=1)
        return quantile

    def delay(self) -> ListedDelay:
        """For a stretch from c up. Those who join see the states in proportion to the rate at which they do."""
        chain, joining = self.chain, self.weights * self.births
        total = joining.sum(axis=1, keepdims=True) + self.beyond.births
        total[total == 0] = 1
        first = np.maximum(self.n[:, 0] - chain.servers[:, 0], 0)
        leaving = None if chain.leaving is None else chain.leaving[:, 0]
        return ListedDelay(joining / total, first, chain.servers[:, 0], leaving, self.beyond.births / total[0, 0])
