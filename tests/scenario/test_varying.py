"""What can be varied, what gives way to what, and faults that must not hide each other."""

import pytest

from tests.support import assert_refused, faults, row, table

QUEUE = "model: M/M/2\narrival_rate: 3\nservice_rate: 2\n"
CLASSES = "model: M/M/1/PRI\nclasses: {a: {arrival_rate: 0.2}, b: {arrival_rate: 0.3}}\n"


def test_a_distribution_follows_the_vars_that_it_reads():
    result = table("""
        model: M/G/1
        arrival_rate: 0.1
        vars: {p: 0.5, q: 1 - p, long: 3}
        service_distribution: {type: discrete, probabilities: [p, q], values: [1, long]}
        cases: [{vars: {long: 5}}, {}, {long: 8 * p}]
        sweep: {p: {from: 0.25, to: 0.5, step: 0.25}}
    """)
    p, long = result.p, result.long
    assert long.tolist() == [5, 5, 3, 3, 2, 4]
    mean, square = p + (1 - p) * long, p + (1 - p) * long**2
    assert result.mean_wait.tolist() == pytest.approx((0.1 * square / (2 * (1 - 0.1 * mean))).tolist())


def test_a_cv_replaces_a_default_distribution():
    result = table("""
        model: M/G/1
        arrival_rate: 0.5
        service_distribution: {type: uniform, min: 0, max: 2}
        scenarios: [{name: a}, {name: b, service_time: 1, service_cv: 1}]
    """)
    assert result.mean_wait.tolist() == pytest.approx([2 / 3, 1])


def test_a_uniform_takes_a_cv_that_is_meant_for_it():
    demand = "arrival_rate: 0.5\nservice_time: 1\n"
    assert row(demand + "service_cv: 0.5\nmodel: M/U/1")["mean_wait"] == pytest.approx(0.625)
    assert_refused(demand + "service_cv: 0.6\nmodel: M/U/1", 3, "0.577")
    swept = table(demand + "service_cv: 2\nsweep: {model: [M/U/1, M/G/1]}")
    assert swept.mean_wait.tolist() == pytest.approx([2 / 3, 2.5])


def test_default_cases_give_way_to_a_scenario():
    result = table("""
        model: M/M/c
        service_time: 1
        cases: [{arrival_rate: 1, servers: 9}, {arrival_rate: 2, servers: 9}]
        scenarios:
          - {name: today}
          - {name: least, size: {least: servers, where: utilization < 1}}
          - {name: four, sweep: {servers: [4]}}
    """)
    assert result.servers.tolist() == [9, 9, 2, 3, 4, 4]


@pytest.mark.parametrize("goal", ["greatest: service_time", "least: service_rate"])
def test_the_work_that_classes_share_can_be_sized(goal):
    """The first class waits λx² / (1 - λ₁x)."""
    assert row(CLASSES + f"size: {{{goal}, where: a.mean_wait <= 0.625}}")["service_time"] == pytest.approx(1)


def test_an_exact_search_has_no_interval_columns():
    result = row(CLASSES.replace("M/M/1", "M/M/c") + "service_time: 4\nsize: {least: servers, where: a.mean_wait < 1}")
    assert (result["accuracy"], "mean_wait_ci" in result) == ("exact", False)


def test_the_mean_of_unlike_classes_cannot_be_sized():
    text = CLASSES.replace("0.2", "0.2, service_time: 1") + "size: {greatest: service_time, where: W < 5}"
    assert_refused(text, 3, "a.service_time")


def test_ranges_and_tables_vary_what_is_otherwise_text():
    joining = table(QUEUE + "sweep: {join_probability: {from: 0.5, to: 1, step: 0.25}}")
    assert joining.utilization.tolist() == pytest.approx([0.375, 0.5625, 0.75])
    chain = "model: markov-chain\nprobabilities: {0: {1: 1}, 1: {0: 1}}\nsteps: 1\n"
    assert table(chain + "sweep: {initial: 0..1}")["0.probability"].tolist() == [0, 1]
    assert table(chain + "cases: {file: t.csv}", {"t.csv": "initial\n1\n0"})["0.probability"].tolist() == [1, 0]


def test_a_step_beyond_the_end_gives_the_start():
    assert table(QUEUE + "sweep: {arrival_rate: {from: 0.1, to: 1, step: 1e308}}").arrival_rate.tolist() == [0.1]


def test_the_last_period_needs_no_length():
    text = "model: M/M/2/9\nservice_rate: 1\nat_time: 3\narrival_schedule: [{for: 1, rate: 3}, {%srate: 1}]"
    assert row(text % "")["mean_in_system"] == row(text % "for: 1, ")["mean_in_system"]


def test_a_join_probability_must_be_one_where_the_queue_gets_to():
    joining = "join_probability: 1 - n / 2.5"
    assert_refused(QUEUE + joining, 4, "-0.2 at n = 3")
    assert row(QUEUE.replace("M/M/2", "M/M/2/3") + joining)["status"] == "ok"
    assert table(QUEUE + "sweep: {p: [1, 2]}\nvars: {p: 1}\njoin_probability: p").status.tolist() == ["ok", "error"]


@pytest.mark.parametrize(
    ("text", "line", "word"),
    [
        ("model: M/M/1//0\nthink_time: 3\nservice_rate: 2", 1, "population"),
        ("model: M/M/c\nload_per_server: 0.5\nservice_time: 1\nservers: 0", 4, "no arrivals"),
        (QUEUE + "sweep: {service_time: [{type: uniform, min: 1, max: 2}]}", 4, "distribution"),
        (QUEUE + "sweep: {service_distribution: {from: 1, to: 2, step: 1}}", 4, "range"),
        (QUEUE + "cases: [{classes: {a: {arrival_rate: 1}}}]", 4, "mapping"),
        (QUEUE + "vars: {g: 1}\ncases: [{g: 2, vars: {g: 3}}]", 5, "twice"),
        (
            "model: M/G/1\noffered_load: 0.5\nservice_distribution:\n  {type: discrete, probabilities: [1], values: [1e300]}",
            4,
            "between",
        ),
    ],
)
def test_senseless_values_are_refused(text, line, word):
    assert_refused(text, line, word)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("model: M/M/4/2\narrival_rate: 1/s\nservice_time: 1 furlong", [1, 3]),
        ("model: erlang-d\narrival_rate: 1\nservice_time: 1\nrequire: [p_los < 1]", [1, 4]),
        (QUEUE + "sweep: {foo: [1]}\nsize: {least: bar, where: mean_wiat < 1}", [4, 5, 5]),
        (QUEUE + "capacity: 3\nsweep: {arrival_rate: [1, -2]}", [4, 5]),
        (QUEUE + "sweep: {arrival_rate: [1, -2]}\nexclude: arival_rate < 0", [5]),
        (QUEUE + "size: {greatest: arrival_rate, range: [1, 2], where: W < 1}", [4]),
    ],
)
def test_one_fault_neither_hides_nor_causes_another(text, lines):
    assert [fault.location.line for fault in faults(text)] == lines


@pytest.mark.parametrize("name", ["service_scv", "arrival_scv"])
def test_a_swept_spread_that_classes_share_is_a_column(name):
    queue = "model: G/G/1/PRI\nservice_time: 1\nservice_scv: 1\narrival_scv: 1\nsimulation: {max_customers: 1000}\n"
    result = table(
        queue + f"classes: {{a: {{arrival_rate: 0.1}}, b: {{arrival_rate: 0.3}}}}\nsweep: {{{name}: [0.5, 2]}}"
    )
    assert result[name].tolist() == pytest.approx([0.5, 2])
