"""Stability, truncation and bad values of `join_probability`."""

import math

import pytest

import qplan
from tests.models.markovian.systems import assert_close, scenario, solve


def single(load, join, *figures, **more):
    return solve({"servers": 1, "load": load, "join": join, **more}, *figures)


@pytest.mark.parametrize(
    ("load", "join"),
    [
        (3, 0.5),
        (2, 0.5),
        (2 - 1e-13, 0.5),
        (2, "0.5 + 0.5 / (n + 1)"),
        (1, "(n + 1) / (n + 2)"),
        (3, "min(1, 0.01 + n / 1e5)"),
    ],
)
def test_too_little_balking_is_unstable(load, join):
    row = single(load, join, "wait_quantile(90%)")
    assert (row["status"], row["mean_wait"], row["wait_quantile(90%)"]) == ("unstable", math.inf, math.inf)


@pytest.mark.parametrize(
    "more", [{"capacity": 50}, {"patience": 1}, {"population": 40}, {"servers": math.inf}], ids=str
)
def test_any_other_limit_keeps_it_stable(more):
    assert single(3, 0.5, **more)["status"] == "ok"


@pytest.mark.parametrize("gap", [0.25, 2.0**-10, 2.0**-30])
def test_a_constant_chance_thins_the_arrivals(gap):
    expected = {"mean_in_system": (1 - gap) / gap, "p_balk": 0.5, "p_empty": gap, "mean_response": 1 / gap}
    expected |= {f"p_at_least({round(9 / gap)})": math.exp(round(9 / gap) * math.log1p(-gap))}
    expected |= {"p_response_over(100)": math.exp(-100 * gap)}
    assert_close(single(2 * (1 - gap), 0.5, *expected), expected)


def test_a_tail_that_falls_like_a_power():
    # The weights are 6 / ((n + 1)(n + 2)(n + 3)), whose sums telescope.
    expected = {"p_empty": 2 / 3, "mean_in_system": 1, "throughput": 1 / 3, "p_at_least(1000)": 2 / (1001 * 1002)}
    assert_close(single(1, "(n + 1) / (n + 4)", *expected), expected)


def test_a_steady_state_without_a_mean():
    row = single(1, "(n + 1) / (n + 3)")
    assert_close(row, {"p_empty": 0.5, "mean_in_system": math.inf})
    assert "infinite" in row["note"]


@pytest.mark.parametrize("load", [1e4, 1e7])
def test_weight_far_from_the_empty_state(load):
    expected = {"mean_in_system": load, "throughput": 1, "in_system_quantile(0.5)": load, "p_balk": 1 - 1 / load}
    assert_close(single(load, "1 / (n + 1)", *expected), expected)


def test_weight_beyond_a_deep_valley():
    # The weights fall by 1e-1000 over the first hundred states, and then double at each.
    row = single(2, "min(1, 5e-11 + floor(n / 100))", capacity=5000)
    assert_close(row, {"mean_in_system": 4999, "p_loss": 0.5})


@pytest.mark.parametrize(
    ("join", "last"), [("1 - n / 5", 5), ("0.3 - 0.1 * n", 3), ("abs(n - 4) / 4", 4), ("1 - n / 49", 49)]
)
def test_the_states_end_where_nobody_joins(join, last):
    row = single(100, join, f"p_n({last})", f"p_at_least({last + 1})")
    assert_close(row, {f"p_at_least({last + 1})": 0, "p_loss": 0})
    assert row[f"p_n({last})"] > 0.1


def test_nobody_ever_joins():
    expected = {"p_balk": 1, "p_empty": 1, "mean_wait": 0, "mean_response": 1, "service_level(5)": 0}
    assert_close(single(2, 0, *expected), expected)


@pytest.mark.parametrize(
    ("join", "state"), [("1 - n / 2.5", 3), ("0.5 + n / 1e6", 500_001), ("1 / n", 0), ("sqrt(3.5 - n) / 2", 4)]
)
def test_a_value_that_is_no_probability(join, state):
    keys = scenario(1, 0.1, join=f"one * ({join})")
    (row,) = qplan.run({**keys, "vars": {"one": 1}, "sweep": {"one": [1]}}).table.to_dict("records")
    assert row["status"] == "error"
    assert f"at n = {state}," in row["note"]


def test_a_bad_value_counts_only_where_it_can_be_reached():
    keys = scenario(1, 1, capacity=1, join="1 - n / 2.5")
    table = qplan.run({**keys, "sweep": {"capacity": [2, 3, 4]}}).table
    assert list(table["status"]) == ["ok", "ok", "error"]


def test_the_chance_may_differ_from_run_to_run():
    keys = {**scenario(1, 4, join="k / (n + 1)"), "vars": {"k": 1}, "sweep": {"k": [0.25, 1, 2, 0.5]}}
    table = qplan.run(keys).table
    assert list(table["status"]) == ["ok", "ok", "error", "ok"]
    assert list(table["mean_in_system"].dropna()) == pytest.approx([1, 4, 2], rel=1e-12)
