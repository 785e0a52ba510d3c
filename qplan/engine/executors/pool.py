"""A pool of freshly started interpreters.

The standard library's pool runs the caller's main script again in each worker, sends a job anew with each of its
batches, and cannot stop a worker in the middle of one. This one has a pipe and a thread for each worker instead.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from qplan._threads import ONE_THREAD
from qplan.engine.executors.errors import ExecutionError
from qplan.engine.executors.tasks import pack

Result = TypeVar("Result")

_NEW_PROCESS_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)


class _Worker:
    def __init__(self) -> None:
        # In a group of its own, so that Ctrl-C reaches only the parent, which then stops the workers.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "qplan.engine.executors.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,
            creationflags=_NEW_PROCESS_GROUP,
        )
        self._subject: object = None

    def call(self, function: Callable[..., Result], subject: object, arguments: tuple[Any, ...]) -> Result:
        calls, replies = self._process.stdin, self._process.stdout
        assert calls and replies
        call = pack((function, () if subject is self._subject else (subject,), arguments))
        self._subject = None
        result: Result
        try:
            pickle.dump(call, calls)
            calls.flush()
            result, error = pickle.load(replies)
        except (EOFError, OSError, pickle.UnpicklingError) as lost:
            raise ExecutionError(
                "a worker process ended without an answer, perhaps for lack of memory; try fewer --jobs"
            ) from lost
        if error is not None:
            raise error
        self._subject = subject
        return result

    def kill(self) -> None:
        self._process.kill()

    def release(self) -> None:
        with suppress(OSError), self._process:
            pass


class Pool:
    """Starts up to `size` workers, each when it is first needed."""

    def __init__(self, size: int) -> None:
        self._threads = ThreadPoolExecutor(size, "qplan-pool")
        self._workers: dict[int, _Worker] = {}
        self._guard = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Result], subject: object, *arguments: Any) -> Future[Result]:
        """Calls `function(subject, *arguments)`. A worker keeps its last subject, so a job travels to it once."""
        return self._threads.submit(lambda: self._own_worker().call(function, subject, arguments))

    def close(self) -> None:
        """Stops the workers at once, busy or not."""
        with self._guard:
            self._closed = True
        for worker in self._workers.values():
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.release()

    def _own_worker(self) -> _Worker:
        thread = threading.get_ident()
        with self._guard:
            if self._closed:
                raise ExecutionError("the pool is closed")
            if thread not in self._workers:
                self._workers[thread] = _Worker()
            return self._workers[thread]
