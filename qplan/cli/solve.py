"""`qplan solve`."""

import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from qplan.cli.guard import ExitStatus
from qplan.language.errors import Faults, Location

_SOURCE = "command line"


def solve(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="Kendall notation, such as M/M/c.", show_default=False)],
    values: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME=VALUE...", help="Keys of a scenario. 1..8 or [1, 2, 4] sweeps a parameter."),
    ] = None,
    least: Annotated[str | None, typer.Option(metavar="NAME", help="Find the least value that will do.")] = None,
    greatest: Annotated[str | None, typer.Option(metavar="NAME", help="Find the greatest value that will do.")] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="CONDITION", help="What the size must meet. Can be repeated.")
    ] = None,
    span: Annotated[str | None, typer.Option("--range", metavar="A..B", help="Where to search.")] = None,
    metrics: Annotated[
        list[str] | None,
        typer.Option("--metric", metavar="FORMULA", help="Show this too, as in 'wait_quantile(95%)'. Can be repeated."),
    ] = None,
) -> None:
    """Solve or size one system, without a file.

    Example: qplan solve M/M/1/K arrival_rate=125/s service_time=2ms --least capacity --where "p_loss < 1e-6"
    """
    from qplan.engine.preparing import load_and_prepare
    from qplan.engine.summary import summarise
    from qplan.output.terminal import show_result
    from qplan.scenario.loading import load_mapping

    if bool(least) == bool(greatest) and (least or where or span):
        raise typer.BadParameter("sizing takes either --least or --greatest")
    if (least or greatest) and not where:
        raise typer.BadParameter('say what the size must meet, as in --where "p_loss < 1e-6"')
    scenario = _scenario(model, values or ())
    if least or greatest:
        size = {"least": least, "greatest": greatest, "where": where, "range": span and _value(span)}
        scenario["size"] = {key: value for key, value in size.items() if value}
    if metrics:
        scenario["metrics"] = metrics
    status = ExitStatus.DONE
    _, jobs = load_and_prepare(lambda: load_mapping(scenario, _SOURCE))
    for job in jobs:
        result = summarise(job)
        show_result(result, sys.stdout, detailed=True)
        if "error" in result.statuses:
            status = ExitStatus.BROKEN
        elif not all(outcome.holds for outcome in result.requirements):
            status = max(status, ExitStatus.FAILED)
    raise typer.Exit(status)


def _scenario(model: str, values: Sequence[str]) -> dict[str, Any]:
    from qplan.scenario.inline import with_sweep

    faults, keys = Faults(), {"model": _value(model)}
    for text in values:
        name, _, value = (part.strip() for part in text.partition("="))
        place = Location(_SOURCE, 0, 1, len(text), text)
        if not (name and value):
            faults.add(place, "this is not of the form name=value", 'quote a value with spaces: "service_time=2 ms"')
        elif name in keys:
            faults.add(place, f"'{name}' is given twice", "to try several values, write them as [1, 2]")
        else:
            with faults.collecting():
                keys[name] = _value(value)
    faults.raise_any()
    return with_sweep(keys)


def _value(text: str) -> Any:
    """A list or a mapping is read as YAML; anything else stays text."""
    from qplan.scenario.inline import read_flow

    return read_flow(text, _SOURCE) if text.startswith(("[", "{")) else text
