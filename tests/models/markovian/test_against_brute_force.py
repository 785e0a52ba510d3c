"""Every metric of every kind of Markovian queue, through the public API, against mpmath."""

import itertools
import math
import random

import pytest

import qplan
from tests.models.markovian.systems import JOIN, assert_close, oracle, scenario, solve

LOADS = (1e-4, 0.6, 1 - 1e-9, 1, 1 + 1e-9, 1.02, 40)
SMALL = [
    *({"servers": c, "load": c * load} for c, load in ((1, 0.05), (2, 0.02), (20, 0.015), (300, 0.03))),
    *({"servers": c, "load": c * load, "capacity": c + 12} for c in (1, 7) for load in LOADS),
    *({"servers": 3, "load": 3 * load, "patience": 0.2} for load in LOADS),
    # The response's two stages have equal rates, or nearly.
    *({"servers": 4, "load": load, "capacity": 30} for load in (3, 3 + 1e-9, 2.99)),
    {"servers": 5, "load": 6, "capacity": 5},
    {"servers": 5, "load": 6, "capacity": 6},
    {"servers": 2, "load": 1e8, "capacity": 60},
    {"servers": 1, "load": 2, "patience": 1},
    {"servers": 2, "load": 0.01, "patience": 1e13},
    {"servers": 2, "load": 3, "patience": 1e-7},
    {"servers": 2, "load": 3, "patience": 1e13, "capacity": 20},
    {"servers": 2, "load": 1e7, "patience": 4, "capacity": 70},
    {"servers": 1, "load": 0.3, "population": 1},
    {"servers": 1, "load": 1e7, "population": 70},
    {"servers": 9, "load": 0.4, "population": 5},
    {"servers": 7, "load": 0.2, "population": 51, "capacity": 7},
    {"servers": 280, "load": 15, "population": 300},
    {"servers": math.inf, "load": 30},
    {"servers": math.inf, "load": 3, "patience": 1},
    {"servers": math.inf, "load": 0.5, "population": 9},
    {"servers": math.inf, "load": 9, "join": "1 / (n + 1)"},
]


def combinations():
    """Room, population, patience and balking, each with and without the others."""
    chance = random.Random(1)
    for limited, finite, abandons, balks in itertools.product((False, True), repeat=4):
        if finite or balks or (limited and abandons):
            servers = chance.choice((1, 2, 6))
            population = servers + chance.randint(5, 30) if finite else None
            yield {
                "servers": servers,
                "load": servers * chance.uniform(0.5, 2.5) / (population or 1),
                "capacity": servers + chance.randint(1, 12) if limited else None,
                "population": population,
                "patience": chance.uniform(0.2, 3) if abandons else None,
                "join": chance.choice(list(JOIN)) if balks else None,
            }


def label(system):
    return " ".join(f"{name}={value}" for name, value in system.items() if value is not None)


def plain_figures(truth):
    return {name: value for name, value in truth.plain.items() if value or name not in ("p_balk", "p_abandon")}


@pytest.mark.parametrize("system", [*SMALL, *combinations()], ids=label)
def test_every_metric(system):
    truth = oracle(**system)
    servers, last = min(system["servers"], 300), max(truth.law)
    expected = plain_figures(truth)
    for count in (0, 1, servers, servers + 1, last // 2, last):
        expected |= {f"p_n({count})": truth.p_n(count), f"p_at_least({count})": truth.p_at_least(count)}
    for level in (1e-20, 0.31, 0.99999):
        expected[f"in_system_quantile({level})"] = truth.in_system_quantile(level)
    pace = servers + last * float(truth.leaving)
    for time in (0, 1e-10 / pace, 20 / pace):
        expected |= {f"{name}({time})": value for name, value in truth.at(time).items()}
    assert_close(solve(system, *expected), expected)


@pytest.mark.parametrize(
    "system", [system for system in combinations() if system["capacity"]] + SMALL[4:18:2], ids=label
)
def test_quantiles_leave_the_right_tail(system):
    truth = oracle(**system)
    row = solve(system, "wait_quantile(95%)", "response_quantile(95%)")
    assert_close(row, {"p_wait": truth.plain["p_wait"]})
    assert truth.at(row["response_quantile(95%)"])["p_response_over"] == pytest.approx(0.05, rel=1e-9)
    left = truth.at(row["wait_quantile(95%)"])["p_wait_over"]
    assert left == pytest.approx(min(0.05, row["p_wait"]), rel=1e-9)


@pytest.mark.parametrize(
    ("system", "time"),
    [
        ({"servers": 2, "load": 1, "capacity": 10}, 330),
        ({"servers": 1, "load": 1, "capacity": 6}, 690),
        ({"servers": 2, "load": 0.2, "population": 8}, 340),
        ({"servers": 1, "load": 2, "capacity": 6, "patience": 2}, 440),
    ],
    ids=str,
)
def test_tails_of_time_near_the_least_float(system, time):
    expected = {f"{name}({time})": value for name, value in oracle(**system).at(time).items()}
    assert 1e-300 < expected[f"p_wait_over({time})"] < 1e-250
    assert_close(solve(system, *expected), expected)


MILLION = 10**6


@pytest.mark.parametrize(
    ("system", "first"),
    [
        ({"servers": MILLION, "load": MILLION - 5000, "capacity": MILLION + 3000}, 982_000),
        ({"servers": MILLION, "load": MILLION * (1 + 1e-9), "capacity": MILLION + 3000}, 987_000),
        ({"servers": MILLION, "load": 1.5 * MILLION, "capacity": MILLION + 300}, 999_000),
        ({"servers": MILLION, "load": 980_000}, 967_000),
        ({"servers": MILLION, "load": MILLION + 500, "patience": 0.05}, 987_000),
        ({"servers": 900_300, "load": 9, "population": MILLION}, 896_000),
        ({"servers": 3, "load": 3e-5, "population": 100_000}, 0),
    ],
    ids=str,
)
def test_large_systems(system, first):
    truth = oracle(**system, first=first)
    servers, usual = system["servers"], truth.in_system_quantile(0.5)
    expected = plain_figures(truth) | {"in_system_quantile(0.5)": usual, f"p_n({usual})": truth.p_n(usual)}
    expected[f"p_at_least({servers + 200})"] = truth.p_at_least(servers + 200)
    if "patience" not in system:
        expected[f"p_wait_over({290 / servers})"] = truth.p_wait_over(290 / servers)
    assert_close(solve(system, *expected), expected)


@pytest.mark.parametrize("system", [system for system in combinations() if system["capacity"] is None], ids=label)
def test_least_servers_is_that_of_a_scan(system):
    def enough(servers):
        return oracle(**system | {"servers": servers}).plain["p_wait"] < 0.01

    keys = scenario(**system | {"servers": None})
    (found,) = qplan.run({**keys, "size": {"least": "servers", "where": "p_wait < 1%"}}).table["servers"]
    assert found == next(filter(enough, itertools.count(1)))
