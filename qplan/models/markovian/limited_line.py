"""The line of M/M/c/K at any load: geometric in length, cut off at the m places to wait."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows
from qplan.models.markovian.poisson import Tails, log_quotient

# No stable queue can tell this many places from unlimited room.
_AMPLE_ROOM = 1e18
# A difference quotient whose two ends are closer than this, relatively, is replaced by its derivative's mean.
_NEAR = 0.03
_GAUSS_LEGENDRE = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))


def _average(function: Callable[[Array], Array], span: Array) -> Array:
    """The mean of a nearly constant function between 0 and `span`."""
    return sum((weight * function(node * span) for node, weight in _GAUSS_LEGENDRE), np.zeros(len(span)))


class LimitedLine:
    """Weights are measured from the heavier end, the empty line or the full one, so that no power overflows.

    Sums of powers of ρ are ratios of `expm1`, which hold at and around ρ = 1. A customer who finds j waiting
    waits for j + 1 departures; summed over j, that gives differences of incomplete gamma functions over 1 − ρ.
    Where such a quotient would cancel, it is found as the mean of its derivative, a sum of positive terms.
    """

    def __init__(self, servers: Array, load: Array, inputs: Inputs) -> None:
        self._servers, self._load = servers, load
        room = inputs["waiting_room"]
        self._room = np.where(np.isfinite(room), room, _AMPLE_ROOM)
        self._rises = load > servers
        # A load of exactly 1 is nudged by far less than any result can show, which spares it formulas of its own.
        self._decay = np.maximum(np.abs(log_quotient(load, servers)), 1e-100)
        self._total = -np.expm1(-(self._room + 1) * self._decay)
        self._heavy = -np.expm1(-self._decay) / self._total
        light = self._heavy * np.exp(-self._room * self._decay)
        self.empty, self.full = np.where(self._rises, light, self._heavy), np.where(self._rises, self._heavy, light)

    def _share(self, states: Array, offset: Array | float) -> Array:
        """The chance of a stretch of states that starts `offset` from the heavy end."""
        return np.exp(-offset * self._decay) * -np.expm1(-states * self._decay) / self._total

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
        distance = 1 / np.expm1(decay) - states / np.expm1(span)
        flat = np.flatnonzero(span < 0.05)
        if len(flat):
            # 1 / expm1(x) = 1/x − 1/2 + x/12 − x³/720 + x⁵/30240, and the two poles cancel exactly.
            series = (1 / 30240, 0, -1 / 720, 0, 1 / 12, -1 / 2)
            distance[flat] = np.polyval(series, decay[flat]) - states[flat] * np.polyval(series, span[flat])
        return np.where(self._rises, self._room - distance, distance)

    def term(self, count: Array) -> Array:
        return self._heavy * np.exp(-np.where(self._rises, self._room - count, count) * self._decay)

    def split(self, count: Array) -> tuple[Array, Array]:
        rest = np.maximum(self._room + 1 - count, 0)
        below = self._share(np.minimum(count, self._room + 1), np.where(self._rises, rest, 0.0))
        return below, self._share(rest, np.where(self._rises, 0.0, count))

    @cached_property
    def _stages(self) -> "_Stages":
        # Without room nobody queues and the delay gets no weight, so any room will do in its place.
        room = np.maximum(self._room, 1)
        log_heavy = np.log(np.expm1(-self._decay) / np.expm1(-room * self._decay))
        log_first = np.where(self._rises, log_heavy - (room - 1) * self._decay, log_heavy)
        log_past = np.where(self._rises, log_heavy + self._decay, log_heavy - room * self._decay)
        return _Stages(
            room, self._load / self._servers, (self._servers - self._load) / self._servers, log_first, log_past
        )

    def waiting(self, rows: Rows, time: Array) -> Array:
        return self._stages.take(rows).waiting(self._servers[rows] * time)

    def started(self, rows: Rows, time: Array, leaving: float) -> Array:
        servers = self._servers[rows]
        return self._stages.take(rows).started(servers * time, leaving / servers)


@dataclass(frozen=True, eq=False)
class _Stages:
    """The wait of one who finds j < m ahead with chance ρ^j / S. Time y is counted in mean times between departures."""

    room: Array
    ratio: Array
    gap: Array
    """1 − ρ."""
    log_first: Array
    """log(1 / S)."""
    log_past: Array
    """log(ρ^m / S)."""

    def take(self, rows: Rows) -> "_Stages":
        return _Stages(*(column[rows] for column in vars(self).values()))

    def _density(self, time: Array, departures: Tails, shift: Array | float = 0.0) -> tuple[Array, Tails]:
        """e^−y Σ (sy)^j / j! / S over j < m, where s = ρ + shift: without a shift, the density of the wait."""
        mean = (self.ratio + shift) * time
        arrivals = Tails(self.room, mean)
        early = self.log_first - (self.gap - shift) * time + arrivals.log_below
        late = self.log_past + self.room * np.log1p(shift / self.ratio) + departures.log_term
        return np.exp(np.where(mean <= self.room, early, late + arrivals.log_below_ratio)), arrivals

    def waiting(self, time: Array) -> Array:
        departures = Tails(self.room, time)
        chance = (self._density(time, departures)[0] - np.exp(self.log_past + departures.log_below)) / self.gap
        near = np.flatnonzero(np.abs(self.gap) * departures.shortfall < _NEAR)
        if len(near):
            chance[near] = self.take(near)._waiting_near_load_one(time[near])
        return chance

    def _waiting_near_load_one(self, time: Array) -> Array:
        departures = Tails(self.room, time)

        def slope(shift: Array) -> Array:
            density, arrivals = self._density(time, departures, shift)
            tilt = np.exp(-self.room * np.log1p(shift / self.ratio))
            return density * tilt * arrivals.shortfall / (self.ratio + shift)

        return _average(slope, self.gap)

    def started(self, time: Array, leaving: Array) -> Array:
        """∫ density(u) e^(−d (y − u)) du up to y, for d = `leaving`. It is a quotient over 1 − d − ρ."""
        departures, slowed = Tails(self.room, time), Tails(self.room, (1 - leaving) * time)
        log_cleared = self.log_past + np.where(
            (1 - leaving) * time > self.room,
            slowed.log_above - leaving * time - self.room * np.log1p(-leaving),
            departures.log_term + slowed.log_above_ratio,
        )
        span = self.gap - leaving
        at_once = np.exp(self.log_first - leaving * time)
        chance = (at_once - self._density(time, departures)[0] - np.exp(log_cleared)) / span
        near = np.flatnonzero(np.abs(span) * np.minimum(time, self.room / np.maximum(self.ratio, 1 - leaving)) < _NEAR)
        if len(near):
            chance[near] = self.take(near)._started_near_pole(time[near], span[near], log_cleared[near])
        return chance

    def _started_near_pole(self, time: Array, span: Array, log_cleared: Array) -> Array:
        fewer = replace(self, room=self.room - 1, log_past=self.log_past - np.log(self.ratio))
        departures = Tails(fewer.room, time)

        def slope(shift: Array) -> Array:
            last = np.exp(log_cleared + fewer.room * np.log1p(shift / self.ratio) - np.log(self.ratio / self.room))
            return time * fewer._density(time, departures, shift)[0] + last

        return _average(slope, span)
