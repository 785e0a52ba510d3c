"""Reads the measured times of an empirical distribution."""

from pathlib import Path

import numpy as np

from qplan.language.errors import InputError, refusal
from qplan.language.units import TIME
from qplan.scenario.nodes import Entries
from qplan.scenario.plan import SourceFile
from qplan.scenario.tables.numbers import TableColumn, read_numbers
from qplan.scenario.tables.source import TableSource, optional
from qplan.scenario.tables.table import Column, Table, read_table
from qplan.scenario.tables.totals import refuse_summary_rows, refuse_totals


def read_samples(node: Entries, folder: Path, time_unit: str) -> tuple[TableColumn, SourceFile]:
    """From the keys `file`, `sheet`, `decimal`, `column` and `unit`."""
    name = optional(node, "column")
    table = read_table(TableSource.of(node, folder), [name.text] if name else [], may_lack_header=True)
    column = table.column(name.text, name.location) if name else only_numeric_column(table, "column")
    others = [each for each in table.columns if each is not column]
    refuse_summary_rows(others)
    samples = read_numbers(column, TIME, time_unit, unit=optional(node, "unit"))
    bad = (samples.values < 0) | np.isinf(samples.values)
    if faults := column.faults(bad, "cannot be a measured time", "times are finite and not negative; take the row out"):
        raise InputError(*faults)
    if not samples.values.any():
        raise refusal(column.location, f"every time in '{column.name}' is 0", "measure in a finer unit")
    refuse_totals(others, [(column, samples.values)])
    return samples, table.file


def only_numeric_column(table: Table, setting: str) -> Column:
    """The one column that holds values. Where there are more, the user must choose by `setting`."""
    numeric = [column for column in table.columns if column.holds_values()] or table.columns
    if len(numeric) == 1:
        return numeric[0]
    style = table.columns[0].source.option_style
    help = f"choose one with {style.format(setting, 'NAME')}; {table.listing}"
    if not table.has_header:
        help += f"; if the commas are inside numbers, say {style.format('decimal', 'comma')}"
    raise refusal(table.location, "it is not clear which column holds the times", help)
