import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import linalg, sparse

from qplan.models.processes.long_run import long_run, mean_time_to
from tests.models.processes.running import close, refusal, row, table

FLIP = {"a": {"b": 1}, "b": {"a": 1}}
SPLIT = {"a": {"b": 0.25, "c": 0.75}, "b": {}, "c": {}}


def chain(**keys):
    return row(model="markov-chain", **keys)


def named(matrix):
    return {f"s{i}": {f"s{j}": float(v) for j, v in enumerate(line) if v} for i, line in enumerate(matrix)}


def probabilities(found, size):
    return [found[f"s{i}.probability"] for i in range(size)]


def random_rates(size, seed, decades):
    random = np.random.default_rng(seed)
    rates = 10 ** random.uniform(-decades, 0, (size, size)) * (random.random((size, size)) < 3 / size)
    rates += np.roll(np.diag(10 ** random.uniform(-decades, 0, size)), 1, axis=1)
    np.fill_diagonal(rates, 0)
    return rates


def generator(rates):
    matrix = mpmath.matrix(rates.tolist())
    for i in range(len(rates)):
        matrix[i, i] = -sum(matrix[i, :])
    return matrix


@pytest.mark.parametrize("seed", range(3))
def test_stiff_rates_match_mpmath(seed):
    rates = random_rates(7, seed, 12)
    found = chain(rates=named(rates), initial="s0", metrics={"t": "mean_time_to(s6)"})
    moments = table(model="markov-chain", rates=named(rates), initial="s0", sweep={"at_time": [1e-3, 1e9]})
    with mpmath.workdps(120):
        q = generator(rates)
        times = mpmath.lu_solve(-q[:6, :6], mpmath.ones(6, 1))
        assert found["t"] == close(float(times[0]), 1e-12)
        for moment in moments.to_dict("records"):
            expected = mpmath.expm(q * moment["at_time"])[0, :]
            assert probabilities(moment, 7) == close([float(p) for p in expected], 1e-11)
        q[:, 0] = mpmath.ones(7, 1)
        expected = mpmath.lu_solve(q.T, mpmath.eye(7)[:, 0])
        assert probabilities(found, 7) == close([float(p) for p in expected], 1e-12)


def test_steps_match_exact_fractions():
    rows = {"a": {"a": "1/3", "b": "2/3"}, "b": {"a": "1/7", "b": "6/7"}}
    steps = [0, 1, 5, 30]
    found = table(model="markov-chain", probabilities=rows, initial="a", sweep={"steps": [*steps, 10**15]})
    limit = Fraction(3, 17)
    expected = [limit + (1 - limit) * Fraction(4, 21) ** k for k in steps]
    assert list(found["a.probability"]) == close([*map(float, expected), 3 / 17], 1e-13)


def test_a_rare_step_is_not_lost_in_rounding():
    rows = {"up": {"up": "1 - 1e-14", "down": 1e-14}, "down": {}}
    found = chain(probabilities=rows, initial="up", steps=10**14, metrics={"t": "mean_time_to(down)"})
    assert found["up.probability"] == close(math.exp(-1))
    assert found["t"] == close(1e14)


def test_a_periodic_chain_gives_time_averages():
    found = chain(probabilities=FLIP)
    assert found["a.probability"] == 0.5
    assert "period 2" in found["note"]
    assert chain(probabilities=FLIP, initial="a", steps=10**15 + 1)["b.probability"] == 1


def test_a_reducible_chain_uses_its_start():
    found = chain(probabilities=SPLIT, initial={"a": 0.8, "b": 0.2}, metrics={"t": "mean_time_to(b)"})
    assert [found[f"{state}.probability"] for state in "abc"] == close([0, 0.4, 0.6])
    assert found["t"] == math.inf
    assert "never" in found["note"]


def test_gamblers_ruin():
    size, odds = 400, 0.52 / 0.48
    rows = {f"s{i}": {f"s{i + 1}": 0.48, f"s{i - 1}": 0.52} if 0 < i < size else {} for i in range(size + 1)}
    found = chain(probabilities=rows, initial="s20", metrics={"win": f"s{size}.probability"})
    assert found["win"] == close((odds**20 - 1) / (odds**size - 1))
    assert found["likeliest_state"] == "s0"
    assert len(found) < 15


def test_entries_may_vary_with_the_run():
    keys = {"model": "markov-chain", "vars": {"p": 0.5}, "initial": "a"}
    keys["probabilities"] = {"a": {"a": "1 - p", "b": "p"}, "b": {"a": 1}}
    assert list(table(**keys, sweep={"p": [0, 0.25, 1]})["b.probability"]) == close([0, 0.2, 0.5])
    size = {"greatest": "p", "range": {"from": 0, "to": 1}, "where": "b.probability <= 10%"}
    assert row(**keys, size=size)["p"] == close(1 / 9, 1e-8)


