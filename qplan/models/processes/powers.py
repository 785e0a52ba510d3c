"""A small chain at any moment, by repeated squaring of its transition matrix."""

import math

import numpy as np

from qplan.models.arrays import Array
from qplan.models.processes.legs import poisson_weights


def after_steps(matrix: Array, start: Array, steps: Array) -> Array:
    """One distribution for each number of steps. The diagonal counts, and an empty row is absorbing."""
    one_step = matrix + np.diag(matrix.sum(axis=1) == 0)
    return _by_squaring(one_step, np.tile(start, (len(steps), 1)), steps)


def after_times(rates: Array, start: Array, times: Array) -> Array:
    """One distribution for each time: uniformization for a short tick and for what is left over, then squaring."""
    outflows = rates.sum(axis=1)
    fastest = float(outflows.max())
    if fastest == 0:
        return np.tile(start, (len(times), 1))
    jump = (rates + np.diag(fastest - outflows)) / fastest
    tick = math.ldexp(1.0, -math.frexp(fastest)[1])  # a power of 2, so that times split into ticks without rounding
    weights = poisson_weights(fastest * tick)
    one_tick = np.zeros_like(jump)
    for weight in weights[::-1]:
        one_tick = one_tick @ jump + weight * np.eye(len(jump))
    left_over = fastest * np.fmod(times, tick)
    term, starts = np.ones(len(times)), np.zeros((len(times), len(start)))
    for count in range(1, len(weights) + 1):
        starts += term[:, None] * start
        term, start = term * left_over / count, start @ jump
    return _by_squaring(one_tick, starts, np.floor(np.minimum(times, 1e300 * min(tick, 1.0)) / tick))


def _by_squaring(power: Array, distributions: Array, counts: Array) -> Array:
    """Nothing is subtracted, and rows are rescaled to sum to 1, so rounding does not build up with the count."""
    while counts.any():
        power = power / power.sum(axis=1, keepdims=True)
        odd = np.fmod(counts, 2) == 1
        # A stack of single rows, so that each is rounded alike however many there are.
        distributions[odd] = (distributions[odd, None, :] @ power)[:, 0]
        counts = np.floor(counts / 2)
        if not counts.any():
            break
        squared = power @ power
        squared[squared < 1e-300] = 0.0
        if (np.abs(squared - power) <= 1e-14 * power).all():
            counts = np.minimum(counts, 1)
        power = squared
    return np.asarray(distributions / distributions.sum(axis=1, keepdims=True), dtype=np.float64)
