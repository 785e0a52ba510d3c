"""The whole command, from start to exit: a million runs from YAML to CSV, and start-up.

Times are on the wall clock, the best of several, and the two sides of each ratio take turns.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyarrow.csv

SCENARIO = """\
model: M/M/c
service_time: 1
sweep:
  servers: 1..200
  load_per_server: {from: 0.3, to: 0.95, count: 5000}
"""
QPLAN = (sys.executable, "-m", "qplan")
BARE_IMPORT = (sys.executable, "-c", "import numpy, scipy.special, pydantic, yaml")
NUMERICAL_STACK = {"numpy", "scipy", "pandas", "pyarrow", "matplotlib", "numba"}


def command(*arguments):
    return lambda: subprocess.run(arguments, check=True, capture_output=True, text=True)


def best_times(repeats, *tasks):
    best = [float("inf")] * len(tasks)
    for _ in range(repeats):
        for place, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            best[place] = min(best[place], time.perf_counter() - start)
    return best


def verdict(text, ratio, limit):
    print(f"{text}: ratio {ratio:.2f}, at most {limit}{'' if ratio <= limit else '  MISSED'}", flush=True)
    return ratio <= limit


def million_runs(folder):
    (folder / "million.yaml").write_text(SCENARIO)
    (folder / "one.yaml").write_text("{model: M/M/4, service_time: 1, offered_load: 3}")
    million, one = (
        command(
            *QPLAN, "run", str(folder / f"{name}.yaml"), "--format", "csv", "--jobs", "1", "--out", str(folder / name)
        )
        for name in ("million", "one")
    )
    million()
    table = pyarrow.csv.read_csv(folder / "million" / "million" / "million.csv")
    assert table.num_rows == 1_000_000
    whole, start_up, alone = best_times(3, million, one, lambda: pyarrow.csv.write_csv(table, folder / "alone.csv"))
    text = f"A million runs to CSV {whole:.2f} s, less start-up {start_up:.2f} s, against pyarrow alone {alone:.2f} s"
    return verdict(text, (whole - start_up) / alone, 2)


def solve_start_up(servers):
    """A few servers are solved without SciPy, and many with it."""
    arguments = ("solve", "M/M/c", f"servers={servers}", f"arrival_rate={25 * servers}/h", "service_time=2min")
    solve, bare = best_times(9, command(*QPLAN, *arguments), command(*BARE_IMPORT))
    text = f"qplan solve with {servers} servers {solve:.2f} s, against a bare import of its libraries {bare:.2f} s"
    return verdict(text, solve / bare, 1.5)


def help_imports():
    traced = command(sys.executable, "-X", "importtime", "-m", "qplan", "--help")()
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in traced.stderr.splitlines()}
    assert "qplan" in imported
    heavy = sorted(imported & NUMERICAL_STACK)
    (seconds,) = best_times(3, command(*QPLAN, "--help"))
    print(
        f"qplan --help {seconds:.2f} s, importing {', '.join(heavy) + '  MISSED' if heavy else 'no numerical library'}"
    )
    return not heavy


def run():
    with tempfile.TemporaryDirectory() as folder:
        return all([million_runs(Path(folder)), solve_start_up(4), solve_start_up(400), help_imports()])
