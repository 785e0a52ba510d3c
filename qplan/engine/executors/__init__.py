"""Where batches are solved: in this process, in a pool of processes or on a Dask cluster, with the same bytes."""

from qplan.engine.executors.errors import ExecutionError
from qplan.engine.executors.executor import Executor, open_executor

__all__ = ["ExecutionError", "Executor", "open_executor"]
