from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qplan.language.errors import InputError
from qplan.scenario.document import SCENARIO_KEYS, document_from_mapping, read_document
from tests.scenario.documents import BROKEN, clean, faults, plain, read, underlined


def test_our_keys_and_choices_are_normalised_and_users_names_are_not(tmp_path):
    text = """
Arrival Rate: 3
METHOD: Exact
preemptive: Yes
vars: {Peak Load: 1, Capacity: 2}
stations: {Web Tier: {Service-Time: 2 ms}, db: }
Sweep: {Web Tier.Service Time: [1, 2], Capacity: 1..3,
  Servers: {From: 1, To: 9, Count: 3, Scale: LOG}, Queues: [Shared]}
cases: [{Label: A, Peak Load: 2, Service Rate: 4, gold.Service Distribution: Log-normal}]
size: {Least: Waiting Room, Where: W < 1}
service_distribution: {Type: Phase-Type, Initial: [1], Generator: [[-1]]}
"""
    assert clean(tmp_path, text) == {
        "arrival_rate": "3",
        "method": "exact",
        "preemptive": "true",
        "vars": {"Peak Load": "1", "Capacity": "2"},
        "stations": {"Web Tier": {"service_time": "2 ms"}, "db": {}},
        "sweep": {
            "Web Tier.service_time": ["1", "2"],
            "Capacity": "1..3",
            "servers": {"from": "1", "to": "9", "count": "3", "scale": "log"},
            "queues": ["shared"],
        },
        "cases": [{"label": "A", "Peak Load": "2", "service_rate": "4", "gold.service_distribution": "lognormal"}],
        "size": {"least": "waiting_room", "where": ["W < 1"]},
        "service_distribution": {"type": "phase_type", "initial": ["1"], "generator": [["-1"]]},
    }


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("require: W < 1", {"require": ["W < 1"]}),
        ("require: {check: W < 1}", {"require": [{"check": "W < 1"}]}),
        ("require:\nvars:\nsimulation:", {"require": [], "vars": {}, "simulation": {}}),
        ("metrics: p_n(1)", {"metrics": ["p_n(1)"]}),
        ("charts: {y: W, log: yes}", {"charts": [{"y": ["W"], "log": "true"}]}),
        ("rates: {File: m.csv, unit: /h}", {"rates": {"file": "m.csv", "unit": "/h"}}),
        ("rates: {File: {done: 1}, done: }", {"rates": {"File": {"done": "1"}, "done": {}}}),
        ("routing: {start: {Web: 1}}", {"routing": {"start": {"Web": "1"}}}),
        (
            "cases: {file: a.csv, columns: {Servers: Agents, x: {From: AHT, unit: s}}}",
            {"cases": {"file": "a.csv", "columns": {"servers": "Agents", "x": {"from": "AHT", "unit": "s"}}}},
        ),
    ],
)
def test_forms_that_a_key_can_take(tmp_path, text, tree):
    assert clean(tmp_path, text) == tree


@pytest.mark.parametrize(
    ("text", "marked", "says"),
    [
        ("arival_rate: 3", "arival_rate", "did you mean 'arrival_rate'?"),
        ("lambda: 3", "lambda", "'arrival_rate'"),
        ("mu: 3", "mu", "'service_rate'"),
        ("rho: 3", "rho", "'load_per_server'"),
        ("buffers: 3", "buffers", "'capacity'"),
        ("growth: 3", "growth", "'vars'"),
        ("arrival_rate: 1\nArrival Rate: 2", "Arrival Rate", "as 'arrival_rate' on line 1"),
        ("servers: [1, 2]", "[1, 2]", "sweep"),
        ("servers: {from: 1, to: 2, step: 1}", "{from: 1, to: 2, step: 1}", "sweep"),
        ("classes: {gold: {arrival_rate: [1, 2]}}", "[1, 2]", "gold.arrival_rate"),
        ("cases: [{x: [1, 2]}]", "[1, 2]", "'x' must be"),
        ("cases: [{label: a, b}]", "", "'b' has no value"),
        ("cases: forecast.csv", "forecast.csv", "{file: forecast.csv}"),
        ("cases: {sheet: A}", "{sheet: A}", "needs 'file'"),
        ("servers:", "", "has no value"),
        ("sweep: {servers: []}", "[]", "empty list"),
        ("sweep: {servers: {from: 1, to: 4}}", "{from: 1, to: 4}", "'step' or 'count'"),
        ("sweep: {servers: {from: 1, to: 4, step: 1, count: 2}}", "count", "not both"),
        ("sweep: {servers: {from: 1, to: 4, steps: 1}}", "steps", "'step'"),
        ("sweep: {queues: [shared, seperate]}", "seperate", "'separate'"),
        ("method: simulation", "simulation", "did you mean 'simulate'?"),
        ("jockeying: maybe", "maybe", "'true' or 'false'"),
        ("where: W < 1", "where", "under 'size'"),
        ("size: {least: servers, where: W < 1, require: L < 1}", "require", "indentation"),
        ("size: {least: servers}", "least", "needs 'where'"),
        ("size: {least: servers, were: W < 1}", "were", "'where'"),
        ("size: {where: W < 1}", "{where: W < 1}", "'least', 'greatest' or 'minimize'"),
        ("size: {least: servers, greatest: capacity, where: W < 1}", "greatest", "not both"),
        ("size: {minimize: L}", "minimize", "needs 'over'"),
        ("size: {least: servers, where: W < 1, over: {servers: 1..2}}", "over", "use 'range'"),
        ("require: [{when: W < 1}]", "{when: W < 1}", "needs 'check'"),
        ("service_distribution: {type: uniform, min: 1}", "uniform", "needs 'max'"),
        ("service_distribution: {type: uniform, min: 1, max: 2, means: [1]}", "means", "no use"),
        ("scenarios: [{version: 1}]", "version", "top of the file"),
        ("scenarios: {a: {servers: 1}}", "{a: {servers: 1}}", "dash"),
        ("version: one", "one", "must be 1"),
    ],
)
def test_one_mistake_gives_one_plain_message(tmp_path, text, marked, says):
    (fault,) = faults(tmp_path, text)
    assert underlined(fault.location) == marked
    assert says in str(fault)
    assert fault.help


