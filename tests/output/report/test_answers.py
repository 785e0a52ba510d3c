import pytest

from qplan.output.words import answer, describe_run, headline, requirement_sentence, verdict
from tests.output.report.results import only, shape, shapes, solve_text

CASH_MACHINE = "model: M/M/1\narrival_rate: 60/h\nservice_time: 50 s\n"


def said(file, name):
    return " ".join(answer(shape(file, name)))


def test_a_size_comes_with_its_figure_and_the_next_best():
    assert answer(shape("sizing", "buffers")) == (
        "A capacity of 10 keeps loss below 10⁻⁶ at 125/s (7.2 × 10⁻⁷).",
        "With 9, loss is 2.9 × 10⁻⁶.",
    )


@pytest.mark.parametrize(
    ("file", "name", "phrases"),
    [
        ("sizing", "named-var", ["10 buffers keep the chance of at least 10 present below 10⁻⁶"]),
        ("sizing", "agents", ["14 servers keep", "at or above 80% (88.8%)", "at 200/h", "With 13", "staff is 20"]),
        ("sizing", "runway", ["greatest month that keeps the mean wait below 50 ms is 18", "At 19"]),
        ("sizing", "cheapest", ["best choice at 100/h is 6 servers", "down to 301"]),
        ("sizing", "infeasible", ["cannot be met", "16.7%"]),
        (
            "sizing",
            "buffer-sweep",
            ["ranges from 9 to", "worst case (arrival rate 500/s)", "4 of 21 runs are infeasible"],
        ),
        ("single", "cash-machine", ["At 60/h", "utilization is 83.3%", "mean wait is 4.17 min"]),
        ("single", "no-units", ["At an arrival rate of 3, the mean wait is 0.643,"]),
        ("single", "unstable", ["The system is unstable at 5/s"]),
        (
            "sweeps",
            "one-axis",
            ["to 4.93 min over the 10 stable runs", "worst at arrival rate 110/h", "first at arrival rate 120/h"],
        ),
        ("sweeps", "cases", ["5 to 18 servers", "worst case (Friday)"]),
        ("sweeps", "all-unstable", ["All 3 runs are unstable"]),
        ("sweeps", "terminals", ["beyond a population of 21"]),
        ("families", "birth-death", ["mean number present is 1.5", "ergodic"]),
        ("families", "warm-up", ["goes from 0 at time 0", "settles at 4"]),
        ("families", "steps", ["After 4 steps", "state busy is 55.7%"]),
        ("families", "open-network", ["mean response is 200 ms", "bottleneck is db, whose utilization is 60%"]),
        ("simulated", "one-run", [" ± ", "simulated", "95% interval"]),
        ("simulated", "approximate", ["The figures are approximate."]),
    ],
)
def test_each_shape_has_its_answer(file, name, phrases):
    for phrase in phrases:
        assert phrase in said(file, name)


def test_a_real_size_is_rounded_to_the_side_that_meets_the_target():
    # A mean response of 1 / (1 − rate) reaches 3 at a rate of 2/3.
    result = only("{model: M/M/1, service_time: 1, size: {greatest: arrival_rate, where: mean_response <= 3}}")
    assert answer(result)[0].endswith("is 0.6666.")


def test_a_search_that_nothing_stopped_says_so():
    result = only(CASH_MACHINE + "vars: {month: 0}\nsize: {greatest: month, range: 0..12, where: utilization < 90%}")
    assert "end of the range searched" in " ".join(answer(result))


def test_rates_come_back_in_the_unit_in_which_they_were_written():
    result = only("{model: M/M/c, service_time: 5 s, sweep: {arrival_rate: [120/h, 180/h], servers: [1, 2]}}")
    assert describe_run(result.job, result.rows.row(0)) == "arrival rate 120/h, 1 server"


