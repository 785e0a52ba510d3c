"""The wait in M/M/c/K of one who has to queue.

One who finds j ahead waits for j + 1 departures. Summed over j, that gives differences of incomplete gamma
functions, divided by 1 − ρ or the like. Where such a quotient would cancel, it is found as the mean of its
derivative, which is a sum of positive terms. Time y is counted in mean times between departures.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Rows
from qplan.models.markovian.poisson import Tails
from qplan.models.markovian.quadrature import NEAR, average


@dataclass(frozen=True, eq=False)
class LimitedDelay:
    """The chance of finding j ahead is ρ^j / S, for j below the room m."""

    room: Array
    ratio: Array
    gap: Array
    """1 − ρ."""
    log_first: Array
    """log(1 / S)."""
    log_past: Array
    """log(ρ^m / S)."""

    def take(self, rows: Rows) -> "LimitedDelay":
        return LimitedDelay(*(column[rows] for column in vars(self).values()))

    def at(self, time: Array) -> "_Moment":
        return _Moment(self, time, Tails(self.room, time))


@dataclass(frozen=True, eq=False)
class _Moment:
    delay: LimitedDelay
    time: Array
    departures: Tails

    def _tilted(self, shift: Array | float, per_power: bool = False) -> tuple[Array, Tails]:
        """e^−y Σ (sy)^j / j! / S over j < m, where s = ρ + shift; if `per_power`, divided by (s/ρ)^m."""
        delay = self.delay
        mean = (delay.ratio + shift) * self.time
        arrivals = Tails(delay.room, mean)
        early = delay.log_first - (delay.gap - shift) * self.time + arrivals.log_below
        late = delay.log_past + self.departures.log_term + arrivals.log_below_ratio
        power = delay.room * np.log1p(shift / delay.ratio)
        early, late = (early - power, late) if per_power else (early, late + power)
        return np.exp(np.where(mean <= delay.room, early, late)), arrivals

    @cached_property
    def _density(self) -> Array:
        return self._tilted(0.0)[0]

    def waiting(self) -> Array:
        delay = self.delay
        chance = (self._density - np.exp(delay.log_past + self.departures.log_below)) / delay.gap
        near = np.flatnonzero(np.abs(delay.gap) * self.departures.shortfall < NEAR)
        if len(near):
            chance[near] = average(delay.take(near).at(self.time[near])._waiting_slope, delay.gap[near])
        return chance

    def _waiting_slope(self, shift: Array) -> Array:
        density, arrivals = self._tilted(shift, per_power=True)
        return density * arrivals.shortfall / (self.delay.ratio + shift)

    def reached(self, leaving: Array) -> Array:
        """The chance of having reached a server, and not having left it since at the rate d = `leaving`.

        That is ∫ density(u) e^(−d (y − u)) du up to y, a quotient over 1 − d − ρ.
        """
        delay, time = self.delay, self.time
        slowed = Tails(delay.room, (1 - leaving) * time) if leaving.any() else self.departures
        log_cleared = delay.log_past + np.where(
            (1 - leaving) * time > delay.room,
            slowed.log_above - leaving * time - delay.room * np.log1p(-leaving),
            self.departures.log_term + slowed.log_above_ratio,
        )
        span = np.where(delay.ratio < 0.5, 1 - leaving - delay.ratio, delay.gap - leaving)
        chance = (np.exp(delay.log_first - leaving * time) - self._density - np.exp(log_cleared)) / span
        steepness = np.minimum(time, delay.room / np.maximum(delay.ratio, 1 - leaving))
        near = np.flatnonzero(np.abs(span) * steepness < NEAR)
        if len(near):
            chance[near] = _reached_near_pole(delay.take(near), time[near], span[near], log_cleared[near])
        return chance


def _reached_near_pole(delay: LimitedDelay, time: Array, span: Array, log_cleared: Array) -> Array:
    fewer = replace(delay, room=delay.room - 1, log_past=delay.log_past - np.log(delay.ratio)).at(time)

    def slope(shift: Array) -> Array:
        tilt = (delay.room - 1) * np.log1p(shift / delay.ratio) + np.log(delay.room) - np.log(delay.ratio)
        return time * fewer._tilted(shift)[0] + np.exp(log_cleared + tilt)

    return average(slope, span)
