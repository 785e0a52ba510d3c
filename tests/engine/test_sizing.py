import math

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qplan
from tests.support import row, table

LOADS = [0.3, 0.8, 0.97, 1.0, 1.3]
# Each name with its model, and conditions of which some get easier and some harder as it grows.
PROBLEMS = {
    "capacity": ({"model": "M/M/1/K"}, 1, ["p_loss <", "mean_wait <", "utilization >", "mean_in_system <"]),
    "servers": ({"model": "M/M/c"}, 12, ["mean_wait <", "utilization >", "p_wait <", "mean_in_system >"]),
    "waiting_room": ({"model": "M/M/3/K+M", "patience": 9}, 3, ["p_loss <", "p_abandon <", "throughput >"]),
}
SCANNED = 70


@settings(max_examples=60)
@given(st.data(), st.sampled_from(sorted(PROBLEMS)), st.sampled_from(["least", "greatest"]), st.booleans())
def test_sizing_agrees_with_a_scan_of_every_candidate(data, name, goal, stated):
    keys, scale, conditions = PROBLEMS[name]
    base = {**keys, "service_time": 1, "sweep": {"offered_load": [scale * load for load in LOADS]}}
    scan = qplan.run({**base, "sweep": {**base["sweep"], name: f"1..{SCANNED}"}}).table
    holds, where = scan.status == "ok", []
    for condition in data.draw(st.lists(st.sampled_from(conditions), min_size=1, max_size=3, unique=True)):
        metric, operator = condition.split()
        values = scan[metric][scan.status == "ok"]
        limit = float(values.iloc[data.draw(st.integers(0, len(values) - 1))]) * 1.00001
        where.append(f"{condition} {limit!r}")
        holds &= scan[metric] < limit if operator == "<" else scan[metric] > limit
    size = {goal: name, "where": where, "range": f"1..{SCANNED}"}
    if not stated:
        size = {goal: name, "where": [*where, f"{name} >= 1", f"{name} <= {SCANNED}"]}
    found = qplan.run({**base, "size": size}).table
    groups = scan[name].where(holds).groupby(scan.offered_load, sort=False)
    expected = groups.min() if goal == "least" else groups.max()
    np.testing.assert_array_equal(found[name], expected)
    assert list(found.status) == ["infeasible" if math.isnan(value) else "ok" for value in expected]


def test_the_gateway_needs_ten_buffers():
    found = row(
        "model: M/M/1/K\narrival_rate: 125/s\nservice_time: 2 ms\nsize: {least: capacity, where: p_loss < 1e-6}"
    )
    assert (found["capacity"], found["binding"]) == (10, "p_loss < 1e-6")
    assert found["p_loss"] == approx(0.75 * 0.25**10 / (1 - 0.25**11), rel=1e-12)


def test_a_whole_range_is_scanned_even_if_the_condition_turns():
    text = "model: M/M/c\noffered_load: 1\nservice_time: 1\nsize: {%s: servers, range: 1..900, where: servers == 37 or servers == 411}"
    assert [row(text % goal)["servers"] for goal in ("least", "greatest")] == [37, 411]


def test_a_narrow_window_is_found_without_a_range():
    base = "model: M/M/1/K\noffered_load: 1.02\nservice_time: 1\nmetrics: {level: service_level(100)}\n"
    scan = table(base + "sweep: {capacity: 1..200}")
    found = row(base + f"size: {{least: capacity, where: level >= {float(scan.level.max())!r}}}")
    assert found["capacity"] == scan.capacity[scan.level.idxmax()]


@pytest.mark.parametrize(
    ("size", "name", "expected"),
    [
        ("greatest: arrival_rate, where: mean_response <= 0.7", "arrival_rate", 4 - 1 / 0.7),
        ("least: arrival_rate, where: [L >= 30, L <= 30.001]", "arrival_rate", 4 * 30 / 31),
        ("least: service_rate, where: p_response_over(1) <= 1e-9", "service_rate", 3 + math.log(1e9)),
        ("greatest: service_time, where: L <= 1e-12", "service_time", 1e-12 / (1 + 1e-12) / 3),
        ("least: interarrival_time, where: L < 7", "interarrival_time", 8 / 7 / 4),
    ],
)
def test_real_values_are_found_to_nine_digits_on_the_safe_side(size, name, expected):
    where = size.partition("where: ")[2]
    result = qplan.run(
        {
            "model": "M/M/1",
            "arrival_rate": 3,
            "service_rate": 4,
            "size": _flow(size),
            "require": _flow(f"x: {where}")["x"],
        }
    )
    assert result.table[name][0] == approx(expected, rel=1e-9)
    assert result.passed


def _flow(text):

    return yaml.safe_load(f"{{{text}}}")


def test_a_round_answer_is_given_round():
    assert (
        row("model: M/M/1\nservice_rate: 500\nsize: {greatest: arrival_rate, where: utilization <= 80%}")[
            "arrival_rate"
        ]
        == 400
    )


def test_a_real_var_may_be_negative():
    text = "model: M/M/1\nservice_rate: 4\narrival_rate: 3 * (1 + growth)\nvars: {growth: 0}\n"
    found = row(text + "size: {greatest: growth, range: {from: -100%, to: 100%}, where: L <= 1}")
    assert found["growth"] == approx(-1 / 3, rel=1e-9)


