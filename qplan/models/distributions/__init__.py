"""Distributions of times: their moments, tails, transforms and samples."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from qplan.models.arrays import Array
from qplan.models.distributions.base import Continuous, Distribution
from qplan.models.distributions.discrete import Discrete
from qplan.models.distributions.families import Gamma, Lognormal, Pareto, Uniform, Weibull, erlang_phases
from qplan.models.distributions.phase_type import Hyperexponential, PhaseType
from qplan.models.shape import Family, Shape

__all__ = [
    "Continuous",
    "Discrete",
    "Distribution",
    "Gamma",
    "Hyperexponential",
    "PhaseType",
    "distribution",
    "mean_and_scv",
    "phase_count",
]

_LEAST_SCV = 1e-13
"""Rounding would swamp a density any narrower."""


def _balanced(mean: float, scv: float) -> Distribution:
    """Two exponential branches that carry half of the mean each."""
    if scv <= 1:
        return Gamma(mean, 1.0)
    rare = 1 / (scv + 1) / (1 + math.sqrt((scv - 1) / (scv + 1)))
    probabilities = np.array([1 - rare, rare])
    return Hyperexponential(probabilities, mean / 2 / probabilities)


_BY_MOMENTS: dict[Family, Callable[[float, float], Distribution]] = {
    "exponential": lambda mean, _: Gamma(mean, 1.0),
    "erlang": Gamma,
    "gamma": Gamma,
    "balanced_hyperexponential": _balanced,
    "lognormal": Lognormal,
    "weibull": Weibull,
    "pareto": Pareto,
    "uniform": Uniform,
}


def _from_arrays(family: Family, probabilities: Array, values: Array, scale: float) -> Distribution:
    if family == "phase_type":
        return PhaseType(probabilities, values / scale)
    return (Discrete if family == "discrete" else Hyperexponential)(probabilities, values * scale)


@lru_cache(maxsize=64)
def distribution(shape: Shape, mean: float, scv: float) -> Distribution:
    """The distribution of one run. An scv of about 0, or a mean of 0 or inf, makes a constant of any family."""
    if scv < _LEAST_SCV or mean in (0, math.inf) or shape.family == "deterministic":
        return Discrete(np.ones(1), np.array([float(mean)]))
    if shape.probabilities is not None and shape.values is not None:
        return _from_arrays(shape.family, shape.probabilities, shape.values, float(mean))
    if shape.family == "weibull" and scv == 1:
        return Gamma(float(mean), 1.0)
    return _BY_MOMENTS[shape.family](float(mean), float(scv))


def mean_and_scv(family: Family, probabilities: Array, values: Array) -> tuple[float, float]:
    """Of the unscaled arrays of a `hyperexponential`, `discrete` or `phase_type` shape."""
    given = _from_arrays(family, probabilities, values, 1.0)
    if isinstance(given, Discrete) and given.mean:
        return given.mean, float(given.probabilities @ (given.values / given.mean - 1) ** 2)
    return given.mean, given.scv


def phase_count(shape: Shape, scv: Array) -> Array:
    """For each run, the phases that its distribution has as a phase-type one; inf if it is not one."""
    if shape.family in ("erlang", "gamma"):
        return erlang_phases(scv)
    if shape.family == "balanced_hyperexponential":
        return np.where(scv > 1, 2.0, np.where(scv > 0, 1.0, np.inf))
    if shape.family == "weibull":
        return np.where(scv == 1, 1.0, np.inf)
    if shape.family in ("exponential", "hyperexponential", "phase_type"):
        phases = distribution(shape, 1.0, 1.0).phase_type()
        return np.full(len(scv), float(phases.phases) if phases else np.inf)
    return np.full(len(scv), np.inf)
