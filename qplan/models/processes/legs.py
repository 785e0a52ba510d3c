"""Three ways to carry a distribution forward in time, each over one leg of its journey."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded
from scipy.sparse import diags_array

from qplan.models.arrays import Array
from qplan.models.markovian.poisson import log_term
from qplan.models.processes.counts import Counts
from qplan.models.processes.transitions import Matrix

Mover = Callable[[float], Counts]
"""The distribution some time after the start of a leg."""

_ORDER = 12


@dataclass(frozen=True, eq=False)
class Window:
    """A range of states, from `first`, that holds all the mass for a while."""

    first: int
    inflows: Matrix
    """Entry (j, i) is the rate from i to j."""
    outflows: Array
    leaks: Array
    """The part of each outflow that leaves the window."""
    band: int
    """The longest jump."""

    def embed(self, counts: Counts) -> Array:
        return counts.between(self.first, self.first + len(self.outflows))

    @property
    def jump_cost(self) -> float:
        """Roughly in nanoseconds. Work is counted, not timed, so that results do not depend on the machine."""
        return 5000 + 2.0 * (self.inflows.nnz + len(self.outflows))

    @property
    def rational_cost(self) -> float:
        return _ORDER / 2 * (40_000 + len(self.outflows) * (50.0 + 30 * (self.band - 1) + 4 * self.band**2))

    @cached_property
    def bands(self) -> Array:
        """The transposed generator in LAPACK's band layout."""
        links = self.inflows.tocoo()
        bands = np.zeros((2 * self.band + 1, len(self.outflows)))
        bands[self.band + links.row - links.col, links.col] = links.data
        bands[self.band] -= self.outflows
        return bands


def trimmed(first: int, probabilities: Array, floor: float) -> Counts:
    kept = np.flatnonzero(probabilities > floor)
    probabilities = np.maximum(probabilities[kept[0] : kept[-1] + 1], 0.0)
    return Counts(first + int(kept[0]), probabilities / probabilities.sum())


def poisson_terms(mean: float) -> int:
    """How many terms leave less than 1e-35 of a Poisson distribution."""
    return math.ceil(mean + 13 * math.sqrt(mean) + 40)


def poisson_weights(mean: float) -> Array:
    counts = np.arange(poisson_terms(mean), dtype=np.float64)
    return np.exp(log_term(counts, np.full(len(counts), mean)))


def uniformized(window: Window, start: Counts, *, discrete: bool) -> Mover:
    """Jensen's method: a Poisson mixture of the distributions after 0, 1, 2, ... jumps at the greatest rate.

    All terms are positive, so probabilities keep their relative accuracy down to about 1e-25. The jumps are shared by
    every moment of the leg. A discrete chain has outflows of 1, and takes exactly as many jumps as it is asked for.
    """
    rate = float(window.outflows.max())
    jump = (window.inflows / rate + diags_array((rate - window.outflows) / rate)).tocsr()
    visited = [window.embed(start)]

    def after(elapsed: float) -> Counts:
        weights = np.eye(1, int(elapsed) + 1, int(elapsed))[0] if discrete else poisson_weights(rate * elapsed)
        while len(visited) < len(weights):
            visited.append(jump @ visited[-1])
        total = np.zeros(len(window.outflows))
        for count in np.flatnonzero(weights > 1e-45):
            total += weights[count] * visited[count]
        return trimmed(window.first, total, 1e-300 if discrete else 1e-40)

    return after


def rational_step(window: Window, probabilities: Array, duration: float) -> Array:
    """Applies a Padé approximant of the exponential, of order 22, by six banded solves.

    It damps what is too fast to matter, so a step may last as long as the distribution takes to change its shape,
    however many events that is.
    """
    for pole, residue, kept in _pade_factors():
        system = window.bands * complex(duration)
        system[window.band] -= pole
        solved = solve_banded((window.band,) * 2, system, probabilities, overwrite_ab=True, check_finite=False)
        probabilities = kept * probabilities + 2 * (residue * solved).real
    return np.asarray(probabilities / probabilities.sum(), dtype=np.float64)


@cache
def _pade_factors() -> list[tuple[complex, complex, float]]:
    """The (10, 12) approximant as a product of real factors k + 2 Re(r / (z − p)), each of which is 1 at z = 0.

    One sum of partial fractions would need as many solves, and lose five digits to its large residues.
    """

    def upper_roots(degree: int, sign: int) -> NDArray[np.complex128]:
        terms = [sign**k * math.comb(degree, k) / math.perm(2 * _ORDER - 2, k) for k in range(degree + 1)]
        roots = np.asarray(np.polynomial.Polynomial(terms).roots(), dtype=np.complex128)
        return np.array(sorted(roots[roots.imag > 0], key=lambda root: -root.imag))

    *poles, last = upper_roots(_ORDER, -1)
    factors = []
    for pole, zero in zip(poles, upper_roots(_ORDER - 2, 1), strict=True):
        scale = abs(pole / zero) ** 2
        factors.append((pole, scale * (pole - zero) * (pole - zero.conjugate()) / (2j * pole.imag), scale))
    return [*factors, (last, abs(last) ** 2 / (2j * last.imag), 0.0)]


def free_margin(birth: float, death: float, duration: float) -> int:
    """How far a walk at constant rates may stray from its drift, but for a chance of 1e-20."""
    return math.ceil(10 * math.sqrt((birth + death) * duration)) + 40


def free_walk(start: Counts, birth: float, death: float) -> Mover:
    """Where the rates are the same in every state within reach, the change is a difference of two Poisson counts.

    That is one convolution, by Fourier transform, for a leg of any length: the case of a long backlog.
    """

    def after(elapsed: float) -> Counts:
        margin, drift = free_margin(birth, death, elapsed), (birth - death) * elapsed
        size = 1 << (len(start.probabilities) + 2 * margin).bit_length()
        angles = 2 * np.pi * np.fft.rfftfreq(size)
        # The whole part of the drift goes into `first`, and the rest is written so that no large phases cancel.
        small = angles**3 / 6 * (1 - angles**2 / 20 * (1 - angles**2 / 42))
        lag = np.where(angles < 0.02, small, angles - np.sin(angles))
        phase = drift * lag - (drift - round(drift)) * angles
        spectrum = np.exp(-2 * (birth + death) * elapsed * np.sin(angles / 2) ** 2 + 1j * phase)
        padded = np.append(np.zeros(margin), start.probabilities)
        moved = np.fft.irfft(np.fft.rfft(padded, size) * spectrum, size)
        return trimmed(start.first - margin + round(drift), moved, 1e-14 * moved.max())

    return after
