"""Overload that only the simulator can judge, and classes without arrivals."""

import math

import pytest

from qplan.models.solver import Status
from tests.models.simulation.systems import Simulated

OVERLOADED = {
    "high": {"arrival_rate": 0.4},
    "middle": {"arrival_rate": 0.5, "service_time": 2},
    "low": {"arrival_rate": 1},
}


@pytest.mark.parametrize(
    ("joining", "status"),
    [
        (lambda n: 0.5 + 0 * n, Status.UNSTABLE),
        (lambda n: 0.6 + 0.4 / (n + 1), Status.UNSTABLE),
        (lambda n: 0.3 + 0.7 / (n + 1), Status.OK),
        (lambda n: 1.0 * (n != 3), Status.OK),
    ],
)
def test_balking_is_stable_if_a_long_queue_puts_off_enough_arrivals(joining, status):
    run = Simulated(arrival_rate=2, joining=joining, precision=0.1)
    assert run.status == status
    assert (run.customers == 0) == (status == Status.UNSTABLE)


def test_a_high_class_waits_for_an_endless_backlog_to_release_the_server():
    """Cobham's formula, with the middle class in service for all the time that the high one leaves."""
    run = Simulated(classes=OVERLOADED)
    assert run.status == Status.UNSTABLE
    assert run.agrees("high.mean_wait", (0.4 * 1 + 0.6 * 2) / 0.6)
    assert run["middle.mean_wait"] == run["low.mean_response"] == (math.inf, 0)
    assert run["middle.throughput"][0] == pytest.approx(0.3)
    assert run["low.throughput"] == (0, 0)
    assert "cannot keep up with middle, low" in run.note


def test_a_class_that_preempts_ignores_the_backlog():
    assert Simulated(classes=OVERLOADED, preemptive=True).agrees("high.mean_response", 1 / 0.6)


def test_each_of_separate_lines_has_its_own_backlog():
    doubled = {name: own | {"arrival_rate": 2 * own["arrival_rate"]} for name, own in OVERLOADED.items()}
    assert Simulated(classes=doubled, servers=2, routing="random").agrees("high.mean_wait", 1.6 / 0.6)
    choosy = Simulated(classes=doubled, servers=2, routing="shortest")
    assert math.isnan(choosy["high.mean_wait"][0])
    assert "high: no figures" in choosy.note


def test_nothing_is_simulated_when_the_highest_class_is_overloaded():
    run = Simulated(classes={"high": {"arrival_rate": 1}, "low": {"arrival_rate": 0.1}})
    assert (run.status, run.customers) == (Status.UNSTABLE, 0)


def test_a_class_without_arrivals_gets_the_figures_of_a_rare_customer():
    run = Simulated(classes={"high": {"arrival_rate": 0}, "low": {"arrival_rate": 0.5}}, precision=0.04)
    assert run.agrees("high.mean_wait", 0.5, within=0.5)
    assert run["high.throughput"] == run["high.mean_in_system"] == (0, 0)
    assert run.agrees("mean_wait", 1)


def test_a_rare_customer_who_preempts_everyone_never_waits():
    run = Simulated("high.p_wait", classes={"high": {"arrival_rate": 0}, "low": {"arrival_rate": 2}}, preemptive=True)
    assert run["high.p_wait"] == (0, 0)
    assert run.agrees("high.mean_response", 1)
