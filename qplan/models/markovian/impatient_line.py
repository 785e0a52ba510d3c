"""The line of M/M/c+M (Erlang A): a Poisson tail with a fractional start."""

from functools import cached_property

import numpy as np

from qplan.models.arrays import Array, Inputs, Rows, constant
from qplan.models.markovian.poisson import Tails, log_step, log_term
from qplan.models.markovian.quadrature import NEAR, average


class ImpatientLine:
    """Unlimited room, left at the rate θ by each who waits. With b = cμ/θ and x = λ/θ, the chance that j wait is
    the Poisson term at b + j for a mean of x, over the tail from b up.

    The wait that an arrival is offered has a density proportional to exp(x (1 − e^−θt) − cμt), so its integrals are
    incomplete gamma functions at x e^−θt. Below a load of 1 they are taken as multiples of their own terms, and
    above it as probabilities: either way nothing large cancels, however long the patience.
    """

    limited = False

    def __init__(self, servers: Array, load: Array, inputs: Inputs) -> None:
        self._patience = inputs["patience"] / inputs["service_time"]
        self._servers, self._load = servers, load
        self._start, self._arrivals = servers * self._patience, load * self._patience
        self._tails = Tails(self._start, self._arrivals)
        self._log_total, self._log_above = self._tails.log_above_ratio, self._tails.log_above
        self.empty = np.exp(-self._log_total)
        self.full, self.open = constant(0.0, len(load)), constant(1.0, len(load))

    @property
    def served(self) -> Array:
        return -np.expm1(-self._log_total) * self._servers / self._load

    @cached_property
    def mean(self) -> Array:
        return self._tails.excess

    def _log_term(self, count: Array) -> Array:
        return np.where(
            self._load > self._servers,
            log_term(self._start + count, self._arrivals) - self._log_above,
            log_step(self._start, count, self._arrivals) - self._log_total,
        )

    def term(self, count: Array) -> Array:
        return np.exp(self._log_term(count))

    def split(self, count: Array) -> tuple[Array, Array]:
        tails = Tails(self._start + count, self._arrivals)
        log_above = np.where(
            self._load > self._servers, tails.log_above - self._log_above, self._log_term(count) + tails.log_above_ratio
        )
        return -np.expm1(log_above), np.exp(log_above)

    def _offered(self, rows: Rows, time: Array) -> tuple[Array, Array, Array]:
        """log e^−θt; x e^−θt; and the log of the offered wait's density at t, over cμ."""
        servers, load, start, arrivals = self._servers[rows], self._load[rows], self._start[rows], self._arrivals[rows]
        log_patient = -time / self._patience[rows]
        remaining = arrivals * np.exp(log_patient)
        log_density = (load - servers) * time - arrivals * _expm1_less_argument(log_patient) - self._log_total[rows]
        late = log_patient < -1
        log_density[late] = (arrivals - remaining - servers * time - self._log_total[rows])[late]
        # In overload the terms above are large, and nearly cancel at the usual wait.
        direct = np.flatnonzero((load > servers) & (remaining > 1e-290))
        log_density[direct] = log_term(start[direct], remaining[direct]) - self._log_above[rows][direct]
        return log_patient, remaining, log_density

    def waiting(self, rows: Rows, time: Array) -> Array:
        return self._waiting(rows, *self._offered(rows, time))

    def started(self, rows: Rows, time: Array) -> Array:
        return self._reached(rows, time, 0.0, *self._offered(rows, time))

    def present(self, rows: Rows, time: Array) -> Array:
        offered = self._offered(rows, time)
        return self._waiting(rows, *offered) + self._reached(rows, time, 1.0, *offered)

    def _waiting(self, rows: Rows, log_patient: Array, remaining: Array, log_density: Array) -> Array:
        start = self._start[rows]
        tails = Tails(start, remaining)
        log_longer = np.where(
            remaining > start, tails.log_above - self._log_above[rows], log_density + tails.log_above_ratio
        )
        return np.exp(log_patient + log_longer)

    def _reached(
        self, rows: Rows, time: Array, leaving: float, log_patient: Array, remaining: Array, log_density: Array
    ) -> Array:
        """The chance of having reached a server, and not having left it since at the rate `leaving`."""
        start, arrivals, patience = self._start[rows], self._arrivals[rows], self._patience[rows]
        shifted = (self._servers[rows] - leaving) * patience + 1
        first, last = Tails(shifted, arrivals), Tails(shifted, remaining)
        # The integral is a difference of two lower tails or of two upper ones; the lesser pair is used.
        lower = remaining > shifted
        log_upper = first.log_above_ratio - self._log_total[rows]
        far = np.flatnonzero(~lower & (arrivals > np.maximum(start, shifted)))
        step = log_step(shifted[far], (leaving * patience - 1)[far], arrivals[far])
        log_upper[far] = step + (first.log_above - self._log_above[rows])[far]
        log_first = np.where(lower, first.log_below_ratio - self._log_total[rows], log_upper) - leaving * time
        log_last = log_patient + log_density + np.where(lower, last.log_below_ratio, last.log_above_ratio)
        log_factor = np.log(start / shifted)
        chance: Array = np.abs(np.exp(log_first + log_factor) - np.exp(log_last + log_factor))
        # Where the integrand hardly changes the two would cancel, and it is integrated as it stands.
        change = (np.abs(arrivals - shifted) + np.sqrt(arrivals) + 1) * -log_patient
        near = np.flatnonzero(change < NEAR)
        if len(near):
            chance[near] = self._integrated(rows[near], time[near], leaving)
        return chance

    def _integrated(self, rows: Rows, time: Array, leaving: float) -> Array:
        def integrand(wait: Array) -> Array:
            log_patient, _, log_density = self._offered(rows, wait)
            return np.exp(log_patient + log_density - leaving * (time - wait))

        return self._servers[rows] * time * average(integrand, time)


def _expm1_less_argument(value: Array) -> Array:
    """e^v − 1 − v, for v ≤ 0."""
    series = value * value * np.polyval((1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2), value)
    return np.where(value > -0.005, series, np.expm1(value) - value)
