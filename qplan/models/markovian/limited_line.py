"""The line of M/M/c/K at any load: geometric in length, cut off at the m places to wait."""

from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows
from qplan.models.markovian.limited_delay import LimitedDelay
from qplan.models.markovian.poisson import log_quotient

# No stable queue can tell this many places from unlimited room.
_AMPLE_ROOM = 1e18


class LimitedLine:
    """Weights are measured from the heavier end, the empty line or the full one, so that no power overflows.

    Sums of powers of ρ are ratios of `expm1`, which hold at and around ρ = 1.
    """

    limited = True

    def __init__(self, servers: Array, load: Array, inputs: Inputs) -> None:
        self._servers, self._load = servers, load
        room = inputs["waiting_room"]
        self._room = np.where(np.isfinite(room), room, _AMPLE_ROOM)
        self._rises = load > servers
        # A load of exactly 1 is nudged by far less than any result can show, which spares it formulas of its own.
        self._decay: Array = np.maximum(np.abs(log_quotient(load, servers)), 1e-100)
        self._total: Array = -np.expm1((-1 - self._room) * self._decay)
        self._heavy: Array = -np.expm1(-self._decay) / self._total
        self.empty, self.full = self._heavy, self._heavy * np.exp(-self._room * self._decay)
        if self._rises.any():
            self.empty, self.full = (
                np.where(self._rises, self.full, self.empty),
                np.where(self._rises, self.empty, self.full),
            )

    def _share(self, states: Array, offset: Array | float) -> Array:
        """The chance of a stretch of states that starts `offset` from the heavy end."""
        share: Array = np.exp(-offset * self._decay) * -np.expm1(-states * self._decay) / self._total
        return share

    @cached_property
    def open(self) -> Array:
        return self._share(self._room, self._rises.astype(np.float64))

    @property
    def served(self) -> Array:
        return self.open

    @property
    def mean(self) -> Array:
        states, decay = self._room + 1, self._decay
        span = states * decay
        distance: Array = 1 / np.expm1(decay) - states / np.expm1(span)
        flat = np.flatnonzero(span < 0.05)
        if len(flat):
            # 1 / expm1(x) = 1/x − 1/2 + x/12 − x³/720 + x⁵/30240, and the two poles cancel exactly.
            series = (1 / 30240, 0, -1 / 720, 0, 1 / 12, -1 / 2)
            distance[flat] = np.polyval(series, decay[flat]) - states[flat] * np.polyval(series, span[flat])
        return np.where(self._rises, self._room - distance, distance)

    def term(self, count: Array) -> Array:
        chance: Array = self._heavy * np.exp(-np.where(self._rises, self._room - count, count) * self._decay)
        return chance

    def split(self, count: Array) -> tuple[Array, Array]:
        rest = np.maximum(self._room + 1 - count, 0)
        below = self._share(np.minimum(count, self._room + 1), np.where(self._rises, rest, 0.0))
        return below, self._share(rest, np.where(self._rises, 0.0, count))

    @cached_property
    def _delay(self) -> LimitedDelay:
        # Without room nobody queues and the delay gets no weight, so any room will do in its place.
        room = np.maximum(self._room, 1)
        log_heavy = np.log(np.expm1(-self._decay) / np.expm1(-room * self._decay))
        log_first = np.where(self._rises, log_heavy - (room - 1) * self._decay, log_heavy)
        log_past = np.where(self._rises, log_heavy + self._decay, log_heavy - room * self._decay)
        ratio, gap = self._load / self._servers, (self._servers - self._load) / self._servers
        return LimitedDelay(room, ratio, gap, log_first, log_past)

    def waiting(self, rows: Rows, time: Array) -> Array:
        return self._delay.take(rows).at(self._servers[rows] * time).waiting()

    def started(self, rows: Rows, time: Array) -> Array:
        return self._delay.take(rows).at(self._servers[rows] * time).reached(np.zeros(len(rows)))

    def present(self, rows: Rows, time: Array) -> Array:
        servers = self._servers[rows]
        moment = self._delay.take(rows).at(servers * time)
        return moment.waiting() + moment.reached(1 / servers)
