"""The key figures of the introductory examples, against textbook formulas and brute force."""

import math
from pathlib import Path

import pytest
from pytest import approx

import qplan
from tests.models.markovian.oracle import Oracle

SCENARIOS = Path(__file__).parents[2] / "scenarios"


def rows(file, scenario=None):
    results = qplan.run(SCENARIOS / f"{file}.yaml")
    assert results.passed
    table = results.table
    return table[table["scenario"] == (scenario or file)].to_dict("records")


def least(holds, start=1):
    return next(count for count in range(start, 1000) if holds(count))


def test_gateway_overflow():
    assert rows("gateway", "overflow")[0]["overflow"] == approx(0.25**13)


def test_gateway_buffers():
    found = rows("gateway", "buffers")
    assert (found[1]["arrival_rate"], found[1]["capacity"]) == (approx(0.125), 10)
    for row in found:
        load = row["offered_load"]
        assert row["capacity"] == least(lambda k, load=load: (1 - load) * load**k / (1 - load ** (k + 1)) < 1e-6)


def test_cash_machine():
    (lunch,), (limit,) = rows("cash-machine", "lunch-hour"), rows("cash-machine", "limit")
    assert (lunch["mean_response"], lunch["long_wait"]) == approx((5, 5 / 6 / math.e))
    assert lunch["floor_space"] == least(lambda n: (5 / 6) ** (n + 1) <= 0.05)
    assert limit["utilization"] == approx(120 / 170)


def test_bank_tellers():
    assert rows("bank-tellers", "windows")[0]["p_wait"] == approx(1250 / 1900.5, rel=1e-6)
    costs = {c: 25 * c + 20 * Oracle(c, 10 / 3, capacity=200).plain["mean_in_queue"] for c in range(4, 13)}
    assert rows("bank-tellers", "cheapest")[0]["servers"] == min(costs, key=costs.get)


def test_fuel_pump():
    waits = {row["label"]: row["mean_wait"] for row in rows("fuel-pump")}
    assert waits == approx({"quiet": 5 / 3, "normal": 5, "holiday": 25})


def test_wireless_link():
    assert rows("wireless-link", "delay")[1]["mean_response"] == approx(12 / (11 - 2))
    assert rows("wireless-link", "headroom")[0]["megabits"] == approx(11 - 12 * math.log(100) / 20)


def test_terminals():
    for row in rows("terminals", "response"):
        assert row["saturation_population"] == approx(21)
        assert row["response_lower_bound"] * (1 - 1e-12) <= row["mean_response"]
        assert row["mean_response"] == approx(row["population"] / row["throughput"] - 10)
    too_many = least(lambda users: Oracle(1, 0.05, population=users).at(6)["p_response_over"] > 0.05)
    assert rows("terminals", "most-users")[0]["population"] == too_many - 1


def test_discouraged_arrivals():
    for row in rows("discouraged-arrivals"):
        load = row["offered_load"]
        assert row["mean_in_system"] == approx(load)
        assert row["lost_per_hour"] == approx(120 * (load - 1 + math.exp(-load)))


def test_barber_shop():
    assert rows("barber-shop", "options")[0]["p_loss"] == approx(5 / 8)
    chairs = least(lambda room: Oracle(2, 5 / 3, capacity=2 + room).plain["p_loss"] <= 0.1)
    assert rows("barber-shop", "chairs")[0]["waiting_room"] == chairs


def test_trunk_lines():
    found = rows("trunk-lines")
    assert len(found) == 16
    for row in found:
        lines, loss, load = 0, 1.0, row["offered_load"]
        while loss > row["grade"]:
            lines += 1
            loss = load * loss / (lines + load * loss)
        assert row["servers"] == lines


@pytest.mark.parametrize(("scenario", "patience"), [("patient-callers", None), ("callers-hang-up", 2 / 3)])
def test_call_centre(scenario, patience):
    def enough(agents):
        queue = Oracle(agents, 10, capacity=200, patience=patience)
        return queue.plain["utilization"] <= 0.85 and queue.at(1 / 9)["service_level"] >= 0.8

    found = rows("call-centre", scenario)
    agents = least(enough, 11)
    assert (found[1]["servers"], found[1]["staff"]) == (agents, math.ceil(agents / 0.7 - 1e-9))
    assert found[4]["binding"] == "utilization <= 85%"


def test_runway():
    row = rows("runway")[1]
    waits = [50 * Oracle(8, 1.8 * 1.04**month, capacity=400).plain["mean_wait"] for month in (33, 34)]
    assert (row["servers"], row["growth"], row["month"]) == (8, 0.04, 33)
    assert waits[0] < 20 <= waits[1]
