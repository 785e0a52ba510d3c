"""The special functions and searches that solvers of other families use too."""

import math

import mpmath
import numpy as np
import pytest

from qplan.models.markovian.erlang import FreeServers, erlang_c, room_for_loss
from qplan.models.markovian.inversion import invert_tail, least_count
from qplan.models.markovian.poisson import Tails
from qplan.models.markovian.weights import running_sum
from tests.models.markovian.oracle import precise


def column(*values):
    return np.array(values, dtype=float)


@pytest.mark.parametrize("count", [0.01, 1, 14.5, 300, 10**6])
@pytest.mark.parametrize("deviations", [-30, -5, -3.9, 0, 3.9, 5, 30])
@precise
def test_poisson_tails(count, deviations):
    mean = count * math.exp(deviations / math.sqrt(count + 4))
    tails, n, x = Tails(column(count), column(mean)), mpmath.mpf(count), mpmath.mpf(mean)
    log_term = n * mpmath.log(x) - x - mpmath.loggamma(n + 1)
    assert tails.log_term[0] == pytest.approx(float(log_term), abs=1e-10, rel=1e-14)
    if mean <= count:
        ratio = mpmath.hyp1f1(1, n + 1, x, maxterms=10**6)
        found, expected = (tails.log_above_ratio, tails.excess), (mpmath.log(ratio), x - n + n / ratio)
    else:
        ratio = mpmath.gammainc(n, x, regularized=True) / mpmath.exp(log_term)
        found, expected = (tails.log_below_ratio, tails.shortfall), (mpmath.log(ratio), n - x + n / ratio)
    np.testing.assert_allclose(np.ravel(found), [float(value) for value in expected], rtol=1e-10)


@pytest.mark.parametrize("load", [1e-3, 7, 250, 599, 601, 1e5])
@precise
def test_erlang_formulas_follow_their_recursion(load):
    losses = [mpmath.mpf(1)]
    for servers in range(1, 700):
        losses.append(load * losses[-1] / (servers + load * losses[-1]))
    servers, loss = np.arange(1.0, 700), column(*losses[1:])
    odds = FreeServers(servers, np.full(699, load)).odds
    np.testing.assert_allclose(odds / (1 + odds), loss, rtol=1e-11, atol=1e-305)
    servers, loss = servers[servers > load], loss[servers > load]
    delay = servers * loss / (servers - load * (1 - loss))
    np.testing.assert_allclose(erlang_c(servers, np.full(len(servers), load)), delay, rtol=1e-11, atol=1e-305)


def test_room_for_loss():
    loads, loss = column(0.25, 2, 2), column(0.75 * 0.25**10 / (1 - 0.25**11), 8 / 15, 0.4)
    np.testing.assert_allclose(room_for_loss(np.ones(3), loads, loss), [9, 2, np.nan])


def test_inverting_smooth_steep_and_jumping_tails():
    tails = (
        lambda t: math.exp(-t / 1e9),
        lambda t: (1 + t) ** -0.1,
        lambda t: math.erfc(min(t - 1e6, 50)) / 2,
        lambda t: 1.0 if t < 7 else 0.0,
        lambda t: 0.2,
        lambda t: 0.9,
    )

    def tail(rows, times):
        return column(*(tails[row](time) for row, time in zip(rows, times, strict=True)))

    found = invert_tail(tail, np.full(6, 0.5), tail(range(6), np.zeros(6)), np.ones(6))
    np.testing.assert_allclose(found, [1e9 * math.log(2), 1023, 1e6, 7, 0, np.inf], rtol=1e-11)


def test_least_count():
    needed = column(0, 5, 1e15, 80)
    found = least_count(lambda n: n >= needed, column(9, 0, 3, 1), column(np.inf, np.inf, np.inf, 50))
    assert list(found) == [0, 5, 1e15, 50]


def test_a_long_running_sum_does_not_drift():
    assert running_sum(np.full((1, 10**6 + 1), 0.1))[0, -1] == pytest.approx(1e5, rel=1e-15)
