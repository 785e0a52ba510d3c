"""Carries the figures of a phase-type stand-in over to the real queue, with room for everyone.

Each array here holds two figures, or factors for them: the mean number waiting and the chance of waiting.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special

from qplan.models.arrays import Array
from qplan.models.distributions import Continuous, Distribution, Gamma, PhaseType, distribution
from qplan.models.distributions.quadrature import panels
from qplan.models.distributions.stand_ins import MOST_PHASES, stand_in
from qplan.models.general.answer import Answer, Run
from qplan.models.general.phase_type import UnlimitedRoom
from qplan.models.general.two_moments import TwoMoments
from qplan.models.general.walk import is_the_queue, walk
from qplan.models.shape import Shape

STATES = 320
"""Most states in a level of a stand-in."""
_GAMMA = Shape("gamma")
_SERIES_TERMS = 2**15
_SAME_VARIANCE = 1e-9
_TOO_SMALL = 1e-200


@lru_cache(maxsize=256)
def _overlap(service: Distribution) -> float:
    """∫ P(S > t)² dt."""
    times, weights = panels(
        np.append(0.0, service.edges if isinstance(service, Continuous) else service.quadrature()[0])
    )
    return float(weights @ service.survival(times) ** 2)


def _formula(run: Run, arrival_scv: float, service_scv: float, overlap: float) -> Array:
    numbers = {"arrival_scv": arrival_scv, "service_scv": service_scv, "offered_load": run.load, "servers": run.servers}
    numbers |= {"service_time": 1.0, "capacity": math.inf, "waiting_room": math.inf}
    solution = TwoMoments({name: np.array([value]) for name, value in numbers.items()}, np.array([overlap]))
    return np.append(solution.mean_in_queue, solution.p_queue)


def _fixed_service(run: Run, arrival_scv: float) -> Array | None:
    """Exact for gamma arrivals and fixed service; None if Spitzer's series is too slow.

    Each server then takes every c-th customer, so it is a single queue whose gaps are sums of c gammas.
    """
    needed = 60 * arrival_scv * run.servers / (run.servers - run.load) ** 2 + 30
    if needed > _SERIES_TERMS:
        return None
    n = np.arange(1, needed)
    shapes, work = n * run.servers / arrival_scv, n * run.load / arrival_scv
    behind = special.gammainc(shapes, work)
    waiting = run.load * behind - run.servers * special.gammainc(shapes + 1, work)
    return np.array([waiting.sum(), -math.expm1(-(behind / n).sum())])


def figures(answer: Answer) -> Array:
    return np.array([answer.mean_in_queue, answer.p_queue])


def _ratio(top: Array, bottom: Array) -> Array:
    return top / bottom if min(*top, *bottom) > _TOO_SMALL else np.ones(2)


def _error(run: Run, exact: Array) -> Array:
    """The exact figures of a run over those of the two-moment formula."""
    return _ratio(exact, _formula(run, run.arrivals.scv, run.service.scv, _overlap(run.service)))


def _for_steady_service(run: Run, other: Run, solved: Array) -> Array:
    """Moves the formula's error from that of the stand-in's service towards that of a fixed one."""
    gamma = distribution(_GAMMA, 1.0, max(run.arrivals.scv, 1 / MOST_PHASES))
    fixed = _fixed_service(run, gamma.scv)
    if fixed is None:
        return np.ones(2)
    if not isinstance(run.arrivals, Gamma) and other.arrivals.scv <= run.arrivals.scv + _SAME_VARIANCE:
        # The figures for fixed service are those of gamma arrivals, so like must be compared with like.
        assert isinstance(other.service, PhaseType)
        width = math.comb(int(run.servers) + other.service.phases - 1, int(run.servers))
        other = replace(other, arrivals=stand_in(gamma, min(STATES // width, MOST_PHASES)))
        solved = figures(UnlimitedRoom(other))
    shift = _ratio(_ratio(fixed, _formula(run, gamma.scv, 0.0, 1.0)), _error(other, solved))
    # The bulge and the power were fitted to simulations of gamma queues with cvs from 0.3 to 1.
    bulge = math.exp(0.75 * math.sqrt(run.service.scv) * max(1 - math.sqrt(gamma.scv), 0))
    return np.asarray((bulge * shift) ** ((1 - run.service.scv / other.service.scv) ** 3))


def _by_moments(run: Run, other: Run, solved: Array) -> Array:
    """The two-moment formula errs alike for a queue and its stand-in, so its ratio carries one to the other."""
    surplus, overlap = other.service.scv - run.service.scv, _overlap(run.service)
    if abs(surplus) <= _SAME_VARIANCE:
        # Moving the overlap only half way then comes closest to simulation.
        overlap = (overlap + _overlap(other.service)) / 2
    factors = _ratio(
        _formula(run, run.arrivals.scv, run.service.scv, overlap),
        _formula(run, other.arrivals.scv, other.service.scv, _overlap(other.service)),
    )
    return factors * _for_steady_service(run, other, solved) if surplus > _SAME_VARIANCE else factors


def _by_shape(run: Run, other: Run, solved: Array) -> Array | None:
    """Waits come from the shortest gaps between arrivals, of which moments say little unless they are gamma."""
    if isinstance(run.arrivals, Gamma) or run.arrivals is other.arrivals or (real := walk(run)) is None:
        return None
    if is_the_queue(run):
        return real / np.maximum(solved, _TOO_SMALL)
    between = replace(run, arrivals=other.arrivals)
    near = walk(between) if run.arrivals.scv else None  # Fixed gaps are the limit of gamma ones.
    return None if near is None else _by_moments(between, other, solved) * _ratio(real, near)


def correction(run: Run, other: Run, solved: Array) -> Array:
    if float(run.arrivals.quantile(0.0)) * run.servers / run.load >= float(run.service.quantile(1.0)):
        return np.zeros(2)  # Every service ends before its server's turn comes round again.
    factors = _by_shape(run, other, solved)
    if factors is None:
        factors = _by_moments(run, other, solved)
    return np.asarray(np.minimum(factors, [np.inf, 1 / max(solved[1], _TOO_SMALL)]))
