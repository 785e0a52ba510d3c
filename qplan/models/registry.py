"""Every solver, in the order in which `method: auto` tries them."""

from collections.abc import Iterator
from importlib import import_module

from qplan.models.solver import Accuracy, Solver

# Each package lists its entries in SOLVERS. They load one by one, so that a simple model starts quickly.
_PACKAGES = ("markovian", "processes", "networks", "general", "simulation")
_METHOD_OF = {Accuracy.EXACT: "exact", Accuracy.APPROXIMATE: "approximate", Accuracy.SIMULATED: "simulate"}

METHODS = ("auto", *_METHOD_OF.values())


def solvers(method: str | None = None) -> Iterator[Solver]:
    for package in _PACKAGES:
        for solver in import_module(f"qplan.models.{package}").SOLVERS:
            if method is None or method in (solver.methods or ("auto", _METHOD_OF[solver.accuracy])):
                yield solver
