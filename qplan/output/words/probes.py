"""Extra solves that put an answer in context. They never take long, whatever the scenario asked of a simulation."""

from dataclasses import replace

import numpy as np

from qplan.engine.probing import probe
from qplan.engine.results import Job
from qplan.engine.table import Batch, Column

BRIEF_CUSTOMERS = 1_000_000


def brief(job: Job) -> Job:
    """The job with its simulations cut short."""
    settings = job.scenario.simulation
    settings = replace(settings, max_customers=min(settings.max_customers, BRIEF_CUSTOMERS))
    return replace(job, scenario=replace(job.scenario, simulation=settings))


def copies(run: Batch, count: int) -> Batch:
    return run.take(np.zeros(count, dtype=np.intp))


def settled(job: Job, rows: Batch, clock: Column) -> Batch:
    """The same runs in the long run, which an infinite time stands for."""
    return probe(brief(job), rows, set={clock.name: np.full(len(rows), np.inf)})
