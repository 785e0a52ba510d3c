"""Queues beyond the exponential, through `qplan.run(mapping).table`. Times are processor seconds, the best of three."""

import time

import qplan

REPEATS = 3
SIZING_TARGET = 0.020
SIZED = {"M/D/1/K": {}, "M/H2/10/K": {"service_cv": 2}}


def seconds_a_run(scenario, runs):
    """Each repeat has loads of its own, so that none gains from what an earlier one left in a cache."""
    times = []
    for repeat in range(REPEATS):
        loads = {"from": 0.5 + repeat / 1000, "to": 0.9 + repeat / 1000, "count": runs}
        start = time.process_time()
        table = qplan.run({**scenario, "service_time": 1, "sweep": {"load_per_server": loads}}).table
        times.append(time.process_time() - start)
        if set(table["status"]) != {"ok"}:
            raise AssertionError(f"{scenario['model']} has runs that are not ok")
    return min(times) / runs


def run():
    markovian = seconds_a_run({"model": "M/M/1"}, 1_000_000)
    general = seconds_a_run({"model": "M/G/1", "service_cv": 2}, 1_000_000)
    print(f"M/G/1 means: {1 / general:,.0f} runs a second, against {1 / markovian:,.0f} for M/M/1")
    met = general <= 1.1 * markovian

    formula = {"model": "G/G/10", "arrival_cv": 1.3, "service_cv": 0.6, "method": "approximate"}
    print(f"G/G/10 by two moments: {1 / seconds_a_run(formula, 200_000):,.0f} runs a second")

    for model, keys in SIZED.items():
        sized = {"model": model, **keys, "size": {"least": "capacity", "where": "p_loss < 1e-9"}}
        each = seconds_a_run(sized, 50)
        print(f"{model}, least capacity for a loss below 1e-9, loads 0.5 to 0.9: {each * 1000:.1f} ms a run")
        met &= each < SIZING_TARGET
    return met
