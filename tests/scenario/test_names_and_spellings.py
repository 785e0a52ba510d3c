"""Ordinary ways of writing a scenario that could be taken for something else."""

import math

import pytest

import qplan
from tests.support import assert_refused, faults, row, table

QUEUE = "model: M/M/2\narrival_rate: 3\nservice_rate: 2\n"


def test_a_name_is_a_noun_in_its_own_value_and_limit():
    result = table("""
        model: M/M/c
        vars: {racks: 2 racks}
        arrival_rate: 30 visits/h
        service_time: 2 min
        sweep: {servers: [2 servers, 4 servers]}
        exclude: servers > 3 servers
    """)
    assert result[["racks", "servers", "utilization"]].to_numpy().tolist() == [[2, 2, 0.5]]


def test_another_name_is_no_noun():
    assert_refused("model: M/M/2/K\noffered_load: 1\nservice_time: 1\ncapacity: 2 servers", 4, "* servers")


def test_letters_for_digits_are_no_noun():
    assert_refused("model: M/M/c\noffered_load: 0.5\nservice_time: 1\nservers: 1OO", 4, "digits")


def test_labels_and_metrics_do_not_hide_units():
    text = """
        model: M/M/1
        service_time: 1 s
        cases: {file: t.csv}
        metrics: {daily: throughput * 1 day, minutes: mean_wait / 1 min}
        exclude: arrival_rate > 5 calls/hour
        require: mean_wait < 5 minutes
    """
    result = table(text, {"t.csv": "day,hour,calls,arrival_rate (/h)\na,b,c,1\na,b,c,9"})
    assert result.daily.tolist() == pytest.approx([24])


def test_a_metric_may_take_the_name_of_its_function():
    result = row("""
        model: M/M/c
        arrival_rate: 3
        service_rate: 2
        metrics: {service_level: service_level(1), gain: service_level(2) - service_level}
        size: {least: servers, where: service_level >= 70%}
    """)
    assert result["servers"] == 2
    assert result["service_level"] == pytest.approx(1 - 9 / 14 / math.e)
    assert result["gain"] == pytest.approx(9 / 14 * (math.exp(-1) - math.exp(-2)))


def test_an_input_listed_under_metrics_is_a_column():
    assert row(QUEUE.replace("M/M/2", "M/M/2/7") + "metrics: [waiting_room, servers]")["waiting_room"] == 5


def test_a_built_in_metric_listed_under_metrics_is_a_column():
    assert row(QUEUE + "metrics: [p_abandon, p_wait]")["p_abandon"] == 0
    network = "model: network\narrival_rate: 1\nstations: {db: {service_time: 0.5}}\n"
    assert row(network + "metrics: [db.mean_wait, bottleneck]")["db.mean_wait"] == pytest.approx(0.5)


def test_parts_are_written_as_their_columns_are_called():
    result = row("""
        model: network
        arrival_rate: 1
        stations:
          web-1: {service_time: 0.5}
          main db: {service_time: web-1.service_time / 2}
        metrics: {gap: web-1.utilization-main db.utilization}
    """)
    assert result["gap"] == pytest.approx(0.25)


@pytest.mark.parametrize("condition", ["utilization <= 85", "85 <= service_level(1)", "answered > 85"])
def test_a_share_without_its_percent_sign_is_refused(condition):
    assert_refused(f"{QUEUE}require: {condition}\nmetrics: {{answered: service_level(1)}}", 4, "85%")


def test_figures_of_unlike_dimensions_do_not_add():
    assert_refused(QUEUE + "metrics: {x: mean_wait + p_wait}", 4, "a time")


def test_commas_without_spaces_separate_items():
    result = table(QUEUE + "sweep: {arrival_rate: [0.5,1,2]}\nmetrics:\n  busy: round(utilization*10,1)")
    assert result.busy.tolist() == [1.3, 2.5, 5]


def test_free_text_and_labels_stay_as_typed():
    result = table(QUEUE + "description: Two things\n  - and a dash\ncases: [{label: null}, {label: .inf}]")
    assert result.label.tolist() == ["null", ".inf"]


def test_python_leaves_out_what_is_none():
    assert qplan.solve("M/M/1", arrival_rate=1, service_rate=2, capacity=None).utilization[0] == 0.5


SIZED = "model: M/M/c\nsize: {least: servers, where: utilization < 1}\ncases: {file: t.csv}\n"


def test_headers_like_inputs_that_are_not_at_stake_are_labels():
    cells = "start_time,arrival_rate,service_time,Agents,service_level,status\n08:00,2,1,12,80%,x"
    (result,) = table(SIZED, {"t.csv": cells}).to_dict("records")
    names = ("start_time", "Agents", "service_level", "label.status", "servers")
    assert [result[name] for name in names] == ["08:00", "12", "80%", "x", 3]


def test_a_header_like_a_fixed_input_is_refused():
    text = "model: M/M/c\nservers: 5\ncases: {file: t.csv}"
    (fault,) = faults(text, {"t.csv": "arrival_rate,service_time,Agents\n2,1,12"})
    assert "looks like 'servers'" in fault.message


def test_a_few_numbers_may_add_up_to_the_last():
    assert len(table(SIZED + "service_time: 1", {"t.csv": "arrival_rate\n1\n2\n3\n4\n10"})) == 5


@pytest.mark.parametrize("cell", ["3 Mar", "12abc"])
def test_a_stray_word_in_a_cell_is_refused(cell):
    (fault,) = faults(SIZED + "service_time: 1", {"t.csv": f"site,arrival_rate\na,5\nb,{cell}"})
    assert f"'{cell}' is not a number" in fault.message


def test_a_word_in_every_cell_is_a_noun():
    files = {"t.csv": "site,offered_load\na,1 erlang\nb,2 erlangs"}
    assert table(SIZED + "service_time: 1", files).servers.tolist() == [2, 3]


def test_a_var_that_is_always_zero_needs_no_unit():
    text = "model: M/M/1\narrival_rate: 6/h\nvars: {extra: 0}\nservice_time: 5 min + extra\n"
    assert row(text)["utilization"] == pytest.approx(0.5)
    assert_refused(text + "sweep: {extra: [0, 1]}", 4, "time_unit")


def test_a_chain_of_metrics_has_a_limit():
    chain = "".join(f"  a{number + 1}: a{number} + 1\n" for number in range(400))
    assert_refused(f"{QUEUE}metrics:\n  a0: L\n{chain}", 55, "50 deep")