@pytest.mark.parametrize("ratio", [0.5, 0.999, 3.0])
def test_a_long_line_keeps_its_tiny_probabilities(ratio):
    size = 20_000
    rates = sparse.diags_array([np.full(size - 1, ratio), np.ones(size - 1)], offsets=[1, -1], format="csr")
    logs = (np.arange(size) - (size - 1) * (ratio > 1)) * math.log(ratio)
    expected = np.exp(logs) / np.exp(logs).sum()
    np.testing.assert_allclose(long_run(rates, None).probabilities, expected, rtol=1e-10, atol=1e-150)


@pytest.mark.parametrize(("half", "ratio"), [(120, 1e-4), (5000, 0.5)])
def test_two_wells_with_a_valley_too_deep_for_a_float(half, ratio):
    ups, downs = np.repeat([ratio, 1], half), np.repeat([1, ratio], half)
    rates = sparse.diags_array([ups, downs], offsets=[1, -1], format="csr")
    found = long_run(rates.toarray() if half < 150 else rates, None).probabilities
    assert [found[0], found[-1]] == close([(1 - ratio) / 2] * 2)


def test_a_state_that_is_all_but_never_left():
    """The way back to state 0 leads over 200 rungs, each climbed once in 100 tries."""
    rates = np.diag(np.full(201, 0.01), 1)
    rates[2:, 1], rates[-1, 0] = 0.99, 0.01
    assert long_run(rates, None).probabilities[1] == close(0.99)


def test_a_grid_and_a_long_walk():
    side = sparse.diags_array([np.full(39, 0.5), np.ones(39)], offsets=[1, -1])
    one = 0.5 ** np.arange(40) / (0.5 ** np.arange(40)).sum()
    found = long_run(sparse.kronsum(side, side, format="csr"), None).probabilities
    np.testing.assert_allclose(found, np.kron(one, one), rtol=1e-11)
    walk = sparse.diags_array([np.ones(4999), np.ones(4999)], offsets=[1, -1], format="csr")
    assert mean_time_to(walk, np.eye(1, 5000)[0], 4999) == close(4999 * 5000 / 2)


@pytest.mark.parametrize("continuous", [True, False])
def test_a_large_chain_at_a_moment(continuous):
    rates = random_rates(320, 1, 1)
    metrics = {"p": "s5.probability"}
    if continuous:
        keys, key, moments = {"rates": named(rates)}, "at_time", [0, 6, 500, 1e7]
        expected = [linalg.expm((rates - np.diag(rates.sum(axis=1))) * min(time, 1e3))[0, 5] for time in moments]
    else:
        rates /= rates.sum(axis=1, keepdims=True)
        keys, key, moments = {"probabilities": named(rates)}, "steps", [0, 9, 700, 10**7]
        expected = [np.linalg.matrix_power(rates, min(steps, 2000))[0, 5] for steps in moments]
    found = table(model="markov-chain", **keys, initial="s0", sweep={key: moments}, metrics=metrics)
    assert list(found["p"]) == close(expected)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"probabilities": {"a": {"a": 0.5, "b": 0.4}, "b": {}}}, "from 'a' sum to 0.9, not 1"),
        ({"probabilities": {"a": {"a": 1.5, "b": -0.5}, "b": {}}}, "from 'a' to 'b' is negative"),
        ({"probabilities": {"a": {"done": 1}}}, "state 'done' has no row"),
        ({"probabilities": SPLIT}, "give 'initial'"),
        ({"probabilities": FLIP, "steps": 3}, "needs 'initial'"),
        ({"probabilities": FLIP, "metrics": {"t": "mean_time_to(b)"}}, "needs 'initial'"),
        ({"probabilities": FLIP, "initial": "z"}, "no state 'z'"),
        ({"probabilities": FLIP, "initial": {"a": 0.7}}, "sum to 0.7"),
        ({"probabilities": FLIP, "initial": "a", "at_time": 1}, "use 'steps'"),
        ({"rates": FLIP, "initial": "a", "steps": 1}, "use 'at_time'"),
        ({"rates": {"a": {"a": -2, "b": 1}, "b": {}}}, "diagonal"),
        ({"probabilities": {"{a}": {"{a}": "p"}}, "vars": {"p": 1}, "sweep": {"p": [1, 0.5]}}, "'{a}' sum to 0.5"),
        ({"rates": {"a": {"b": "p"}, "b": {"a": 1}}, "vars": {"p": 1}, "sweep": {"p": [1, -1]}}, "is negative"),
        ({}, "needs its transitions"),
    ],
)
def test_mistakes_are_named(keys, words):
    assert words in refusal(model="markov-chain", **keys)
