import math

import mpmath
import numpy as np
import pytest
from scipy import linalg, special

from tests.models.processes.running import close, row, table


def bessel(arrivals, start, time, n):
    """M/M/1 with a service rate of 1, in exponentially scaled Bessel functions."""
    root = math.sqrt(arrivals)
    decay = -((1 - root) ** 2) * time

    def term(power, order):
        return np.exp(decay + power * math.log(root)) * special.ive(order, 2 * root * time)

    far = np.arange(n + start + 2, n + start + 200 + int(min(3 * time, 1000 + 20 * math.sqrt(time))))
    direct = term(n - start, n - start) + term(n - start - 1, n + start + 1)
    return direct + (1 - arrivals) * term(2 * n - far, far).sum()


def brute_force(birth, death, top, start, time):
    n = np.arange(top + 1.0)
    generator = np.diag(birth(n[:-1]), 1) + np.diag(death(n[1:]), -1)
    return start @ linalg.expm((generator - np.diag(generator.sum(axis=1))) * time)


@pytest.mark.parametrize(
    ("arrivals", "times"), [(0.6, [0.01, 3, 200]), (1.0, [50, 3000, 1e5]), (0.99, [6e4]), (1.39, [0.5, 40, 300])]
)
def test_one_server_matches_the_bessel_solution(arrivals, times):
    counts = {"a": 0, "b": 3, "c": 9}
    metrics = {name: f"p_n({n})" for name, n in counts.items()}
    found = table(
        model="M/M/1", arrival_rate=arrivals, service_rate=1, initial=2, sweep={"at_time": times}, metrics=metrics
    )
    for name, n in counts.items():
        assert list(found[name]) == close([bessel(arrivals, 2, time, n) for time in times], 1e-8)


@pytest.mark.parametrize("load", [5, 20_000])
def test_unlimited_servers_are_poisson_at_every_moment(load):
    times = [0.3, 4, 1e12]
    found = table(
        model="M/M/inf", arrival_rate=load, service_time=1, sweep={"at_time": times}, metrics={"p": f"p_n({load})"}
    )
    means = [-load * math.expm1(-time) for time in times]
    assert list(found["mean_in_system"]) == close(means)
    with mpmath.workdps(30):
        terms = [float(mpmath.exp(load * mpmath.log(mean) - mean - mpmath.loggamma(load + 1))) for mean in means]
    assert list(found["p"]) == pytest.approx(terms, abs=1e-11)


def test_every_option_at_once_matches_the_matrix_exponential():
    found = row(
        model="M/M/2/6/9+M",
        think_rate=0.8,
        service_time=0.5,
        patience=2,
        join_probability="1 / (1 + n / 4)",
        initial=5,
        at_time=0.7,
    )
    n = np.arange(7.0)
    death = lambda n: 2 * np.minimum(n, 2) + np.maximum(n - 2, 0) / 2  # noqa: E731
    p = brute_force(lambda n: 0.8 * (9 - n) / (1 + n / 4), death, 6, np.eye(7)[5], 0.7)
    seen = p * (9 - n) / (p @ (9 - n))
    assert found["mean_in_system"] == close(p @ n)
    assert found["mean_in_queue"] == close(p @ np.maximum(n - 2, 0))
    assert found["throughput"] == close(2 * p @ np.minimum(n, 2))
    assert found["utilization"] == close(p @ np.minimum(n, 2) / 2)
    assert found["p_loss"] == close(seen[6])
    assert found["p_balk"] == close(seen[:6] @ (1 - 1 / (1 + n[:6] / 4)))


def test_a_join_probability_above_one_is_an_error():
    balking = {"join_probability": "p + n / 4", "vars": {"p": 0}, "sweep": {"p": [0.5]}}
    found = row(model="M/M/1", arrival_rate=1, service_time=1, at_time=1, **balking)
    assert (found["status"], found["note"]) == ("error", "join_probability is not between 0 and 1 at n = 3")


