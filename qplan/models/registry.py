"""Every solver, in the order in which `method: auto` tries them."""

from collections.abc import Collection, Iterator
from importlib import import_module
from itertools import islice

from qplan.models.solver import Accuracy, Solver

# Each lists its entries in SOLVERS. They load one by one, so that a simple model starts quickly.
_PACKAGES = ("elementary", "markovian", "processes", "networks", "general", "simulation")
_METHOD_OF = {Accuracy.EXACT: "exact", Accuracy.APPROXIMATE: "approximate", Accuracy.SIMULATED: "simulate"}

METHODS = ("auto", *_METHOD_OF.values())


def solvers(method: str | None = None) -> Iterator[Solver]:
    for package in _PACKAGES:
        for solver in import_module(f"qplan.models.{package}").SOLVERS:
            if method is None or method in (solver.methods or ("auto", _METHOD_OF[solver.accuracy])):
                yield solver


def solvers_named(names: Collection[str]) -> tuple[Solver, ...]:
    """In the registry's order, reading it no further than needed."""
    return tuple(islice((solver for solver in solvers() if solver.name in names), len(names)))
