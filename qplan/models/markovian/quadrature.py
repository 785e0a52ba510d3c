"""What stands in for a difference quotient that would cancel: the mean of the derivative between its two ends."""

from collections.abc import Callable

import numpy as np

from qplan.models.arrays import Array

NEAR = 0.03
"""Where a smooth function changes by less than this, relatively, `average` is good to 1e-11."""

_GAUSS_LEGENDRE = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))


def average(function: Callable[[Array], Array], span: Array) -> Array:
    """The mean of a function between 0 and `span`."""
    return sum((weight * function(node * span) for node, weight in _GAUSS_LEGENDRE), np.zeros(len(span)))
