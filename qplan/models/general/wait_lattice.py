"""The tail of the wait in M/G/1, for service times from a list of values."""

import math
from functools import cached_property

import numpy as np

from qplan.models.arrays import Array
from qplan.models.distributions import Discrete
from qplan.models.general.answer import OutOfReach
from qplan.models.general.renewal import renewal_sequence
from qplan.models.general.roots import root
from qplan.models.model import EQUAL_WITHIN

_TOLERANCE = 2e-7
_CELLS = [2**power for power in range(11, 22)]
_SETTLED_AFTER = 32


def _convolve(first: Array, second: Array) -> Array:
    size = len(first) + len(second) - 1
    padded = 1 << (size - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(first, padded) * np.fft.rfft(second, padded), padded)[:size]


class LatticeWait:
    """The wait is a geometric number of residual service times.

    A wait of one residual holds all the kinks, and is taken exactly. Longer ones are smoother, and are summed on
    a lattice by Fourier transforms, with the tail's exponential decay divided out so that the error is relative.
    The lattice is halved until Richardson's extrapolation has twice stayed within 2e-7.
    """

    def __init__(self, service: Discrete, load: float) -> None:
        self._service, self._load = service, load
        self._longest = float(service.values[-1])
        self._tables: dict[tuple[float, int], Array] = {}

    def __call__(self, t: Array) -> Array:
        return np.array([self._mixed(np.array([time]), np.ones(1), 0.0) for time in t])

    def response_over(self, t: float) -> float:
        within = self._service.values <= t * (1 + EQUAL_WITHIN)
        waits = np.maximum(t - self._service.values[within], 0)
        longer = float(self._service.survival(t))
        return self._mixed(waits, self._service.probabilities[within], longer) if len(waits) else longer

    @cached_property
    def _decay(self) -> float:
        """The θ > 0 with λ (E[exp(θS)] − 1) = θ."""
        values, weights = self._service.quadrature()

        def surplus(log_rate: float) -> float:
            rate = math.exp(log_rate)
            return math.log(self._load * float(weights @ np.expm1(rate * values)) / rate)

        return math.exp(root(surplus, -60, math.log(690 / self._longest)))

    def _mixed(self, times: Array, weights: Array, exact: float) -> float:
        """`exact` plus a weighted sum of tails."""
        exact += (1 - self._load) * self._load * float(weights @ self._service.excess(times))
        # After many longest services the tail is a pure exponential.
        near = np.minimum(times, _SETTLED_AFTER * self._longest)
        weights = weights * np.exp(-self._decay * times)
        span = 2.0 ** math.ceil(math.log2(max(float(near.max()), 0.25)))
        estimates: list[float] = []
        for cells in _CELLS:
            fine, coarse = (self._interpolate(span, count, near) for count in (cells, cells // 2))
            estimates.append(exact + float(weights @ (fine + (fine - coarse) / 3)))
            if len(estimates) > 2 and np.ptp(estimates[-3:]) <= _TOLERANCE * estimates[-1]:
                return estimates[-1]
        raise OutOfReach("the tail of the wait did not reach an accuracy of 1e-6")

    def _interpolate(self, span: float, cells: int, times: Array) -> Array:
        if (span, cells) not in self._tables:
            self._tables[span, cells] = self._table(span / cells, cells + 1)
        position = times / span * cells
        first = np.clip(position.astype(np.intp) - 1, 0, cells - 3)
        x = position - first
        a, b, c, d = self._tables[span, cells][first + np.arange(4)[:, None]]
        return np.asarray(a + x * (b - a + (x - 1) / 2 * (c - 2 * b + a + (x - 2) / 3 * (d - 3 * c + 3 * b - a))))

    def _table(self, step: float, size: int) -> Array:
        """exp(θt) × P(two or more residuals, and their sum is over t), at each point of the lattice."""
        load, service = self._load, self._service
        # Each residual is shared between the two points beside it, which keeps its mean.
        part, whole = np.modf(np.minimum(service.values / step, size + 1))
        cell, weights = whole.astype(np.intp), service.probabilities * step
        spanned = np.cumsum(np.bincount(cell, weights, size + 3)[:0:-1])[::-1]
        mass = spanned + np.bincount(cell, weights * (0.5 + part - part**2 / 2), size + 2)
        mass += np.bincount(cell + 1, weights * part**2 / 2, size + 3)[:-1]
        mass[0] -= step / 2
        mass[-1] += service.excess((size + 1) * step)
        reach = min(size, int(self._longest / step) + 3)
        tilt = np.exp(self._decay * step * np.arange(reach))
        over, mass = np.cumsum(mass[:0:-1])[::-1][:reach] * tilt, mass[:reach] * tilt
        # Counting half of the mass on a point as over it makes the error an even function of the step.
        first_two = (1 - load) * _convolve(mass, over + mass / 2)[:size]
        first_two[:reach] += over
        stay = 1 - load * mass[0]
        repeats = renewal_sequence(load * mass / stay, size, _convolve) / stay
        return load**2 * _convolve(repeats, first_two)[:size]
