"""Which states of a chain lead to which."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from qplan.models.arrays import Mask, Rows
from qplan.models.processes.transitions import Matrix


def closed_classes(matrix: Matrix) -> list[Rows]:
    """The sets of states that lead to each other and to nothing else, in the order of their first states."""
    graph = csr_array(matrix)
    count, labels = csgraph.connected_components(graph, connection="strong")
    sources, targets = graph.nonzero()
    closed = np.ones(count, dtype=bool)
    closed[labels[sources[labels[sources] != labels[targets]]]] = False
    states = np.flatnonzero(closed[labels])
    states = states[np.argsort(labels[states], kind="stable")]
    return sorted(np.split(states, np.flatnonzero(np.diff(labels[states])) + 1), key=lambda members: members[0])


def reachable(matrix: Matrix, starts: Mask) -> Mask:
    """The starts, and every state that they lead to. Pass the transpose for the states that lead to them."""
    if not starts.any():
        return starts
    distances = csgraph.dijkstra(csr_array(matrix), indices=np.flatnonzero(starts), unweighted=True, min_only=True)
    return np.asarray(np.isfinite(distances), dtype=bool)


def period(matrix: Matrix, members: Rows) -> int:
    """The greatest common divisor of the lengths of all cycles in a closed class."""
    if len(members) == 1:
        return 1
    graph = csr_array(matrix[members][:, members])
    levels = csgraph.dijkstra(graph, indices=0, unweighted=True).astype(np.intp)
    sources, targets = graph.nonzero()
    return int(np.gcd.reduce(levels[sources] + 1 - levels[targets]))


def short_jump_order(matrix: Matrix) -> Rows:
    """A numbering of a sparse chain's states in which neighbours are close (reverse Cuthill-McKee)."""
    return np.asarray(csgraph.reverse_cuthill_mckee((matrix + matrix.T).tocsr(), symmetric_mode=True), dtype=np.intp)


def longest_jump(matrix: Matrix) -> int:
    sources, targets = matrix.nonzero()
    return int(np.abs(sources - targets).max(initial=1))
