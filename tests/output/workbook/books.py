"""Helpers that make workbooks through the command line, and read them back."""

import csv

from openpyxl import load_workbook

from qplan.cli import execute


def make(folder, text, *options, status=0):
    """The path of the workbook for a scenario file."""
    folder.mkdir(exist_ok=True)
    (folder / "plan.yaml").write_text(text, "utf-8")
    formats = options or ("--format", "csv,xlsx")
    assert execute(["run", str(folder / "plan.yaml"), "--out", str(folder / "out"), *formats]) == status
    return folder / "out" / "plan" / "plan.xlsx"


def book(folder, text, *options, status=0):
    return load_workbook(make(folder, text, *options, status=status))


def records(sheet):
    """Each row's cells by their header, without its unit."""
    header, *rows = sheet.iter_rows()
    return [{title.value.partition(" (")[0]: cell for title, cell in zip(header, row, strict=True)} for row in rows]


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def all_text(sheet):
    return "\n".join(str(value) for row in sheet.iter_rows(values_only=True) for value in row if value is not None)
