"""Finds the simplest shape that fits a sample of times.

Every shape keeps the sample's mean, and all but the exponential and the Erlang keep its variance too, because waits
depend on these two above all. A shape fits if its Kolmogorov-Smirnov distance and its second moment are within
chance. In a large sample any shape is rejected by chance alone, so a difference too small to matter passes too.

A lognormal's sample variance hangs on its few longest times, and is a poor guide. So a lognormal is also tried with
the variance of the logarithms, and is then held to the longest times themselves, and to its own standard error.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from qplan.models.arrays import Array

_CHANCE_DISTANCE = 1.55
"""Over √n: passed in about 999 of 1000 samples from an exponential whose mean is estimated."""
_HARMLESS_DISTANCE = 0.01
_HARMLESS_MOMENT = 0.02
_STEADY_CV = 0.02
_LONG_TAILED = 0.5
"""A squared cv."""
_TOP_RANKS, _UNLIKELY = (1, 10, 100), 1e-3
_MOST_PHASES = 50
_POINTS = 4000
_GROUPS = 24


@dataclass(frozen=True, eq=False)
class Fitted:
    name: str
    letter: str
    """In Kendall notation."""
    scv: float
    tail: Callable[[Array], Array]
    """The chance of exceeding a time, which is given in units of the mean."""
    named: str = ""
    """Its name as a `service_distribution` that goes with a cv."""
    probabilities: tuple[float, ...] = ()
    times: tuple[float, ...] = ()
    """The means of a hyperexponential's branches or the values of a discrete shape, in units of the mean."""


EXPONENTIAL = Fitted("exponential", "M", 1.0, lambda x: np.exp(-x))
DETERMINISTIC = Fitted("deterministic", "D", 0.0, lambda x: (x < 1).astype(float))


def fit_shape(sample: Array, resolution: float = 0.0, slack: float = 0.0) -> Fitted:
    """`resolution` is the step to which the times were rounded; `slack` widens both tolerances."""
    ordered = np.sort(sample) / sample.mean()
    step = resolution / sample.mean()
    scv = float(ordered.var(ddof=1))
    if scv < _STEADY_CV**2 or (step < 0.25 and np.ptp(ordered) < 1.001 * step):
        return DETERMINISTIC
    root = math.sqrt(len(ordered))
    # The standard error of the second moment, allowing for the estimated mean.
    error = float(np.std(ordered**2 - 2 * (1 + scv) * ordered)) / root
    moment_tolerance = max(3.5 * error, _HARMLESS_MOMENT * (1 + scv)) + slack + step**2 / 6
    distance_tolerance = max(_CHANCE_DISTANCE / root, _HARMLESS_DISTANCE) + slack
    by_logarithms = _lognormal_by_logarithms(ordered, scv, step) if scv > _LONG_TAILED else None
    for rivals in _candidates(ordered, scv, by_logarithms):
        distances = {
            shape: _distance(ordered, shape, step)
            for shape in rivals
            if shape is by_logarithms or abs(shape.scv - scv) <= moment_tolerance
        }
        if distances and min(distances.values()) <= distance_tolerance:
            return min(distances, key=distances.__getitem__)
    return _empirical(ordered)


def _distance(ordered: Array, shape: Fitted, step: float) -> float:
    """The largest gap between the two distributions, with each time standing for all that round to it."""
    points = np.unique(ordered[np.linspace(0, len(ordered) - 1, _POINTS).astype(int)])
    above, from_here = (1 - np.searchsorted(ordered, points, side) / len(ordered) for side in ("right", "left"))
    too_few = shape.tail(points + step / 2) - above
    too_many = from_here - shape.tail(np.maximum(points - step / 2, 0.0))
    return float(max(too_few.max(), too_many.max()))


