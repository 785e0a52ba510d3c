import math
import os
import re
import subprocess
import sys
from datetime import datetime, time
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
import yaml
from openpyxl import Workbook, load_workbook

from qplan import __version__
from qplan.engine import results, summary
from qplan.output.workbook import pages, writer
from tests.output.workbook.books import all_text, book, csv_rows, make, records

PLAN = """
title: Edge gateway
report_unit: ms
service_time: 2 ms
scenarios:
  - name: buffers
    model: M/M/1/K
    sweep: {arrival_rate: {from: 125/s, to: 450/s, step: 25/s}}
    size: {least: capacity, where: p_loss < 1e-6}
    require: [capacity <= 50, utilization < 95%]
  - name: load
    model: M/M/c
    sweep: {arrival_rate: [100/s, 300/s, 400/s, 600/s], servers: [1, 2]}
"""
SMALL = "{model: M/M/1, service_time: 1, arrival_rate: 0.5"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return make(tmp_path_factory.mktemp("plan"), PLAN, status=1)


@pytest.fixture(scope="module")
def plan(path):
    return load_workbook(path)


def test_the_sheets_in_order(plan):
    assert plan.sheetnames == ["Summary", "buffers", "load", "Requirements", "Definitions", "What if"]


@pytest.mark.parametrize("name", ["buffers", "load"])
def test_every_cell_is_the_csv_files_unrounded(path, plan, name):
    for cells, texts in zip(records(plan[name]), csv_rows(path.with_name(f"{name}.csv")), strict=True):
        assert list(cells) == list(texts)
        for column, cell in cells.items():
            if texts[column] == "inf":
                assert cell.value == ("unlimited" if column in ("capacity", "waiting_room") else "∞")
            elif re.fullmatch(r"[\d.]+(e[-+]\d+)?", texts[column]):
                assert cell.value == float(texts[column])
            else:
                assert (cell.value or "") == texts[column]


