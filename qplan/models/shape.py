"""The shape of a distribution of times, apart from its mean."""

from dataclasses import dataclass
from typing import Literal

from qplan.models.arrays import Array

Family = Literal[
    "exponential",
    "deterministic",
    "erlang",
    "balanced_hyperexponential",
    "gamma",
    "lognormal",
    "weibull",
    "pareto",
    "uniform",
    "hyperexponential",
    "discrete",
    "phase_type",
]


@dataclass(frozen=True, eq=False)
class Shape:
    """With a run's mean and squared coefficient of variation (scv), this fixes a distribution.

    The families up to `uniform` need nothing more: an Erlang has 1 / scv phases, and a uniform spans
    mean × (1 ± √(3 scv)). The others hold arrays, scaled to a mean of 1. Measured samples are `discrete`.
    """

    family: Family
    probabilities: Array | None = None
    """Of each branch, value or initial phase."""
    values: Array | None = None
    """The mean of each branch; the sorted values; or the sub-generator matrix."""
    assumed: bool = False
    """The user gave only a mean, and perhaps a cv: the family was our choice."""
    cv_assumed: bool = False
    """Not even a cv was given, as the usual figures of this model do not depend on it; we took 1."""


EXPONENTIAL = Shape("exponential")

_ASSUMED_NAMES: dict[Family, str] = {
    "gamma": "gamma",
    "balanced_hyperexponential": "hyperexponential with balanced means",
    "uniform": "uniform from 0 to twice the mean",
}


def assumed_name(shape: Shape) -> str:
    return "exponential" if shape.cv_assumed else _ASSUMED_NAMES[shape.family]
