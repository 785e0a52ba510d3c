import math
from itertools import product

import numpy as np
import pytest

from qplan.engine.batches import solve_batch
from qplan.engine.preparing import prepare
from qplan.scenario.loading import load_mapping
from tests.support import assert_refused, table

BASE = "model: M/M/c\nservers: 50\narrival_rate: 1\nservice_time: 1\ntime_unit: s\n"


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("arrival_rate", "{from: 0.1, to: 0.7, step: 0.1}", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        ("arrival_rate", "{from: 0.1, to: 0.35, step: 0.1}", [0.1, 0.2, 0.3]),
        ("arrival_rate", "{from: 0.3, to: 0.1, step: -0.1}", [0.3, 0.2, 0.1]),
        ("arrival_rate", "{from: 0, to: 0.3, count: 4}", [0, 0.1, 0.2, 0.3]),
        ("arrival_rate", "{from: 1e-3, to: 10, count: 5, scale: log}", [0.001, 0.01, 0.1, 1, 10]),
        ("arrival_rate", "{from: 60/min, to: 180/min, step: 1/s}", [1, 2, 3]),
        ("service_time", "{from: 1 ms, to: 3 ms, step: 1 ms}", [0.001, 0.002, 0.003]),
        ("servers", "2..4", [2, 3, 4]),
        ("servers", "[2..4, 10, inf]", [2, 3, 4, 10, math.inf]),
        ("servers", "{from: 2, to: 8, count: 9, scale: log}", [2, 3, 4, 5, 6, 7, 8]),
    ],
)
def test_ranges_include_their_ends_without_drift(name, values, expected):
    assert list(table(f"{BASE}sweep:\n  {name}: {values}")[name]) == expected


@pytest.mark.parametrize(
    ("values", "word"),
    [
        ("1 ms..5 ms", "no units"),
        ("0.5..2", "whole"),
        ("{from: 1, to: 2, step: 0}", "never"),
        ("{from: 0, to: 2, count: 3, scale: log}", "above 0"),
    ],
)
def test_a_bad_range_is_refused(values, word):
    assert_refused(f"{BASE}sweep:\n  service_time: {values}", 7, word)


def test_cases_vary_slowest_and_the_last_axis_fastest():
    found = table(
        BASE + "cases: [{label: a}, {label: b, service_rate: 2}]\nsweep: {servers: [3, 4], model: [M/M/c, M/M/c/c]}"
    )
    assert list(zip(found.label, found.servers, found.model, strict=True)) == list(
        product("ab", (3, 4), ("M/M/c", "M/M/c/c"))
    )
    assert list(found.service_time) == [1] * 4 + [0.5] * 4
    assert list(found.p_loss > 0) == [False, True] * 4


def test_swept_formulas_follow_other_axes():
    found = table(BASE + "vars: {base: 1}\nsweep: {base: [1, 10], arrival_rate: [base, 2 * base, 5]}")
    assert list(found.arrival_rate) == [1, 2, 5, 10, 20, 5]


def test_excluded_runs_are_not_checked():
    found = table(
        "model: M/M/c/K\noffered_load: 1\nservice_time: 1\nsweep: {servers: 1..2, capacity: 1..2}\nexclude: capacity < servers"
    )
    assert list(zip(found.servers, found.capacity, strict=True)) == [(1, 1), (1, 2), (2, 2)]


def test_runs_are_counted_before_they_are_expanded():
    assert_refused(BASE + "sweep: {servers: 1..1e15, arrival_rate: 1..1e15}", 6, "--max-runs")


def test_any_batch_can_be_solved_alone():
    sweep = {"servers": "1..300", "load_per_server": {"from": 0.001, "to": 0.3, "step": 0.001}}
    job = prepare(load_mapping({"model": "M/M/c", "service_time": 1, "sweep": sweep}).scenarios[0])
    last = solve_batch(job, job.batch_count - 1).batch
    assert job.batch_count > 1 and last.runs[-1] == job.runs - 1 == 89_999
    np.testing.assert_array_equal(last.numbers("servers"), last.runs // 300 + 1)
    np.testing.assert_array_equal(last.numbers("load_per_server"), (last.runs % 300 + 1) / 1000)
