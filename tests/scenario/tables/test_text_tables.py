import pickle
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qplan.language.errors import InputError
from qplan.language.units import PLAIN, TIME
from qplan.scenario.tables.samples import read_samples
from tests.scenario.tables.reading import FORECAST, cases, node, values

CLEAN = "Site,Calls,AHT\nZürich,1250,200\n08:30,42.5,185\n"
SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": "Site;Calls;AHT\nZürich;1.250;200\n08:30;42,5;185",
    "spaced thousands": "Site;Calls;AHT\nZürich;1\u202f250;200,0\n08:30;42,5;185",
    "swiss": "Site;Calls;AHT\nZürich;1’250;200\n08:30;42.5;185",
    "a mark for each column": "Site;Calls;AHT\nZürich;1250;200.0\n08:30;42,5;185",
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted": '"Site", "Calls", "AHT"\n"Zürich", "1,250" ,"200"\n"08:30","42.5","185"\n',
    "title and gaps": ",Calls, week 12\n,,,\n,Site,, calls ,aht,\n,Zürich,,1250,200,\n\n,08:30,,42.5,185,\n,,,\n",
    "footnote": CLEAN + "\nSource: the spring forecast\n",
    "joined files": "Site,Calls,AHT\nZürich,1250,200\nSite,Calls,AHT\n08:30,42.5,185\n",
    "trailing delimiters": "Site,Calls,AHT\nZürich,1250,200,\n08:30,42.5,185,\n",
    "units in headers": "Site,Calls per 30 min,AHT [SEC]\nZürich,1250,200\n08:30,42.5,185\n",
    "units in cells": "Site,Calls,AHT\nZürich,1.25k calls,3 min 20 s\n08:30,85/h,185000ms\n",
    "a row of units": "Site,Calls,AHT\n,calls/30 min,[s]\nZürich,1250,200\n08:30,42.5,185\n",
    "full-width digits": "Site,Calls,AHT\nZürich,１２５０,200\n08:30,４２．５,185\n",
    "pasted from a chat": f"```csv\n{CLEAN}```\n",
    "clock text": "Site,Calls,AHT\nZürich,1250,0:03:20\n08:30,42.5,00:03:05.0\n",
    "minutes and seconds": "Site,Calls,AHT (mm:ss)\nZürich,1250,3:20\n08:30,4.25E+1,03:05\n",
}


@pytest.mark.parametrize("content", [CLEAN, *SAVED.values()], ids=["clean", *SAVED])
def test_an_ordinary_file_reads_like_a_clean_one(tmp_path, content):
    table = cases(tmp_path, content, columns=FORECAST)
    assert values(table, "arrival_rate") == [1250 / 1800, 42.5 / 1800]
    assert values(table, "service_time") == [200, 185]
    assert {name: column.tolist() for name, column in table.labels.items()} == {"Site": ["Zürich", "08:30"]}
    assert table.numbers["service_time"].bare is None


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("service_time (ms)", "2", "service_time", 0.002),
        ("Service Time in ms", "2", "service_time", 0.002),
        ("service_time_ms", "2", "service_time", 0.002),
        ("arrival-rate/min", "30", "arrival_rate", 0.5),
        ("ARRIVAL_RATE (CALLS PER HOUR)", "1800", "arrival_rate", 0.5),
        ("arrival_rate [1/min]", "30", "arrival_rate", 0.5),
        ("growth (%)", "7", "growth", 0.07),
        ("growth (%)", "7 %", "growth", 0.07),
        ("growth", "1/4", "growth", 0.25),
        ("servers", "inf", "servers", float("inf")),
        ("servers", "010", "servers", 10),
    ],
)
def test_headers_name_inputs(tmp_path, header, cell, name, value):
    assert values(cases(tmp_path, f"Plan for 2031\n\nsite,{header}\nA,{cell}\n"), name) == [value]


def test_a_var_takes_the_dimension_of_its_units(tmp_path):
    assert cases(tmp_path, "growth\n2 min\n").numbers["growth"].dimension == TIME
    assert cases(tmp_path, "growth\n2%\n").numbers["growth"].dimension == PLAIN


def test_bare_times_are_recorded_but_not_zero(tmp_path):
    assert cases(tmp_path, "service_time\n0\n5\n").numbers["service_time"].bare.line == 3


def test_labels_stay_as_typed_and_choices_apart(tmp_path):
    table = cases(tmp_path, 'Model,v,v,,day,servers\nM/M/c,1.10,NO,"a,\nb",2031-03-04,1\nM/D/c,007,,=1+1,later,2\n')
    assert table.choices["model"].tolist() == ["M/M/c", "M/D/c"]
    labels = {name: column.tolist() for name, column in table.labels.items()}
    assert labels == {
        "v": ["1.10", "007"],
        "v (2)": ["NO", ""],
        "column D": ["a,\nb", "=1+1"],
        "day": ["2031-03-04", "later"],
    }
    assert table.dates == {"day": {"2031-03-04": date(2031, 3, 4)}}
    assert pickle.loads(pickle.dumps(table)).locate("servers", 1).line == 4


@pytest.mark.parametrize("blank", ["", "0", "-", "#DIV/0!"])
def test_a_quiet_interval_needs_no_service_time(tmp_path, blank):
    table = cases(tmp_path, f"Calls,AHT\n0,{blank}\n90,180\n", columns=FORECAST)
    assert values(table, "service_time") == [0, 180]


