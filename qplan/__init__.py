"""Capacity planning with queueing models. The names in `__all__` are public; every module below is private."""

from typing import TYPE_CHECKING, Any

from qplan._version import __version__
from qplan.language.errors import InputError

if TYPE_CHECKING:
    from qplan._api import Results, run, solve

__all__ = ["InputError", "Results", "__version__", "run", "solve"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts without NumPy.
    if name not in __all__:
        raise AttributeError(f"module 'qplan' has no attribute '{name}'")
    from qplan import _api

    return getattr(_api, name)
