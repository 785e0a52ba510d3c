from qplan.models.solver import Solver

SOLVERS: tuple[Solver, ...] = ()