@pytest.mark.parametrize(
    ("content", "keys", "calls"),
    [
        ("Calls;AHT\n1.250;200\n", {"decimal": "comma"}, 1250),
        ("Calls;AHT\n1.250;200\n", {"decimal": "."}, 1.25),
        ("Calls;AHT\n1.250;200,5\n", {}, 1250),
        ("Calls,AHT\n1.250,200\n", {}, 1.25),
        ('Calls,AHT\n"1,250",200\n980,200\n', {}, 1250),
    ],
)
def test_a_doubtful_mark_is_settled(tmp_path, content, keys, calls):
    assert values(cases(tmp_path, content, columns=FORECAST, **keys), "arrival_rate")[0] == calls / 1800


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("Calls;AHT\n1.250;200\n", ["table.csv:2:1", "1.25 or 1250", "decimal: comma"]),
        ("Calls\tAHT\n1,250\t200\n", ["ambiguous"]),
        ("Calls,AHT\n1.250,200\n980,200\n", ["ambiguous"]),
        ("Calls;AHT\n1,5;200\n2,5;200\n3.5;200\n", ["table.csv:4:1", "decimal comma"]),
        ("Calls,AHT\n1,250,200\n", ["table.csv:2", "3 cells"]),
        ("Calls,AHT,Note\n980,200,\n1,250,200,\n", ["table.csv:3", "4 cells"]),
        ("Calls,AHT\nn/a,200\n90,\n", ["row 2, column 'Calls': 'n/a'", "row 3, column 'AHT': the cell is empty"]),
        ("Calls,AHT\n90,3:20\n", ["table.csv:2:4", "unit: mm:ss"]),
        ("Calls,AHT\n90,3 Minuten\n", ["Minuten"]),
        ("Calls,AHT\n90-100,200\n", ["not a number"]),
        ("Calls,AHT\n3/4/2031,200\n", ["a date"]),
        ("Calls,AHT\n−5,200\n", ["row 2, column 'Calls': '−5' is negative"]),
        ("Calls,AHT\n80%,200\n", ["a share"]),
        ("Calls,AHT (min)\n90,3\n", ["disagrees"]),
        ("Calls,AHT\n,min\n90,3\n", ["disagrees"]),
        ("Calls (thousands),AHT\n90,3\n", ["disagrees"]),
        ("Cals,AHT\n90,200\n", ["did you mean 'Cals'"]),
        ("Calls,Calls,AHT\n90,80,200\n", ["could both be"]),
        ('Site,Calls,AHT\n"A,90,200\nB,90,200\n', ["table.csv:2", "never closed"]),
        ("Site,Calls,AHT\nA,90,200\nB,80,200\nTotal,170,200\n", ["table.csv:4", "total"]),
        ("Calls,AHT\n", ["no rows"]),
        (" \n,,\n", ["empty"]),
        ("Calls,AHT\n" + "x,1\n" * 1000, ["992 more"]),
    ],
)
def test_faults_name_the_cell_and_the_cause(tmp_path, content, says):
    with pytest.raises(InputError) as error:
        cases(tmp_path, content, columns=FORECAST)
    assert [each for each in says if each not in str(error.value)] == []


@pytest.mark.parametrize(
    ("header", "says"),
    [("arival_rate", "'arrival_rate'"), ("AHT", "'service_time'"), ("service_time (furlongs)", "furlongs")],
)
def test_a_header_that_nearly_names_an_input_is_refused(tmp_path, header, says):
    with pytest.raises(InputError, match=says):
        cases(tmp_path, f"servers,{header}\n1,2\n")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    with pytest.raises(InputError, match=r"did you mean 'table\.csv'"):
        cases(tmp_path, CLEAN, file="Table.CVS")


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("1.5\n2\n3.25\n", {}),
        ("1,5\n2\n3,25\n", {}),
        ("Measured in May\n\ntime\n1,5\n2,0\n3,25\n", {}),
        ("1,5\n2,0\n3,25\n", {"decimal": "comma"}),
        ("host,time (ms)\na,1500\nb,2000\nc,3250\n", {}),
        ("id,time\n1,1500\n2,2000\n3,3250\n", {"column": "Time", "unit": "ms"}),
    ],
)
def test_samples(tmp_path, content, keys):
    (tmp_path / "times.csv").write_text(content)
    assert read_samples(node({"file": "times.csv", **keys}), tmp_path, "s")[0].values.tolist() == [1.5, 2, 3.25]


@pytest.mark.parametrize(
    ("content", "says"),
    [("id,time\n1,2\n", "which column"), ("1\n-2\n", "row 2"), ("a,1\nb,3\nAverage,2\n", "summary")],
)
def test_bad_samples(tmp_path, content, says):
    (tmp_path / "times.csv").write_text(content)
    with pytest.raises(InputError, match=says):
        read_samples(node({"file": "times.csv"}), tmp_path, "s")


@given(st.lists(st.sampled_from([*',,;\t\n\n"0129.:-%/ se', "servers", "growth", "inf", "1e999"]), max_size=20))
def test_any_text_gives_cases_or_a_located_error(tmp_path, pieces):
    try:
        assert cases(tmp_path, "growth" + "".join(pieces)).rows > 0
    except InputError as error:
        assert "table.csv" in error.faults[0].location.file
