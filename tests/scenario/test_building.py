import math

import pytest
from pytest import approx

from qplan.scenario.loading import load_file
from tests.support import assert_refused, faults, row, table

BASE = "arrival_rate: 3\nservice_rate: 2\n"


@pytest.mark.parametrize(
    "demand", ["arrival_rate: 3", "interarrival_time: 1/3", "offered_load: 1.5", "load_per_server: 75%"]
)
@pytest.mark.parametrize("work", ["service_time: 0.5", "service_rate: 2"])
@pytest.mark.parametrize("room", ["capacity: 5", "waiting_room: 3"])
def test_every_form_of_a_quantity_gives_the_same_queue(demand, work, room):
    found = row(f"model: M/M/2/K\n{demand}\n{work}\n{room}")
    weights = [1, 1.5, *(1.125 * 0.75**k for k in range(4))]
    assert found["p_loss"] == approx(weights[-1] / sum(weights), rel=1e-12)
    inputs = [found[name] for name in ("arrival_rate", "service_time", "capacity", "offered_load", "load_per_server")]
    assert inputs == approx([3, 0.5, 5, 1.5, 0.75])


def test_a_scenario_replaces_defaults_of_the_same_quantity_and_merges_vars_and_metrics():
    found = table("""
        model: M/M/1
        arrival_rate: base * factor
        service_time: 0.1
        vars: {base: 1, factor: 2}
        metrics: {idle: 1 - utilization}
        scenarios:
          - name: first
          - name: second
            service_rate: 5
            vars: {factor: 4}
            metrics: {twice: 2 * idle}
    """)
    assert list(found.scenario) == ["first", "second"]
    assert list(found.idle) == approx([0.8, 0.2])
    assert math.isnan(found.twice[0]) and found.twice[1] == approx(0.4)


def test_a_default_is_ignored_by_a_model_without_a_use_for_it():
    found = table(BASE + "capacity: 4\nservers: 3\nscenarios: [{name: a, model: M/M/2}, {name: b, model: M/M/c/K}]")
    assert list(found.servers) == [2, 3]
    assert list(found.capacity) == [math.inf, 4]


def test_a_default_sweep_is_ignored_by_a_model_without_a_use_for_it():
    found = table(BASE + "sweep: {capacity: [3, 4]}\nscenarios: [{name: a, model: M/M/2}, {name: b, model: M/M/2/K}]")
    assert list(found.scenario) == ["a", "b", "b"]


@pytest.mark.parametrize("key", ["servers", "capacity"])
def test_a_repeated_letter_ties_parameters_and_either_may_be_given(key):
    found = row(f"model: M/M/c/c\n{BASE}{key}: 2")
    assert (found["servers"], found["capacity"]) == (2, 2)
    assert found["p_loss"] == approx(1.125 / 3.625)


def test_a_parameter_may_follow_from_others():
    found = row(
        f"model: M/M/c/K+M\n{BASE}servers: ceil(offered_load)\ncapacity: 2 * servers\npatience: 3 * service_time"
    )
    assert (found["servers"], found["capacity"], found["patience"]) == (2, 4, 1.5)


def test_a_var_takes_its_dimension_from_the_sweep_and_is_reported_in_the_report_unit():
    found = table("""
        model: M/M/1
        arrival_rate: 30/min
        service_time: 1 s
        report_unit: ms
        vars: {t: 0}
        sweep: {t: [1.1 s, 2 s]}
        metrics: {late: p_response_over(t), twice: 2 * W}
    """)
    assert list(found.t) == [1100, 2000]
    assert list(found.late) == approx([math.exp(-0.55), math.exp(-1)])
    assert list(found.twice) == approx([4000, 4000])
    assert found.throughput[0] == approx(0.0005)


def test_classes_take_work_from_the_scenario_and_can_be_swept():
    found = table("""
        model: M/M/1/PRI
        preemptive: true
        service_time: 1
        classes: {gold: {arrival_rate: 0.1}, bulk: {offered_load: 0.4, service_time: 2}}
        sweep: {gold.arrival_rate: [0.2, 0.5]}
    """)
    assert list(found["gold.mean_response"]) == approx([1 / 0.8, 1 / 0.5])
    assert list(found.arrival_rate) == approx([0.4, 0.7])
    assert list(found.offered_load) == approx([0.6, 0.9])


