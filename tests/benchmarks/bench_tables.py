"""A long forecast from CSV to checked cases, and a long log to its fit, in CPU time."""

import tempfile
import time
from pathlib import Path

import numpy as np

from qplan.fit.analysis import fit_log
from qplan.fit.options import Options
from qplan.scenario.loading import load_file
from tests.fit.logs import iso, serve, write_csv

CASES, REQUESTS = 300_000, 1_000_000


def forecast(folder, random):
    calls, handling = random.integers(0, 1000, CASES), random.normal(200, 9, CASES).round(1)
    columns = {"Interval": iso(np.arange(CASES) * 1800, "m"), "arrival_rate (/h)": calls, "service_time (s)": handling}
    write_csv(folder / "forecast.csv", **columns)
    (folder / "plan.yaml").write_text("model: M/M/99\ncases: {file: forecast.csv}\n")
    return lambda: load_file(folder / "plan.yaml").scenarios[0].axes[0].length == CASES


def log(folder, random):
    arrivals, durations = np.cumsum(random.exponential(0.1, REQUESTS)), random.exponential(0.3, REQUESTS)
    starts = serve(arrivals, durations, 4)
    path = write_csv(folder / "log.csv", arrival=iso(arrivals), start=iso(starts), end=iso(starts + durations))
    return lambda: fit_log(Options(path)).model == "M/M/4"


def run():
    met = True
    for name, prepare, target in ((f"{CASES:,} cases", forecast, 3), (f"a log of {REQUESTS:,} requests", log, 8)):
        with tempfile.TemporaryDirectory() as folder:
            work = prepare(Path(folder), np.random.default_rng(1))
            started = time.process_time()
            right = work()
            seconds = time.process_time() - started
        print(f"{name}: {seconds:.1f} s (target {target} s){'' if right else ', with a wrong result'}")
        met &= right and seconds <= target
    return met
