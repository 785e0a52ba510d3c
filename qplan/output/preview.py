"""What `qplan check` shows: each scenario's run count, solver and first runs."""

from collections.abc import Sequence
from typing import TextIO

from qplan.engine.probing import first_inputs
from qplan.engine.results import Job
from qplan.models.registry import solvers_named
from qplan.output.terminal_text import Screen, width_of
from qplan.output.words.text import counted, listing, shorten
from qplan.output.words.wording import Wording, is_filled
from qplan.scenario.plan import ScenarioFile

_SHOWN_RUNS = 3
_SHOWN_COLUMNS = 6
_WIDEST_CELL = 24


def show_preview(loaded: Sequence[tuple[ScenarioFile, Sequence[Job]]], stream: TextIO) -> None:
    screen = Screen(stream)
    for file, jobs in loaded:
        screen.paragraph(str(file.path or file.name), "bold")
        for job in jobs:
            _show_job(screen, job)
    jobs = [job for _, each in loaded for job in each]
    extent = counted(len(loaded), "file"), counted(len(jobs), "scenario"), counted(sum(job.runs for job in jobs), "run")
    screen.paragraph(f"No faults in {', '.join(extent)}.", "pass")


def _show_job(screen: Screen, job: Job) -> None:
    scenario = job.scenario
    models = listing(list(dict.fromkeys(variant.model.name for variant in scenario.variants)))
    methods = listing([f"{solver.name} ({solver.accuracy.name.lower()})" for solver in solvers_named(job.solvers)])
    solving = f"solved by {methods}" if methods else "with no steady state"
    screen.paragraph(f"{scenario.name}: {counted(job.runs, 'run')} of {models}, {solving}", tag=" ")
    if sizing := scenario.sizing:
        goal = f"the least {sizing.objective.text} over" if sizing.objective else f"the {sizing.goal}"
        where = f" where {' and '.join(each.text for each in sizing.conditions)}" if sizing.conditions else ""
        screen.paragraph(f"finds {goal} {listing(sizing.names)}{where}", tag=" ")
    for requirement in scenario.requirements:
        screen.paragraph(f"requires {requirement.text}", tag=" ")
    rows, wording = first_inputs(job, _SHOWN_RUNS), Wording(job)
    known = [column for column in job.columns if any(is_filled(row.get(column.name)) for row in rows)]
    columns = sorted(known, key=lambda column: not column.identifies)
    columns = [column for column in columns if column.identifies or column.role != "model"][:_SHOWN_COLUMNS]
    if columns:
        cells = [[shorten(wording.value(column, row[column.name]), _WIDEST_CELL) for column in columns] for row in rows]
        lines = [[screen.fit(cell) for cell in line] for line in ([column.name for column in columns], *cells)]
        widths = [max(map(width_of, column)) for column in zip(*lines, strict=True)]
        for number, line in enumerate(lines):
            right = [False, *(column.kind != "text" for column in columns)]
            screen.row(["", *line], [1, *widths], right, "plain" if number else "dim")
        if job.runs > len(rows):
            screen.paragraph(f"and {counted(job.runs - len(rows), 'more run')}", "dim", tag="   ")
    screen.line()
