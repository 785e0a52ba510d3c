import itertools
import math
from fractions import Fraction

import mpmath
import pytest

from tests.models.processes.running import close, refusal, row, table

TIERS = {"web": {"servers": 4, "service_time": 0.05}, "db": {"service_time": 0.02}}
LOOP = {"start": {"web": 1}, "web": {"db": 0.8}, "db": {"web": 0.5}}


def stations(*specs):
    return {f"s{i}": {"servers": c, "service_time": str(time), "visits": v} for i, (c, time, v) in enumerate(specs)}


def mean_values(specs, think, population):
    """Load-dependent mean value analysis, which is exact in fractions. Yields throughput and numbers present."""
    marginals = [[1] for _ in specs]
    for n in range(1, population + 1):
        weights = [
            [time * visits / min(k, servers) * before[k - 1] for k in range(1, n + 1)]
            for (servers, time, visits), before in zip(specs, marginals, strict=True)
        ]
        times = [sum(k * weight for k, weight in enumerate(own, 1)) for own in weights]
        flow = n / (think + sum(times))
        marginals = [[1 - flow * sum(own), *(flow * weight for weight in own)] for own in weights]
        yield flow, [flow * time for time in times]


@pytest.mark.parametrize("think", [0, 2])
def test_a_closed_network_matches_exact_mean_value_analysis(think):
    specs = [(8, Fraction(3, 10), 1), (1, Fraction(1, 100), 3), (3, Fraction(1, 20), 2), (50, Fraction(1, 4), 1)]
    found = table(model="network", think_time=think, stations=stations(*specs), sweep={"population": "1..30"})
    for got, (flow, present) in zip(found.to_dict("records"), mean_values(specs, think, 30), strict=True):
        assert got["throughput"] == close(float(flow), 1e-12)
        assert got["mean_response"] == close(float(sum(present) / flow), 1e-12)
        assert [got[f"s{i}.mean_in_system"] for i in range(4)] == close(list(map(float, present)), 1e-12)
        assert got["throughput"] <= got["throughput_upper_bound"]
        assert got["mean_response"] >= got["response_lower_bound"] * (1 - 1e-12)


def test_ten_thousand_users_near_saturation_match_mpmath():
    users, think = 10_000, 10
    found = row(model="network", population=users, think_time=think, stations=stations((64, 0.064, 1)))
    weights = [mpmath.mpf(1)]
    for n in range(users):
        weights.append(weights[-1] * (users - n) / think * mpmath.mpf("0.064") / min(n + 1, 64))
    present = sum(n * weight for n, weight in enumerate(weights)) / sum(weights)
    assert found["mean_in_system"] == close(float(present), 1e-10)
    assert found["throughput"] == close(float((users - present) / think), 1e-10)
    assert found["saturation_population"] == close(10_064)


def test_a_saturated_network_feeds_its_other_stations_as_an_open_one():
    specs = stations((64, 0.064, 1), (64, 0.03, 2), ("inf", 0.5, 1))
    closed = row(model="network", population=10_000, think_time=1, stations=specs)
    assert (closed["bottleneck"], closed["s0.utilization"]) == ("s0", close(1))
    alone = row(model="M/M/64", arrival_rate=2000, service_time=0.03)
    assert closed["s1.mean_response"] == close(alone["mean_response"])
    assert closed["mean_in_system"] + closed["throughput"] == close(10_000)


def test_a_population_gives_the_same_figures_in_any_sweep():
    keys = {"model": "network", "think_time": 1, "stations": stations((40, 0.3, 1), (2, 0.01, 1))}
    swept = table(**keys, sweep={"population": [1, 17, 900]})
    for population, response in zip(swept["population"], swept["mean_response"], strict=True):
        assert row(**keys, population=population)["mean_response"] == response


def test_pure_delays_have_no_bottleneck():
    found = row(model="network", population=6, think_time=1, stations=stations(("inf", 2, 1)))
    assert (found["throughput"], found["mean_response"], found["s0.utilization"]) == (2, 2, 0)


def test_a_circuit_counts_rounds_at_its_start():
    routing = {"start": {"web": 1}, "web": {"web": 0.5, "db": 0.5}, "db": {"web": 1}}
    visited = {"web": TIERS["web"], "db": {**TIERS["db"], "visits": 0.5}}
    found = row(model="network", population=5, stations=TIERS, routing=routing)
    assert found["throughput"] == close(row(model="network", population=5, stations=visited)["throughput"])
    assert "one visit to 'web'" in found["note"]
    del routing["start"]
    assert row(model="network", population=5, stations=TIERS, routing=routing)["throughput"] == found["throughput"]


