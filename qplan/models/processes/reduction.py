"""Stationary distributions by state reduction, which never subtracts (Grassmann, Taksar and Heyman, 1985).

Taking a state out and passing its traffic on to its neighbours needs only sums, products and quotients of positive
numbers, so a probability of 1e-100 is as accurate as one of 0.5. Diagonals are ignored throughout, which makes
probabilities per step and rates the same problem.
"""

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array

from qplan.models.arrays import Array, Mask, Rows
from qplan.models.processes.elimination import FAINT, MOST_NUMBERS, weights_in_order
from qplan.models.processes.runs import NoAnswerError
from qplan.models.processes.structure import longest_jump, short_jump_order
from qplan.models.processes.transitions import Matrix

_SMALL = 150
_FEW_LINKS = 14
_MOST_ENTRIES = 20_000_000


def stationary(matrix: Matrix) -> Array:
    """Of an irreducible chain."""
    matrix = matrix / max(matrix.max(), FAINT)
    weights = weights_in_order(matrix, np.arange(len(matrix))) if isinstance(matrix, np.ndarray) else _sparse(matrix)
    return np.asarray(weights / weights.sum(), dtype=np.float64)


def occupancy(matrix: Matrix, exits: Array, start: Array) -> Array:
    """The mean time, or number of steps, in each state before an exit. Each must be reachable and lead to an exit.

    The chain is made to restart after every exit, through one more state whose share of the time is the yardstick.
    """
    pace = max(matrix.max(), exits.max())
    blocks = [[matrix, exits[:, None]], [pace * start[None, :], np.zeros((1, 1))]]
    shares = stationary(np.block(blocks) if isinstance(matrix, np.ndarray) else block_array(blocks, format="csr"))
    if shares[-1] < FAINT:
        raise NoAnswerError("the way out is taken too rarely to count the steps (more than 1e280)")
    return np.asarray(shares[:-1] / shares[-1] / pace, dtype=np.float64)


def _sparse(matrix: Matrix) -> Array:
    """Takes out many states at once, none of them neighbours, while that is cheap or the band is too wide."""
    rounds = []
    random = np.random.default_rng(0)  # only breaks ties, so the result does not depend on it beyond rounding
    matrix = _off_diagonal(matrix)
    while (order := _order_to_finish(matrix)) is None:
        outflows = matrix.sum(axis=1)
        chosen = _strangers(matrix, outflows > np.sqrt(FAINT), random.random(len(outflows)))
        if not chosen.any() or matrix.nnz > min(_MOST_ENTRIES, 500 * len(outflows)):
            raise NoAnswerError("the chain is too large for how richly its states are connected")
        kept = matrix[~chosen]
        inflows = kept[:, chosen] @ diags_array(1 / outflows[chosen])
        matrix = _off_diagonal(kept[:, ~chosen] + inflows @ matrix[chosen][:, ~chosen])
        rounds.append((chosen, inflows))
    weights = weights_in_order(matrix, order)
    for chosen, inflows in reversed(rounds):
        every = np.empty(len(chosen))
        every[~chosen], every[chosen] = weights, weights @ inflows
        weights = every / every.max()
    return weights


def _order_to_finish(matrix: Matrix) -> Rows | None:
    """None while another round is the better way. Each round can square a faint link, which must not underflow."""
    size = matrix.shape[0]
    if size > _SMALL and matrix.nnz < _FEW_LINKS * size and matrix.data.min(initial=1.0) > 1e-80:
        return None
    order = short_jump_order(matrix)
    return order if size * longest_jump(matrix[order][:, order]) <= MOST_NUMBERS else None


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
