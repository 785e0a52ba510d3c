"""Three ways to carry a distribution forward in time, each over one leg of its journey."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from scipy.sparse import diags_array

from qplan.models.arrays import Array
from qplan.models.markovian.poisson import log_term
from qplan.models.processes.counts import Counts
from qplan.models.processes.transitions import Matrix

Mover = Callable[[float], Counts]
"""The distribution some time after the start of a leg."""

Complex = NDArray[np.complex128]

_ORDER = 12
_REFINED_FROM = 1e4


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
        return 5000 + 2.0 * (int(self.inflows.nnz) + len(self.outflows))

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

    def change(self, values: Complex) -> Complex:
        """The generator applied as net flows between states, so that rounding moves mass but does not make any."""
        change = -self.leaks * values
        for jump in range(1, min(self.band, len(values) - 1) + 1):
            net = self.bands[self.band + jump, :-jump] * values[:-jump]
            net -= self.bands[self.band - jump, jump:] * values[jump:]
            change[jump:] += net
            change[:-jump] -= net
        return change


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


def uniformized(window: Window, start: Counts, jumps: int, *, discrete: bool) -> Mover:
    """Jensen's method: a Poisson mixture of the distributions after 0, 1, 2, ... jumps at the greatest rate.

    All terms are positive, so probabilities keep their relative accuracy down to about 1e-25. The jumps are shared by
    every moment of the leg. A discrete chain has outflows of 1, and takes exactly as many jumps as it is asked for.
    """
    rate = float(window.outflows.max())
    jump = (window.inflows / rate + diags_array((rate - window.outflows) / rate)).tocsr()
    visited, known = np.empty((jumps + 2, len(window.outflows))), 1
    visited[0] = window.embed(start)

    def after(elapsed: float) -> Counts:
        nonlocal known
        weights = np.eye(1, int(elapsed) + 1, int(elapsed))[0] if discrete else poisson_weights(rate * elapsed)
        for count in range(known, len(weights)):
            visited[count] = jump @ visited[count - 1]
        known, first = max(known, len(weights)), np.argmax(weights > 1e-45)
        total = np.einsum("k,kn->n", weights[first:], visited[first : len(weights)])
        return trimmed(window.first, total, 1e-300 if discrete else 1e-40)

    return after


def rational_steps(window: Window, probabilities: Array, duration: float, count: int) -> Array:
    """Applies a Padé approximant of the exponential, of order 22, by six banded solves for each of `count` steps.

    It damps what is too fast to matter, so a step may last as long as the distribution takes to change its shape,
    however many events that is.
    """
    for pole, residue, kept in _pade_factors():
        solve = _solver(window, duration / count, pole)
        for _ in range(count):
            probabilities = kept * probabilities + 2 * (residue * solve(probabilities)).real
    return np.asarray(probabilities / probabilities.sum(), dtype=np.float64)


def _solver(window: Window, duration: float, pole: complex) -> Callable[[Array], Complex]:
    """Solves (duration Q − pole) y = x.

    The diagonal's rounding acts as a leak of 1e-16 per event, which over a long step would shift mass between
    regions that seldom exchange any. Refining against the net flows takes that out.
    """
    band = window.band
    system = np.zeros((3 * band + 1, len(window.outflows)), dtype=np.complex128, order="F")
    system[band:] = duration * window.bands
    system[2 * band] -= pole
    if band == 1 and system.shape[1] > 2:
        direct = partial(lapack.zgttrs, *lapack.zgttrf(system[3, :-1], system[2], system[1, 1:])[:-1])
    else:
        factors, pivots, _ = lapack.zgbtrf(system, band, band, overwrite_ab=True)
        direct = partial(lapack.zgbtrs, factors, band, band, ipiv=pivots)

    def solve(known: Array) -> Complex:
        solved: Complex = direct(known.astype(np.complex128))[0]
        for _ in range(6 if duration * window.outflows.max() > _REFINED_FROM else 0):
            correction = direct(known + pole * solved - duration * window.change(solved))[0]
            solved += correction
            if np.abs(correction).sum() < 1e-8:
                break
        return solved

    return solve


@cache
def _pade_factors() -> list[tuple[complex, complex, float]]:
    """The (10, 12) approximant as a product of real factors k + 2 Re(r / (z − p)), each of which is 1 at z = 0.

    One sum of partial fractions would need as many solves, and lose five digits to its large residues.
    """

    def upper_roots(degree: int, sign: int) -> Complex:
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
