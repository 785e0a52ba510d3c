"""The kernels, customer by customer, against a plain simulator that takes the same random numbers."""

import itertools
import math

import numpy as np
import pytest

from qplan.models.shape import Shape
from qplan.models.simulation.kernels.event_loop import EventLoop
from qplan.models.simulation.kernels.fifo import FifoLine
from qplan.models.simulation.system import System
from tests.models.simulation.reference import Reference
from tests.models.simulation.systems import build

CLASSES = {"high": {"arrival_rate": 1.1, "service_time": 0.7}, "low": {"arrival_rate": 1.3, "service_time": 1.4}}
ORDERS = {
    **{name: {"discipline": name} for name in ("FIFO", "LIFO", "SJF", "SRPT", "PS")},
    "PRI": {"classes": CLASSES},
    "preemptive": {"classes": CLASSES, "preemptive": True},
}
LINES = {
    "shared": {},
    "random": {"routing": "random"},
    "shortest": {"routing": "shortest"},
    "jockeying": {"routing": "random", "jockeying": True},
}
LIMITS = {
    "unlimited": {},
    "choosy": {"capacity": 4, "joining": lambda n: 0.95**n},
    "impatient": {"patience": 1.5},
    "sources": {"population": 9, "think_rate": 0.5, "capacity": 5},
}
MANY = {"servers": 30, "arrival_rate": 27}
TENTHS = Shape("discrete", np.array([0.2, 0.5, 0.3]), np.array([0.1, 0.2, 0.7]) / 0.33)


def play(engine, arrivals):
    """The waits of those who leave meanwhile."""
    waits = []
    while arrivals:
        step = engine.step(arrivals)
        arrivals -= step.arrivals
        waits.append(engine.ledger.exits["wait"][: step.exits].copy())
    return np.concatenate(waits)


def assert_same_as_reference(count=400, **keys):
    system = System.of(*build(**keys), 0)
    expected, engine = Reference(system, 3).run(count), EventLoop(system, 3)
    assert np.sum(play(engine, count) ** 2) == pytest.approx(expected["waits"], rel=1e-7)
    for name in ("elapsed", "empty"):
        assert engine.ledger.clock[name][0] == pytest.approx(expected[name], rel=1e-7)
    for name in set(engine.ledger.sums.dtype.names) - {"work_squared"}:
        by_class = [expected[name, kind] for kind in range(len(system.sources))]
        assert engine.ledger.sums[name].tolist() == pytest.approx(by_class, rel=1e-7), name


@pytest.mark.parametrize(
    ("order", "lines", "limit"),
    [
        (order, lines, limit)
        for order, lines, limit in itertools.product(ORDERS, LINES, LIMITS)
        if (order, limit) not in [("PS", "impatient"), ("PRI", "sources"), ("preemptive", "sources")]
    ],
)
def test_every_combination_follows_the_reference(order, lines, limit, monkeypatch):
    monkeypatch.setattr(System, "clock_horizon", 7.0)
    assert_same_as_reference(
        arrival_rate=2.6, servers=3, service_scv=0.7, **ORDERS[order], **LINES[lines], **LIMITS[limit]
    )


@pytest.mark.parametrize("order", ["FIFO", "LIFO", "SJF", "SRPT", "PS"])
def test_simultaneous_events_follow_the_reference(order):
    times = {"arrivals": TENTHS, "service": TENTHS, "arrival_rate": 1 / 0.33, "service_time": 0.33}
    assert_same_as_reference(1500, capacity=2 if order == "PS" else 4, discipline=order, **times)


@pytest.mark.parametrize(
    "keys", [{"servers": math.inf, "arrival_rate": 40}, {"arrival_rate": 1.5, "discipline": "SRPT"}]
)
def test_nothing_is_lost_when_memory_grows(keys):
    assert_same_as_reference(**keys)


@pytest.mark.parametrize("keys", [{}, {"capacity": 3}, {"capacity": 4}, {"capacity": 9}, {"patience": 0.8}, MANY])
def test_the_fifo_path_gives_each_customer_the_same_wait_as_the_event_loop(keys, monkeypatch):
    monkeypatch.setattr(System, "clock_horizon", 7.0)
    system = System.of(*build(**{"arrival_rate": 2.7, "servers": 3, "arrival_scv": 2} | keys), 0)
    assert FifoLine.covers(system)
    quick, general = FifoLine(system, 5), EventLoop(system, 5)
    quick_waits, general_waits = np.sort(play(quick, 10_000)), play(general, 10_000)
    # The event loop has yet to see off those still present.
    nearest = quick_waits[np.searchsorted(quick_waits, general_waits - 1e-9)]
    assert len(general_waits) > len(quick_waits) - 100
    assert general_waits == pytest.approx(nearest, abs=1e-9)
    assert quick.ledger.sums["lost"] == general.ledger.sums["lost"]
    assert quick.ledger.clock.tolist()[0] == pytest.approx(general.ledger.clock.tolist()[0])


def test_memory_does_not_grow_with_the_customers():
    engine = EventLoop(System.of(*build(arrival_rate=5, servers=3, capacity=40, discipline="LIFO"), 0), 1)
    play(engine, 10_000)
    early = len(engine._world.heaps.entries)
    play(engine, 500_000)
    assert len(engine._world.heaps.entries) == early
