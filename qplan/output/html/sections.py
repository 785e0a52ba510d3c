"""What the report's template shows of each scenario."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Batch, Column
from qplan.models.metrics import METRICS
from qplan.output.html.charts.choice import choose_charts
from qplan.output.html.drawing.draw import draw
from qplan.output.html.drawing.shapes import Drawing
from qplan.output.html.index import link
from qplan.output.words import Verdict, answer, verdict
from qplan.output.words.caveats import accuracy_sentence, notes
from qplan.output.words.focus import main_metrics
from qplan.output.words.requirements import requirement_finding
from qplan.output.words.tables import Field, fields, fixed_figures, fixed_inputs, varying_columns
from qplan.output.words.text import shorten
from qplan.output.words.wording import Wording, label
from qplan.scenario.plan import ScenarioFile

_LEAST_ROWS, _MOST_ROWS, _MOST_COLUMNS = 10, 500, 48
_MOST_NOTES, _KEY_FIGURES, _LONGEST_CELL = 5, 4, 200


@dataclass(frozen=True)
class Fact:
    name: str
    text: str
    meaning: str = ""


@dataclass(frozen=True)
class Table:
    fields: list[Field]
    rows: list[tuple[str, list[tuple[str, str]]]]
    """Each row's status, and each cell's text and the number to sort it by."""
    columns_cut: int


@dataclass(frozen=True)
class Section:
    result: ScenarioResult
    anchor: str
    title: str
    description: str
    verdict: Verdict
    answer: tuple[str, ...]
    findings: list[tuple[bool, str, str]]
    """Of each requirement: whether it holds, its text, and what was found."""
    key_figures: list[Fact]
    figures: list[Fact]
    inputs: list[Fact]
    charts: list[Drawing]
    table: Table | None
    accuracy: str
    notes: list[str]
    csv_name: str
    csv_link: str


def section(result: ScenarioResult, anchor: str, csv_name: str, cells: int, file: ScenarioFile) -> Section:
    """`cells` is this scenario's share of the page's table cells."""
    scenario, wording, first = result.scenario, Wording(result.job), result.rows.row(0)

    def facts(columns: Sequence[Column]) -> list[Fact]:
        return [Fact(label(column), wording.cell(column, first), column.meaning) for column in columns]

    figures = fixed_figures(result)
    key = []
    if result.job.runs == 1 and result.statuses.get("ok"):
        main = main_metrics(result)
        key = [column for column in figures if column.sized or column.name == "objective" or column in main][
            :_KEY_FIGURES
        ]
    return Section(
        result,
        anchor,
        scenario.name if scenario.title in ("", file.title) else scenario.title,
        "" if scenario.description == file.description else scenario.description,
        verdict([result]),
        answer(result),
        [(each.holds, each.requirement.text, requirement_finding(result, each)) for each in result.requirements],
        facts(key),
        facts([column for column in figures if column not in key and not (column.sized and result.job.runs > 1)]),
        facts(fixed_inputs(result)),
        draw(choose_charts(result), anchor),
        _table(result, wording, cells) if result.job.runs > 1 else None,
        accuracy_sentence(result),
        notes(result, _MOST_NOTES),
        csv_name,
        link(csv_name),
    )


def _table(result: ScenarioResult, wording: Wording, cells: int) -> Table | None:
    columns = varying_columns(result)
    shown = columns[:_MOST_COLUMNS]
    if not shown:
        return None
    count = min(len(result.rows), _MOST_ROWS, max(cells // len(shown), _LEAST_ROWS))
    rows = result.rows.take(np.arange(count))
    written = fields(wording, shown, rows)
    by_column = [
        zip((shorten(cell, _LONGEST_CELL) for cell in field.cells), _sort_keys(rows, field.column), strict=True)
        for field in written
    ]
    body = [list(row) for row in zip(*by_column, strict=True)]
    return Table(written, list(zip(rows.texts("status").tolist(), body, strict=True)), len(columns) - len(shown))


def _sort_keys(rows: Batch, column: Column) -> list[str]:
    """Each number's rank, which is shorter than the number and has no trouble with infinity."""
    if column.kind == "text":
        return [""] * len(rows)
    values = rows.numbers(column.name)
    ranks = np.unique(values, return_inverse=True)[1]
    return ["" if math.isnan(value) else str(rank) for value, rank in zip(values.tolist(), ranks.tolist(), strict=True)]


def models(sections: Sequence[Section]) -> list[tuple[list[str], list[str], tuple[str, ...]]]:
    """Each distinct set of assumptions, after the models that make it and the scenarios that use them."""
    found: dict[tuple[str, ...], tuple[dict[str, None], dict[str, None]]] = {}
    for each in sections:
        for variant in each.result.scenario.variants:
            names, users = found.setdefault(variant.model.assumptions(), ({}, {}))
            names[variant.model.name] = users[each.title] = None
    return [(list(names), list(users), assumptions) for assumptions, (names, users) in found.items()]


def glossary(results: Sequence[ScenarioResult]) -> list[Fact]:
    """The meaning of each metric and answer, under its column's name. That of a class, station or state stands once."""
    found: dict[tuple[str, str], Fact] = {}
    for result in results:
        parts = {part for variant in result.scenario.variants for part in variant.model.parts()}
        for column in result.job.columns:
            if column.role not in ("metric", "sizing") or not column.meaning:
                continue
            part, _, name = column.name.partition(".")
            if part in parts and name:
                term = METRICS[name].label if name in METRICS else name.partition("(")[0].replace("_", " ")
                fact = Fact(f"{term}, of each part", f"….{name}", column.meaning)
            else:
                fact = Fact(label(column), column.name, column.meaning)
            found.setdefault((fact.text, "" if part in parts else fact.meaning), fact)
    return sorted(found.values(), key=lambda fact: fact.name.casefold())
