"""Whether values lie within a parameter's own bounds, and what to say if not."""

import numpy as np

from qplan.language.errors import Fault, Location
from qplan.models.arrays import Array, Mask
from qplan.models.records import Parameter

_ROUNDING_NOISE = 1e-12


def snap_to_whole(values: Array) -> Array:
    """Forgives the noise in a count such as 0.1 * 30."""
    nearest = np.rint(values)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(values - nearest) <= _ROUNDING_NOISE * np.abs(nearest), nearest, values)


def outside(parameter: Parameter, values: Array) -> Mask:
    """NaN is outside."""
    inside = (values > parameter.least) if parameter.above_least else (values >= parameter.least)
    if np.isfinite(parameter.greatest) or parameter.unlimited:
        inside &= values <= parameter.greatest
    else:
        inside &= values < np.inf
    if parameter.whole:
        inside &= values == np.floor(values)
    return ~inside


def bounds_fault(name: str, parameter: Parameter, value: float, location: Location, context: str = "") -> Fault:
    help = ""
    if np.isnan(value):
        problem, help = "is not a number", "look for 0 / 0, or the root or logarithm of a negative number"
    elif value < parameter.least or (parameter.above_least and value == parameter.least):
        problem = f"must be {'above' if parameter.above_least else 'at least'} {parameter.least:g}, but is {value:.12g}"
    elif value > parameter.greatest:
        problem = f"must be at most {parameter.greatest:g}, but is {value:.12g}"
    elif np.isinf(value):
        problem = "must be finite"
    else:
        problem, help = f"must be a whole number, but is {value:.12g}", "round it with ceil(...) or floor(...)"
    return Fault(location, f"{name} {problem}{context}", help or f"{name}: {parameter.meaning}")
