"""Single runs against values known from theory."""

import math

import numpy as np
import pytest

from qplan.models.shape import Shape
from qplan.models.solver import Status
from tests.models.simulation.systems import Simulated

FIXED = {"arrival_scv": 0, "service_scv": 0}


def test_the_number_present_is_geometric_in_mm1():
    run = Simulated(("p_n", 2), ("p_at_least", 3), ("in_system_quantile", 0.9), arrival_rate=0.6)
    assert run.agrees(("p_n", 2), 0.4 * 0.6**2)
    assert run.agrees(("p_at_least", 3), 0.6**3)
    assert run["in_system_quantile", 0.9] == (4, 0)
    assert run.agrees("p_empty", 0.4)


def test_thousands_of_servers_fill_up_before_anything_is_measured():
    run = Simulated(("in_system_quantile", 0.5), arrival_rate=3000, servers=math.inf, precision=0.01)
    assert run.agrees("mean_in_system", 3000, within=0.003)
    assert run.agrees(("in_system_quantile", 0.5), 3000, within=0.01)
    assert run["utilization"] == run["p_wait"] == (0, 0)


def test_a_large_buffer_fills_up_before_anything_is_measured():
    assert Simulated(arrival_rate=1.25, capacity=20_000).agrees("mean_in_system", 20_000 - 4, within=0.02)


def test_random_order_has_the_second_moment_that_theory_gives():
    """E[W²] under SIRO is that under FIFO over 1 − ρ/2; it is twice the integral of t P(W > t)."""
    times, weights = np.polynomial.laguerre.laggauss(10)
    asked = [("p_wait_over", 2 * time) for time in times]
    run = Simulated(*asked, arrival_rate=0.5, discipline="SIRO", max_customers=1_000_000)
    tails = np.array([run[key][0] for key in asked])
    assert 8 * np.sum(weights * np.exp(times) * times * tails) == pytest.approx(4 / 0.75, rel=0.05)


def test_customers_who_are_passed_over_for_good_still_count_in_the_mean():
    run = Simulated(arrival_rate=2, capacity=60, discipline="LIFO")
    assert run.agrees("mean_response", 59)


def test_a_fixed_service_time_is_found_exactly_among_the_responses():
    run = Simulated(
        ("response_quantile", 0.4), ("p_response_over", 0.3), arrival_rate=1, service_time=0.3, service_scv=0
    )
    assert run["response_quantile", 0.4] == (0.3, 0)
    assert run.agrees(("p_response_over", 0.3), 0.3)


def test_service_starts_at_once_under_sharing_although_there_is_a_wait():
    run = Simulated(("service_level", 0), arrival_rate=0.5, discipline="PS", service_scv=0.5)
    assert run["service_level", 0] == (1, 0)
    assert run.agrees("mean_wait", 1)


def test_the_clock_keeps_its_digits_when_arrivals_are_ages_apart():
    for discipline in ("FIFO", "LIFO"):
        run = Simulated(arrival_rate=1e-14, service_time=0.7, service_scv=0, discipline=discipline)
        assert run["mean_response"][0] == pytest.approx(0.7, rel=1e-9)


@pytest.mark.parametrize("discipline", ["FIFO", "PS", "SRPT"])
def test_a_departure_makes_room_for_an_arrival_at_the_same_instant(discipline):
    run = Simulated(arrival_rate=10, service_time=0.1 + 0.2, servers=3, capacity=3, discipline=discipline, **FIXED)
    assert run["p_loss"] == (0, 0)
    assert run["utilization"] == (1, 0)


def test_ties_survive_a_busy_period_that_never_ends():
    run = Simulated(("wait_quantile", 0.5), arrival_rate=10, service_time=0.7, capacity=3, precision=1e-5, **FIXED)
    assert run.agrees("mean_wait", 1.4, within=1e-4)
    assert run["wait_quantile", 0.5] == (1.4, 0)
    assert run["p_empty"] == (0, 0)


@pytest.mark.parametrize(
    ("asked", "keys"),
    [
        ("p_loss", {}),
        ("p_wait", {"servers": 2, "capacity": 2}),
        (("wait_quantile", 0.999), {"servers": 2, "capacity": 1, "routing": "random"}),
        (("p_at_least", 5), {"capacity": 4}),
        (("p_wait_over", 3), {"capacity": 4, "service_scv": 0}),
        ("p_loss", {"capacity": 4, "population": 4, "think_rate": 1}),
        ("p_loss", {"capacity": 4, "joining": lambda n: 1 - n / 3}),
        ("p_balk", {"capacity": 4, "joining": lambda n: 1.0 * (n < 4)}),
        ("p_abandon", {"servers": 3, "population": 3, "think_rate": 1, "patience": 1}),
        ("mean_wait", {"arrival_scv": 0, "service": Shape("uniform"), "service_scv": 1 / 3}),
    ],
)
def test_what_cannot_happen_is_an_exact_zero_and_costs_no_time(asked, keys):
    run = Simulated(asked, arrival_rate=0.5, precision=0.1, **keys)
    assert run[asked] == (0, 0)
    assert run.customers < 500_000
    assert not run.note


