"""Reads `cases: {file: ...}`: one case to a row, with some columns as inputs and the others as labels."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from qplan.language.errors import Faults, InputError, Location, refusal
from qplan.language.suggest import closest, did_you_mean, simplified
from qplan.language.units import Dimension
from qplan.models.arrays import Mask, Rows
from qplan.scenario.coded import Coded
from qplan.scenario.layers import rivals
from qplan.scenario.nodes import Entries, Node, Scalar
from qplan.scenario.plan import SourceFile
from qplan.scenario.quantities import scalar
from qplan.scenario.tables.headers import split_unit, tidy
from qplan.scenario.tables.labels import read_dates, read_labels
from qplan.scenario.tables.numbers import TableColumn, read_numbers
from qplan.scenario.tables.source import TableSource, decimal_mark, optional
from qplan.scenario.tables.table import Column, Table, cell_name, read_table
from qplan.scenario.tables.totals import refuse_totals

_DEMANDS = ("arrival_rate", "offered_load", "load_per_server")
_OFTEN_RENAMED = ("arrival_rate", "service_time", "service_rate", "servers", "capacity", "patience")


@dataclass(frozen=True, eq=False)
class TableCases:
    rows: int
    numbers: dict[str, TableColumn]
    choices: dict[str, Coded]
    labels: dict[str, Coded]
    """Under their own headers, in the table's order."""
    dates: dict[str, dict[str, date | datetime | time]]
    source: SourceFile
    locate: Callable[[str, int], Location]


@dataclass(frozen=True, eq=False)
class _Places:
    """Where each value stood, without holding on to the table."""

    file: str
    in_sheet: bool
    lines: Rows
    columns: Mapping[str, tuple[str, int]]

    def __call__(self, name: str, row: int) -> Location:
        line = int(self.lines[row])
        cell = cell_name(*self.columns[name], line, in_sheet=self.in_sheet) if name in self.columns else ""
        return Location(self.file, line, source_line=cell)


@dataclass(frozen=True)
class _Request:
    header: Scalar
    unit: Scalar | None = None
    decimal: str | None = None


def read_cases(
    node: Entries,
    folder: Path,
    inputs: Mapping[str, Dimension | None],
    choices: Collection[str],
    time_unit: str,
    at_stake: Collection[str],
) -> TableCases:
    """`inputs` are the names that take numbers (None for any dimension), and `choices` those that take text.

    A header that nearly names an input is refused if that input is `at_stake`, and is a label otherwise.
    """
    known = [*inputs, *choices]
    requests = _requests(node.values["columns"], known) if "columns" in node.values else {}
    table = read_table(TableSource.of(node, folder), [each.header.text for each in requests.values()] or known)
    used = _requested(table, requests) if requests else _named_like_inputs(table, known, at_stake)
    labels = _labels(table, used)
    numeric = {name: column for name, column in used.items() if name in inputs}
    faults, numbers, texts = Faults(), {}, {}
    with faults.collecting():
        numbers = _numbers(numeric, requests, inputs, time_unit)
    for column in [*labels.values(), *(column for name, column in used.items() if name in choices)]:
        with faults.collecting():
            texts[column] = read_labels(column)
    for name in used.keys() & set(choices):
        faults.extend(used[name].faults(~used[name].cells.filled(), "is empty", f"give every row its {name}"))
    faults.raise_any()
    refuse_totals(list(labels.values()), [(numeric[name], column.values) for name, column in numbers.items()])
    first = table.columns[0]
    places = {name: (column.header, column.index) for name, column in (labels | used).items()}
    return TableCases(
        rows=len(table),
        numbers=numbers,
        choices={name: texts[column] for name, column in used.items() if name in choices},
        labels={name: texts[column] for name, column in labels.items()},
        dates={name: dates for name, column in labels.items() if (dates := read_dates(column))},
        source=table.file,
        locate=_Places(first.grid.file, not first.grid.delimiter, first.lines, places),
    )


