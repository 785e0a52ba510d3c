import math

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qplan
from tests.support import assert_refused, results, row, table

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


@pytest.mark.parametrize(
    ("system", "name"),
    [
        ("model: M/M/2/5\nservice_time: 1", "arrival_rate"),
        ("model: M/M/2//N\nservice_time: 1\nthink_time: 9", "population"),
        ("model: M/M/1/K\nservice_time: 1\narrival_rate: 2", "capacity"),
    ],
)
def test_the_end_of_the_search_is_not_shown_as_a_limit(system, name):
    result = results(f"{system}\nsize: {{greatest: {name}, where: utilization > 10%}}\nrequire: not W > 1")
    (found,) = result.table.to_dict("records")
    assert (found[name], found["status"], found["binding"]) == (math.inf, "ok", "range")
    assert found["note"] == f"the conditions set no upper limit on {name}; give a range, or another condition"
    assert math.isnan(found["mean_response"])
    assert not result.passed


def test_an_answer_next_to_a_round_number_is_still_an_answer():
    limits = [1 / (1 - 0.7654321 * (1 + step * 1e-11)) for step in range(9)]
    size = {"greatest": "arrival_rate", "where": "W <= limit"}
    found = qplan.run(
        {"model": "M/M/1", "service_time": 1, "vars": {"limit": 1}, "sweep": {"limit": limits}, "size": size}
    ).table
    assert list(found.arrival_rate) == approx([0.7654321] * 9, rel=1e-9)


def test_the_tip_of_a_short_rush_is_found_in_a_long_range():
    rush = "model: M/M/2\nservice_time: 1\narrival_schedule: [{for: 5, rate: 3}, {for: 5, rate: 1}]\n"
    peak = row(rush + "at_time: 5")["mean_in_queue"]
    size = rush + "size: {least: at_time, range: {from: 0, to: 1000}, where: Lq >= %r}"
    assert row(size % (peak * 0.9999))["at_time"] == approx(5, abs=0.001)
    assert f"cannot rise above {peak:.3g} " in row(size % 9)["note"]


def test_a_narrow_window_is_found_far_from_the_start():
    base = "model: M/M/1/K\noffered_load: 1.001\nservice_time: 1\nmetrics: {level: service_level(3000)}\n"
    scan = table(base + "sweep: {capacity: 2600..3000}")
    limit = float(scan.level.max()) - 1e-8
    assert row(base + f"size: {{least: capacity, where: level >= {limit!r}}}")["capacity"] == min(
        scan.capacity[scan.level >= limit]
    )


def test_minimize_finds_a_feasible_stretch_between_two_points_of_its_grid():
    size = "{minimize: service_rate, over: {service_rate: {from: 1, to: 1000}}, where: [utilization > 90%, L <= 20]}"
    assert row(f"model: M/M/1\narrival_rate: 3\nsize: {size}")["service_rate"] == approx(3 * 21 / 20, rel=1e-9)


def test_a_cost_without_a_value_is_not_called_infeasible():
    found = row("model: M/M/c\narrival_rate: 3\nservice_time: 1\nsize: {minimize: 1 / p_loss, over: {servers: 1..9}}")
    assert (found["status"], found["note"]) == ("error", "the cost is not finite for any feasible value of servers")


def test_a_bound_has_enough_digits_to_tell_it_from_the_limit():
    found = row("model: M/M/c\narrival_rate: 3\nservice_time: 1.0004\nsize: {least: servers, where: W < 1.0002}")
    assert "cannot fall below 1.0004 " in found["note"]


def test_a_condition_that_is_level_at_first_is_not_called_impossible_alone():
    size = "{least: capacity, where: [wait_quantile(20%) > 0, Wq < 0.7]}"
    assert row(f"model: M/M/1/K\narrival_rate: 0.9\nservice_time: 1\nsize: {size}")["note"].endswith("together")


TWO_TIERS = "model: network\nstations: {web: {servers: 4, service_time: 0.05}, db: {service_time: 0.2}}\n"