def _candidates(ordered: Array, scv: float, by_logarithms: Fitted | None) -> Iterator[list[Fitted]]:
    """From the fewest parameters to the most."""
    yield [EXPONENTIAL]
    if 2 <= (phases := round(1 / scv)) <= _MOST_PHASES:
        yield [Fitted(f"Erlang with {phases} phases", f"E{phases}", 1 / phases, _gamma_tail(1 / phases))]
    rivals = [Fitted("gamma", "G", scv, _gamma_tail(scv), "gamma"), by_logarithms or _lognormal(scv)]
    if scv > 1:
        likelier = (1 + math.sqrt((scv - 1) / (scv + 1))) / 2
        balanced = _mixture_tail((likelier, 1 - likelier), (0.5 / likelier, 0.5 / (1 - likelier)))
        rivals.append(Fitted("hyperexponential with balanced means", "H2", scv, balanced))
    yield rivals
    if scv > 1:
        yield [_hyperexponential(ordered, scv)]


def _gamma_tail(scv: float) -> Callable[[Array], Array]:
    return lambda x: special.gammaincc(1 / scv, x / scv)


def _lognormal(scv: float) -> Fitted:
    sigma = math.sqrt(math.log1p(scv))
    return Fitted(
        "lognormal", "G", scv, lambda x: special.ndtr(-np.log(np.maximum(x, 1e-300)) / sigma - sigma / 2), "lognormal"
    )


def _lognormal_by_logarithms(ordered: Array, scv: float, step: float) -> Fitted | None:
    """None if the longest times are too long for it, or too short, as they are under a timeout."""
    if not (shortest := max(float(ordered[0]), step / 4)):
        return None
    shape = _lognormal(math.expm1(min(float(np.log(np.maximum(ordered, shortest)).var(ddof=1)), 50.0)))
    moment = 1 + shape.scv
    if abs(shape.scv - scv) > moment * max(3.5 * math.sqrt((moment**4 - 1) / len(ordered)), _HARMLESS_MOMENT):
        return None
    ranks = np.array([rank for rank in _TOP_RANKS if rank <= max(len(ordered) / 20, 1)])
    # The count expected beyond the k-th longest time has a gamma distribution of shape k.
    chances = special.gammainc(ranks, len(ordered) * shape.tail(ordered[-ranks]))
    return shape if (np.minimum(chances, 1 - chances) > _UNLIKELY).all() else None


def _mixture_tail(probabilities: tuple[float, ...], means: tuple[float, ...]) -> Callable[[Array], Array]:
    return lambda x: np.exp(-np.divide.outer(x, means)) @ np.array(probabilities)


def _hyperexponential(ordered: Array, scv: float) -> Fitted:
    """Two moments leave one parameter free, the shorter mean, which is chosen by maximum likelihood."""
    from scipy.optimize import minimize_scalar

    points = ordered[((np.arange(_POINTS) + 0.5) * len(ordered) / _POINTS).astype(int)]

    def branches(short: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
        long = 1 + (scv - 1) / (2 * (1 - short))
        return ((long - 1) / (long - short), (1 - short) / (long - short)), (short, long)

    def surprise(short: float) -> float:
        probabilities, means = map(np.array, branches(short))
        return -float(special.logsumexp(-np.divide.outer(points, means), axis=1, b=probabilities / means).sum())

    probabilities, means = branches(float(minimize_scalar(surprise, bounds=(1e-3, 1 - 1e-3), method="bounded").x))
    return Fitted("hyperexponential", "H2", scv, _mixture_tail(probabilities, means), "", probabilities, means)


def _empirical(ordered: Array) -> Fitted:
    """The sample in a few dozen groups, each at its own mean, and finest in the tail, where the variance lies."""
    firsts = np.flatnonzero(np.diff(ordered, prepend=-1.0))
    if len(firsts) > 2 * _GROUPS:
        shares = np.arange(_GROUPS) / _GROUPS
        by_count = (shares * len(ordered)).astype(int)
        by_square = np.searchsorted(np.cumsum(ordered**2), shares * (ordered**2).sum(), side="right")
        by_size = np.searchsorted(ordered, shares[::2] * ordered[-1])
        firsts = np.unique(np.searchsorted(ordered, ordered[np.concatenate([by_count, by_square, by_size])]))
    counts = np.diff(firsts, append=len(ordered))
    values, probabilities = np.add.reduceat(ordered, firsts) / counts, counts / len(ordered)
    scv = float(probabilities @ values**2 - 1)
    return Fitted(
        "empirical",
        "G",
        scv,
        lambda x: np.less.outer(x, values) @ probabilities,
        "",
        tuple(probabilities),
        tuple(values),
    )
