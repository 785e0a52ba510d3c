"""Linear algebra for Markov chains that keeps the relative accuracy of tiny probabilities."""

import numpy as np

from qplan.models.arrays import Array, Rows
from qplan.models.distributions.matrix_exponential import NEGLIGIBLE

_WELL_CONDITIONED = 1e5
_MOST_FOLDS = 64
_UNCOUNTED = 1e-13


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


def _core(rates: Array) -> tuple[Rows, Rows, Array]:
    """The states that some rates leave, those that they enter, and the rates between the two."""
    sources, targets = np.flatnonzero(rates.any(axis=1)), np.flatnonzero(rates.any(axis=0))
    return sources, targets, rates[np.ix_(sources, targets)]


def _shares(rates: Array) -> Array:
    return np.asarray(rates / np.maximum(rates.sum(axis=1, keepdims=True), NEGLIGIBLE))


def returns_from_above(up: Array, local: Array, down: Array) -> Array:
    """The rate from each state of a level up, and back down into each, where all levels above are alike.

    Cyclic reduction (Bini and Meini) folds away every other level, again and again. A trip that it has yet to count
    ends with a step down, so it can stop once such trips are rare, or all those steps end alike.
    """
    (rises, risen, up), (falls, fallen, down) = _core(up), _core(down)
    local, rates, counted = local.copy(), up.sum(axis=1), np.zeros((len(rises), len(fallen)))
    for _ in range(_MOST_FOLDS):
        exits = np.zeros(len(local))
        exits[rises] += up.sum(axis=1)
        exits[falls] += down.sum(axis=1)
        times = sojourn_times(local, exits)
        above = up @ times[risen]
        back = above[:, falls] @ down
        counted += back
        further = above[:, rises] @ up.sum(axis=1)
        if (further / rates).max() * np.ptp(_shares(down), axis=0).sum() < _UNCOUNTED:
            break
        below = down @ times[fallen]
        local[np.ix_(rises, fallen)] += back
        local[np.ix_(falls, risen)] += below[:, rises] @ up
        up, down = above[:, rises] @ up, below[:, falls] @ down
    returns = np.zeros_like(local)
    returns[np.ix_(rises, fallen)] = counted + further[:, None] * _shares(back)
    return returns