def test_all_faults_come_at_once_and_the_rest_is_kept(tmp_path):
    document = read(tmp_path, "arival_rate: 1\nservers: [1]\nservice_time: 2\nrequire: [W < 1, [a], {when: x}]\nzzz: 1")
    assert sorted(fault.location.line for fault in document.faults) == [1, 2, 4, 4, 5]
    assert plain(document.root) == {
        "arrival_rate": BROKEN,
        "servers": BROKEN,
        "service_time": "2",
        "require": ["W < 1", BROKEN, {"when": "x", "check": BROKEN}],
    }


def test_line_ends_do_not_change_the_hash(tmp_path):
    assert read(tmp_path, "servers: 1\r\n").sha256 == read(tmp_path, "servers: 1\n").sha256
    assert read(tmp_path, "servers: 2\n").sha256 != read(tmp_path, "servers: 1\n").sha256


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_document(tmp_path / "absent.yaml")
    with pytest.raises(InputError, match="folder"):
        read_document(tmp_path)


@pytest.mark.parametrize(
    ("value", "tree"),
    [
        (0.1 + 0.2, "0.30000000000000004"),
        (np.float64(1e-6), "1e-06"),
        (np.array(3), "3"),
        (Decimal("1.10"), "1.10"),
        (True, "true"),
        (float("inf"), "inf"),
        (timedelta(minutes=3), "180.0 s"),
        (Path("a") / "b.csv", str(Path("a") / "b.csv")),
        (range(1, 9), "1..8"),
        (range(6, 0, -2), ["6", "4", "2"]),
        ((1, "2 ms"), ["1", "2 ms"]),
        (np.array([0.1, 2], dtype=np.float32), ["0.1", "2.0"]),
        (np.array([1500], dtype="timedelta64[ms]"), ["1.5 s"]),
        (pd.Series([1, 2], index=[7, 8]), ["1", "2"]),
        (pd.Series(pd.to_timedelta(["2s"])), ["2.0 s"]),
    ],
)
def test_python_values(value, tree):
    document = document_from_mapping({"sweep": {"x": value}}, "<mapping>")
    assert (plain(document.root), document.faults) == ({"sweep": {"x": tree}}, ())


def test_python_keys_and_tables():
    mapping = {"rates": {0: {1: 2.5}, 1: None}, "cases": pd.DataFrame({"label": ["a"], "servers": [2]})}
    assert plain(document_from_mapping(mapping, "<mapping>").root) == {
        "rates": {"0": {"1": "2.5"}, "1": {}},
        "cases": [{"label": "a", "servers": "2"}],
    }


def test_a_fault_in_a_mapping_names_the_path():
    (fault,) = document_from_mapping({"scenarios": [{"vars": {"a": object()}}]}, "<mapping>").faults
    assert str(fault).startswith("<mapping>: error: a value of type object")
    assert "scenarios[0].vars.a" in str(fault)


def test_a_mapping_that_holds_itself_is_refused():
    mapping = {}
    mapping["vars"] = mapping
    with pytest.raises(InputError, match="nesting"):
        document_from_mapping(mapping, "<mapping>")


_WORDS = st.sampled_from(["from", "to", "step", "type", "file", "least", "where", "check", "uniform", "x", "", "1"])
_VALUES = st.recursive(_WORDS, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(_WORDS, inner, max_size=3))


@settings(max_examples=400)
@given(st.sampled_from(sorted(SCENARIO_KEYS)), _VALUES)
def test_whatever_is_broken_has_a_fault_in_our_own_words(key, value):
    document = document_from_mapping({key: value}, "<mapping>")
    assert document.faults or BROKEN not in str(plain(document.root))
    assert not any(word in str(document.faults) for word in ("pydantic", "Input should", "Field required"))
