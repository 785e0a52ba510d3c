import itertools
import math

import mpmath
import numpy as np
import pytest

from qplan.models.distributions import distribution
from qplan.models.distributions.quadrature import panels
from qplan.models.general.answer import Run
from qplan.models.general.single_server import solve
from qplan.models.shape import Shape
from tests.models.general.queues import Solved, close
from tests.models.general.shapes import CATALOGUE, from_arrays
from tests.support import row


@pytest.mark.parametrize(("service", "load"), [("E3", 0.1), ("H2", 0.8), ("PH", 0.999)])
def test_unlimited_room_matches_the_matrix_solution(service, load):
    expected = Solved("phase-type", "M", service, load).everything()
    assert Solved("single-server", "M", service, load).everything() == close(expected)


@pytest.mark.parametrize("load", [1e-6, 0.6, 1, 1.5, 400])
@pytest.mark.parametrize("capacity", [1, 2, 45, 700])
def test_limited_room_matches_the_matrix_solution(load, capacity):
    ours, theirs = (Solved(name, "M", "H3", load, 1, capacity) for name in ("single-server", "phase-type"))
    assert ours.plain() | ours.counts() == close(theirs.plain() | theirs.counts())


@pytest.mark.parametrize("load", [0.3, 0.9, 1.2])
def test_a_tiny_loss_matches_the_textbook_recursion_in_high_precision(load):
    with mpmath.workdps(120):
        rate = mpmath.mpf(load)
        arrive = [mpmath.exp(-rate) * rate**k / mpmath.factorial(k) for k in range(50)]
        left = [mpmath.mpf(1)]
        for j in range(49):
            left.append((left[j] - arrive[j] - sum(left[i] * arrive[j - i + 1] for i in range(1, j + 1))) / arrive[0])
        expected = float(1 - 1 / (1 / sum(left) + rate))
    assert Solved("single-server", "M", "D", load, 1, 50)("p_loss") == close(expected, rel=1e-10)


@pytest.mark.parametrize("service", CATALOGUE)
def test_the_number_present_has_the_pollaczek_khinchine_mean(service):
    solved = Solved("single-server", "M", service, 0.5, 1, 2000)
    expected = Solved("pollaczek-khinchine", "M", service, 0.5)
    # A Pareto tail is still cut short by 2000 places.
    assert solved("mean_wait") == close(expected("mean_wait"), rel=0.1 if service == "pareto" else 1e-6)


@pytest.mark.parametrize("service", ["steady gamma", "bursty gamma", "lognormal", "bursty weibull", "pareto", "U"])
def test_the_tails_have_the_pollaczek_khinchine_transform(service):
    times, load, s = distribution(CATALOGUE[service][0], 1.0, CATALOGUE[service][1]), 0.7, 0.9
    answer = solve(Run(times, times, load, 1, math.inf))
    transform = (1 - load) * s / (s - load * times.laplace_complement(s))
    t, weights = panels(answer.wait_edges(40))
    assert s * (weights * np.exp(-s * t)) @ answer.wait_over(t) == close(1 - transform, rel=1e-9)
    # Up- and downcrossings of a level balance: the wait's density is λ (P(R > t) − P(W > t)).
    before, at, after = answer.wait_over(np.array([2.6 - 1e-4, 2.6, 2.6 + 1e-4]))
    assert answer.response_over(2.6) == close(at + (before - after) / 2e-4 / load)


def test_a_far_heavy_tail_is_one_long_service():
    shape, scv = CATALOGUE["pareto"]
    expected = float(distribution(shape, 1.0, scv).excess(1e9))
    assert Solved("single-server-tails", "M", "pareto", 0.5)("p_wait_over", 1e9) == close(expected, rel=1e-6)


def erlangs_series(values, chances, load, t):
    """P(W > t) for a list of service times. Its terms alternate, which high precision can bear."""
    with mpmath.workdps(80):
        values, chances, t = [mpmath.mpf(v) for v in values], [mpmath.mpf(p) for p in chances], mpmath.mpf(t)
        chances[-1] = 1 - sum(chances[:-1])
        total = 0
        for counts in itertools.product(*(range(int(t / value) + 1) for value in values)):
            if (left := t - mpmath.fdot(counts, values)) >= 0:
                terms = ((-load * p * left) ** n / mpmath.factorial(n) for n, p in zip(counts, chances, strict=True))
                total += mpmath.exp(load * left) * mpmath.fprod(terms)
        return float(1 - (1 - load * mpmath.fdot(values, chances)) * total)


