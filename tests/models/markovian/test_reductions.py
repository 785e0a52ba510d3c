"""Solvers that share no formulas must agree where their models coincide, also at sizes beyond brute force."""

import math

import numpy as np
import pytest

import qplan
from tests.models.markovian.systems import assert_close, scenario, solve

PLAIN = ("utilization", "throughput", "p_empty", "p_loss", "p_wait", "mean_in_system", "mean_in_queue", "mean_wait")
QUANTILES = [f"{what}_quantile({q})" for what in ("wait", "response", "in_system") for q in (0.3, 1 - 1.3e-9)]


def assert_alike(system, change):
    first = solve(system, *QUANTILES)
    times = (first["mean_wait"] * 1e-9, first["mean_wait"] * 0.95, first[QUANTILES[1]] * 1.1, first[QUANTILES[3]] * 2)
    tails = [f"{name}({time})" for name in ("p_wait_over", "p_response_over", "service_level") for time in times]
    figures = [*PLAIN, *QUANTILES, *tails, f"p_at_least({first[QUANTILES[5]]})"]
    one, other = solve(system, *figures), solve(system | change, *figures)
    assert one["solver"] != other["solver"]
    assert_close(one, {figure: other[figure] for figure in figures})


@pytest.mark.parametrize(("servers", "load"), [(1, 0.999), (2, 1), (50, 49), (50, 49 + 1e-9), (10**6, 999_000)])
@pytest.mark.parametrize(
    "change", [{"capacity": math.inf}, {"capacity": 1e15}, {"patience": 1e30}, {"join": 1}], ids=str
)
def test_unlimited_queue(servers, load, change):
    assert_alike({"servers": servers, "load": load}, change)


@pytest.mark.parametrize(("servers", "room"), [(1, 5000), (2, 5000), (10**6, 20_000)])
@pytest.mark.parametrize("load", [0.5, 0.9999, 1 - 1e-9, 1, 1 + 1e-9, 1.0001, 1.02, 3])
def test_limited_room_is_endless_patience(servers, room, load):
    assert_alike({"servers": servers, "load": servers * load, "capacity": servers + room}, {"patience": 1e30})


@pytest.mark.parametrize(("servers", "patience"), [(1, 3000), (2, 0.01), (400, 50), (10**6, 2)])
@pytest.mark.parametrize("load", [0.99, 1, 1.003, 2])
def test_erlang_a_is_unlimited_room(servers, patience, load):
    assert_alike({"servers": servers, "load": servers * load, "patience": patience}, {"capacity": math.inf})


def test_patience_equal_to_service_gives_a_poisson_number():
    row = solve({"servers": 10, "load": 1000, "patience": 1}, "p_response_over(2)", "p_n(1000)")
    term = math.exp(1000 * math.log(1000) - 1000 - math.lgamma(1001))
    assert_close(row, {"mean_in_system": 1000, "p_response_over(2)": math.exp(-2), "p_n(1000)": term})


def test_a_population_is_balking_in_proportion_to_the_number_present():
    figures = ("p_wait", "mean_wait", "throughput", "response_quantile(99%)")
    sources = solve({"servers": 4, "load": 0.01, "population": 500}, *figures)
    balking = solve({"servers": 4, "load": 5, "join": "1 - n / 500"}, *figures)
    assert_close(balking, {figure: sources[figure] for figure in figures})


@pytest.mark.parametrize("discipline", ["LIFO", "SIRO"])
def test_the_order_of_service_changes_waits_but_not_means(discipline):
    keys = {"servers": 2, "offered_load": 1.5, "service_time": 1, "metrics": {"late": "p_wait_over(10)"}}
    fifo, other = (qplan.solve(model, **keys).iloc[0] for model in ("M/M/c", f"M/M/c/{discipline}"))
    assert other["mean_wait"] == pytest.approx(fifo["mean_wait"], rel=1e-12)
    assert other["late"] > 2 * fifo["late"]


@pytest.mark.parametrize(
    "system",
    [
        {},
        {"capacity": 900},
        {"patience": 2},
        {"population": 2500},
        {"capacity": 900, "patience": 2},
        {"join": "1 / (1 + n / 900)"},
    ],
    ids=str,
)
def test_a_run_does_not_depend_on_its_batch(system):
    load = 1e-3 if "population" in system else 2.5
    metrics = {"a": "response_quantile(99%)", "b": "service_level(0.1)", "c": "in_system_quantile(90%)"}
    keys = {**scenario(None, load, **system), "metrics": metrics}
    servers = [3, 4, 9, 255, 256, 700]
    together = qplan.run({**keys, "sweep": {"servers": servers}}).table[[*PLAIN, *metrics]]
    alone = [qplan.run({**keys, "servers": count}).table[[*PLAIN, *metrics]].iloc[0] for count in servers]
    np.testing.assert_array_equal(together.to_numpy(float), np.array(alone, dtype=float))
