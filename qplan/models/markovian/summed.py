"""Finite populations, and abandonment from limited room, by summing the balance equations."""

from collections.abc import Iterator

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows
from qplan.models.markovian.chain import Chain, window
from qplan.models.markovian.steady_state import SteadyState
from qplan.models.markovian.stretch import Means, Stretch
from qplan.models.markovian.weights import TABLE_CELLS, tables
from qplan.models.model import MAX_STATES
from qplan.models.queue import Queue
from qplan.models.solver import Status

_TOO_WIDE = f"the distribution spreads over more than {MAX_STATES:,} states, too many to sum"
_EXACT_COUNTS = 2.0**53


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
        self._first, self._last = self._window()
        self.most = self.chain.top[:, 0]
        self.means = Means(*np.full((len(Means._fields), len(self.most)), np.nan))
        for rows, stretch in self._stretches(self._first):
            self._record(rows, stretch)

    def _window(self) -> tuple[Array, Array]:
        """The first and last state of each run; the last is NaN for a run that is not to be summed in a table."""
        first, last = window(self.chain)
        wide = (last - first >= MAX_STATES) | (last > _EXACT_COUNTS)
        self.note(wide, _TOO_WIDE, Status.ERROR)
        return first, np.where(wide, np.nan, last)

    def _stretches(self, first: Array, cells: int = TABLE_CELLS) -> Iterator[tuple[Rows, Stretch]]:
        runs = np.flatnonzero(~np.isnan(self._last))
        for places, width in tables(np.maximum(self._last - first, 0)[runs] + 1, cells):
            rows = runs[places]
            yield rows, Stretch.of(self.chain.take(rows), first[rows], width)

    def _record(self, rows: Rows, stretch: Stretch) -> None:
        for column, values in zip(self.means, stretch.means(), strict=True):
            column[rows] = values

    @property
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
        for rows, stretch in self._stretches(self._first):
            values[rows] = getattr(stretch, metric)(argument[rows])
        return values

    def of_waits(self, metric: str, argument: Array) -> Array:
        values = np.full(len(argument), np.nan)
        # A search for a quantile makes many passes over a table, and so gains by fewer and larger ones.
        for rows, stretch in self._stretches(np.maximum(self._first, self.chain.servers[:, 0]), 4 * TABLE_CELLS):
            values[rows] = getattr(self.mix(stretch.delay(), rows), metric)(argument[rows])
        return values
