"""A shape of every family, with its scv."""

import numpy as np

from qplan.models.distributions import mean_and_scv
from qplan.models.shape import Shape


def from_arrays(family, probabilities, values):
    probabilities, values = np.array(probabilities, dtype=float), np.array(values, dtype=float)
    mean, scv = mean_and_scv(family, probabilities, values)
    return Shape(family, probabilities, values * mean if family == "phase_type" else values / mean), scv


CATALOGUE = {
    "M": (Shape("exponential"), 1.0),
    "D": (Shape("deterministic"), 0.0),
    "E2": (Shape("erlang"), 1 / 2),
    "E3": (Shape("erlang"), 1 / 3),
    "H2": (Shape("balanced_hyperexponential"), 4.0),
    "H3": from_arrays("hyperexponential", [0.6, 0.3, 0.1], [0.5, 1, 5]),
    "PH": from_arrays("phase_type", [0.7, 0.3, 0], [[-3, 1, 1], [0.5, -2, 1], [0.2, 0, -0.6]]),
    "steady gamma": (Shape("gamma"), 0.09),
    "bursty gamma": (Shape("gamma"), 6.0),
    "lognormal": (Shape("lognormal"), 2.0),
    "steady weibull": (Shape("weibull"), 0.2),
    "bursty weibull": (Shape("weibull"), 3.0),
    "pareto": (Shape("pareto"), 1.5),
    "U": (Shape("uniform"), 1 / 3),
    "narrow U": (Shape("uniform"), 0.03),
    "three sizes": from_arrays("discrete", [0.55, 0.15, 0.3], [64, 576, 1500]),
    "samples": from_arrays("discrete", np.full(300, 1 / 300), np.sort(np.random.default_rng(5).lognormal(size=300))),
}
