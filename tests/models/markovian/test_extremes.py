"""Arguments and inputs at the ends of their ranges."""

import math

import numpy as np
import pytest

import qplan
from tests.models.markovian.systems import assert_close, scenario, solve

KINDS = [{}, {"capacity": 9}, {"patience": 2}, {"population": 7}, {"capacity": 9, "patience": 2}, {"join": "0.8 ^ n"}]


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_arguments_at_their_ends(kind):
    zero = (
        "p_n(servers * 1.25)",
        "p_n(1e30)",
        "p_at_least(1e30)",
        "p_wait_over(inf)",
        "p_response_over(inf)",
        "wait_quantile(1e-9)",
    )
    others = (
        "p_at_least(servers * 1.25)",
        "p_at_least(3)",
        "p_n(0.1 * 3 * 10)",
        "p_n(3)",
        "p_wait_over(0)",
        "service_level(inf)",
    )
    row = solve({"servers": 2, "load": 1.5, **kind}, *zero, *others, "p_at_least(0)", "p_response_over(0)")
    served = 1 - row["p_loss"] - row.get("p_balk", 0) - row.get("p_abandon", 0)
    expected = dict.fromkeys(zero, 0) | {"p_at_least(0)": 1, "p_response_over(0)": 1, "service_level(inf)": served}
    expected |= {"p_at_least(servers * 1.25)": row["p_at_least(3)"], "p_n(0.1 * 3 * 10)": row["p_n(3)"]}
    assert_close(row, expected | {"p_wait_over(0)": row["p_wait"]})


def test_a_quantile_of_the_number_that_is_met_exactly():
    expected = {f"in_system_quantile({q})": n for q, n in ((0.5, 0), (0.75, 1), (0.875, 2), (0.876, 3))}
    assert_close(solve({"servers": 1, "load": 0.5}, *expected), expected)


@pytest.mark.parametrize("level", [1e-6, 0.5, 1 - 1e-15])
def test_quantiles_of_an_exponential_response(level):
    expected = {f"response_quantile({level})": -4 * math.log1p(-level)}
    assert_close(solve({"servers": 1, "load": 0.75}, *expected), expected)


def test_vast_room_at_a_load_of_one():
    room = 10**12
    expected = {"mean_in_system": room / 2, "p_loss": 1 / (room + 1), f"p_wait_over({room / 4})": 0.75}
    expected |= {"response_quantile(50%)": room / 2, "service_level(9)": 10 / (room + 1)}
    assert_close(solve({"servers": 1, "load": 1, "capacity": room}, *expected), expected)


def test_too_many_states_is_an_error_that_names_the_limit():
    row = solve({"servers": 1, "load": 1, "capacity": 1e12, "patience": 1e15})
    assert row["status"] == "error"
    assert "20,000,000 states" in row["note"]


@pytest.mark.parametrize(
    "kind", ["plain", "room", "patience", "population", "room patience", "population room patience"]
)
def test_wild_inputs_give_sound_numbers(kind):
    chance = np.random.default_rng(1)

    def spread(decades):
        return float(10 ** (chance.uniform(-1, 1) ** 3 * decades))

    def case():
        servers, load = math.ceil(spread(6)), spread(30)
        population = math.ceil(10 * spread(4)) if "population" in kind else None
        keys = scenario(
            servers,
            servers * (min(load, 1 - 1e-11) if kind == "plain" else load) / (population or 1),
            servers + math.floor(spread(12 if kind == "room" else 4)) if "room" in kind else None,
            population,
            spread(9) if "patience" in kind else None,
        )
        return keys | {"t": spread(30)}

    cases = [case() for _ in range(150)]
    (model,) = {keys.pop("model") for keys in cases}
    shares = {name: f"{name}(t)" for name in ("p_wait_over", "p_response_over", "service_level")}
    shares = {
        f"share{place}": text for place, text in enumerate([*shares.values(), "p_at_least(servers + 1)", "p_wait"])
    }
    metrics = shares | {"wait": "wait_quantile(99%)", "response": "response_quantile(99%)"}
    table = qplan.run({"model": model, "vars": {"t": 1}, "cases": cases, "metrics": metrics}).table
    assert (table["status"] == "ok").all()
    figures = table.loc[:, "utilization":"response"].to_numpy(float)
    assert np.isfinite(figures).all()
    assert not np.signbit(figures).any()
    assert (table[list(shares)] <= 1).all(axis=None)
    assert (table["wait"] <= table["response"] * (1 + 1e-9)).all()
    assert (table["share0"] <= table["share1"] * (1 + 1e-9) + 1e-300).all()