def test_a_result_sheet_is_ready_to_work_in(plan):
    sheet = plan["buffers"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
    assert {"arrival_rate (per ms)", "mean_wait (ms)", "p_loss"} <= {cell.value for cell in sheet[1]}
    first = records(sheet)[0]
    formats = [first[name].number_format for name in ("utilization", "p_loss", "capacity", "arrival_rate")]
    assert formats == ["0.00%", "0.00E+00", "#,##0", "#,##0.000"]


def test_status_is_a_word_and_a_colour_and_gaps_are_explained(plan):
    rows = records(plan["load"])
    colours = {row["status"].value: row["status"].fill.fgColor.rgb for row in rows}
    assert colours.keys() == {"ok", "unstable"} and colours["ok"] != colours["unstable"]
    unstable = rows[6]
    assert (unstable["mean_wait"].value, unstable["p_empty"].value) == ("∞", None)
    assert "without limit" in unstable["note"].value


def test_a_figure_that_one_model_lacks_is_explained(tmp_path):
    rows = records(book(tmp_path, SMALL + ", patience: 1, sweep: {model: [M/M/1, M/M/1+M]}}")["plan"])
    assert rows[0]["p_abandon"].value is None and rows[0]["note"].value


def _values(sheet, reference):
    areas = re.findall(r"\$[A-Z]+\$\d+(?::\$[A-Z]+\$\d+)?", reference)
    return [cell.value for area in areas for row in sheet[area if ":" in area else f"{area}:{area}"] for cell in row]


def test_charts_read_the_sheet_and_leave_out_infinite_values(plan):
    sheet = plan["load"]
    one, two = sheet._charts[0].series
    assert (one.tx.v, two.tx.v) == ("1 server", "2 servers")
    assert _values(sheet, one.xVal.numRef.f) == pytest.approx([0.1, 0.3, 0.4])
    assert _values(sheet, one.yVal.numRef.f) == pytest.approx([0.5, 3, 8])
    assert len(_values(sheet, two.yVal.numRef.f)) == 4
    assert _values(plan["buffers"], plan["buffers"]._charts[0].series[0].yVal.numRef.f)[0] == 10


def test_the_summary_gives_verdicts_and_answers(plan):
    text = all_text(plan["Summary"])
    assert text.startswith("Edge gateway\n1 of 2 requirements fails")
    assert "capacity <= 50 fails" in text and "unstable" in text


def test_requirements_give_the_worst_value_as_a_number(plan):
    failing, holding = records(plan["Requirements"])
    most = max(row["capacity"].value for row in records(plan["buffers"]))
    assert [failing[name].value for name in ("Result", "Runs checked", "Worst value", "Limit")] == [
        "fails",
        14,
        most,
        50,
    ]
    assert (holding["Result"].value, holding["Runs failing"].value) == ("holds", 0)


def test_definitions(plan):
    text = all_text(plan["Definitions"])
    assert all(words in text for words in ("mean_wait\nms\nMean time", "M/M/1/K\nbuffers", __version__, "plan.yaml"))


def test_users_text_stays_text_and_sheet_names_never_clash(tmp_path):
    names = ["summary", "History", "a/b", "a:b", "A-B", "'quoted'", "x" * 40, "x" * 41, "😀" * 20, "=1+1"]
    labels = ["=1+1", "+1", "-1", "@A1", "#N/A", "<b>&amp;", "007", "bell\x07"]
    document = yaml.safe_load(SMALL + "}") | {
        "title": "=1+2",
        "cases": [{"label": label} for label in labels],
        "scenarios": [{"name": name} for name in names],
    }
    path = make(tmp_path, yaml.safe_dump(document))
    workbook = load_workbook(path)
    titles = workbook.sheetnames
    assert len({title.casefold() for title in titles} - {"history"}) == len(names) + 4
    assert all(len(title.encode("utf-16-le")) <= 62 and title == title.strip("'") for title in titles)
    cells = [row["label"] for row in records(workbook.worksheets[1])]
    assert [(cell.value, cell.data_type) for cell in cells] == [(label.replace("\x07", " "), "s") for label in labels]
    assert cells[0].quotePrefix and workbook["Summary"]["A1"].value == "=1+2"
    formulas = {
        (sheet.title, cell.column) for sheet in workbook for row in sheet for cell in row if cell.data_type == "f"
    }
    assert formulas == {("What if", 2), ("What if", 5)}
    with ZipFile(path) as package:
        assert all(ElementTree.fromstring(package.read(name)) is not None for name in package.namelist())


def test_dates_stay_dates(tmp_path):
    forecast = Workbook()
    for row in [
        ("Day", "Start", "servers"),
        (datetime(2026, 3, 2), time(8, 30), 1),
        (datetime(2026, 3, 3), time(9), 2),
    ]:
        forecast.active.append(row)
    forecast.save(tmp_path / "forecast.xlsx")
    first, _ = records(book(tmp_path, SMALL.replace("M/M/1", "M/M/c") + ", cases: {file: forecast.xlsx}}")["plan"])
    assert (first["Day"].value, first["Start"].value) == (datetime(2026, 3, 2), time(8, 30))


def _many_runs(count):
    return f"{{model: M/M/1, service_time: 1, sweep: {{arrival_rate: {{from: 0.1, to: 0.9, count: {count}}}}}}}"


def test_by_default_a_large_scenario_points_to_its_csv(tmp_path):
    workbook = book(tmp_path, _many_runs(results.KEPT_RUNS + 1), "--quiet")
    assert all("plan.csv" in all_text(workbook[name]) for name in ("Summary", "plan"))
    assert "100,001 runs" in all_text(workbook["plan"])


def test_asked_for_by_name_it_holds_every_row_across_sheets(tmp_path, monkeypatch):
    for module in (pages, writer, summary):
        monkeypatch.setattr(module, "KEPT_RUNS", 30)
    monkeypatch.setattr(pages, "MOST_ROWS", 40)
    path = make(tmp_path, _many_runs(100))
    workbook = load_workbook(path)
    assert workbook.sheetnames[1:5] == ["plan", "plan (2)", "plan (3)", "Requirements"]
    rates = [row["arrival_rate"].value for sheet in workbook.worksheets[1:4] for row in records(sheet)]
    assert rates == [float(row["arrival_rate"]) for row in csv_rows(path.with_suffix(".csv"))]
    assert "plan (3)" in all_text(workbook["Summary"])


def test_more_columns_than_a_sheet_holds_go_on(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "MOST_COLUMNS", 15)
    path = make(tmp_path, _many_runs(3))
    (row, *_), sheets = csv_rows(path.with_suffix(".csv")), load_workbook(path).worksheets
    assert [name for sheet in sheets[1 : 1 + math.ceil(len(row) / 15)] for name in records(sheet)[0]] == list(row)


def test_the_same_bytes_whatever_the_time_folder_and_locale(path, tmp_path):
    (tmp_path / "plan.yaml").write_text(PLAN, "utf-8")
    elsewhere = os.environ | {"TZ": "Asia/Tokyo", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONHASHSEED": "7"}
    command = [sys.executable, "-c", "from qplan.cli import main; main()", "run", "plan.yaml", "--format", "csv,xlsx"]
    subprocess.run(command, cwd=tmp_path, env=elsewhere, capture_output=True, check=False)
    assert (tmp_path / "reports" / "plan" / "plan.xlsx").read_bytes() == path.read_bytes()
    with ZipFile(path) as package:
        assert {entry.date_time[0] for entry in package.infolist()} == {1980}
        assert b"dcterms:modified" not in package.read("docProps/core.xml")


def test_the_default_limit_on_rows_is_for_the_whole_file(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "KEPT_RUNS", 30)
    scenarios = ", ".join(f"{{name: n{count}, {_many_runs(count)[1:]}" for count in (25, 20, 5))
    workbook = book(tmp_path, f"scenarios: [{scenarios}]", "--quiet")
    assert "n25.csv" in all_text(workbook["n25"])
    assert [len(records(workbook[name])) for name in ("n20", "n5")] == [20, 5]


def test_a_chosen_chart_takes_any_column_along_the_bottom_and_a_series_for_each_by(tmp_path):
    sweep = "{service_time: [1, 2], servers: [1, 2], load_per_server: [0.2, 0.5, 0.8]}"
    text = f"model: M/M/c\nsweep: {sweep}\ncharts: [{{x: throughput, y: mean_wait, by: servers}}]"
    sheet = book(tmp_path, text)["plan"]
    one, two = sheet._charts[0].series
    assert (one.tx.v, two.tx.v) == ("1 server", "2 servers")
    assert _values(sheet, one.yVal.numRef.f) == pytest.approx([0.25, 1, 4])
    assert _values(sheet, two.xVal.numRef.f) == pytest.approx([0.4, 1, 1.6])
    assert "(service time 1)" in sheet._charts[0].title.tx.rich.p[0].r[0].t


def test_cases_can_be_split_by_one_of_their_labels(tmp_path):
    (tmp_path / "days.csv").write_text("Day,Hour,arrival_rate\nMon,am,0.2\nMon,pm,0.5\nTue,am,0.6\nTue,pm,0.8\n")
    text = "model: M/M/1\nservice_time: 1\ncases: {file: days.csv}\ncharts: [{x: Hour, y: utilization, by: Day}]"
    sheet = book(tmp_path, text)["plan"]
    drawn = {each.tx.v: _values(sheet, each.val.numRef.f) for each in sheet._charts[0].series}
    assert drawn == {"Mon": [0.2, 0.5], "Tue": [0.6, 0.8]}


def test_a_formula_that_counts_shows_no_decimals(tmp_path):
    text = "{model: M/M/7, service_time: 1, arrival_rate: 4, metrics: {staff: ceil(servers / 0.7)}}"
    (row,) = records(book(tmp_path, text)["plan"])
    assert (row["staff"].value, row["staff"].number_format) == (10, "#,##0")
