"""State reduction one state at a time, for a chain that is small or whose jumps are all short."""

import math

import numpy as np
from scipy.sparse import csgraph, csr_array

from qplan.models.arrays import Array, Rows
from qplan.models.processes.runs import NoAnswerError
from qplan.models.processes.structure import longest_jump
from qplan.models.processes.transitions import Matrix

FAINT = 1e-280
MOST_NUMBERS = 60_000_000
"""States times longest jump."""

_BLOCK = 48
_TOO_RARE = "parts of the chain reach each other too rarely to weigh them (less than 1e-280)"


def weights_in_order(matrix: Matrix, order: Rows) -> Array:
    """Stationary weights of an irreducible chain, the greatest near 1. `order` should keep the jumps short."""
    found = _eliminate(matrix[order][:, order])
    if isinstance(found, int):
        # Leaving this state for those that remained underflowed, so it must be the one to remain.
        order = csgraph.breadth_first_order(csr_array(matrix), order[found], directed=False)[0]
        found = _eliminate(matrix[order][:, order])
    if isinstance(found, int):
        raise NoAnswerError(_TOO_RARE)
    weights = np.empty(len(order))
    weights[order] = _substitute(found)
    return weights


def _eliminate(matrix: Matrix) -> list[Array] | int:
    """From the last state down, a block at a time, in a dense front that slides along the band.

    Gives, for each state after the first, the inflows from the states just below it and then its own outflow;
    or else a state that cannot be left.
    """
    dense = isinstance(matrix, np.ndarray)
    end = matrix.shape[0]
    band = end if dense else longest_jump(matrix)
    if end * band > 2 * MOST_NUMBERS:
        raise NoAnswerError(_TOO_RARE)
    columns, rest = [], np.zeros((0, 0))
    while end > 1:
        first = max(end - _BLOCK - band, 0)
        front = matrix[:end, :end].copy() if dense else matrix[first:end, first:end].toarray()
        front[len(front) - len(rest) :, len(front) - len(rest) :] = rest
        kept = max(len(front) - _BLOCK, 1)
        for state in range(len(front) - 1, kept - 1, -1):
            gone = slice(state + 1, None)
            front[state, :state] += front[state, gone] @ front[gone, :state]
            front[:state, state] += front[:state, gone] @ front[gone, state]
            front[state, state] = outflow = front[state, :state].sum()
            if outflow < FAINT:
                return int(first + state)
            front[state, :state] /= outflow
            columns.append(front[max(state - band, 0) : state + 1, state].copy())
        rest = front[:kept, :kept] + front[:kept, kept:] @ front[kept:, :kept]
        end = first + kept
    return columns[::-1]


def _substitute(columns: list[Array]) -> Array:
    """Each weight keeps its own power of 2, so that one beyond a valley too deep for a float is not lost."""
    fractions, powers = np.ones(len(columns) + 1), np.zeros(len(columns) + 1, dtype=np.int32)
    for state, column in enumerate(columns, 1):
        below = slice(state + 1 - len(column), state)
        parts, shifts = np.frexp(fractions[below] * column[:-1])
        shifts += powers[below]
        top = int(shifts.max(where=parts > 0, initial=-(2**30)))
        fractions[state], power = math.frexp(np.ldexp(parts, shifts - top).sum() / column[-1])
        powers[state] = top + power
    return np.asarray(np.ldexp(fractions, powers - powers.max()), dtype=np.float64)