def test_an_event_never_seen_is_not_called_zero():
    result = only(
        """
        {model: M/M/1/60, arrival_rate: 0.3, service_time: 1, method: simulate,
         simulation: {max_customers: 20000}, require: [p_loss < 1e-12]}
        """
    )
    assert "loss is at most" in answer(result)[0]
    assert "is unresolved" in requirement_sentence(result, result.requirements[0])


@pytest.mark.parametrize(
    ("requirement", "expected"),
    [
        ("mean_wait < 4 min", "fails: the mean wait is 4.17 min, which is 10 s above the limit of 4 min."),
        (
            "utilization <= 83.3%",
            "fails: utilization is 83.33%, which is 0.0333 percentage points above the limit of 83.3%.",
        ),
        ("mean_response <= 5 min", "holds: the mean response is 5 min, exactly the limit."),
        ("p_wait < 1%", "fails: the chance of waiting is 83.3%, 83.3 times the limit of 1%."),
        ("p_wait < 1% or utilization < 90%", "holds."),
    ],
)
def test_a_requirement_gives_its_margin(requirement, expected):
    result = only(f"{CASH_MACHINE}require:\n  - {requirement}")
    assert requirement_sentence(result, result.requirements[0]) == f"{requirement} {expected}"


def test_a_failed_requirement_names_the_worst_run_that_has_a_margin_too():
    result = shape("sweeps", "one-axis")
    assert requirement_sentence(result, result.requirements[0]) == (
        "mean_wait < 3 min fails in 4 of 13 runs. It is worst at arrival rate 120/h: the run is unstable. "
        "Of the runs with an answer, the worst is at arrival rate 110/h: "
        "the mean wait is 4.93 min, which is 116 s above the limit of 3 min."
    )


def test_verdicts():
    assert verdict(shapes("sizing").scenarios).level == "fail"
    assert verdict(shapes("sizing").scenarios).text == "1 of 2 requirements fails; 5 of 28 runs are infeasible."
    assert verdict(shapes("single").scenarios).level == "warning"
    assert verdict([shape("single", "cash-machine")]).level == "pass"
    assert verdict(solve_text(CASH_MACHINE).scenarios).level == "done"


def test_a_files_headline_is_that_of_a_failure_or_else_of_a_size():
    plain, sized, failing = shape("single", "idle"), shape("sizing", "buffers"), shape("sweeps", "one-axis")
    assert headline([plain, sized]) == answer(sized)[0]
    assert headline([plain, sized, failing]) == answer(failing)[0]


def test_a_figure_keeps_its_unit_beside_a_limit_in_another():
    result = only("""
        {model: M/M/c, report_unit: min, arrival_rate: 30/h, service_time: 50 s,
         size: {least: servers, where: mean_wait < 1 min}}
    """)
    assert answer(result)[0] == "1 server keeps the mean wait below 1 min at 30/h (35.7 s)."


def test_the_ends_of_a_range_read_naturally():
    result = only("{model: M/M/1, report_unit: ms, service_time: 250 ms, sweep: {load_per_server: [0, 90%]}}")
    assert "wait ranges from 0 to 2.25 s" in answer(result)[0]


def test_a_size_without_limit_is_said_to_have_none():
    sizing = "model: M/M/1/3\nsize: {greatest: arrival_rate, where: mean_wait < 3 s}\n"
    assert answer(only(sizing + "service_time: 1 s")) == (
        "There is no greatest arrival rate: mean_wait < 3 s still holds however large it gets.",
    )
    assert answer(only(sizing + "sweep: {service_time: [1 s, 3 s]}"))[0].endswith(" to unlimited.")


def test_a_simulated_figure_without_bounds_is_flagged():
    first, *_, last = answer(
        only("""
        {model: M/M/1, service_time: 1 s, sweep: {load_per_server: [50%, 70%]}, method: simulate,
         simulation: {max_customers: 20000}, metrics: {far: response_quantile(99.9999%)}}
        """)
    )
    assert first.count(" s ± ∞") == 2
    assert last.startswith("The simulation was too short to put bounds on far")
