import math

import numpy as np
import pytest
from pytest import approx

import qplan
from qplan.engine.preparing import prepare
from qplan.engine.probing import compare, probe
from qplan.engine.summary import summarise
from qplan.models.model import Figure
from qplan.scenario.loading import load_mapping
from tests.support import results, row, table


def summarised(scenario):
    job = prepare(load_mapping(scenario).scenarios[0])
    return summarise(job)


def test_columns_come_in_the_documented_order():
    found = table(
        "model: M/M/c\nvars: {x: 1}\ncases: [{label: a, offered_load: x}]\nservice_time: 1\nsize: {least: servers, where: p_wait_over(1) < 1%}"
    )
    order = [
        "scenario",
        "model",
        "label",
        "x",
        "arrival_rate",
        "servers",
        "status",
        "binding",
        "utilization",
        "p_wait_over(1)",
        "accuracy",
        "solver",
        "time_unit",
        "note",
    ]
    assert [name for name in found.columns if name in order] == order
    assert not {"p_balk", "p_abandon", "saturation_population", "mean_wait_ci"} & set(found.columns)


@pytest.mark.parametrize(("discipline", "quantile", "level"), [("FIFO", math.inf, 0), ("LIFO", math.nan, math.nan)])
def test_an_unstable_run_is_a_row(discipline, quantile, level):
    metrics = "metrics: {q: wait_quantile(90%), level: service_level(1)}"
    found = row(f"model: M/M/2/{discipline}\noffered_load: 2 - 1e-13\nservice_time: 1\n{metrics}")
    assert (found["status"], found["mean_wait"], found["p_wait"], found["utilization"]) == ("unstable", math.inf, 1, 1)
    assert [found["q"], found["level"]] == approx([quantile, level], nan_ok=True)


def test_without_arrivals_figures_are_their_limits():
    metrics = (
        "metrics: {a: p_response_over(1), b: response_quantile(90%), c: service_level(0), d: p_n(0), e: p_at_least(1)}"
    )
    found = table(
        f"model: M/M/2/5+M\npatience: 1\njoin_probability: 0.8\nservice_time: 2\nsweep: {{arrival_rate: [0, 1e-13]}}\n{metrics}"
    )
    figures = found.loc[:, "utilization":"e"].to_numpy(dtype=float)
    assert figures[0] == approx(figures[1], abs=1e-10)


def test_bounds_enclose_the_exact_figures_and_need_everyone_served():
    found = table("model: M/M/3/∞/N\nthink_time: 10\nservice_time: 1\nsweep: {population: 1..80}")
    assert set(found.saturation_population) == {33}
    assert (found.throughput <= found.throughput_upper_bound * (1 + 1e-12)).all()
    assert (found.mean_response >= found.response_lower_bound * (1 - 1e-12)).all()
    assert found.response_lower_bound.iloc[-1] == approx(80 / 3 - 10)
    assert "saturation_population" not in table("model: M/M/3/3/9\nthink_time: 10\nservice_time: 1")


def test_a_result_can_be_the_argument_of_another():
    found = row(
        "model: M/M/1\noffered_load: 0.5\nservice_time: 1\nmetrics: {late: p_response_over(p90), p90: response_quantile(90%)}"
    )
    assert found["late"] == approx(0.1)


def test_a_metric_without_a_value_has_a_note():
    found = row("model: M/M/1\noffered_load: 0.5\nservice_time: 1\nmetrics: {odd: p_loss / p_loss}")
    assert math.isnan(found["odd"]) and "odd has no value" in found["note"]


@pytest.mark.parametrize(
    ("requirement", "passed"),
    [
        ("utilization <= 1", False),
        ("{check: L <= 1, when: offered_load < 0.6}", True),
        ("{check: L < 1, when: offered_load < 0.6}", False),
        ("{check: L < 2, when: p_empty > 0.4}", False),
    ],
)
def test_requirements_fail_on_runs_that_are_not_ok(requirement, passed):
    found = results(f"model: M/M/1\nservice_time: 1\nsweep: {{offered_load: [0.5, 2]}}\nrequire: [{requirement}]")
    assert found.passed == passed == (not found.failures)


@pytest.mark.parametrize(
    ("check", "passed"),
    [("gold.W < 3", True), ("bulk.utilization < 2", False), ("gold.W < 3 and utilization <= 1", False)],
)
def test_a_stable_class_can_pass_while_the_whole_is_unstable(check, passed):
    classes = "classes: {gold: {arrival_rate: 0.5}, bulk: {arrival_rate: 0.9}}"
    assert results(f"model: M/M/1/PRI\npreemptive: true\nservice_time: 1\n{classes}\nrequire: {check}").passed == passed


def test_the_summary_finds_the_worst_run_across_batches():
    sweep = {"load_per_server": {"from": 0.00001, "to": 0.9, "step": 0.00001}}
    result = summarised(
        {"model": "M/M/1", "service_time": "1 s", "report_unit": "ms", "sweep": sweep, "require": "2 s >= W"}
    )
    (outcome,) = result.requirements
    assert (outcome.checked, outcome.failed, outcome.worst.row(0)["load_per_server"]) == (90_000, 40_000, 0.9)
    found = outcome.comparison
    assert (found.subject.name, found.value, found.operator, found.limit) == (
        "mean_response",
        approx(10_000),
        "<=",
        2000,
    )
    assert [each.runs[0] for each in result.extremes["mean_wait"]] == [0, 89_999]


def test_probing_solves_the_neighbours_of_an_answer():
    size = {"least": "capacity", "where": "p_loss < 1e-6"}
    result = summarised({"model": "M/M/1/K", "offered_load": 0.25, "service_time": 1, "size": size})
    rows, capacities = result.rows.take(np.zeros(3, dtype=int)), {"capacity": np.array([9, 1, 0])}
    found = probe(result.job, rows, capacities, {"one": Figure("p_n", None, np.ones(3))})
    assert found.texts("status").tolist() == ["ok", "ok", "error"]
    assert found.numbers("one")[1] == approx(0.2)
    condition = result.scenario.sizing.conditions[0]
    assert [each and each.value for each in compare(result.job, condition, rows, capacities)][1:] == [approx(0.2), None]
    assert compare(result.job, condition, result.rows)[0].value == result.rows.numbers("p_loss")[0]


def test_solve_sweeps_what_is_given_as_a_list():
    found = qplan.solve(
        "M/M/c", servers=range(1, 3), arrival_rate=np.array([0.25, 0.5]), service_time=1, metrics=["p_n(0)"]
    )
    assert found[["servers", "arrival_rate"]].to_numpy().tolist() == [[1, 0.25], [1, 0.5], [2, 0.25], [2, 0.5]]
    assert found.servers.dtype == np.int64
    assert list(found["p_n(0)"]) == approx([0.75, 0.5, 7 / 9, 0.6])
