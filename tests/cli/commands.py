"""Runs qplan as a user would: in this process where that shows enough, otherwise as a real one."""

import csv
import io
import os
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from qplan.cli import execute

COMMAND = (sys.executable, "-m", "qplan")

GATEWAY = """\
model: M/M/1/K
arrival_rate: 125/s
service_time: 2 ms
size: {least: capacity, where: p_loss < 1e-6}
require:
  - capacity <= 11
"""


def sweep_of(runs):
    """A closed-form scenario with about so many runs."""
    return f"model: M/M/c\nservice_time: 1\nsweep:\n  servers: 1..100\n  load_per_server: {{from: 0.3, to: 0.9, count: {runs // 100}}}\n"


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def qplan(*arguments):
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="", write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err):
        status = execute([str(argument) for argument in arguments])
    return subprocess.CompletedProcess(arguments, status, *(each.buffer.getvalue().decode() for each in (out, err)))


def process(*arguments, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run(
        [*COMMAND, *arguments], env={**os.environ, **(env or {})}, encoding="utf-8", timeout=300, **options
    )


@contextmanager
def started(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, *arguments], encoding="utf-8", **pipes, **options) as running:
        try:
            yield running
        finally:
            running.kill()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def rows_of(text, **options):
    return list(csv.DictReader(io.StringIO(text, newline=""), **options))


def snapshot(folder):
    """Every file's bytes, and every folder, by relative name."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in sorted(Path(folder).rglob("*"))
    }
