"""Closed forms, matrix methods and simulation, in several batches each, for comparing executors."""

import io
from itertools import islice

from qplan.engine.preparing import prepare
from qplan.engine.summary import Summary
from qplan.output.csv_writer import CsvWriter
from qplan.output.dialects import Dialect
from qplan.output.verdicts import judge
from qplan.scenario.loading import load_mapping

PLAN = {
    "service_time": 1,
    "require": ["mean_wait < 1"],
    "scenarios": [
        {
            "name": "closed",
            "model": "M/M/c",
            "sweep": {"servers": "1..100", "load_per_server": {"from": 0.1, "to": 1.1, "count": 700}},
        },
        {"name": "matrix", "model": "E2/E3/c", "load_per_server": 0.8, "sweep": {"servers": "2..5"}},
        {
            "name": "simulated",
            "model": "M/M/1",
            "method": "simulate",
            "simulation": {"precision": "10%"},
            "sweep": {"arrival_rate": [0.2, 0.4, 0.6]},
        },
    ],
}


def mixed_jobs():
    return [prepare(scenario) for scenario in load_mapping(PLAN).scenarios]


def tables_of(jobs, solved):
    """Each job's CSV and verdict."""
    tables = []
    for job in jobs:
        stream, summary = io.BytesIO(), Summary(job)
        writer = CsvWriter(stream, job.columns, Dialect.STANDARD)
        for each in islice(solved, job.batch_count):
            summary.add(each)
            writer.write(each.batch)
        tables.append((hash(stream.getvalue()), judge("plan", summary.result()).checks))
    assert next(solved, None) is None
    return tables
