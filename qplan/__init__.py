"""Capacity planning with queueing models."""

from qplan._version import __version__

__all__ = ["__version__"]
