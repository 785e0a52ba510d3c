"""Runs the benchmarks: `python -m tests.benchmarks [NAME...]`, where NAME picks `bench_NAME.py`.

Each such module has a `run()` that prints its figures. It returns False if one of them misses its target, and
raises if its answers are wrong. The peers come with the `benchmark` extra.
"""

import argparse
import multiprocessing
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.benchmarks.running import run_one


def main():
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description="Measure speed and memory.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)}; all by default")
    names = parser.parse_args().names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no benchmark named {', '.join(unknown)}; choose from {', '.join(known)}")

    # Both sides of every comparison get one core. This must precede the first import of NumPy.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}, {os.cpu_count()} cores")
    missed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        # A process each: a child reports its parent's peak memory as its own, and modules warm each other's caches.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as alone:
            if not alone.submit(run_one, name).result():
                missed.append(name)
    if missed:
        print(f"\nShort of a target, or not run: {', '.join(missed)}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
