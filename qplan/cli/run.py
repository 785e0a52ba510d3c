"""`qplan run`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from qplan.cli.inputs import Jobs, MaxRuns, Paths, Settings, Summary, load_jobs, parse_settings
from qplan.cli.progress import ProgressBar
from qplan.output.dialects import Dialect

_FORMATS = ("csv", "xlsx", "html", "parquet")
_DEFAULT_FORMATS = _FORMATS[:3]
_DEFAULT_OUT = Path("reports")


def run(
    paths: Paths,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="Folder for the results. Default: reports.")
    ] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="LIST", help="Any of csv, xlsx, html, parquet. Default: csv,xlsx,html."),
    ] = None,
    stdout: Annotated[bool, typer.Option("--stdout", help="Print all results as one CSV; write no folder.")] = False,
    dialect: Annotated[
        Dialect,
        typer.Option(
            "--csv-dialect", help="excel adds a byte-order mark; excel-eu also semicolons and decimal commas."
        ),
    ] = Dialect.STANDARD,
    settings: Settings = None,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on unstable, infeasible or unresolved runs.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the verdicts as JUnit XML.")] = None,
    summary: Summary = None,
    jobs: Jobs = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")] = None,
    max_runs: MaxRuns = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Report only what fails.")] = False,
) -> None:
    """Solve scenario files; write tables, workbooks and reports."""
    chosen = _parse_formats(formats)
    if stdout and (out or set(chosen) - {"csv"}):
        raise typer.BadParameter("it prints CSV and writes no folder; drop --out and --format", param_hint="--stdout")
    if scheduler is not None and not scheduler.strip():
        raise typer.BadParameter("the address is empty", param_hint="--scheduler")
    out = out or _DEFAULT_OUT

    from qplan.cli.running import Runner, conclude, refuse_overwriting
    from qplan.engine.executors import open_executor

    with closing(ProgressBar(not quiet)) as bar, open_executor(jobs, scheduler) as executor:
        bar.begin("Checking")
        loaded = load_jobs(paths, settings, max_runs, out)
        refuse_overwriting(loaded, junit, summary)
        runner = Runner(loaded, executor, bar, strict=strict, quiet=quiet or stdout, with_answers=summary is not None)
        if stdout:
            runner.print_csv(dialect, needs_verdicts=bool(junit or summary))
        else:
            runner.write_folder(out, chosen or _DEFAULT_FORMATS, dialect, "xlsx" in chosen, parse_settings(settings))
    raise typer.Exit(conclude(runner.verdicts, junit, summary, quiet=quiet or stdout))


def _parse_formats(lists: list[str] | None) -> tuple[str, ...]:
    names = tuple(name.lower() for text in lists or () for name in text.replace(",", " ").split() or [text])
    for name in names:
        if name not in _FORMATS:
            raise typer.BadParameter(f"'{name}' is not one of {', '.join(_FORMATS)}", param_hint="--format")
    return names
