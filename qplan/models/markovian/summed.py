"""Finite populations, and abandonment from limited room, by summing the balance equations."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows
from qplan.models.markovian.chain import Chain, window
from qplan.models.markovian.population import population_means, within_reach
from qplan.models.markovian.steady_state import SteadyState
from qplan.models.markovian.stretch import Means, Stretch
from qplan.models.markovian.weights import DEPTH, TABLE_CELLS, tables
from qplan.models.model import MAX_STATES
from qplan.models.queue import Queue
from qplan.models.solver import Status

_TOO_WIDE = f"the distribution spreads over more than {MAX_STATES:,} states, too many to sum"
_EXACT_COUNTS = 2.0**53
# No quantile leaves a tail below 1e-16, so states lighter than this many e-folds cannot move one.
_QUANTILE_DEPTH = 90.0


class Summed(SteadyState):
    """Each run has a window of states, outside which less than 1e-300 lies. Its weights are summed in logarithms.

    Arrivals see each state in proportion to the rate at which they come in it, which with a finite population is
    not the time average. Weights are not kept: each figure with an argument takes a pass of its own, a small table
    at a time, so memory does not grow with the batch.
    """

    @np.errstate(all="ignore")
    def __init__(self, queue: Queue, inputs: Inputs) -> None:
        super().__init__(inputs)
        self.chain = Chain.of(queue, inputs)
        self.most = self.chain.top[:, 0]

    def _window(self, runs: Rows, depth: float) -> tuple[Array, Array]:
        """The first and last state of some runs; the last is NaN for one that is not to be summed in a table."""
        first, last = window(self.chain.take(runs), depth)
        wide = (last - first >= MAX_STATES) | (last > _EXACT_COUNTS)
        self.note(runs[wide], _TOO_WIDE, Status.ERROR)
        return first, np.where(wide, np.nan, last)

    def _stretches(self, runs: Rows, depth: float = DEPTH, line_only: bool = False) -> Iterator[tuple[Rows, Stretch]]:
        first, last = self._window(runs, depth)
        if line_only:
            first = np.maximum(first, self.chain.servers[runs, 0])
        kept = np.flatnonzero(~np.isnan(last))
        # A search for a quantile of the wait makes many passes over a table, and so gains by fewer and larger ones.
        for places, width in tables(np.maximum(last - first, 0)[kept] + 1, TABLE_CELLS * (4 if line_only else 1)):
            rows = runs[kept[places]]
            yield rows, Stretch.of(self.chain.take(rows), first[kept[places]], width)

    @cached_property
    def _table(self) -> Array:
        """A row for each of the means."""
        table = np.full((len(Means._fields), len(self.most)), np.nan)
        direct = within_reach(self.chain)
        if len(direct):
            table[:, direct] = population_means(self.chain.take(direct))
        for rows, stretch in self._stretches(np.delete(np.arange(len(self.most)), direct)):
            table[:, rows] = stretch.means()
        return table

    @property
    def means(self) -> Means:
        return Means(*self._table)

    @cached_property
    def demand(self) -> Array:
        return self.means.at_once + self.means.queueing + self.means.balking + self.means.lost

    @property
    def p_at_once(self) -> Array:
        return self.means.at_once / self.demand

    @property
    def p_queue(self) -> Array:
        return self.means.queueing / self.demand

    @property
    def p_balk(self) -> Array:
        return self.means.balking / self.demand

    @property
    def p_loss(self) -> Array:
        return self.means.lost / self.demand

    @property
    def busy(self) -> Array:
        return self.means.busy

    @property
    def mean_in_queue(self) -> Array:
        return self.means.waiting

    @property
    def p_empty(self) -> Array:
        return self.means.empty

    def of_number(self, metric: str, argument: Array) -> Array:
        values = np.full(len(argument), np.nan)
        for rows, stretch in self._stretches(np.arange(len(argument))):
            values[rows] = getattr(stretch, metric)(argument[rows])
        return values

    def of_waits(self, metric: str, argument: Array) -> Array:
        values = np.full(len(argument), np.nan)
        depth = _QUANTILE_DEPTH if metric.endswith("quantile") else DEPTH
        for rows, stretch in self._stretches(np.arange(len(argument)), depth, line_only=True):
            values[rows] = getattr(self.mix(stretch.delay(), rows), metric)(argument[rows])
        return values
