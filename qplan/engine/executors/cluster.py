"""Batches on a Dask cluster. Jobs and results travel as bytes, so no disk is shared and only workers need qplan."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from qplan._version import __version__
from qplan.engine.batches import Solved
from qplan.engine.executors.errors import ExecutionError
from qplan.engine.executors.tasks import pack
from qplan.engine.results import Job

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 20.0
_POLL_SECONDS = 1.0


def _worker_task() -> Callable[..., str | bytes]:
    """A nested function travels by value, so it also runs on a worker that has another qplan, or none."""
    expected = __version__

    def task(packed_job: bytes | None = None, number: int = 0) -> str | bytes:
        """The solved batch as bytes; as text, the worker's version if it differs or there is no job."""
        try:
            from qplan._version import __version__ as found
        except ImportError:
            return ""
        if found != expected or packed_job is None:
            return found
        from qplan.engine.executors.tasks import solve_on_cluster

        return solve_on_cluster(packed_job, number)

    return task


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise ExecutionError("--scheduler needs Dask: install qplan with its 'cluster' extra") from error
        self._address = address
        self._task = _worker_task()
        self._job: Job | None = None
        self._packed_job: Any = None
        self._log = logging.getLogger("distributed")
        self._log_level = self._log.level
        self._log.setLevel(logging.CRITICAL)  # Its tracebacks would bury the one message that matters.
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            self._log.setLevel(self._log_level)
            raise ExecutionError(f"cannot reach a Dask scheduler at {address}: {error}") from error

    def check_workers(self) -> int:
        """The number of threads in the cluster, once it has workers and all of them have this qplan."""
        with self._reporting_loss():
            threads = self._wait_for_threads()
            for worker, version in self._client.run(self._task, on_error="ignore").items():
                if version != __version__:
                    raise _wrong_version(f"the worker at {worker}", version)
        return threads

    def submit(self, job: Job, number: int) -> Callable[[], Solved]:
        """Starts a batch; the function returned waits for it."""
        with self._reporting_loss(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if job is not self._job:
                # A task rather than scattered data, which would be lost with the worker that holds it.
                self._job, self._packed_job = job, self._client.submit(bytes, pack(job), pure=False)
            future = self._client.submit(self._task, self._packed_job, number, pure=False)
        return lambda: self._collect(future)

    def close(self) -> None:
        try:
            self._client.close(timeout=CONNECT_SECONDS)
        finally:
            self._log.setLevel(self._log_level)

    def _collect(self, future: Any) -> Solved:
        with self._reporting_loss():
            while True:
                try:
                    reply = future.result(timeout=_POLL_SECONDS)
                    break
                except TimeoutError:
                    self._wait_for_threads()
        if isinstance(reply, str):
            raise _wrong_version("a worker that joined later", reply)
        solved: Solved = pickle.loads(reply)
        return solved

    def _wait_for_threads(self) -> int:
        """Dask itself would let tasks wait for ever on a cluster without workers."""
        deadline = time.monotonic() + WORKER_SECONDS
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise ExecutionError(
                    f"the Dask scheduler at {self._address} has had no workers for {WORKER_SECONDS:g} s; "
                    f"start some with: dask worker {self._address}"
                )
            time.sleep(_POLL_SECONDS / 4)
        return int(threads)

    @contextmanager
    def _reporting_loss(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker as error:
            raise ExecutionError(
                "one batch brought down several workers in turn, perhaps for lack of memory"
            ) from error
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise ExecutionError(f"lost the Dask scheduler at {self._address}") from error
            raise


def _wrong_version(worker: str, version: str) -> ExecutionError:
    found = f"qplan version {version}" if version else "no qplan"
    return ExecutionError(f"{worker} has {found}, but this is version {__version__}; install the same on every worker")
