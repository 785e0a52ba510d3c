"""Writes a table into a folder and reads it back as cases."""

import openpyxl

from qplan.language.errors import Location
from qplan.language.units import PLAIN, RATE, TIME
from qplan.scenario.nodes import Entries, Scalar
from qplan.scenario.tables.cases import read_cases

INPUTS = {"arrival_rate": RATE, "service_time": TIME, "service_rate": RATE, "servers": PLAIN, "growth": None}
FORECAST = {"arrival_rate": {"from": "Calls", "unit": "/30 min"}, "service_time": {"from": "AHT", "unit": "s"}}


def node(value):
    place = Location("plan.yaml", 1)
    if isinstance(value, dict):
        return Entries({key: node(each) for key, each in value.items()}, place)
    return Scalar(value, place)


def cases(folder, content, **keys):
    """`content` is text or bytes for a CSV file, or a workbook."""
    if isinstance(content, openpyxl.Workbook):
        content.save(path := folder / "table.xlsx")
    else:
        (path := folder / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_cases(node({"file": path.name, **keys}), folder, INPUTS, ["model"], "s", INPUTS)


def workbook(**sheets):
    """A cell is a value, or a value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for line, row in enumerate(rows, 1):
            for column, given in enumerate(row, 1):
                cell = sheet.cell(line, column, given[0] if isinstance(given, tuple) else given)
                if isinstance(given, tuple):
                    cell.number_format = given[1]
    return book


def values(table, name):
    return table.numbers[name].values.tolist()
