"""`qplan models`."""

import sys
from typing import Annotated

import typer


def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[SOLVER]", help="Describe this solver in full, with an example.")
    ] = None,
) -> None:
    """List the solvers, what each covers, and the metrics."""
    from qplan.language.errors import Location, refusal
    from qplan.language.suggest import did_you_mean
    from qplan.models.registry import solvers
    from qplan.output.catalogue import show_catalogue, show_solver

    by_name = {solver.name: solver for solver in solvers()}
    if name is None:
        show_catalogue(sys.stdout)
    elif name in by_name:
        show_solver(by_name[name], sys.stdout)
    else:
        help = did_you_mean(name, by_name) or "'qplan models' lists them"
        raise refusal(Location("command line"), f"there is no solver called '{name}'", help)
