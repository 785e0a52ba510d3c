"""Chooses where work runs, and hands results back in order with a bounded number in flight."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from qplan.engine.batches import Solved, solve_batch
from qplan.engine.executors.tasks import solve_here
from qplan.engine.results import Job

if TYPE_CHECKING:
    from qplan.engine.executors.cluster import Cluster
    from qplan.engine.executors.pool import Pool

Result = TypeVar("Result")

# A worker takes about a second to start, and a run about half a microsecond to come back from it.
_TRIAL_SECONDS = 0.7
_POOL_PAYS_SECONDS = 3.0
_POOL_PAYS_SECONDS_PER_RUN = 4e-6
_POOL_PAYS_SIMULATIONS = 4
_POOL_PAYS_CALLS = 5
_MOST_AUTOMATIC_WORKERS = 16
_IN_FLIGHT_PER_WORKER = 2


class Executor:
    def __init__(self, jobs: int | None, scheduler: str | None, cleanup: ExitStack) -> None:
        self.workers = jobs or min(_usable_cores(), _MOST_AUTOMATIC_WORKERS)
        """How many cores of this machine may be used."""
        self._automatic = jobs is None
        self._scheduler = scheduler
        self._cleanup = cleanup

    def solve(self, *jobs: Job) -> Iterator[Solved]:
        """Every batch of every job, in order. Given together, small jobs run side by side."""
        batches = ((job, number) for job in jobs for number in range(job.batch_count))
        if self._scheduler is not None:
            window = self._cluster.check_workers() * _IN_FLIGHT_PER_WORKER
            yield from _in_order((self._cluster.submit(job, number) for job, number in batches), window)
            return
        left = sum(job.batch_count for job in jobs)
        simulated = sum(job.batch_count for job in jobs if job.cost == "simulation")
        if self.workers == 1 or left == 1:
            yield from (solve_here(job, number) for job, number in batches)
        elif self._automatic and simulated < _POOL_PAYS_SIMULATIONS:
            yield from _solve_until_pool_pays(batches, left)
        yield from self._in_pool(solve_batch, batches)

    def call_each(self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]], count: int) -> list[Result]:
        """Makes `count` calls of about a second each, such as drawing a report, on this machine."""
        if self.workers > 1 and count >= (_POOL_PAYS_CALLS if self._automatic else 2):
            return list(self._in_pool(function, calls))
        return [function(*arguments) for arguments in calls]

    def _in_pool(self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        started = (self._pool.submit(function, *arguments).result for arguments in calls)
        return _in_order(started, self.workers * _IN_FLIGHT_PER_WORKER)

    @cached_property
    def _pool(self) -> "Pool":
        from qplan.engine.executors.pool import Pool

        pool = Pool(self.workers)
        self._cleanup.callback(pool.close)
        return pool

    @cached_property
    def _cluster(self) -> "Cluster":
        from qplan.engine.executors.cluster import Cluster

        assert self._scheduler is not None
        cluster = Cluster(self._scheduler)
        self._cleanup.callback(cluster.close)
        return cluster


@contextmanager
def open_executor(jobs: int | None = 1, scheduler: str | None = None) -> Iterator[Executor]:
    """`jobs` is the number of processes; None starts a pool only where the work pays for it."""
    if jobs is not None and jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    if scheduler is not None and not scheduler.strip():
        raise ValueError("the scheduler's address is empty")
    with ExitStack() as cleanup:
        yield Executor(jobs, scheduler, cleanup)


def _solve_until_pool_pays(batches: Iterator[tuple[Job, int]], left: int) -> Iterator[Solved]:
    """Solves batches here and times them; stops early, leaving the rest in `batches`, if they look long."""
    spent = 0.0
    for job, number in batches:
        start = time.process_time()
        solved = solve_here(job, number)
        seconds = time.process_time() - start
        yield solved
        left -= 1
        # The first batches also pay for imports, so they are no guide unless they are very long.
        if (
            (spent > _TRIAL_SECONDS or seconds > _POOL_PAYS_SECONDS)
            and left > 1
            and seconds * left > _POOL_PAYS_SECONDS
            and seconds > _POOL_PAYS_SECONDS_PER_RUN * len(solved.batch)
        ):
            return
        spent += seconds


def _in_order(started: Iterable[Callable[[], Result]], window: int) -> Iterator[Result]:
    """Drawing from `started` starts a piece of work, and calling what it gives waits for the result."""
    in_flight: deque[Callable[[], Result]] = deque()
    for wait in started:
        in_flight.append(wait)
        if len(in_flight) > window:
            yield in_flight.popleft()()
    while in_flight:
        yield in_flight.popleft()()


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
