"""The error of the approximate mean wait over a grid, as `qplan verify` measures it. It takes about ten minutes.

Run `python -m tests.benchmarks.approximations`. It prints the table of docs/simulation.md, then the worst cells.
"""

import itertools
import sys
from dataclasses import replace

import numpy as np

from qplan.engine.preparing import prepare
from qplan.engine.verify import choose_samples, simulate
from qplan.models.solver import Accuracy
from qplan.scenario.loading import load_mapping

GRID = {
    "service_distribution": ("gamma", "lognormal"),
    "servers": (1, 2, 5, 15, 50),
    "load_per_server": (0.5, 0.7, 0.85, 0.95),
    "arrival_cv": (0.3, 1, 2),
    "service_cv": (0.3, 0.7, 1.4, 2),
}
METHODS = ("auto", "approximate")
SIMULATION = {"precision": "1%", "max_customers": 40_000_000}
LEAST_WAIT = 0.01
TARGET_MEDIAN, TARGET_WORST = 0.02, 0.10


def _samples(cell, method):
    """One, or none where the method simulates."""
    scenario = {"model": "G/G/c", "service_time": 1, "method": method, "simulation": SIMULATION, **cell}
    scenario["metrics"] = {"wait": "mean_wait"}  # So that it is held to the precision.
    return choose_samples(prepare(load_mapping(scenario).scenarios[0]), 1)


def measure(cell):
    """For each method that approximates here, its relative error and that error's half-width."""
    by_method = {method: sample for method in METHODS for sample in _samples(cell, method)}
    samples = list(by_method.values())
    claims = tuple(next(claim for claim in sample.claims if claim.ask == "mean_wait") for sample in samples)
    if max(claim.value for claim in claims) < LEAST_WAIT / 5:
        return {}
    findings, _ = simulate(replace(samples[0], claims=claims), 1)
    return {
        method: (found.claim.value / found.simulated - 1, found.half_width / found.simulated)
        for method, found in zip(by_method, findings, strict=True)
        if found.claim.accuracy == Accuracy.APPROXIMATE and found.simulated >= LEAST_WAIT
    }


def main():
    cells = [dict(zip(GRID, values, strict=True)) for values in itertools.product(*GRID.values())]
    measured = [(cell, measure(cell)) for cell in cells]
    print("| Method | Service | Cells | Median error | 90% of cells within | Worst |\n|---|---|--:|--:|--:|--:|")
    for method, shape in itertools.product(METHODS, GRID["service_distribution"]):
        errors = [found[method][0] for cell, found in measured if method in found and shape in cell.values()]
        sizes = " | ".join(f"{size:.1%}" for size in np.quantile(np.abs(errors), [0.5, 0.9, 1]))
        print(f"| `{method}` | {shape} | {len(errors)} | {sizes} |")
    for method in METHODS:
        ranked = [(*found[method], cell) for cell, found in measured if method in found]
        print(f"\n{method}: the simulation's median half-width is {np.median([each[1] for each in ranked]):.1%}")
        for error, half_width, cell in sorted(ranked, key=lambda each: -abs(each[0]))[:10]:
            print(f"  {error:+.1%} ± {half_width:.1%}  " + ", ".join(f"{name} {value}" for name, value in cell.items()))
    errors = [abs(found["auto"][0]) for _, found in measured if "auto" in found]
    return 0 if np.median(errors) <= TARGET_MEDIAN and max(errors) <= TARGET_WORST else 1


if __name__ == "__main__":
    sys.exit(main())
