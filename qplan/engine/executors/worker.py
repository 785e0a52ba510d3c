"""A process of the pool: it answers calls from its standard input, and ends when that closes."""

import os
import pickle
import queue
import sys
import threading
import traceback
from contextlib import suppress
from typing import Any

from qplan.engine.executors.tasks import pack


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A stray print must not end up among the replies.
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls,), daemon=True).start()
    subject: Any = None
    while True:
        try:
            function, replacement, arguments = pickle.loads(calls.get())
            if replacement:
                (subject,) = replacement
            reply = pack((function(subject, *arguments), None))
        except Exception as error:
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            reply = pack((None, error))
        try:
            replies.write(reply)
            replies.flush()
        except OSError:
            os._exit(0)


def _listen(calls: "queue.SimpleQueue[bytes]") -> None:
    """Runs beside the work, so that a worker whose parent was killed does not finish its batch first."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    os._exit(0)


if __name__ == "__main__":
    serve()
