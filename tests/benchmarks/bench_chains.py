"""Large chains, large closed networks and long backlogs, from the scenario to the table, in CPU time."""

import math
import tempfile
import time
from pathlib import Path

import qplan

STATES = 100_000
STATIONS = {
    "app": {"servers": 64, "service_time": 0.06},
    "db": {"servers": 64, "service_time": 0.02, "visits": 3},
    "disk": {"service_time": 0.0002, "visits": 4},
}


def banded_chain(folder, keys):
    """Jumps of up to three states, in detailed balance with weights of 0.9999^n."""
    edges = (
        f"s{state},s{state + jump},{0.9999 ** max(jump, 0)!r}\n"
        for state in range(STATES)
        for jump in (-3, -2, -1, 1, 2, 3)
        if 0 <= state + jump < STATES
    )
    if not (folder / "edges.csv").exists():
        (folder / "edges.csv").write_text("from,to,rate\n" + "".join(edges))
    path = folder / "chain.yaml"
    path.write_text(f"model: markov-chain\nrates: {{file: edges.csv}}\ninitial: s0\n{keys}")
    return path


def cases(folder):
    """Each with its target in seconds, and a check of its answer."""
    first = (1 - 0.9999) / (1 - 0.9999**STATES)
    yield (
        "banded chain of 100,000 states, long run",
        banded_chain(folder, "metrics: {p: s0.probability}"),
        5,
        lambda table: math.isclose(table["p"][0], first, rel_tol=1e-9),
    )
    yield (
        "the same at 20 times from 1 to 1e12",
        banded_chain(
            folder, "metrics: {p: s0.probability}\nsweep: {at_time: {from: 1, to: 1e12, count: 20, scale: log}}"
        ),
        30,
        lambda table: abs(table["p"].iloc[-1] - first) < 1e-10,
    )
    closed = {"model": "network", "think_time": 9, "stations": STATIONS}
    yield (
        "closed network with 64-server stations, 1 to 10,000 users",
        {**closed, "sweep": {"population": "1..10000"}},
        1,
        lambda table: (
            ((table["mean_in_system"] + 9 * table["throughput"]) / table["population"] - 1).abs().max() < 1e-9
        ),
    )
    over = {"app.servers": "1..20", "db.servers": "1..20", "disk.servers": "1..10"}
    size = {"minimize": "app.servers + db.servers + disk.servers", "over": over, "where": "mean_response <= 0.15"}
    for name, demand in (("closed", {**closed, "population": 1000}), ("open", {"arrival_rate": 110})):
        yield (
            f"cheapest of 4,000 {name} networks",
            {"model": "network", "stations": STATIONS, **demand, "size": size},
            5,
            lambda table: table["mean_response"][0] <= 0.15,
        )
    schedule = [{"for": 600, "rate": 1100}, {"for": 1, "rate": 500}]
    drained = {"least": "at_time", "range": {"from": 600, "to": 1e5}, "where": "mean_in_queue <= 5000"}
    yield (
        "time to drain a backlog of 60,000",
        {"model": "M/M/1", "service_rate": 1000, "arrival_schedule": schedule, "size": drained},
        5,
        lambda table: math.isclose(table["at_time"][0], 600 + (60_010 - 5001) / 500, rel_tol=1e-6),
    )


def run():
    qplan.run({"model": "M/M/1", "arrival_rate": 1, "service_rate": 2, "at_time": 1})
    met = True
    with tempfile.TemporaryDirectory() as folder:
        for name, scenario, target, is_right in cases(Path(folder)):
            start = time.process_time()
            table = qplan.run(scenario).table
            seconds = time.process_time() - start
            assert is_right(table), name
            print(f"{name}: {seconds:.2f} s (target {target} s)")
            met &= seconds <= target
    return met