@pytest.mark.parametrize(
    ("mapping", "mean", "second_moment"),
    [
        ("{type: uniform, min: 1, max: 3}", 2, 13 / 3),
        ("{type: discrete, probabilities: [0.5, 0.25, 0.25], values: [3, 1, 1]}", 2, 5),
        ("{type: hyperexponential, probabilities: [0.5, 0.5], means: [1, 3]}", 2, 10),
        ("{type: phase_type, initial: [1, 0], generator: [[-1, 1], [0, -1]]}", 2, 6),
    ],
)
def test_a_mapping_fixes_the_mean_unless_a_mean_rescales_it(mapping, mean, second_moment):
    text = f"model: M/G/1\narrival_rate: 0.25\nservice_distribution: {mapping}\n"
    assert row(text)["mean_wait"] == approx(0.25 * second_moment / (2 * (1 - 0.25 * mean)))
    assert row(text + "service_time: 1")["mean_wait"] == approx(0.25 * second_moment / mean**2 / 1.5)


def test_a_model_that_ignores_the_spread_needs_no_cv():
    assert row(f"model: M/G/2/2\n{BASE}")["p_loss"] == approx(1.125 / 3.625)


def test_a_label_that_clashes_with_a_result_is_prefixed():
    files = {"cases.csv": "status,arrival_rate\nopen,1\n"}
    found = table("model: M/M/1\nservice_rate: 2\ncases: {file: cases.csv}", files)
    assert (found["label.status"][0], found.status[0]) == ("open", "ok")


def test_settings_override_every_scenario_and_pin_a_sweep(tmp_path):
    path = tmp_path / "plan.yaml"
    path.write_text(f"model: M/M/c\n{BASE}sweep: {{servers: 2..5}}\nscenarios: [{{name: a, service_rate: 9}}]")
    file = load_file(path, {"servers": "7", "service_time": "0.25", "patience": "1"})
    (scenario,) = file.scenarios
    fixed = {step.name: step.compute() for step in scenario.variants[0].steps if not step.needs}
    assert (scenario.axes, fixed["servers"], fixed["service_time"]) == ((), 7, 0.25)
    assert file.unused_settings == {"patience"}


@pytest.mark.parametrize(
    ("model", "more", "words"),
    [
        ("M/M/2", "capacity: 9", ["M/M/2/K"]),
        ("M/M/2/LIFO", "population: 9", ["M/M/2/∞/N/LIFO"]),
        ("M/M/2", "patience: 9", ["M/M/2+M"]),
        ("M/M/2", "servers: 3", ["sets servers to 2", "it is 3"]),
        ("M/M/2", "sweep: {servers: [2, 3]}", ["sets servers to 2", "it is 3"]),
        ("M/M/2/6", "waiting_room: 3", ["at 4"]),
        ("M/M/2/K", "capacity: 1", ["waiting_room"]),
        ("M/E3/2", "service_phases: 4", ["sets service_phases to 3"]),
        ("M/M/2", "service_cv: 2", ["write G"]),
        ("M/H2/2", "service_cv: 0.5", ["below 1"]),
        ("M/M/2", "jockeying: true", ["queues: separate"]),
        ("M/M/2", "initial: 3", ["at_time"]),
        ("M/D/2", "at_time: 3", ["Markovian"]),
        ("M/M/2", "offered_load: 1", ["same quantity"]),
        ("M/M/c", "servers: 2.5", ["whole number"]),
        ("M/M/c", "servers: 0", ["no arrivals"]),
        ("M/M/c", "sweep: {servers: [2, -1]}", ["at least 0"]),
        ("M/M/2", "sweep: {arival_rate: [1]}", ["arrival_rate"]),
        ("M/M/2", "vars: {a: b, b: a}", ["depend on each other"]),
        ("M/M/2", "vars: {mean_wait: 1}", ["taken"]),
        ("M/M/2", "metrics: {p_loss: 2 * L}", ["taken"]),
        ("M/M/2", "metrics: {a: a + 1}", ["depend on each other"]),
        ("M/M/2", "metrics: {a: saturation_population}", ["no such metric"]),
        ("M/M/2", "exclude: mean_wait > 1", ["only inputs"]),
        ("M/M/2", "exclude: servers > 1", ["every run"]),
        ("M/M/2", "size: {least: servers, where: L < 1}", ["cannot be sized"]),
        ("M/M/2", "size: {least: capacity, where: L < 1}", ["M/M/2/K"]),
        ("M/M/c", "size: {least: servers, range: 9..1, where: L < 1}", ["empty"]),
        ("M/M/2", "require: [{check: L < 1, when: servers > 5}]", ["no run meets"]),
        ("M/M/2", "require: [{check: L < 1, when: L > 500}]", ["no run meets"]),
        ("M/M/2", "charts: [{y: mean_wiat}]", ["mean_wait"]),
        ("M/M/2", "simulation: {precision: 5}", ["1%"]),
        ("M/G/2", "service_distribution: {type: discrete, probabilities: [0.5], values: [1]}", ["sum to 0.5"]),
        (
            "M/PH/2",
            "service_distribution: {type: phase_type, initial: [1, 0], generator: [[-1, 1], [1, -1]]}",
            ["never ends"],
        ),
    ],
)
def test_a_mistake_is_one_fault_on_its_line(model, more, words):
    assert_refused(f"model: {model}\n{BASE}{more}", 4, *words)


