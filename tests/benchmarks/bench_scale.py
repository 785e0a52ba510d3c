"""Memory and time at one and ten million runs, and `qplan diff` on a million. Needs POSIX and 3 GB of disk.

Each figure is one real process with `--jobs 1`: its processor seconds and its peak resident memory.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

SCENARIO = """\
model: M/M/c
service_time: 1
sweep:
  servers: 1..200
  load_per_server: {{from: 0.3, to: 0.95, count: {loads}}}
require:
  - mean_wait < 100
"""
MOST_MEGABYTES, MOST_MEMORY_GROWTH, MOST_TIME_GROWTH, MOST_DIFF_SECONDS = 700, 1.3, 11, 10


def measure(*arguments):
    with subprocess.Popen([sys.executable, "-m", "qplan", *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, arguments
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def solve(folder, runs, out, *options):
    plan = folder / "plan.yaml"
    plan.write_text(SCENARIO.format(loads=runs // 200))
    return measure("run", plan, "--out", out, "--jobs", "1", "--quiet", *options)


def scales(folder, name, *options):
    figures = []
    for runs in (1_000_000, 10_000_000):
        with tempfile.TemporaryDirectory(dir=folder) as out:
            figures.append(solve(folder, runs, out, *options))
    (seconds, memory), (more_seconds, more_memory) = figures
    met = more_memory <= min(MOST_MEGABYTES, MOST_MEMORY_GROWTH * memory) and more_seconds <= MOST_TIME_GROWTH * seconds
    print(
        f"{name}: a million runs {seconds:.1f} s and {memory:.0f} MB; ten million {more_seconds:.1f} s and "
        f"{more_memory:.0f} MB ({more_memory / memory:.2f} times){'' if met else '  MISSED'}",
        flush=True,
    )
    return met


def compares(folder):
    solve(folder, 1_000_000, folder / "old", "--format", "csv")
    solve(folder, 1_000_000, folder / "new", "--format", "csv", "--set", "service_time=1.1")
    seconds, memory = measure("diff", folder / "old", folder / "new")
    met = seconds <= MOST_DIFF_SECONDS
    print(f"diff of a million runs: {seconds:.1f} s and {memory:.0f} MB{'' if met else '  MISSED'}")
    return met


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = [scales(folder, kind, "--format", kind) for kind in ("csv", "parquet")]
        return all([*tables, scales(folder, "default formats"), compares(folder)])
