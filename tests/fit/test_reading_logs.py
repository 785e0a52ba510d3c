from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from qplan.fit.log import read_log
from qplan.fit.notes import Notes
from qplan.fit.options import Options
from tests.fit.logs import fit

ELAPSED = [0, 61, 3600, 14_500, 60_000, 90_007]
MOMENTS = [datetime(2031, 3, 17, 8, tzinfo=UTC) + timedelta(seconds=seconds) for seconds in ELAPSED]
FORMS = {
    "iso": lambda moment: f"{moment:%Y-%m-%d %H:%M:%S}",
    "zulu": lambda moment: f"{moment:%Y-%m-%dT%H:%M:%S.000Z}",
    "changing zones": lambda moment: moment.astimezone(timezone(timedelta(hours=moment.day - 16))).isoformat(),
    "named zone": lambda moment: f"{moment:%Y/%m/%d %H:%M:%S,000} UTC",
    "day first": lambda moment: f"{moment:%d/%m/%Y %H:%M:%S}",
    "month first": lambda moment: f"{moment:%m/%d/%y %I:%M:%S %p}",
    "dotted": lambda moment: f"{moment:%d.%m.%Y %H:%M:%S}",
    "web server": lambda moment: f"[{moment:%d/%b/%Y:%H:%M:%S} +0000]",
    "mail": lambda moment: f"{moment:%a, %d %b %Y %H:%M:%S} GMT",
    "words": lambda moment: f"{moment:%B %d, %Y %I:%M:%S %p}",
    "ctime": lambda moment: moment.ctime(),
    "compact": lambda moment: f"{moment:%Y%m%d%H%M%S}",
    "epoch": lambda moment: f"{moment.timestamp():.0f}",
    "epoch ms": lambda moment: f"{moment.timestamp() * 1e3:.0f}",
    "epoch ns": lambda moment: f"{moment.timestamp() * 1e9:.0f}",
    "spreadsheet days": lambda moment: f"{moment.timestamp() / 86_400 + 25_569:.10f}",
}


def log_of(folder, rows, header="arrival;service (s)"):
    (folder / "log.csv").write_text("\n".join([header, *rows]))
    return folder / "log.csv"


def arrivals(path, **options):
    log = read_log(Options(path, **options), Notes())
    return (log.arrival + log.origin).tolist()


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_timestamps_in_any_form_and_order(tmp_path, form):
    path = log_of(tmp_path, [f"{form(moment)};2" for moment in reversed(MOMENTS)])
    assert arrivals(path) == [moment.timestamp() for moment in MOMENTS]


def test_a_workbook_with_dates_and_time_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Arrived", "Duration"), *((moment.replace(tzinfo=None), timedelta(seconds=90)) for moment in MOMENTS)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    log = read_log(Options(tmp_path / "log.xlsx"), Notes())
    assert (log.arrival.tolist(), set(log.service)) == (ELAPSED, {90})


def test_times_of_day_take_their_dates_from_another_column(tmp_path):
    path = log_of(tmp_path, [f"{moment:%d/%m/%Y;%H:%M:%S};2" for moment in MOMENTS], "date;arrival;service (s)")
    assert arrivals(path) == [moment.timestamp() for moment in MOMENTS]


def test_times_of_day_run_on_past_midnight(tmp_path):
    starts = [f"23:5{minute}:00" for minute in range(10)] + ["00:00:00", "00:01:00"]
    log = read_log(Options(log_of(tmp_path, map(";".join, pairwise(starts)), "start;end")), Notes())
    assert (set(np.diff(log.arrival)), set(log.service)) == ({60}, {60})


def test_elapsed_time_takes_a_unit(tmp_path):
    path = log_of(tmp_path, ["0;2", "30;2", "90;2"], "arrival;service")
    assert arrivals(path, unit="min") == [0, 1800, 5400]
    assert arrivals(path, unit="min", timestamp_unit="ms") == [0, 0.03, 0.09]


def test_a_day_and_month_in_doubt_need_a_flag(tmp_path, capsys):
    path = log_of(tmp_path, [f"0{day}/04/2031 08:00:00;2" for day in (1, 2, 3)])
    outcome = fit(capsys, path)
    assert (outcome.status, outcome.text) == (2, "")
    assert "log.csv:2" in outcome.messages and "--date-order" in outcome.messages
    assert np.diff(arrivals(path, date_order="dmy")).tolist() == [86_400] * 2
    assert np.diff(arrivals(path, date_order="mdy")).tolist() == [31 * 86_400, 28 * 86_400]


@pytest.mark.parametrize(
    ("last", "options", "says"),
    [
        ("soon;2", [], "row 8, column 'arrival': 'soon' cannot be read"),
        ("2031-02-30 08:00:00;2", [], "cannot be read"),
        ("1970-01-01 00:00:00;2", [], "far from the other"),
        ("2031-03-18T10:00:00Z;2", [], "no time zone"),
        ("2031-03-18 10:00:00;long", [], "'long' is not a number"),
        ("Total;12", [], "summary"),
        ("", ["--service", "servise"], "did you mean"),
        ("", ["--unit", "ms"], "disagrees"),
        ("", ["--interval", "30"], "no unit"),
        ("", ["--interval", "1 ms"], "too short"),
        ("", ["--arrival", "arrival", "--arrival-rate", "3/s"], "given twice"),
        ("", ["--arrival", "arrival", "--start", "arrival"], "--service"),
    ],
)
def test_bad_input(tmp_path, capsys, last, options, says):
    outcome = fit(capsys, log_of(tmp_path, [*(f"{FORMS['iso'](moment)};2" for moment in MOMENTS), last]), *options)
    assert (outcome.status, outcome.text) == (2, "")
    assert says in outcome.messages


def test_the_example_log_shows_how_it_was_generated(capsys):
    outcome = fit(capsys, Path(__file__).parents[2] / "scenarios/data/help-desk-log.csv")
    assert (outcome.keys["model"], outcome.messages) == ("M/E3/3", "")