@pytest.mark.parametrize(
    ("size", "servers", "binding"),
    [
        ("{least: servers, where: [mean_wait < 100, utilization <= 50%]}", 9, "utilization <= 50%"),
        ("{least: servers, where: mean_wait < 100}", 5, "stability"),
        ("{least: servers, range: 7..9, where: mean_wait < 100}", 7, "range"),
        ("{greatest: servers, where: utilization >= 50%}", 8, "utilization >= 50%"),
        ("{minimize: servers, over: {servers: 1..9}}", 5, "stability"),
        ("{minimize: servers, over: {servers: 1..20}, where: utilization <= 50%}", 9, "utilization <= 50%"),
        ("{minimize: L, over: {servers: 1..9}}", 9, "range"),
    ],
)
def test_binding_names_what_stops_the_next_step(size, servers, binding):
    found = row(f"model: M/M/c\noffered_load: 4.2\nservice_time: 1\nsize: {size}")
    assert (found["servers"], found["binding"]) == (servers, binding)


def test_fractional_servers_follows_the_last_condition_to_hold():
    text = "model: M/M/c\noffered_load: 4.2\nservice_time: 1\nmetrics: {paid: 2 * fractional_servers}\nsize: {least: servers, where: %s}"
    found = row(text % "[utilization <= 52%, utilization <= 50%]")
    assert found["fractional_servers"] == approx(8 + (4.2 / 8 - 0.5) / (4.2 / 8 - 4.2 / 9))
    assert (found["binding"], found["paid"]) == ("utilization <= 50%", 2 * found["fractional_servers"])
    assert row(text % "L < 100")["fractional_servers"] == 5


@pytest.mark.parametrize("model", ["M/M/c", "M/M/c/c", "M/D/c/SJF"])
def test_no_arrivals_need_no_servers(model):
    found = row(
        f"model: {model}\narrival_rate: 0\nservice_time: 0\nsize: {{least: servers, where: service_level(1) >= 80%}}"
    )
    assert (found["servers"], found["status"], found["fractional_servers"]) == (0, "ok", 0)


@pytest.mark.parametrize(
    ("model", "size", "note"),
    [
        (
            "M/M/1/K",
            "{least: capacity, where: p_loss < 1e-6}",
            "loss cannot fall below 16.7% at this load; add servers",
        ),
        ("M/M/c", "{least: servers, where: W < 0.5}", "mean response cannot fall below 1 for any value of servers"),
        (
            "M/M/c",
            "{least: servers, range: 1..1, where: W < 9}",
            "no value of servers in the range gives a stable system",
        ),
        (
            "M/M/2/K",
            "{least: capacity, where: [p_loss < 1e-6, Lq < 0.1]}",
            "no value of capacity meets p_loss < 1e-6 and Lq < 0.1 together",
        ),
    ],
)
def test_an_impossible_target_says_why(model, size, note):
    found = row(f"model: {model}\narrival_rate: 1.2\nservice_time: 1\nsize: {size}")
    assert (found["status"], found["note"]) == ("infeasible", note)
    assert math.isnan(found["mean_wait"])


def test_conditions_without_an_upper_limit_are_not_passed_off_as_an_answer():
    found = row("model: M/M/1/K\noffered_load: 0.5\nservice_time: 1\nsize: {greatest: capacity, where: L < 5}")
    assert (found["capacity"], found["binding"]) == (math.inf, "range")
    assert "no upper limit" in found["note"]


def test_minimize_agrees_with_a_scan_of_two_names():
    base = {"model": "M/M/c/K", "service_time": 1, "metrics": {"cost": "10 * servers + waiting_room + 300 * p_loss"}}
    loads, over = [0.5, 4, 9], {"servers": "1..15", "waiting_room": "0..12"}
    scan = qplan.run({**base, "sweep": {"offered_load": loads, **over}}).table
    best = scan.loc[scan[scan.mean_wait < 0.2].groupby("offered_load").cost.idxmin()]
    size = {"minimize": "cost", "over": over, "where": "mean_wait < 0.2"}
    found = qplan.run({**base, "sweep": {"offered_load": loads}, "size": size}).table
    assert (
        found[["servers", "waiting_room"]].to_numpy().tolist() == best[["servers", "waiting_room"]].to_numpy().tolist()
    )
    assert list(found.objective) == approx(list(best.cost))


def test_minimize_finds_the_best_service_rate_of_the_square_root_rule():
    size = "size: {minimize: 2 * service_rate + 5 * L, over: {service_rate: {from: 1, to: 100}}}"
    assert row(f"model: M/M/1\narrival_rate: 3\n{size}")["service_rate"] == approx(3 + math.sqrt(7.5), rel=1e-9)


def test_minimize_stops_at_a_condition_on_a_real_value():
    size = "size: {minimize: service_rate, over: {service_rate: {from: 1, to: 100}}, where: W <= 0.3}"
    found = row(f"model: M/M/1\narrival_rate: 3\n{size}")
    assert (found["service_rate"], found["binding"]) == (approx(3 + 1 / 0.3, rel=1e-9), "W <= 0.3")
