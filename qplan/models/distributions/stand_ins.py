"""Phase-type distributions that stand in for others, by sharing their first moments."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from qplan.models.arrays import Array
from qplan.models.distributions.base import Distribution
from qplan.models.distributions.families import Gamma
from qplan.models.distributions.phase_type import Hyperexponential, PhaseType

MOST_PHASES = 24
_MOST_BRANCHES = 5
# A root at an end is spurious, or needs a phase so short that the chain would be stiff.
_CLEAR_OF_ENDS = 1e-4


def _in_series(initial: Array, rates: Array) -> PhaseType:
    return PhaseType(initial, np.diag(rates[:-1], k=1) - np.diag(rates))


def _gamma_branches(shape: float, branches: int) -> PhaseType:
    """A gamma of shape below 1 is an exponential whose mean is beta distributed.

    Gauss's quadrature of that beta, with n nodes, gives a hyperexponential that shares 2n − 1 moments.
    """
    with np.errstate(all="ignore"):
        nodes, weights = special.roots_jacobi(branches, -shape, shape - 1)
    return Hyperexponential(weights, (nodes + 1) / 2 / shape)


def _three_moments(scv: float, third: float, always: int, sometimes: int) -> PhaseType | None:
    """An Erlang time that always passes, after another that passes with some chance (Bobbio, Horváth and Telek).

    Cumulants add, so the mean y of the former fixes the latter's mean and second moment, and the third moment
    leaves a quartic in y.
    """
    y = Polynomial([0, 1])
    rest = 1 - y
    second = scv - y**2 / always + rest**2
    cumulants = 2 * y**3 / always**2 - 3 * second * rest + 2 * rest**3 - (third - 3 * scv - 1)
    for root in (rest * cumulants + second**2 * (sometimes + 2) / (sometimes + 1)).roots().astype(complex):
        mean = float(root.real)
        if abs(float(root.imag)) > 1e-9 or not _CLEAR_OF_ENDS < mean < 1 - _CLEAR_OF_ENDS or second(mean) <= 0:
            continue
        chance = (1 - mean) ** 2 * (1 + 1 / sometimes) / second(mean)
        if chance <= 1:
            initial = np.zeros(sometimes + always)
            initial[[0, sometimes]] = chance, 1 - chance
            rates = np.repeat([sometimes * chance / (1 - mean), always / mean], [sometimes, always])
            return _in_series(initial, rates)
    return None


def _two_moments(scv: float) -> PhaseType:
    """Two phases if the scv is at least 1/2; otherwise an Erlang that sometimes skips its first phase (Tijms)."""
    if scv >= 0.5:
        chance = 0.5 / scv
        return _in_series(np.array([chance, 1 - chance]), np.array([2 * chance, 2.0]))
    phases = math.ceil(1 / scv - 1e-9)
    skip = max(phases * scv - math.sqrt(max(phases * (1 + scv) - phases**2 * scv, 0)), 0) / (1 + scv)
    return _in_series(np.append([1 - skip, skip], np.zeros(phases - 2)), np.full(phases, phases - skip))


@lru_cache(maxsize=256)
def stand_in(times: Distribution, most_phases: int) -> PhaseType:
    """For a mean of 1: the distribution itself if it fits, else one with three moments, two, or the nearest scv."""
    itself, scv = times.phase_type(), times.scv
    if itself and itself.phases <= most_phases:
        return itself
    if most_phases == 1 or scv * most_phases < 1:
        return _in_series(np.eye(most_phases)[0], np.full(most_phases, float(most_phases)))
    if isinstance(times, Gamma) and times.shape < 1:
        return _gamma_branches(times.shape, min(most_phases, _MOST_BRANCHES))
    if math.isfinite(third := times.moment(3)):
        for phases in range(max(math.ceil(1 / scv), 2), most_phases + 1):
            if found := _three_moments(scv, third, 1, phases - 1) or _three_moments(scv, third, phases - 1, 1):
                return found
    return _two_moments(scv)
