"""One file's report: a single page that loads nothing and needs no scripts."""

from collections.abc import Mapping
from pathlib import Path

from qplan.engine.results import FileResult
from qplan.output.html.page import write_page
from qplan.output.words import verdict

# What keeps a report under 2 MB however many runs it covers.
_MOST_CELLS = 16_000
_LONGEST_SOURCE = 100_000


def write_report(path: Path, result: FileResult, csv_names: Mapping[str, str]) -> None:
    """`csv_names` holds, by scenario, the name of its CSV file beside the report, if it has one."""
    from qplan.output.html.sections import glossary, models, section

    cells = _MOST_CELLS // len(result.scenarios)
    sections = [
        section(each, f"scenario-{number}", csv_names.get(each.scenario.name, ""), cells, result.file)
        for number, each in enumerate(result.scenarios, start=1)
    ]
    write_page(
        path,
        "report.html",
        file=result.file,
        verdict=verdict(result.scenarios),
        sections=sections,
        models=models(sections),
        solvers=list({solver.name: solver for each in result.scenarios for solver in each.solvers}.values()),
        glossary=glossary(result.scenarios),
        source=result.file.text[:_LONGEST_SOURCE],
        source_cut=len(result.file.text) > _LONGEST_SOURCE,
    )
