"""Linear algebra for Markov chains that keeps the relative accuracy of tiny probabilities."""

import numpy as np

from qplan.models.arrays import Array
from qplan.models.distributions.matrix_exponential import NEGLIGIBLE

_WELL_CONDITIONED = 1e5


def sojourn_times(rates: Array, exits: Array) -> Array:
    """The mean time spent in each state, from each, before leaving them all. The diagonal of `rates` is ignored.

    The diagonal is rebuilt as a sum, as Grassmann, Taksar and Heyman do. Where exits are so slow that elimination
    would still cancel, the states are split in two, and each half is solved with the other as an exit.
    """
    size = len(exits)
    if size <= 1:
        return np.diag(1 / np.maximum(exits, NEGLIGIBLE))
    matrix = -rates
    matrix.flat[:: size + 1] = 0
    leaving = exits - matrix.sum(axis=1)
    matrix.flat[:: size + 1] = leaving
    try:
        # Transposed, the matrix needs no pivoting, so that every other operation is on numbers of one sign.
        times = np.abs(np.linalg.inv(matrix.T).T)
        if (times @ leaving).max() < _WELL_CONDITIONED:
            return np.asarray(times)
    except np.linalg.LinAlgError:
        pass
    half = size // 2
    out, back = rates[:half, half:], rates[half:, :half]
    first = sojourn_times(rates[:half, :half], exits[:half] + out.sum(axis=1))
    detour, onward = back @ first, first @ out
    second = sojourn_times(rates[half:, half:] + detour @ out, exits[half:] + detour @ exits[:half])
    return np.block([[first + onward @ second @ detour, onward @ second], [second @ detour, second]])


def stationary(rates: Array) -> Array:
    """The long-run weights of a chain, from the times that it spends elsewhere between visits to a likely state."""
    size = len(rates)
    leak = np.full(size, 1e-3 * rates.max() + NEGLIGIBLE)
    likely = int(sojourn_times(rates, leak).sum(axis=0).argmax())
    others = np.arange(size) != likely
    weights = np.ones(size)
    weights[others] = rates[likely, others] @ sojourn_times(rates[others][:, others], rates[others, likely])
    return np.asarray(weights / weights.sum())


def first_passage_down(up: Array, local: Array, down: Array) -> Array:
    """The phase in which a level-independent chain first reaches the level below, by logarithmic reduction."""
    times = sojourn_times(local, up.sum(axis=1) + down.sum(axis=1))
    rise, fall = times @ up, times @ down
    passage, above = fall, rise
    for _ in range(64):
        twice_up, twice_down = rise @ rise, fall @ fall
        times = sojourn_times(rise @ fall + fall @ rise, twice_up.sum(axis=1) + twice_down.sum(axis=1))
        rise, fall = times @ twice_up, times @ twice_down
        passage = passage + above @ fall
        if above.sum(axis=1).max() * rise.sum(axis=1).max() < 1e-16:
            break
        above = above @ rise
    return np.asarray(passage / passage.sum(axis=1, keepdims=True))
