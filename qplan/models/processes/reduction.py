"""Stationary distributions by state reduction, which never subtracts (Grassmann, Taksar and Heyman, 1985).

Taking a state out and passing its traffic on to its neighbours needs only sums, products and quotients of positive
numbers, so a probability of 1e-100 is as accurate as one of 0.5. Diagonals are ignored throughout, which makes
probabilities per step and rates the same problem.
"""

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array

from qplan.models.arrays import Array, Mask
from qplan.models.processes.runs import NoAnswerError
from qplan.models.processes.transitions import Matrix

_SMALL, _LARGEST_DENSE = 150, 6000
_MOST_ENTRIES = 40_000_000
_FAINT = 1e-280
_TOO_TANGLED = "the chain is too large for how richly its states are connected"
_TOO_RARE = "parts of the chain reach each other too rarely to weigh them (less than 1e-280)"


def stationary(matrix: Matrix) -> Array:
    """Of an irreducible chain."""
    matrix = matrix / max(matrix.max(), _FAINT)
    weights = _dense(matrix) if isinstance(matrix, np.ndarray) else _sparse(matrix)
    return np.asarray(weights / weights.sum(), dtype=np.float64)


def occupancy(matrix: Matrix, exits: Array, start: Array) -> Array:
    """The mean time, or number of steps, in each state before an exit. Each must be reachable and lead to an exit.

    The chain is made to restart after every exit, through one more state whose share of the time is the yardstick.
    """
    pace = max(matrix.max(), exits.max())
    blocks = [[matrix, exits[:, None]], [pace * start[None, :], np.zeros((1, 1))]]
    shares = stationary(np.block(blocks) if isinstance(matrix, np.ndarray) else block_array(blocks, format="csr"))
    if shares[-1] < _FAINT:
        raise NoAnswerError("the way out is taken too rarely to count the steps (more than 1e280)")
    return np.asarray(shares[:-1] / shares[-1] / pace, dtype=np.float64)


def _dense(matrix: Array) -> Array:
    order = np.arange(len(matrix))
    table = matrix.copy()
    # Leaving a state for those that remain can underflow. That state outweighs them all, so it must remain last.
    if stuck := _eliminate(table):
        order[[0, stuck]] = stuck, 0
        table = matrix[order][:, order]
        if _eliminate(table):
            raise NoAnswerError(_TOO_RARE)
    weights = np.ones(len(table))
    for state in range(1, len(table)):
        weights[state] = weights[:state] @ table[:state, state] / table[state, state]
        if weights[state] > 1:
            weights[: state + 1] /= weights[state]
    return weights[np.argsort(order)]


def _eliminate(table: Array) -> int:
    """From the last state down, each row and column brought up to date only when its turn comes.

    Leaves each state's outflow on the diagonal and its inflows above. Returns a state that cannot be left, or 0.
    """
    for state in range(len(table) - 1, 0, -1):
        gone = slice(state + 1, None)
        table[state, :state] += table[state, gone] @ table[gone, :state]
        table[:state, state] += table[:state, gone] @ table[gone, state]
        table[state, state] = outflow = table[state, :state].sum()
        if outflow < _FAINT:
            return state
        table[state, :state] /= outflow
    return 0


def _sparse(matrix: Matrix) -> Array:
    """Takes out many states at once, none of them neighbours, until the rest is small or dense."""
    rounds = []
    random = np.random.default_rng(0)  # only breaks ties, so the result does not depend on it beyond rounding
    matrix = _off_diagonal(matrix)
    while (size := matrix.shape[0]) > _SMALL and not (size <= _LARGEST_DENSE and matrix.nnz > 0.04 * size**2):
        if matrix.nnz > _MOST_ENTRIES or (size > _LARGEST_DENSE and matrix.nnz > 500 * size):
            raise NoAnswerError(_TOO_TANGLED)
        outflows = matrix.sum(axis=1)
        chosen = _strangers(matrix, outflows > np.sqrt(_FAINT), random.random(size))
        if not chosen.any():
            break
        kept = matrix[~chosen]
        inflows = kept[:, chosen] @ diags_array(1 / outflows[chosen])
        matrix = _off_diagonal(kept[:, ~chosen] + inflows @ matrix[chosen][:, ~chosen])
        rounds.append((chosen, inflows))
    if matrix.shape[0] > _LARGEST_DENSE:
        raise NoAnswerError(_TOO_RARE)
    weights = _dense(matrix.toarray())
    for chosen, inflows in reversed(rounds):
        every = np.empty(len(chosen))
        every[~chosen], every[chosen] = weights, weights @ inflows
        weights = every / every.max()
    return weights


def _strangers(matrix: Matrix, allowed: Mask, jitter: Array) -> Mask:
    """States with fewer links than all their neighbours, so that taking them out adds few new links."""
    links = matrix.tocoo()
    sources, targets = links.row, links.col
    cost = np.diff(matrix.indptr) * np.bincount(targets, minlength=len(allowed)).astype(np.float64)
    rank = np.log1p(cost) + jitter / 2
    open_ = allowed & (cost <= 4 * np.median(cost) + 4)
    chosen = np.zeros(len(allowed), dtype=bool)
    for _ in range(3):
        live = open_[sources] & open_[targets]
        one, other = sources[live], targets[live]
        winners = open_.copy()
        winners[np.where(rank[one] > rank[other], one, other)] = False
        chosen |= winners
        open_ &= ~winners
        open_[one[winners[other]]] = open_[other[winners[one]]] = False
    return chosen


def _off_diagonal(matrix: Matrix) -> Matrix:
    links = matrix.tocoo()
    used = (links.row != links.col) & (links.data > 0)
    return csr_array((links.data[used], (links.row[used], links.col[used])), shape=matrix.shape)