def test_a_run_dependent_fault_names_the_run():
    text = "model: M/M/1\nservice_time: 1\narrival_rate: 1 - x\nvars: {x: 0}\nsweep: {x: [0.5, 2]}"
    assert_refused(text, 3, "at least 0", "x = 2")


def test_a_swept_quantile_is_checked_before_solving():
    assert_refused(
        f"model: M/M/2\n{BASE}metrics: {{w: wait_quantile(q)}}\nvars: {{q: 0.5}}\nsweep: {{q: [0.5, 95]}}", 4, "95%"
    )


def test_a_name_cannot_be_both_swept_and_sized():
    assert_refused(
        f"model: M/M/c\n{BASE}sweep: {{servers: 1..3}}\nsize: {{least: servers, where: L < 9}}", 5, "also swept"
    )


def test_bare_numbers_beside_units_need_a_time_unit():
    text = "model: M/M/1\narrival_rate: 6/h\nservice_time: 5 min\nrequire: mean_wait < 6\n"
    assert_refused(text, 4, "time_unit")
    assert row(text + "time_unit: min")["mean_wait"] == approx(5)


def test_exact_without_an_exact_solver_says_what_is_possible():
    text = f"model: M/G/2\n{BASE}service_cv: 1.5\nservice_distribution: lognormal\nmethod: exact"
    assert_refused(text, 6, "no exact solver", "simulate")


def test_all_faults_of_all_scenarios_come_at_once():
    found = faults("""
        model: M/M/1
        service_time: 1
        scenarios:
          - name: a
            arrival_rate: -1
            metrics: {x: mean_wiat}
          - name: b
            arrival_rate: 1
            sweep: {arrival_rate: [1, 2 +]}
            require: [L <]
    """)
    assert [fault.location.line for fault in found] == [5, 6, 9, 10]


def test_a_mean_rescales_a_mapping_that_classes_inherit_but_not_their_own():
    found = row("""
        model: M/G/1/PRI
        service_time: 1
        service_distribution: {type: uniform, min: 0, max: 8}
        classes:
          gold: {arrival_rate: 0.1}
          bulk: {arrival_rate: 0.1, service_distribution: {type: uniform, min: 1, max: 3}}
    """)
    assert (found["gold.service_time"], found["bulk.service_time"]) == (1, 2)


def test_a_missing_key_is_reported_at_the_case_that_lacks_it():
    assert_refused("model: M/M/2\nservice_time: 1\ncases:\n  - {arrival_rate: 1}\n  - {label: b}", 5, "arrival_rate")


def test_a_scenario_may_size_what_the_defaults_sweep_and_ignore_part_of_their_cases():
    found = table("""
        arrival_rate: 3
        service_rate: 2
        sweep: {servers: [2, 3]}
        cases: [{patience: 1}]
        scenarios:
          - {name: a, model: M/M/c+M}
          - {name: b, model: M/M/c, size: {least: servers, where: utilization < 0.4}}
    """)
    assert list(found.servers) == [2, 3, 4]


@pytest.mark.parametrize(
    "first",
    ["model: M/Q/2", "model: M/M/2\nsize: {least: srvers, where: L < 1}", "model: M/M/2\ncases: {file: none.csv}"],
)
def test_a_fault_that_stops_the_build_does_not_hide_the_others(first):
    found = faults(f"arrival_rate: -3\nservice_time: 2/s\nrequire: [L <]\n{first}")
    assert [fault.location.line for fault in found][:3] == [1, 2, 3] and len(found) == 4


def test_a_cv_of_zero_assumes_no_shape():
    found = row("model: M/G/1/5\narrival_rate: 0.5\nservice_time: 1\nservice_cv: 0")
    assert (found["p_loss"], found["note"]) == (row("model: M/D/1/5\narrival_rate: 0.5\nservice_time: 1")["p_loss"], "")
