"""Failures of the machinery, as opposed to faults in the input."""


class ExecutionError(RuntimeError):
    """Workers could not be reached, or were lost. The message says what to do."""
