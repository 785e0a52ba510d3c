"""Queues with Poisson arrivals that nobody balks at: a Poisson law below c, joined to a line from c up."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from qplan.models.arrays import Array, Inputs, constant
from qplan.models.markovian.erlang import FreeServers, ample_servers
from qplan.models.markovian.inversion import least_count
from qplan.models.markovian.steady_state import SteadyState, covers
from qplan.models.markovian.waiting import Delay


class Line(Delay, Protocol):
    """The number waiting, given that every server is busy."""

    limited: bool
    """Whether it can be full."""

    @property
    def empty(self) -> Array:
        """The chance that nobody waits."""

    @property
    def full(self) -> Array:
        """The chance that no place is left."""

    @property
    def open(self) -> Array:
        """1 − full."""

    @property
    def served(self) -> Array:
        """The chance that an arrival finds a place, and stays until served."""

    @property
    def mean(self) -> Array: ...

    def term(self, count: Array) -> Array:
        """The chance that exactly `count` wait."""

    def split(self, count: Array) -> tuple[Array, Array]:
        """The chances that fewer than `count` wait, and that at least as many do."""


class ClosedForm(SteadyState):
    """Every figure is a sum or product of positive parts, so none loses digits by being small.

    Poisson arrivals see time averages. Only the chance that all servers are busy ties the two parts together.
    """

    @np.errstate(all="ignore")
    def __init__(self, inputs: Inputs, line: Callable[[Array, Array, Inputs], Line]) -> None:
        super().__init__(inputs)
        self.most = inputs["capacity"]
        self.p_balk = constant(0.0, len(self.most))
        self._load = inputs["offered_load"]
        self._servers = ample_servers(inputs["servers"], self._load)
        self._free = FreeServers(self._servers, self._load)
        self._line = line(self._servers, self._load, inputs)
        total = self._free.odds + self._line.empty
        self._p_free, self._p_busy = self._line.empty / total, self._free.odds / total

    @property
    def demand(self) -> Array:
        return self._load

    @property
    def p_at_once(self) -> Array:
        return self._p_free

    @cached_property
    def p_queue(self) -> Array:
        return self._p_busy * self._line.open if self._line.limited else self._p_busy

    @cached_property
    def p_join(self) -> Array:
        return self._p_free + self.p_queue if self._line.limited else constant(1.0, len(self.most))

    @cached_property
    def busy(self) -> Array:
        if not (self._line.limited or "patience" in self.inputs):
            return self._load
        served = self._p_free + self._p_busy * self._line.served
        # Dividing by a total of 1 cancels its rounding, so that a queue which loses nobody carries exactly its load.
        return np.minimum(self._load * (served / (self._p_free + self._p_busy)), self._servers)

    @cached_property
    def mean_in_queue(self) -> Array:
        return self._p_busy * self._line.mean

    @property
    def p_empty(self) -> Array:
        return self._p_free * self._free.empty

    @property
    def p_loss(self) -> Array:
        return self._p_busy * self._line.full if self._line.limited else self._line.full

    def p_at_least(self, count: Array) -> Array:
        return self._split(count)[1]

    def in_system_quantile(self, level: Array) -> Array:
        return least_count(lambda count: covers(level, *self._split(count + 1)), self.mean_in_system, self.most)

    def p_n(self, count: Array) -> Array:
        below = self._p_free * self._free.term(np.minimum(count, self._servers - 1))
        above = self._p_busy * self._line.term(np.maximum(count - self._servers, 0))
        return np.where(count < self._servers, below, above)

    def _split(self, count: Array) -> tuple[Array, Array]:
        free_below, free_above = self._free.split(np.minimum(count, self._servers))
        line_below, line_above = self._line.split(np.maximum(count - self._servers, 0))
        return (
            self._p_free * free_below + self._p_busy * line_below,
            self._p_free * free_above + self._p_busy * line_above,
        )

    def of_waits(self, metric: str, argument: Array) -> Array:
        values: Array = getattr(self.mix(self._line, slice(None)), metric)(argument)
        return values
