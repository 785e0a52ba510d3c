"""The sheet that says what the columns mean, what was assumed, and where the figures come from."""

from collections.abc import Iterable, Iterator

from openpyxl.worksheet.worksheet import Worksheet

from qplan._version import __version__
from qplan.engine.results import FileResult
from qplan.output.words import unit_label, unit_of
from qplan.output.words.definitions import assumptions
from qplan.output.workbook.styles import BODY, HEADING, INFINITE, TITLE, UNLIMITED, lay_out, put, put_header

Line = tuple[str, str, str]

_MOST_LINES = 2_000
_CELLS = (
    ("ok", "status", "The run has an answer."),
    ("unstable", "status", "There is no steady state: the queue grows without limit."),
    ("infeasible", "status", "No size meets the conditions. The note says why."),
    ("unresolved", "status", "A simulation could not decide the size."),
    ("error", "status", "The run could not be solved. The note says why."),
    (INFINITE, "results", "The figure is infinite. Excel has no such number, so the cell holds text."),
    (UNLIMITED, "inputs and sizes", "There is no limit, as for the room of a queue that turns nobody away."),
    ("(empty)", "anywhere", "The run has no such input or figure. For a figure, the note in its row says why."),
)


def write_definitions(sheet: Worksheet, result: FileResult) -> None:
    lay_out(sheet, (32, 26, 100))
    put(sheet, 1, 1, "Definitions", TITLE)
    made_from = [(source.name, "input file", f"SHA-256 {source.sha256}") for source in result.file.sources]
    assumed = [(each.models, each.scenarios, " ".join(each.sentences)) for each in assumptions(result.scenarios)]
    tables = (
        ("Columns", ("Name", "Unit", "Meaning"), _columns(result)),
        ("Assumptions", ("Model", "Scenarios", "What it takes for granted"), assumed),
        ("Methods", ("Solver", "Accuracy", "Method"), _methods(result)),
        ("Words in cells", ("Word", "Where", "Meaning"), _CELLS),
        ("Origin", ("Name", "Kind", "Version"), [("qplan", "program", __version__), *made_from]),
    )
    row = 3
    for heading, titles, lines in tables:
        row = _table(sheet, row, heading, titles, lines)


def _table(sheet: Worksheet, row: int, heading: str, titles: Line, lines: Iterable[Line]) -> int:
    distinct = list(dict.fromkeys(lines))
    if not distinct:
        return row
    if len(distinct) > _MOST_LINES:
        distinct[_MOST_LINES:] = [("…", "", f"{len(distinct) - _MOST_LINES:,} more of the same kinds.")]
    put(sheet, row, 1, heading, HEADING)
    put_header(sheet, row + 1, titles)
    for number, line in enumerate(distinct, row + 2):
        for column, text in enumerate(line, 1):
            put(sheet, number, column, text, BODY)
    return row + len(distinct) + 3


def _columns(result: FileResult) -> Iterator[Line]:
    for each in result.scenarios:
        for column in each.job.columns:
            unit = "share, shown in %" if column.kind == "share" else unit_label(column, unit_of(each.scenario))
            if column.meaning:
                yield column.name, unit, column.meaning


def _methods(result: FileResult) -> Iterator[Line]:
    for each in result.scenarios:
        for solver in each.solvers:
            source = f"\nReference: {solver.reference}" if solver.reference else ""
            yield solver.name, solver.accuracy.name.lower(), solver.method + source
