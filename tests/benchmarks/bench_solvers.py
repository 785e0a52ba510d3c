"""Runs a second through `qplan.run(mapping).table`, with all default columns, against a peer in a Python loop.

qplan solves every run. The peer solves a seeded random sample of them, on which the two must agree. Times are
processor seconds, the best of three.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from line_solver.api.qsys import erlang_c, qsys_erlanga, qsys_mmck
from pyworkforce.queuing import ErlangC
from scipy.optimize import brentq

import qplan

REPEATS = 3


@dataclass(frozen=True)
class Work:
    name: str
    scenario: dict
    peer_name: str
    peer: Callable
    inputs: tuple[str, ...]
    """The columns that the peer takes."""
    answer: str
    """The column that it returns."""
    sample: int
    target: float | None = None


def spread(first, last, count):
    return {"from": first, "to": last, "count": count}


def least(holds, start):
    """The least whole number from `start` up that holds, by doubling and then bisection."""
    low, high = start - 1, start
    while not holds(high):
        low, high = high, high + 2 * (high - low)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def line_loss(servers, capacity, load):
    return qsys_mmck(load, 1.0, servers, capacity)["lossProbability"]


def line_capacity(servers, load):
    return least(lambda capacity: line_loss(servers, capacity, load) < 1e-6, servers)


def workforce_agents(load):
    return ErlangC(transactions=load, aht=180, asa=20, interval=180).required_positions(0.8)["raw_positions"]


def line_agents(load):
    # No more than the servers' worth of the load can be served, so fewer than 98% of it cannot do.
    return least(lambda servers: qsys_erlanga(load, 1.0, 1.5, servers)["probAbandon"] < 0.02, math.ceil(0.98 * load))


def line_response_quantile(servers, load):
    waits, spare = erlang_c(servers, load), servers - load

    def excess(t):
        late = math.exp(-t) * (1 + t) if spare == 1 else (spare * math.exp(-t) - math.exp(-spare * t)) / (spare - 1)
        return (1 - waits) * math.exp(-t) + waits * late - 0.01

    return brentq(excess, 0, 10 + 10 / spare, xtol=1e-12)


def mean_value_response(population, think_time):
    present = response = 0.0
    for terminals in range(1, population + 1):
        response = 1 + present
        present = terminals * response / (think_time + response)
    return response


WORK = (
    Work(
        "M/M/c",
        {"model": "M/M/c", "sweep": {"servers": "1..200", "load_per_server": spread(0.3, 0.95, 5000)}},
        "LINE erlang_c",
        erlang_c,
        ("servers", "offered_load"),
        "p_wait",
        sample=50_000,
        target=15,
    ),
    Work(
        "M/M/c/K",
        {
            "model": "M/M/c/K",
            "sweep": {"servers": "1..50", "waiting_room": "1..500", "load_per_server": spread(0.3, 1.2, 40)},
        },
        "LINE qsys_mmck",
        line_loss,
        ("servers", "capacity", "offered_load"),
        "p_loss",
        sample=8000,
        target=50,
    ),
    Work(
        "Least servers for 80% in 20 s",
        {
            "model": "M/M/c",
            "service_time": "180 s",
            "sweep": {"offered_load": spread(1, 2000, 100_000)},
            "size": {"least": "servers", "where": "service_level(20 s) >= 80%"},
        },
        "pyworkforce required_positions",
        workforce_agents,
        ("offered_load",),
        "servers",
        sample=400,
        target=100,
    ),
    Work(
        "Least capacity for loss below 1e-6",
        {
            "model": "M/M/c/K",
            "sweep": {"servers": "1..50", "load_per_server": spread(0.3, 0.95, 2000)},
            "size": {"least": "capacity", "where": "p_loss < 1e-6"},
        },
        "bisection over LINE qsys_mmck",
        line_capacity,
        ("servers", "offered_load"),
        "capacity",
        sample=1000,
        target=100,
    ),
    Work(
        "Least servers for 2% abandonment",
        {
            "model": "M/M/c+M",
            "service_time": "180 s",
            "patience": "120 s",
            "sweep": {"offered_load": spread(1, 2000, 100_000)},
            "size": {"least": "servers", "where": "p_abandon < 2%"},
        },
        "bisection over LINE qsys_erlanga",
        line_agents,
        ("offered_load",),
        "servers",
        sample=20,
    ),
    Work(
        "Populations of 1 to 500",
        {"model": "M/M/1/inf/N", "sweep": {"population": "1..500", "think_time": spread(10, 1000, 200)}},
        "mean value analysis in Python",
        mean_value_response,
        ("population", "think_time"),
        "mean_response",
        sample=10_000,
    ),
    Work(
        "M/M/c, 99% response quantile",
        {
            "model": "M/M/c",
            "sweep": {"servers": "1..200", "load_per_server": spread(0.3, 0.95, 2500)},
            "metrics": {"p99": "response_quantile(99%)"},
        },
        "SciPy brentq over LINE erlang_c",
        line_response_quantile,
        ("servers", "offered_load"),
        "p99",
        sample=10_000,
    ),
)


def best_time(work):
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def measure(work):
    """Runs a second for qplan and for the peer."""
    seconds, table = best_time(lambda: qplan.run({"service_time": 1, **work.scenario}).table)
    assert (table["status"] == "ok").all()
    sample = table.sample(work.sample, random_state=1)
    kinds = [int if name in ("servers", "capacity", "population") else float for name in work.inputs]
    rows = list(zip(*(map(kind, sample[name]) for kind, name in zip(kinds, work.inputs, strict=True)), strict=True))
    peer_seconds, answers = best_time(lambda: [work.peer(*row) for row in rows])
    np.testing.assert_allclose(sample[work.answer].astype(float), answers, rtol=1e-9, atol=1e-300, err_msg=work.name)
    return len(table) / seconds, len(rows) / peer_seconds


def run():
    print(f"{'Work':36}{'Peer':34}{'qplan runs/s':>13}{'Peer runs/s':>13}{'Ratio':>9}{'Target':>8}")
    met = True
    for work in WORK:
        ours, theirs = measure(work)
        short = work.target is not None and ours / theirs < work.target
        target = f"{work.target or '-':>8}{'  MISSED' if short else ''}"
        print(f"{work.name:36}{work.peer_name:34}{ours:13,.0f}{theirs:13,.0f}{ours / theirs:9,.1f}{target}", flush=True)
        met &= not short
    print("Both sides agree to 1e-9 on every sampled run.")
    return met