def test_an_open_network_is_its_stations_under_the_traffic_equations():
    found = row(model="network", arrival_rate=20, stations=TIERS, routing=LOOP, metrics={"w": "web.mean_wait"})
    web = row(model="M/M/4", arrival_rate=20 / 0.6, service_time=0.05)
    assert found["w"] == close(web["mean_wait"])
    assert found["db.mean_response"] == close(1 / (50 - 16 / 0.6))
    assert found["mean_in_system"] == close(web["mean_in_system"] + found["db.mean_in_system"])
    assert found["mean_response"] == close(found["mean_in_system"] / 20)


def test_no_arrivals_and_overload():
    idle, over = table(model="network", stations=TIERS, sweep={"arrival_rate": [0, 50]}).to_dict("records")
    assert (idle["mean_response"], idle["mean_in_system"], idle["bottleneck"]) == (close(0.07), 0, "db")
    assert (over["status"], over["mean_response"], over["db.utilization"]) == ("unstable", math.inf, 1)
    assert "'db' is overloaded" in over["note"]
    assert "'web'" not in over["note"]
    size = {"least": "db.servers", "where": "mean_response < 1"}
    assert row(model="network", stations=TIERS, arrival_rate=0, size=size)["db.servers"] == 0


def test_routing_may_vary_with_the_run():
    routing = {"start": {"web": 1}, "web": {"db": "miss"}}
    found = table(
        model="network", arrival_rate=10, stations=TIERS, routing=routing, vars={"miss": 1}, sweep={"miss": [0, 0.5]}
    )
    assert list(found["db.utilization"]) == close([0, 0.1])


@pytest.mark.parametrize("demand", [{"arrival_rate": 70}, {"population": 150, "think_time": 2}])
def test_sizing_agrees_with_a_scan(demand):
    keys = {"model": "network", "stations": TIERS, **demand}
    scan = table(**keys, sweep={"web.servers": "1..8", "db.servers": "1..5"})
    good = scan[scan["mean_response"] <= 0.09]
    over = {"web.servers": "1..8", "db.servers": "1..5"}
    best = row(
        **keys, size={"minimize": "web.servers + 3 * db.servers", "over": over, "where": "mean_response <= 0.09"}
    )
    assert best["web.servers"] + 3 * best["db.servers"] == (good["web.servers"] + 3 * good["db.servers"]).min()
    least = row(**keys, sweep={"web.servers": [8]}, size={"least": "db.servers", "where": "mean_response <= 0.09"})
    assert least["db.servers"] == good[good["web.servers"] == 8]["db.servers"].min()


def test_the_greatest_demand_is_sized():
    keys = {"model": "network", "stations": {"db": TIERS["db"]}}
    assert row(**keys, size={"greatest": "arrival_rate", "where": "mean_response <= 0.1"})["arrival_rate"] == close(40)
    users = row(**keys, think_time=1, size={"greatest": "population", "where": "mean_response <= 0.1"})["population"]
    scan = mean_values([(1, Fraction(1, 50), 1)], 1, 60)
    assert users == len(list(itertools.takewhile(lambda each: each[1][0] / each[0] <= 0.1, scan)))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"routing": {"start": {"web": 1}, "web": {"db": 1}, "db": {"web": 1}}}, "no way out"),
        ({"routing": {"start": {"web": 1}, "web": {"db": 0.5}, "db": {"db": 1}}}, "no way out of 'db'"),
        ({"routing": {"start": {"web": 1}, "web": {"db": 0.7, "web": 0.5}}}, "from 'web' sum to 1.2"),
        ({"routing": {"start": {"web": 1}, "web": {"bd": 1}}}, "no station 'bd'"),
        ({"routing": {"web": {"db": 1}}}, "'start' row"),
        ({"routing": {"start": {"web": 1}}}, "nothing is routed to station 'db'"),
        ({"routing": {**LOOP, "web": {"db": "p"}}, "vars": {"p": 1}, "sweep": {"p": [1, 2]}}, "sum to 2"),
        ({"routing": LOOP, "sweep": {"db.visits": [1, 2]}}, "already fixes the visits"),
        ({"stations": {"db": {"service_time": 1, "capacity": 5}}}, "product form"),
        ({"stations": {"db": {"service_time": 1, "service_cv": 2}}}, "exponential"),
        ({"stations": {"db": {"servers": 2}}}, "'db' needs a service_time"),
        ({"sweep": {"db.servers": [0, 1]}}, "db.servers is 0 although customers arrive"),
        ({"population": 5}, "both"),
        ({"think_time": 5}, "open network"),
    ],
)
def test_mistakes_are_named(keys, words):
    assert words in refusal(**{"model": "network", "arrival_rate": 1, "stations": TIERS, **keys})


@pytest.mark.parametrize("demand", [{"arrival_rate": 10}, {"population": 10}])
def test_work_beyond_the_range_of_floats_is_an_error_row(demand):
    found = row(model="network", stations={"db": {"service_time": 1e308, "visits": 5}}, **demand)
    assert (found["status"], found["note"]) == ("error", "the work at a station is too large to compute with")
