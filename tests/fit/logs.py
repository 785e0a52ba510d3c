"""Generates logs with known parameters, and runs `qplan fit` on them."""

import heapq
from dataclasses import dataclass

import numpy as np
import yaml

from qplan.cli import execute

MONDAY = np.datetime64("2031-03-17T08:00:00", "us")


def serve(arrivals, durations, servers):
    """The start of each request's service, first come first served."""
    free, starts = [0.0] * servers, []
    for arrival, duration in zip(arrivals.tolist(), durations.tolist(), strict=True):
        starts.append(max(arrival, free[0]))
        heapq.heapreplace(free, starts[-1] + duration)
    return np.array(starts)


def iso(seconds, unit="ms"):
    return np.datetime_as_string(MONDAY + (np.asarray(seconds) * 1e6).astype("timedelta64[us]"), unit)


def write_csv(path, **columns):
    rows = zip(*(np.asarray(column).astype(str).tolist() for column in columns.values()), strict=True)
    path.write_text("\n".join([",".join(columns), *map(",".join, rows)]) + "\n", encoding="utf-8")
    return path


@dataclass
class Outcome:
    status: int
    text: str
    messages: str

    @property
    def keys(self):
        return yaml.load(self.text, yaml.BaseLoader)


def fit(capsys, path, *options):
    status = execute(["fit", str(path), *map(str, options)])
    return Outcome(status, *capsys.readouterr())
