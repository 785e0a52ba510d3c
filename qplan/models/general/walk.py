"""The waits of a queue as the maximum of a random walk, which sees the whole shape of both distributions."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from qplan.models.arrays import Array
from qplan.models.distributions import Distribution
from qplan.models.general.answer import Run
from qplan.models.general.renewal import table_size

_FEWEST_CELLS, _MOST_CELLS = 2**14, 2**18
_CELLS_TO_A_DEVIATION = 16
_CUTS = np.linspace(0.05, 4, 80)
_TILTS = np.geomspace(1e-5, 100, 48)
_RAREST = 1e-7


@lru_cache(maxsize=64)
def _moves(times: Distribution, direction: int) -> tuple[Array, Array]:
    """Rising, with their chances. The rarest of those that raise the walk most would stretch the lattice."""
    nodes, weights = (each[::direction] for each in times.quadrature(_CUTS))
    kept = (np.cumsum(weights[::-1])[::-1] > _RAREST) & (weights > 0)
    return direction * nodes[kept], weights[kept] / weights[kept].sum()


def _log_transform(moves: Array, chances: Array) -> Array:
    """log E[exp(θX)] for each tilt θ."""
    return np.asarray(_TILTS * moves[-1] + np.log(np.exp(np.outer(_TILTS, moves - moves[-1])) @ chances))


def _spectrum(moves: Array, chances: Array, tilt: float, step: float, cells: int) -> NDArray[np.complex128]:
    """Of the tilted moves on a lattice. Each is shared between the points beside it, which keeps its mean."""
    whole, part = np.divmod(moves / step, 1)
    points = np.append(whole, whole + 1)
    masses = np.append(chances * (1 - part), chances * part) * np.exp(tilt * (step * points - moves[-1]))
    return np.fft.rfft(np.bincount((points % cells).astype(np.intp), masses, cells))


def is_the_queue(run: Run) -> bool:
    """Whether the walk errs by its lattice alone."""
    work, chances = _moves(run.service, 1)
    return not run.service.scv or (run.servers == 1 and float(chances @ work**2) > 0.999 * run.service.moment(2))


def walk(run: Run) -> Array | None:
    """The mean number waiting and the chance of waiting, or None too close to saturation.

    Each server is taken to get every c-th customer, and a service to be the mean of c. Spitzer's identity then
    gives both figures from the measure whose transform is −log(1 − φ), with φ that of one step of the walk.
    Tilting the step by exp(θx), with the θ that makes its mass least, keeps φ away from 1.
    """
    share = run.load / run.servers
    gaps, chances = _moves(run.arrivals, -1)
    parts = (_moves(run.service, 1), (gaps / share, chances))
    tilt = float(_TILTS[np.argmin(_log_transform(*parts[0]) + _log_transform(*parts[1]))])
    deviation = min(math.sqrt(run.service.scv + run.arrivals.scv / share**2), 2)
    span = 24 / tilt + 12 * deviation * math.sqrt(run.servers)
    if _CELLS_TO_A_DEVIATION * span > _MOST_CELLS * deviation:
        return None
    cells = max(table_size(_CELLS_TO_A_DEVIATION * span / deviation), _FEWEST_CELLS)
    step, highest = span / cells, sum(float(moves[-1]) for moves, _ in parts)
    spectrum = np.prod([_spectrum(*part, tilt, step, cells) for part in parts], axis=0) * math.exp(tilt * highest)
    heights = step * np.arange(cells // 2)
    measure = np.fft.irfft(-np.log1p(-(spectrum**run.servers)))[: len(heights)] * np.exp(-tilt * heights)
    measure[0] /= 2
    return np.array([max(share * heights @ measure, 0), max(-math.expm1(-measure.sum()), 0)])