@pytest.mark.parametrize("load", [0.05, 0.8])
def test_a_list_of_sizes_holds_at_its_kinks_and_far_out(load):
    service = from_arrays("discrete", [0.7, 0.3], [1, math.pi])
    short, long = service[0].values
    solved = Solved("single-server-tails", "M", service, load)
    for t in (0.01, short, long, short + long, 2 * long, 17.3):
        assert solved("p_wait_over", t) == close(erlangs_series([short, long], [0.7, 0.3], load, t), rel=1e-6)
    waits = [erlangs_series([short, long], [0.7, 0.3], load, t) for t in (long - short, 0)]
    assert solved("p_response_over", long) == close(0.7 * waits[0] + 0.3 * waits[1], rel=1e-6)


@pytest.mark.parametrize("t", [0.5, 1, 2, 12.5])
def test_a_fixed_time_matches_erlangs_series(t):
    expected = erlangs_series([1], [1], 0.3, t)
    assert Solved("fixed-service", "M", "D", 0.3)("p_wait_over", t) == close(expected, rel=1e-10)
    assert Solved("single-server-tails", "M", "D", 0.3, 1, 80)("p_wait_over", t) == close(expected, rel=1e-10)
    nearly_fixed = (Shape("uniform"), 1e-16)
    assert Solved("single-server-tails", "M", nearly_fixed, 0.3)("p_wait_over", t) == close(expected, rel=1e-6)


def test_the_tail_of_a_short_buffer_has_its_mean():
    solved = Solved("single-server-tails", "M", "D", 1.3, 1, 4)
    t, weights = panels(np.arange(4.0))
    assert weights @ [solved("p_wait_over", each) for each in t] == close(solved("mean_wait"))
    assert solved("p_wait_over", 3) == 0


def test_a_quantile_on_a_jump_is_the_service_time_itself():
    assert Solved("fixed-service", "M", "D", 0.2)("response_quantile", 0.5) == 1


def test_a_light_tail_goes_on_past_the_longest_table():
    expected = Solved("phase-type", "M", "E2", 0.99999)("p_at_least", 500_000)
    assert Solved("single-server", "M", "E2", 0.99999)("p_at_least", 500_000) == close(expected, rel=1e-6)


def test_only_figures_that_depend_on_an_assumed_shape_say_so():
    queue = "arrival_rate: 0.7\nservice_time: 1\nservice_cv: 1.3\n"
    assert not row(queue + "model: M/G/1")["note"]
    assert not row(queue + "model: M/G/3/3")["note"]
    assert not row(queue + "model: M/G/1/9\nservice_distribution: gamma")["note"]
    assert "gamma" in row(queue + "model: M/G/1/9")["note"]
    assert "gamma" in row(queue + "model: M/G/1\nmetrics: {late: p_wait_over(3)}")["note"]
    assert "gamma" in row(queue + "model: M/G/inf\nmetrics: {late: p_response_over(3)}")["note"]


def test_a_tiny_service_level_of_a_fixed_time_keeps_its_digits():
    solved = Solved("single-server-tails", "M", "D", 3, 1, 30)
    empty, one = solved("p_n", 0), solved("p_n", 1)
    assert one < 1e-30
    assert solved("service_level", 0.4) == close(empty + (empty + one) * (math.exp(-1.8) - math.exp(-3)))
    assert solved("service_level", 2) == close(empty + one + solved("p_n", 2))


@pytest.mark.parametrize(("load", "capacity"), [(0.8, 2), (0.9, 25), (1.6, 12)])
@pytest.mark.parametrize(
    ("service", "exact"), [("H3", "phase-type"), ("E3", "phase-type"), ("D", "single-server-tails")]
)
def test_the_lattice_follows_the_tails_of_limited_room(service, exact, load, capacity):
    lattice, known = (Solved(name, "M", service, load, 1, capacity) for name in ("limited-tails", exact))
    for metric in ("p_wait_over", "p_response_over", "service_level"):
        times = (0, 0.4, 3.3, 9.5)
        assert [lattice(metric, t) for t in times] == close([known(metric, t) for t in times], rel=1e-3)


@pytest.mark.parametrize("service", ["pareto", "bursty gamma", "three sizes"])
def test_the_lattice_in_ample_room_is_the_unlimited_queue(service):
    lattice, unlimited = (
        Solved("limited-tails", "M", service, 0.2, 1, 150),
        Solved("single-server-tails", "M", service, 0.2),
    )
    assert lattice("response_quantile", 0.95) == close(unlimited("response_quantile", 0.95), rel=1e-3)
