import os
import pickle
import time
from pathlib import Path

import numpy as np
import pytest

from qplan.engine.executors import ExecutionError, executor, open_executor
from qplan.engine.executors.pool import Pool
from qplan.engine.executors.tasks import pack
from qplan.models.arrays import constant, is_constant
from qplan.models.registry import solvers
from qplan.scenario.loading import load_file
from tests.engine.mixed_work import mixed_jobs, tables_of


@pytest.fixture(scope="module")
def pool():
    pool = Pool(1)
    yield pool
    pool.close()


def test_a_pool_gives_the_bytes_of_one_process():
    jobs = mixed_jobs()
    with open_executor(1) as alone, open_executor(2) as pooled:
        assert tables_of(jobs, pooled.solve(*jobs)) == tables_of(jobs, alone.solve(*jobs))


@pytest.mark.parametrize("pays", [False, True])
def test_a_pool_takes_over_by_itself_only_where_it_pays(monkeypatch, pays):
    jobs = [job for job in mixed_jobs() if job.cost != "simulation"]
    here, solve_here = [], executor.solve_here
    monkeypatch.setattr(executor, "solve_here", lambda *batch: here.append(batch) or solve_here(*batch))
    monkeypatch.setattr(executor, "_usable_cores", lambda: 2)
    for name in ("_TRIAL_SECONDS", "_POOL_PAYS_SECONDS", "_POOL_PAYS_SECONDS_PER_RUN"):
        monkeypatch.setattr(executor, name, -1 if pays else 1e9)
    with open_executor(None) as automatic:
        tables = tables_of(jobs, automatic.solve(*jobs))
    assert len(here) == (1 if pays else sum(job.batch_count for job in jobs))
    with open_executor(1) as alone:
        assert tables == tables_of(jobs, alone.solve(*jobs))


def test_work_in_flight_is_bounded_and_comes_back_in_order():
    begun = []

    def started():
        for number in range(50):
            begun.append(number)
            yield lambda number=number: number

    ahead = [len(begun) - number for number in executor._in_order(started(), 4)]
    assert ahead == [5] * 46 + [4, 3, 2, 1]


def test_constant_columns_travel_as_one_number():
    packed = pack(constant(2.5, 1_000_000))
    column = pickle.loads(packed)
    assert len(packed) < 500
    assert is_constant(column)
    np.testing.assert_array_equal(column, np.full(1_000_000, 2.5))


def test_every_solver_travels_as_itself():
    assert all(pickle.loads(pack(solver)) is solver for solver in solvers())


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[2] / "scenarios").glob("*.yaml")), ids=lambda path: path.stem
)
def test_every_example_can_travel(path):
    file = load_file(path)
    assert [each.name for each in pickle.loads(pack(file)).scenarios] == [each.name for each in file.scenarios]


def test_a_workers_exception_is_raised_in_the_caller_and_the_worker_goes_on(pool):
    with pytest.raises(ZeroDivisionError):
        pool.submit(divmod, 1, 0).result()
    assert pool.submit(divmod, 7, 2).result() == (3, 1)


def test_workers_run_blas_on_one_thread(pool):
    assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"


def test_a_worker_that_dies_is_an_error_and_not_a_hang():
    pool = Pool(1)
    with pytest.raises(ExecutionError, match="ended without an answer"):
        pool.submit(os._exit, 9).result()
    pool.close()


def test_closing_stops_a_busy_worker():
    pool = Pool(1)
    pool.submit(abs, 1).result()
    endless = pool.submit(time.sleep, 3600)
    pool.close()
    assert endless.done()


@pytest.mark.parametrize(("jobs", "scheduler"), [(0, None), (1, " ")])
def test_bad_arguments_are_refused(jobs, scheduler):
    with pytest.raises(ValueError, match=r"jobs|address"), open_executor(jobs, scheduler):
        pass
