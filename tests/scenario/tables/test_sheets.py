import io
import re
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from qplan.language.errors import InputError
from tests.scenario.tables.reading import FORECAST, cases, values, workbook

WEEK = [["Calls", "AHT"], [90, 180]]


def with_stored_value(book, value):
    """The workbook as a program saves it that stores a value with each formula."""
    saved, rewritten = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as before, zipfile.ZipFile(rewritten, "w") as after:
        for name in before.namelist():
            after.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>%d</v>" % value, before.read(name)))
    return rewritten.getvalue()


def test_cells_of_every_kind(tmp_path):
    rows = [
        [None, "Forecast", date(2031, 3, 1)],
        [],
        [None, "Day", "From", "Code", " calls", None, "AHT", "growth (%)"],
        [None, date(2031, 3, 3), (time(8), "hh:mm"), (7, "000"), 1.125, None, time(0, 3, 20), (0.05, "0%")],
        [None, datetime(2031, 3, 4, 9, 30), time(8, 30), (1.1, "0.00"), "42,5", None, timedelta(hours=25), 6],
    ]
    table = cases(tmp_path, workbook(Week=rows), columns={**FORECAST, "growth": "growth"})
    assert values(table, "arrival_rate") == [1.125 / 1800, 42.5 / 1800]
    assert values(table, "service_time") == [200, 90_000]
    assert values(table, "growth") == [0.05, 0.06]
    assert table.labels["Code"].tolist() == ["007", "1.10"]
    assert table.dates == {
        "Day": {"2031-03-03": date(2031, 3, 3), "2031-03-04 09:30": datetime(2031, 3, 4, 9, 30)},
        "From": {"08:00": time(8), "08:30": time(8, 30)},
    }


def test_the_sheet_is_found_or_named(tmp_path):
    book = workbook(Notes=[["Made up", 2031]], One=WEEK)
    assert values(cases(tmp_path, book, columns=FORECAST), "service_time") == [180]
    book = workbook(One=WEEK, Two=[WEEK[0], [90, 200]])
    assert values(cases(tmp_path, book, columns=FORECAST, sheet="two"), "service_time") == [200]
    with pytest.raises(InputError, match="any of the sheets 'One', 'Two'"):
        cases(tmp_path, book, columns=FORECAST)
    with pytest.raises(InputError, match="no sheet 'Three'"):
        cases(tmp_path, book, columns=FORECAST, sheet="Three")


def test_formulas_are_read_by_their_stored_value(tmp_path):
    book = workbook(Week=[WEEK[0], [90, "=3*60"]])
    assert values(cases(tmp_path, with_stored_value(book, 180), columns=FORECAST), "service_time") == [180]
    for uncalculated in (book, with_stored_value(book, 0)):
        with pytest.raises(InputError, match=r"\[Week\]:2: .*'AHT' \(cell B2\): '=3\*60' is a formula with no stored"):
            cases(tmp_path, uncalculated, columns=FORECAST)


def test_minutes_and_seconds_that_the_spreadsheet_took_for_hours(tmp_path):
    book = workbook(Week=[WEEK[0], [90, (time(3, 20), "h:mm")]])
    with pytest.raises(InputError, match="'03:20' is ambiguous"):
        cases(tmp_path, book, columns=FORECAST)
    settled = {"service_time": {"from": "AHT", "unit": "mm:ss"}}
    assert values(cases(tmp_path, book, columns=settled), "service_time") == [200]


@pytest.mark.parametrize(("cell", "says"), [(date(2031, 3, 4), "a date"), ("#REF!", "not a number"), (True, "TRUE")])
def test_bad_cells(tmp_path, cell, says):
    with pytest.raises(InputError, match=says):
        cases(tmp_path, workbook(Week=[WEEK[0], [cell, 180]]), columns=FORECAST)


@pytest.mark.parametrize(("data", "says"), [(b"PK\x03\x04cut short", "not a readable"), (b"\xd0\xcf\x11\xe0", ".xls")])
def test_files_that_are_no_workbook(tmp_path, data, says):
    with pytest.raises(InputError, match=says):
        cases(tmp_path, data)
