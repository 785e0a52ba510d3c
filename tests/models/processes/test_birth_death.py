import math

import mpmath
import pytest

from tests.models.processes.running import close, refusal, row, table


def process(birth, death, **more):
    return row(model="birth-death", birth_rate=birth, death_rate=death, **more)


@pytest.mark.parametrize(
    ("birth", "death", "expected"),
    [
        ("1", "1", "null_recurrent"),
        ("1 - 1e-13", "1", "null_recurrent"),
        ("1 - 1e-10", "1", "ergodic"),
        ("1 + 1e-10", "1", "transient"),
        ("1", "0", "transient"),
        ("(n + 1) / (n + 2)", "1", "null_recurrent"),
        ("(n + 1) / (n + 2.02)", "1", "ergodic"),
        ("(n + 2) / (n + 1)", "1", "null_recurrent"),
        ("(n + 2.001) / (n + 1)", "1", "transient"),
        ("1", "1 + 1 / n^2", "null_recurrent"),
        ("1", "1 + 1 / sqrt(n)", "ergodic"),
        ("max(1, n / 1e9)", "2", "transient"),
        ("2 + (-1)^n", "2 - (-1)^n", "null_recurrent"),
        ("3^n", "2^n", "transient"),
        ("2^n", "3^n", "ergodic"),
        ("2 * exp(-n)", "exp(-n)", "transient"),
        ("(n + 1)^4", "n^4 + 2 * n^3", "transient"),
        ("abs(n - 50000)", "100", "ergodic"),
    ],
)
def test_classification(birth, death, expected):
    found = process(birth, death)
    assert found["classification"] == expected
    assert found["status"] == ("ok" if expected == "ergodic" else "unstable")
    if expected != "ergodic":
        assert found["mean_in_system"] == math.inf


@pytest.mark.parametrize(
    ("birth", "death"),
    [("1", "1 + 1 / n + 2 / (n * log(n + 1))"), ("1e20", "n"), ("ceil((n + 1) / 1000)^2", "ceil(n / 1000)^2")],
)
def test_what_cannot_be_decided_gives_no_number(birth, death):
    found = process(birth, death)
    assert found["status"] == "error"
    assert "cannot tell" in found["note"]
    assert math.isnan(found["mean_in_system"])


@pytest.mark.parametrize("mean", [0.001, 300, 1e5, 1e8])
def test_a_late_peak_is_poisson(mean):
    peak = round(mean)
    found = process(mean, "n", metrics={"peak": f"p_n({peak})"})
    assert found["mean_in_system"] == close(mean)
    assert found["mean_response"] == close(1)
    with mpmath.workdps(40):
        assert found["peak"] == close(float(mpmath.exp(peak * mpmath.log(mean) - mean - mpmath.loggamma(peak + 1))))


@pytest.mark.parametrize("power", [2.2, 3, 7])
def test_power_tails_match_the_zeta_function(power):
    found = process(f"((n + 1) / (n + 2))^{power}", 1, metrics={"far": "p_at_least(100000)"})
    assert found["p_empty"] == close(float(1 / mpmath.zeta(power)))
    assert found["mean_in_system"] == close(float(mpmath.zeta(power - 1) / mpmath.zeta(power) - 1))
    with mpmath.workdps(80):
        assert found["far"] == close(float(mpmath.zeta(power, 100_001) / mpmath.zeta(power)))


def test_a_steady_state_may_have_an_infinite_mean():
    found = process("(n + 1) / (n + 3)", 1, metrics={"q": "in_system_quantile(99.9%)"})
    assert (found["status"], found["classification"], found["mean_in_system"]) == ("ok", "ergodic", math.inf)
    assert found["p_empty"] == close(0.5)
    assert found["q"] == 998  # P(N > n) = 1 / (n + 2)
    assert "infinite" in found["note"]


def test_a_geometric_tail_needs_no_truncation():
    gap = 2.0**-30
    found = process(1 - gap, 1, metrics={"far": "p_n(5e9)", "median": "in_system_quantile(50%)"})
    assert found["mean_in_system"] == close(1 / gap - 1, 1e-6)
    assert found["far"] == close(gap * math.exp(5e9 * math.log1p(-gap)), 1e-6)
    assert found["median"] == close(math.log(2) / gap, 1e-6)


def test_mass_beyond_a_deep_valley_is_found():
    births = [1.0 + 9 * (1500 < n < 4500) for n in range(6000)]
    weights = [mpmath.mpf(1)]
    for birth in births:
        weights.append(weights[-1] * birth / 2)
    found = process("1 + 9 * max(0, min(1, 1500 - abs(n - 3000)))", 2)
    assert found["mean_in_system"] == close(float(sum(n * w for n, w in enumerate(weights)) / sum(weights)))


@pytest.mark.parametrize(("queue", "room"), [("M/M/3", {}), ("M/M/3/7", {"capacity": 7})])
def test_it_reduces_to_a_queue(queue, room):
    metrics = {"tail": "p_at_least(5)", "four": "p_n(4)", "q": "in_system_quantile(90%)"}
    expected = row(model=queue, arrival_rate=2.5, service_rate=1, metrics=metrics)
    found = process(2.5, "min(n, 3)", servers=3, metrics=metrics, **room)
    names = ["utilization", "throughput", "p_empty", "p_wait", "mean_in_queue", "mean_wait", "mean_response", *metrics]
    for name in names + ["p_loss"] * bool(room):
        assert found[name] == close(expected[name]), name


def test_rates_that_reach_zero():
    assert process("0.3 - 0.1 * n", 1)["mean_in_system"] == close(process([0.3, 0.2, 0.1], 1)["mean_in_system"])
    floor = process(1, "max(n - 3, 0)")
    assert floor["mean_in_system"] == close(4)
    assert "n = 3" in floor["note"]
    empty = process(0, 4)
    assert (empty["p_empty"], empty["throughput"], empty["mean_response"]) == (1, 0, 0.25)


def test_a_huge_capacity_is_solved_from_its_top():
    assert process(2, 1, capacity=10**9)["p_loss"] == close(0.5)


def test_rates_can_be_swept_and_sized():
    swept = table(model="birth-death", death_rate=4, sweep={"birth_rate": [1, 2, 4]})
    assert list(swept["mean_in_system"]) == close([1 / 3, 1, math.inf])
    sized = row(model="birth-death", death_rate=4, size={"greatest": "birth_rate", "where": "mean_in_system <= 3"})
    assert sized["birth_rate"] == close(3, 1e-8)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"birth_rate": "5.5 - n", "death_rate": 1}, "birth_rate is negative (-0.5) at n = 6"),
        ({"birth_rate": "5000000.5 - n", "death_rate": 1}, "at n = 5000001"),
        ({"birth_rate": 1, "death_rate": "n - 3"}, "death_rate is negative (-2) at n = 1"),
        ({"birth_rate": -1, "death_rate": 1}, "at n = 0"),
        ({"birth_rate": [1, 2], "death_rate": [1, -2]}, "death_rate at n = 2"),
        ({"birth_rate": "1 / n", "death_rate": 1}, "not a finite number at n = 0"),
        ({"birth_rate": [1, 2], "death_rate": [1, 2, 3]}, "same length"),
        ({"birth_rate": "k - n", "death_rate": 1, "vars": {"k": 1}, "sweep": {"k": [3, 2.5]}}, "at n = 3"),
        ({"birth_rate": 1}, "death_rate"),
        ({"birth_rate": 1, "death_rate": 2, "metrics": {"w": "mean_wait"}}, "servers"),
    ],
)
def test_mistakes_are_named(keys, words):
    assert words in refusal(model="birth-death", **keys)
