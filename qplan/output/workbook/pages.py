"""Which rows and columns of a scenario go on which sheet, and what the sheets are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, count

from qplan.engine.results import KEPT_RUNS, Job
from qplan.engine.table import Column
from qplan.output.words.text import one_line

SUMMARY, REQUIREMENTS, DEFINITIONS, WHAT_IF = "Summary", "Requirements", "Definitions", "What if"

MOST_ROWS = 1_048_575
"""Below the header."""
MOST_COLUMNS = 16_384

_LONGEST_NAME = 31
_FORBIDDEN = re.compile(r"[\[\]:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)")
_KEPT_BY_EXCEL = "History"


@dataclass(frozen=True)
class Page:
    title: str
    rows: range
    """Empty where the scenario's rows are left to its CSV file."""
    columns: tuple[Column, ...]


def paginate(jobs: Sequence[Job], all_rows: bool) -> list[list[Page]]:
    """For each job, one sheet or as many as Excel's limits demand."""
    taken = {name.casefold() for name in (SUMMARY, REQUIREMENTS, DEFINITIONS, WHAT_IF, _KEPT_BY_EXCEL)}
    # Every scenario gets its own name before any takes a numbered one for a further sheet.
    titles = [_claim(job.scenario.name, taken) for job in jobs]
    held = jobs if all_rows else _smallest(jobs)
    paged = []
    for job, title in zip(jobs, titles, strict=True):
        rows = range(job.runs if job in held else 0)
        parts = [
            (rows[top : top + MOST_ROWS], job.columns[left : left + MOST_COLUMNS])
            for top in range(0, len(rows), MOST_ROWS)
            for left in range(0, len(job.columns), MOST_COLUMNS)
        ] or [(rows, job.columns)]
        paged.append([Page(_claim(title, taken) if index else title, *part) for index, part in enumerate(parts)])
    return paged


def _smallest(jobs: Sequence[Job]) -> list[Job]:
    """As many as the default workbook has room for."""
    ordered = sorted(jobs, key=lambda job: job.runs)
    totals = accumulate(job.runs for job in ordered)
    return [job for job, total in zip(ordered, totals, strict=True) if total <= KEPT_RUNS]


def _claim(text: str, taken: set[str]) -> str:
    stem = _FORBIDDEN.sub("-", " ".join(one_line(text).split())).strip("' ") or "Scenario"
    endings = ("" if number == 1 else f" ({number})" for number in count(1))
    names = (_cut(stem, _LONGEST_NAME - len(ending)) + ending for ending in endings)
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _cut(text: str, longest: int) -> str:
    """Excel counts units of UTF-16, and allows no apostrophe at the end."""
    return text.encode("utf-16-le")[: 2 * longest].decode("utf-16-le", "ignore").rstrip("' ")
