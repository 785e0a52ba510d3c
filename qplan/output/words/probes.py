"""Extra solves that put an answer in context. They never take long, whatever the scenario asked of a simulation."""

from dataclasses import replace

import numpy as np

from qplan.engine.results import Job
from qplan.engine.table import Batch

BRIEF_CUSTOMERS = 1_000_000


def brief(job: Job) -> Job:
    """The job with its simulations cut short."""
    settings = job.scenario.simulation
    settings = replace(settings, max_customers=min(settings.max_customers, BRIEF_CUSTOMERS))
    return replace(job, scenario=replace(job.scenario, simulation=settings))


def copies(run: Batch, count: int) -> Batch:
    return run.take(np.zeros(count, dtype=np.intp))