def test_a_closed_network_may_need_more_servers_than_customers():
    busy = 5 * 0.2 / (0.01 + 0.05 + 0.2)
    found = row(TWO_TIERS + "population: 5\nthink_time: 0.01\nsize: {least: db.servers, where: db.utilization < 50%}")
    assert found["db.servers"] == math.ceil(busy / 0.5)


def test_another_station_that_is_overloaded_is_named():
    found = row(TWO_TIERS + "arrival_rate: 100\nsize: {least: db.servers, where: db.utilization < 70%}")
    assert found["status"] == "infeasible"
    assert "station 'web' is overloaded" in found["note"]


def test_the_cheapest_servers_of_a_closed_network_agree_with_a_scan():
    base = yaml.safe_load(TWO_TIERS) | {"population": 40, "think_time": 1}
    base["metrics"] = {"cost": "3 * web.servers + 2 * db.servers"}
    over = {"web.servers": "1..12", "db.servers": "1..12"}
    scan = qplan.run(base | {"sweep": over}).table
    best = scan.loc[scan[scan.mean_response < 0.3].cost.idxmin()]
    found = qplan.run(base | {"size": {"minimize": "cost", "over": over, "where": "W < 0.3"}}).table.iloc[0]
    assert list(found[list(over)]) == list(best[list(over)])


@pytest.mark.parametrize(
    "size", ["least: racks, range: {from: 0.5, to: 100}", "minimize: racks, over: {racks: {from: 0.5, to: 100}}"]
)
def test_a_var_that_counts_servers_is_searched_in_whole_numbers(size):
    system = "model: M/M/c\noffered_load: 30\nservice_time: 1\nvars: {racks: 1}\nservers: 8 * racks\n"
    assert row(system + f"size: {{{size}, where: utilization <= 80%}}")["racks"] == 5


def test_a_value_that_may_be_as_small_as_one_likes_says_so():
    found = row("model: M/M/1\narrival_rate: 1\nsize: {least: service_time, where: W < 5}")
    assert (found["binding"], found["note"]) == ("range", "the conditions hold however near service_time comes to 0")


def test_a_search_without_a_guide_does_not_claim_a_proof():
    found = row("model: M/M/1\nservice_time: 1\nsize: {least: arrival_rate, where: W < 0.5 or L < 0}")
    assert found["note"] == "the search found no value of arrival_rate that meets W < 0.5 or L < 0"


def test_a_search_that_reaches_simulated_values_gives_up_early():
    system = "model: M/M/c/SJF\narrival_rate: 0.3\nservice_time: 1\nsimulation: {precision: 5%}\n"
    found = row(system + "size: {least: servers, where: W < 0.5}")
    assert found["status"] == "infeasible"
    assert "cannot fall below about" in found["note"]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_simulated_answer_is_shown_with_an_interval_that_meets_its_condition(seed):
    system = f"model: M/M/2\nservice_time: 1\nmethod: simulate\nsimulation: {{seed: {seed}, precision: 3%}}\n"
    found = row(system + "size: {greatest: arrival_rate, where: W < 2}")
    assert found["mean_response"] + found["mean_response_ci"] < 2
    assert found["arrival_rate"] == approx(math.sqrt(2), rel=0.03)


def test_a_cost_may_add_a_rate_to_a_time_once_the_time_unit_is_known():
    size = "size: {minimize: 2 * service_rate + 50 * W, over: {service_rate: {from: 1/min, to: 100/min}}}"
    text = f"model: M/M/1\narrival_rate: 180/h\n{size}\n"
    assert row(text + "time_unit: min")["service_rate"] == approx(3 + 5, rel=1e-9)
    assert_refused(text, 3, "time_unit")


def test_unlimited_servers_leave_one_capacity_to_try():
    found = row("model: M/M/inf/K\noffered_load: 1\nservice_time: 1\nsize: {least: capacity, where: p_wait > 0.5}")
    assert found["status"] == "infeasible"
