"""Gauss-Legendre quadrature on panels. Its weights are positive, so a small integral keeps its relative accuracy."""

import numpy as np

from qplan.models.arrays import Array

ORDER = 12
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(ORDER)
_WIDEST_RATIO = 3.0


def gauss(lower: Array, upper: Array) -> tuple[Array, Array]:
    """Nodes and weights for each panel, along a new last axis."""
    half = (upper - lower)[..., None] / 2
    return lower[..., None] + half * (_POINTS + 1), half * _WEIGHTS


def panels(edges: Array) -> tuple[Array, Array]:
    """Nodes, in rising order, and weights for the whole span of some sorted edges."""
    nodes, weights = gauss(edges[:-1], edges[1:])
    return nodes.ravel(), weights.ravel()


def graded(edges: Array) -> Array:
    """Positive sorted edges, with more between them so that a power or logarithm is smooth on every panel."""
    logs = np.log(edges)
    pieces = np.ceil(np.diff(logs) / np.log(_WIDEST_RATIO)).astype(int)
    added = [np.exp(np.linspace(logs[i], logs[i + 1], pieces[i] + 1)[1:-1]) for i in np.flatnonzero(pieces > 1)]
    return np.unique(np.concatenate([edges, *added]))