def test_what_was_never_seen_has_an_upper_bound():
    run = Simulated("p_loss", arrival_rate=0.5, capacity=40, max_customers=300_000)
    value, bound = run["p_loss"]
    assert value == 0
    assert 3 / 300_000 < bound < 1e-4
    assert 0.99 * 300_000 < run.customers <= 300_000
    assert "max_customers (300,000) before p_loss reached 2% precision" in run.note
    assert "p_loss: never seen" in run.note


def test_a_quantile_beyond_the_run_has_no_bound():
    run = Simulated(("response_quantile", 1 - 1e-9), arrival_rate=0.5, max_customers=100_000)
    assert run["response_quantile", 1 - 1e-9][1] == math.inf
    assert "too far out in the tail" in run.note


def test_a_run_cut_short_says_that_it_had_not_settled():
    run = Simulated(arrival_rate=0.99, max_customers=20_000)
    assert run.status == Status.OK
    assert "before the queue settled" in run.note


def test_a_figure_not_announced_is_simulated_when_asked_for():
    assert Simulated(arrival_rate=0.5).agrees(("p_wait_over", 2), 0.5 / math.e)


def test_a_clear_side_of_a_threshold_ends_the_run_early():
    for load, above in ((0.9, True), (0.995, True), (0.3, False)):
        run = Simulated("mean_wait", thresholds=[("mean_wait", 1)], arrival_rate=load, precision=0.001)
        value, half_width = run["mean_wait"]
        assert value - half_width > 1 if above else value + half_width < 1
        assert run.customers < 3_000_000


def test_a_threshold_at_the_true_value_ends_the_run_too():
    run = Simulated("mean_wait", thresholds=[("mean_wait", 1)], arrival_rate=0.5, precision=0.05)
    assert run.agrees("mean_wait", 1, within=0.05)
    assert run.customers < 1_000_000


def test_the_final_row_of_a_sizing_is_both_precise_and_as_decided_as_its_trial():
    for limit in (1.04, 5):
        keys = {"thresholds": [("mean_wait", limit)], "arrival_rate": 0.5}
        trial, final = Simulated("mean_wait", **keys), Simulated("mean_wait", sides_only=False, **keys)
        assert final.agrees("mean_wait", 1, within=0.02)
        assert sum(final["mean_wait"]) < limit
        assert final.customers >= trial.customers


def test_neighbouring_runs_share_their_random_numbers():
    low, high = (Simulated(arrival_rate=rate, max_customers=100_000, precision=1e-6) for rate in (0.7, 0.7007))
    rise = high["mean_wait"][0] - low["mean_wait"][0]
    assert rise == pytest.approx(0.0007 / 0.3**2, rel=0.2)
    assert rise < low["mean_wait"][1] / 10


def test_an_assumed_shape_is_noted():
    assert "service times are gamma" in Simulated(arrival_rate=0.2, service=Shape("gamma", assumed=True)).note


def test_a_system_too_large_to_hold_is_an_error():
    run = Simulated(population=10**9, think_rate=1e-9)
    assert run.status == Status.ERROR
    assert "too large" in run.note


@pytest.mark.parametrize(
    ("joining", "said"), [(lambda n: 1 - n / 2.5, "-0.2 at n = 3"), (lambda n: 2 + n, "2 at n = 0")]
)
def test_a_chance_of_joining_that_is_no_probability_is_an_error(joining, said):
    run = Simulated(arrival_rate=0.5, joining=joining)
    assert run.status == Status.ERROR
    assert said in run.note


def test_a_run_that_is_over_before_one_service_has_not_settled():
    run = Simulated(arrival_rate=1e9, servers=2, capacity=5, max_customers=200_000)
    assert run["mean_in_system"][0] == 5
    assert "before the queue settled" in run.note


@pytest.mark.parametrize("keys", [{"arrival_rate": 1e9, "joining": lambda n: 1 / (n + 1)}, {"arrival_rate": 2}])
def test_a_system_that_is_still_filling_bounds_nothing(keys):
    run = Simulated(patience=1e6, max_customers=20_000, **keys)
    assert run["mean_wait"][1] == math.inf
    assert run["p_abandon"][1] > 0.99


def test_a_figure_that_nobody_named_is_not_left_rough_where_a_short_run_will_do():
    run = Simulated(arrival_rate=0.5, capacity=7, precision=0.01)
    assert run.agrees("p_loss", 1 / 255, within=0.07)
    assert Simulated(arrival_rate=0.5, capacity=16, precision=0.01).customers < 500_000


@pytest.mark.parametrize("keys", [{"service_time": 1e200}, {"service_time": 1e-200}, {"service_scv": 1e20}])
def test_times_that_floats_cannot_follow_are_an_error(keys):
    assert Simulated(arrival_rate=0.5, capacity=3, **keys).status == Status.ERROR