def test_a_schedule_matches_the_matrix_exponential():
    steps = [(2, 9), (0, 50), (1.5, 0), (1, 2)]
    schedule = [{"for": length, "rate": rate} for length, rate in steps]
    found = table(model="M/M/3/25", service_rate=1, arrival_schedule=schedule, sweep={"at_time": [0, 2, 3.5, 9]})
    p, expected = np.eye(26)[0], [0.0]
    for length, rate in [(2, 9), (1.5, 0), (5.5, 2)]:
        p = brute_force(lambda n, rate=rate: rate + 0 * n, lambda n: np.minimum(n, 3), 25, p, length)
        expected.append(p @ np.arange(26))
    assert list(found["mean_in_system"]) == close(expected)


def test_a_long_overload_grows_at_the_net_rate():
    found = table(model="M/M/1", arrival_rate=3, service_rate=2, sweep={"at_time": [1e4, 1e8]})
    assert list(found["status"]) == ["ok", "ok"]
    assert list(found["mean_in_system"]) == close([1e4 + 2, 1e8 + 2], 1e-11)  # idle time adds μ / (λ − μ)


def test_a_large_backlog_drains_to_the_steady_state():
    schedule = [{"for": 60, "rate": 1100}, {"for": 1, "rate": 500}]
    found = table(model="M/M/1", service_rate=1000, arrival_schedule=schedule, sweep={"at_time": [60, 65, 100, 1e15]})
    assert list(found["mean_in_system"]) == close([6010, 3510, 1, 1])


def test_a_linear_birth_death_process_dies_out_as_kendall_found():
    found = row(model="birth-death", birth_rate="2 * n", death_rate="n", initial=3, at_time=4)
    growth = math.exp(4)
    assert found["mean_in_system"] == close(3 * growth)
    assert found["p_empty"] == close(((growth - 1) / (2 * growth - 1)) ** 3)


def test_rounding_moves_no_mass_between_extinction_and_a_lasting_population():
    times = [1e3, 1e7, 1e10]  # extinction from the plateau takes some 1e50
    found = table(
        model="birth-death", birth_rate="2 * n", death_rate="n + n^2 / 400", initial=3, sweep={"at_time": times}
    )
    odds = np.cumprod((1 + np.arange(1, 400) / 400) / 2)
    assert list(found["p_empty"]) == close([odds[2:].sum() / (1 + odds.sum())] * 3)


def test_steep_rates_do_not_stall_it():
    late = row(model="birth-death", birth_rate=50, death_rate="2^n", at_time=1e6)
    assert late["mean_in_system"] == close(row(model="birth-death", birth_rate=50, death_rate="2^n")["mean_in_system"])


def test_with_no_arrivals_the_queue_only_drains():
    found = row(model="M/M/inf", arrival_rate=0, service_time=2, initial=10, at_time=3)
    assert found["mean_in_system"] == close(10 * math.exp(-1.5))


def test_a_moment_out_of_reach_gives_no_number():
    found = row(model="M/M/1", arrival_rate=3, service_rate=2, at_time=1e30)
    assert found["status"] == "error"
    assert "too far" in found["note"]


def test_a_figure_does_not_depend_on_the_other_moments():
    scenario = {"model": "M/M/2", "arrival_rate": 1.99, "service_rate": 1}
    swept = table(**scenario, sweep={"at_time": [9e4, 7, 640, 3e4]})
    for time, mean in zip(swept["at_time"], swept["mean_in_system"], strict=True):
        assert row(**scenario, at_time=time)["mean_in_system"] == mean


def test_the_time_to_drain_is_sized():
    scenario = {
        "model": "M/M/3",
        "service_rate": 1,
        "arrival_schedule": [{"for": 10, "rate": 6}, {"for": 1, "rate": 1}],
    }
    size = {"least": "at_time", "range": {"from": 10, "to": 1000}, "where": "mean_in_queue <= 1"}
    time = row(**scenario, size=size)["at_time"]
    assert row(**scenario, at_time=time)["mean_in_queue"] == close(1, 1e-7)
