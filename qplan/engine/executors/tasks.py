"""What travels to a worker, and what the worker does with it."""

import functools
import io
import pickle
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from qplan.engine.batches import Solved, solve_batch
from qplan.engine.results import Job
from qplan.models.arrays import is_constant
from qplan.models.registry import solvers_named
from qplan.models.solver import Solver


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # NumPy would write a constant column out in full, and it would arrive as an ordinary one.
        if type(value) is np.ndarray and value.ndim == 1 and is_constant(value):
            return np.broadcast_to, (value[:1].copy().reshape(()), value.shape)
        if isinstance(value, Solver):
            return _solver_named, (value.name,)
        return NotImplemented


def _solver_named(name: str) -> Solver:
    return solvers_named([name])[0]


def pack(value: object) -> bytes:
    """A pickle in which constant columns stay constant, and a solver is only its name."""
    buffer = io.BytesIO()
    _Pickler(buffer, pickle.HIGHEST_PROTOCOL).dump(value)
    return buffer.getvalue()


@functools.cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (a controller sees only the libraries that are already loaded)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Takes effect at once; leaving the block undoes it. Threaded BLAS rounds differently for each thread count."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


def solve_here(job: Job, number: int) -> Solved:
    if job.cost == "vector":
        return solve_batch(job, number)
    with one_blas_thread():
        return solve_batch(job, number)


def solve_on_cluster(packed_job: bytes, number: int) -> bytes:
    # Never undone: another thread of this worker may be in the middle of a batch.
    one_blas_thread()
    return pack(solve_batch(_unpack_job(packed_job), number))


@functools.lru_cache(maxsize=2)
def _unpack_job(packed: bytes) -> Job:
    job: Job = pickle.loads(packed)
    return job
