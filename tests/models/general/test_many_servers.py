import heapq
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

from qplan.models.distributions.quadrature import panels
from tests.models.general.brute_force import long_run
from tests.models.general.queues import Solved, close
from tests.support import row, table


@pytest.mark.parametrize(
    ("arrivals", "load", "servers", "capacity"),
    [
        ("E3", 0.9, 1, math.inf),
        ("PH", 0.002, 7, math.inf),
        ("H2", 59.9, 60, math.inf),
        ("H3", 3, 4, 4),
        ("E2", 2, 4, 50),
        ("E3", 50, 20, 120),
        ("E3", 2e5, 20, 300),
    ],
)
def test_exponential_service_matches_the_matrix_solution(arrivals, load, servers, capacity):
    expected = Solved("phase-type", arrivals, "M", load, servers, capacity).everything()
    assert Solved("exponential-service", arrivals, "M", load, servers, capacity).everything() == close(expected)


@pytest.mark.parametrize("arrivals", ["D", "U", "lognormal", "pareto", "three sizes", "bursty gamma"])
@pytest.mark.parametrize(("load", "capacity"), [(4.2, math.inf), (7, 11)])
def test_time_shares_add_up_to_one(arrivals, load, capacity):
    """The share of empty time is computed by itself, so this checks all the others."""
    solved = Solved("exponential-service", arrivals, "M", load, 5, capacity)
    assert solved("p_at_least", 1) == close(1 - solved("p_empty"), rel=1e-10)


def test_appointments_without_a_waiting_room_match_palms_formula():
    products = np.cumprod([1] + [math.expm1(k / 9) for k in range(1, 31)])
    expected = 1 / sum(math.comb(30, k) * products[k] for k in range(31))
    assert Solved("exponential-service", "D", "M", 9, 30, 30)("p_loss") == close(expected, rel=1e-10)


def test_appointments_at_one_server_match_lamberts_w():
    root = float(-0.9 * mpmath.lambertw(-mpmath.exp(-1 / 0.9) / 0.9).real)
    assert Solved("exponential-service", "D", "M", 0.9)("mean_wait") == close(root / (1 - root), rel=1e-10)


@pytest.mark.parametrize(("load", "servers"), [(0.5, 4), (5.1, 6), (37.35, 45), (290, 300), (100, 300)])
def test_fixed_service_matches_spitzers_series(load, servers):
    n = np.arange(1, 4000)
    behind = stats.poisson.sf(n * servers - 1, n * load)
    waiting = (load * behind - servers * stats.poisson.sf(n * servers, n * load)).sum()
    solved = Solved("fixed-service", "M", "D", load, servers)
    assert solved("mean_in_queue") == close(waiting)
    assert solved("p_wait") == close(-math.expm1(-(behind / n).sum()))


def test_fixed_service_waits_have_their_mean():
    solved = Solved("fixed-service", "M", "D", 4.5, 6)
    t, weights = panels(np.arange(0, 8, 0.5))
    assert weights @ [solved("p_wait_over", each) for each in t] == close(solved("mean_wait"))


def replay(load, servers, capacity):
    """The waits of those who join, and the arrivals, over whole cycles of a D/D/c/K in exact arithmetic."""
    cycle = 20 * servers * load.numerator * math.ceil(load)
    free, leaving, waits = [Fraction(0)] * servers, [], []
    for number in range(2 * cycle):
        now = number / load
        leaving = [time for time in leaving if time > now]
        if len(leaving) < capacity:
            start = max(now, heapq.heappop(free))
            heapq.heappush(free, start + 1)
            leaving.append(start + 1)
            waits += [start - now] * (number >= cycle)
    return waits, cycle


@pytest.mark.parametrize(
    ("load", "servers", "capacity"),
    [("5/2", 3, 9), ("3", 3, math.inf), ("7/2", 2, 2), ("3", 1, 4), ("17/5", 3, 4), ("9/2", 3, 8), ("7/3", 2, 6)],
)
def test_clockwork_matches_a_replay(load, servers, capacity):
    waits, arrivals = replay(Fraction(load), servers, capacity)
    solved = Solved("clockwork", "D", "D", float(Fraction(load)), servers, capacity)
    assert solved("p_loss") == pytest.approx(1 - len(waits) / arrivals)
    assert solved("mean_wait") == pytest.approx(float(sum(waits) / len(waits)))
    for t in set(waits):
        assert solved("p_wait_over", float(t)) == pytest.approx(np.mean([wait > t for wait in waits]))
    assert solved("wait_quantile", 0.999) == pytest.approx(float(max(waits)))


def test_think_times_matter_only_through_their_mean():
    """Five sources, each thinking for two phases of rate 2/3, share two servers and four places."""

    def moves(state):
        first, second = state
        present = 5 - first - second
        yield (first - 1, second + 1), first * 2 / 3
        yield (first + (present == 4), second - 1), second * 2 / 3
        yield (first + 1, second), min(present, 2)

    chances = long_run((5, 0), moves)
    result = row("model: E2/M/2/4/5\nthink_time: 3\nservice_time: 1")
    lost = sum(p * state[1] for state, p in chances.items() if sum(state) == 1)
    assert result["accuracy"] == "exact"
    assert result["mean_in_system"] == close(sum(p * (5 - sum(state)) for state, p in chances.items()))
    assert result["p_loss"] == close(lost / sum(p * state[1] for state, p in chances.items()))


def test_without_a_queue_only_the_mean_service_time_matters():
    solved = Solved("no-queue", "M", "H2", 2.5, 4, 4)
    assert solved.plain() | solved.counts() == close(
        (other := Solved("phase-type", "M", "H2", 2.5, 4, 4)).plain() | other.counts()
    )
    assert solved.tails() == close(other.tails())


def test_unlimited_servers_with_any_arrivals():
    result = row("model: D/U/inf\narrival_rate: 3\nservice_time: 2\nmetrics: {slow: response_quantile(90%)}")
    assert (result["mean_in_system"], result["mean_wait"], result["slow"]) == pytest.approx((6, 0, 3.6))
    assert result["accuracy"] == "exact"
    assert math.isnan(result["p_empty"])


def test_a_figure_out_of_reach_is_an_error_and_not_a_wrong_number():
    runs = table("""
        model: G/M/2
        arrival_distribution: pareto
        arrival_cv: 2
        service_time: 1
        sweep: {load_per_server: [0.3, 0.999999]}
    """)
    assert list(runs["status"]) == ["ok", "error"]
    assert "too close to 1" in runs["note"][1]
    assert math.isnan(runs["mean_wait"][1])


def test_unlimited_servers_are_empty_once_every_earlier_customer_has_left():
    gone = mpmath.quad(lambda u: mpmath.qp(mpmath.exp(-u / 2), mpmath.exp(-0.5)), [0, 1])
    assert row("model: D/M/inf\narrival_rate: 2\nservice_time: 1")["p_empty"] == close(float(gone))
    assert row("model: U/D/inf\narrival_rate: 1\nservice_time: 1")["p_empty"] == close(0.25)
