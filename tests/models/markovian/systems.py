"""One description of a queue, for qplan and for the oracle alike. The mean service time is 1."""

import math

import numpy as np

import qplan
from tests.models.markovian.oracle import Oracle

JOIN = {
    "1 / (n + 1)": lambda n: 1 / (n + 1),
    "0.8 ^ n": lambda n: 0.8**n,
    "max(0, 1 - n / 25)": lambda n: max(0, 1 - n / 25),
    "min(1, 0.001 + abs(n - 6) / 4, 400 / n ^ 2)": lambda n: min(1, 0.001 + abs(n - 6) / 4, 400 / n**2 if n else 1),
}


def scenario(servers, load, capacity=None, population=None, patience=None, join=None):
    room, sources = ("inf" if capacity is None else "K"), ("inf" if population is None else "N")
    keys = {
        "model": f"M/M/c/{room}/{sources}{'' if patience is None else '+M'}",
        "service_time": 1,
        "servers": servers,
        "offered_load" if population is None else "think_rate": load,
        "capacity": capacity,
        "population": population,
        "patience": patience,
        "join_probability": join,
    }
    return {key: value for key, value in keys.items() if value is not None}


def oracle(servers, load, capacity=None, population=None, patience=None, join=None, first=0):
    chance = JOIN[join] if join else lambda n: 1
    return Oracle(servers, load, capacity or math.inf, population, patience, chance, first)


def solve(system, *figures):
    """One result row, with a column for each figure under its own text."""
    names = {f"figure{place}": figure for place, figure in enumerate(dict.fromkeys(figures)) if "(" in figure}
    (row,) = qplan.run({**scenario(**system), "metrics": names}).table.rename(columns=names).to_dict("records")
    return row


def assert_close(row, expected, within=1e-9):
    assert row["status"] == "ok", row["note"]
    for figure, value in expected.items():
        np.testing.assert_allclose(row[figure], float(value), rtol=within, atol=1e-309, err_msg=figure)
