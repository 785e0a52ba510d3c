"""One file's report: a single page that loads nothing and needs no scripts."""

from collections.abc import Mapping
from pathlib import Path

from qplan.engine.results import FileResult
from qplan.output.html.page import write_page
from qplan.output.words import verdict
from qplan.output.words.definitions import assumptions, glossary

_LONGEST_SOURCE = 100_000


def write_report(
    path: Path, result: FileResult, csv_names: Mapping[str, str], settings: Mapping[str, str] | None = None
) -> None:
    """`csv_names` holds, by scenario, the name of its CSV file beside the report, if it has one.

    `settings` are the values that `--set` put in place of the file's own.
    """
    from qplan.output.html.sections import sections

    write_page(
        path,
        "report.html",
        file=result.file,
        verdict=verdict(result.scenarios),
        sections=sections(result),
        csv_names=csv_names,
        settings=[f"{name}={text}" for name, text in (settings or {}).items()],
        assumptions=assumptions(result.scenarios),
        solvers=list({solver.name: solver for each in result.scenarios for solver in each.solvers}.values()),
        glossary=glossary(result.scenarios),
        source=result.file.text[:_LONGEST_SOURCE],
        source_cut=len(result.file.text) > _LONGEST_SOURCE,
    )