def _requests(columns: Node, known: list[str]) -> dict[str, _Request]:
    if not isinstance(columns, Entries):
        raise InputError
    faults, requests = Faults(), {}
    for name, entry in columns.values.items():
        with faults.collecting():
            if name not in known and name != "label":
                help = did_you_mean(name, known) or "on the left goes a parameter or a var, on the right its header"
                raise refusal(columns.key_location(name), f"'{name}' is not a parameter or a var", help)
            if isinstance(entry, Entries):
                mark = decimal_mark(optional(entry, "decimal"))
                requests[name] = _Request(scalar(entry.values["from"]), optional(entry, "unit"), mark)
            else:
                requests[name] = _Request(scalar(entry))
    faults.raise_any()
    return requests


def _requested(table: Table, requests: Mapping[str, _Request]) -> dict[str, Column]:
    faults, used = Faults(), {}
    for name, request in requests.items():
        with faults.collecting():
            used[name] = table.column(request.header.text, request.header.location)
    faults.raise_any()
    return used


def _named_like_inputs(table: Table, known: list[str], at_stake: Collection[str]) -> dict[str, Column]:
    spellings = {simplified(name): name for name in known}
    faults, used = Faults(), dict[str, Column]()
    for column in table.columns:
        texts = (tidy(column.header), split_unit(column.header)[0])
        name = next(filter(None, (text if text in known else spellings.get(simplified(text)) for text in texts)), None)
        if name in used:
            faults.add(column.location, f"'{used[name].name}' and '{column.name}' both give {name}", "rename one")
        elif name:
            used[name] = column
    unused = [name for name in known if name in at_stake and not used.keys() & set(rivals(name))]
    for column in table.columns:
        if column not in used.values() and (meant := _near_miss(column, unused)):
            help = f"if it is {meant}, rename it or write columns: {{{meant}: {column.name}}}; "
            help += "to keep it as a label, list the inputs under `columns`"
            faults.add(column.location, f"the column '{column.name}' is not an input, but looks like '{meant}'", help)
    faults.raise_any()
    if not used:
        help = f"say which is which, as in columns: {{arrival_rate: {{from: Calls, unit: /30 min}}}}; {table.listing}"
        raise refusal(table.location, "no header names a parameter or a var", help)
    return used


def _near_miss(column: Column, unused: list[str]) -> str | None:
    """As a label, such a column would leave a default in force where the user meant to vary it."""
    name = split_unit(column.header)[0]
    if len(name) < 2 or not column.holds_values():
        return None
    spellings = {simplified(each): each for each in unused}
    if misspelt := get_close_matches(simplified(name), spellings, n=1, cutoff=0.8):
        return spellings[misspelt[0]]
    return closest(name, [each for each in _OFTEN_RENAMED if each in unused])


def _labels(table: Table, used: Mapping[str, Column]) -> dict[str, Column]:
    labels: dict[str, Column] = {}
    for column in table.columns:
        if column is used.get("label") or column not in used.values():
            name = first = "label" if column is used.get("label") else column.name
            count = 1
            while name in labels:
                count += 1
                name = f"{first} ({count})"
            labels[name] = column
    return labels


def _numbers(
    columns: Mapping[str, Column],
    requests: Mapping[str, _Request],
    inputs: Mapping[str, Dimension | None],
    time_unit: str,
) -> dict[str, TableColumn]:
    """Demand is read first, because a row without any needs no service time."""
    faults, numbers = Faults(), {}
    quiet: dict[str, Mask] = {}
    for name in sorted(columns, key=lambda name: name.rpartition(".")[2] not in _DEMANDS):
        part, _, parameter = name.rpartition(".")
        request = requests.get(name)
        with faults.collecting():
            read = read_numbers(
                columns[name],
                inputs[name],
                time_unit,
                unit=request.unit if request else None,
                decimal=request.decimal if request else None,
                may_miss=quiet.get(part, False) if parameter == "service_time" else False,
                peers=columns.values(),
            )
            if inputs[name] is not None:
                faults.extend(columns[name].faults(read.values < 0, "is negative", f"{name} cannot be below 0"))
            numbers[name] = replace(read, values=np.where(np.isnan(read.values), 0.0, read.values))
            if parameter in _DEMANDS:
                quiet[part] = read.values == 0
    faults.raise_any()
    return {name: numbers[name] for name in columns}
