"""LibreOffice calculates the formulas, and its values must be qplan's."""

import math
import subprocess

import pytest
import yaml
from openpyxl import load_workbook

import qplan
from tests.output.workbook.books import all_text, book, make
from tests.tools import program

RESULTS = {
    "Utilization": "utilization",
    "Loss": "p_loss",
    "Chance of waiting": "p_wait",
    "Mean wait": "mean_wait",
    "Mean response": "mean_response",
    "Service level within the target": "level",
}
INPUTS = ("Arrival rate", "Service time", "Servers", "Capacity", "Target wait")

AS_WRITTEN = """
scenarios:
  - {name: atm, model: M/M/1, arrival_rate: 60/h, service_time: 50 s, report_unit: min}
  - name: calls
    model: erlang-c
    arrival_rate: 100 calls/30 min
    service_time: 3 min
    report_unit: min
    size: {least: servers, where: service_level(20 s) >= 80%}
  - name: buffers
    model: M/M/1/K
    service_time: 2 ms
    report_unit: ms
    sweep: {arrival_rate: [125/s, 250/s]}
    size: {least: capacity, where: p_loss < 1e-6}
  - {name: trunks, model: M/M/c/c, offered_load: 950, service_time: 1, servers: 1000}
  - {name: night, model: M/M/2, service_time: 1, sweep: {arrival_rate: [0, 1.5]}}
"""
# Arrival rate, service time, servers, capacity, target wait.
CHANGED = [
    (0.3, 2, 1, math.inf, 1),
    (0.999999, 1, 1, math.inf, 100),
    (950, 1, 1000, math.inf, 0.01),
    (999.9, 1, 1000, math.inf, 0),
    (199_400, 1, 200_000, math.inf, 0.001),
    (0.3, 1, 20, math.inf, 1),
    (1e-9, 1, 3, 5, 1),
    (1, 1, 1, 100, 30),
    (1 + 1e-9, 1, 1, 100, 30),
    (1 - 1e-9, 1, 1, 100, 30),
    (0.9999, 1, 1, 100, 30),
    (1.0002, 1, 1, 100, 30),
    (0.998, 1, 1, 2, 0.5),
    (2, 1, 1, 2000, 1990),
    (0.5, 1, 1, 900, 2),
    (1000, 1, 1000, 1000, 1),
    (1000, 1, 1000, 1500, 0.2),
    (3000, 1, 1000, 1000, 1),
    (3000, 1, 1000, 1200, 0.2),
    (1e6, 1, 2, 5, 1),
    (285, 1, 300, 1000, 0.02),
    (1.001, 1, 1, 1_000_000, 0),
    (0, 2, 3, 5, 1),
]
WITHOUT_ANSWER = [
    ((4, 1, 4, "unlimited", 1), "unstable"),
    ((260 / 3600, 180, 13, "unlimited", 1), "unstable"),
    ((5000, 1, 1000, "unlimited", 1), "unstable"),
    ((1, 1, 4, 2, 1), "capacity?"),
    ((1, 1, 4, "ten", 1), "capacity?"),
    ((1, 1, 2.5, 9, 1), "servers?"),
    ((1, 1, 0, 9, 1), "servers?"),
    ((-1, 1, 2, 9, 1), "negative input"),
    (("many", 1, 2, 9, 1), "enter numbers"),
]


def blocks(sheet):
    """For each block, its rows by their labels."""
    found = []
    for row in sheet.iter_rows():
        if row[0].value == "Input":
            found.append({})
        if found:
            found[-1].setdefault(row[0].value, row)
    return found


@pytest.fixture(scope="module")
def calculated(tmp_path_factory):
    """The blocks of AS_WRITTEN untouched, then one for each set of changed inputs."""
    office = program("LibreOffice", "soffice")
    folder = tmp_path_factory.mktemp("what_if")
    document = yaml.safe_load(AS_WRITTEN)
    untouched = len(document["scenarios"])
    changes = [*CHANGED, *(inputs for inputs, _ in WITHOUT_ANSWER)]
    blank = {"model": "M/M/1/3", "arrival_rate": 1, "service_time": 1}
    document["scenarios"] += [{"name": f"changed {number}", **blank} for number in range(len(changes))]
    workbook = load_workbook(make(folder, yaml.safe_dump(document)))
    for block, inputs in zip(blocks(workbook["What if"])[untouched:], changes, strict=True):
        for label, value in zip(INPUTS, inputs, strict=True):
            block[label][1].value = "unlimited" if value == math.inf else value
    workbook.save(folder / "changed.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "calculated", "changed.xlsx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    found = blocks(load_workbook(folder / "calculated" / "changed.xlsx", data_only=True)["What if"])
    return found[:untouched], found[untouched : untouched + len(CHANGED)], found[untouched + len(CHANGED) :]


def test_live_values_match_those_beside_them(calculated):
    for block in calculated[0]:
        assert block["State"][1].value == block["State"][2].value == "stable"
        for label in RESULTS:
            assert block[label][1].value == pytest.approx(block[label][2].value, rel=1e-9, abs=0)


@pytest.mark.parametrize("number", range(len(CHANGED)), ids=map(str, CHANGED))
def test_changed_inputs_match_qplan(calculated, number):
    rate, time, servers, capacity, target = CHANGED[number]
    scenario = {
        "model": "M/M/c/K",
        "arrival_rate": rate,
        "service_time": time,
        "servers": servers,
        "capacity": capacity,
    }
    wanted = qplan.run({**scenario, "metrics": {"level": f"service_level({target})"}}).table.iloc[0]
    live = {name: calculated[1][number][label][1].value for label, name in RESULTS.items()}
    assert live == pytest.approx({name: wanted[name] for name in live}, rel=1e-9, abs=1e-300)


def test_inputs_without_an_answer_are_named(calculated):
    for block, (_, state) in zip(calculated[2], WITHOUT_ANSWER, strict=True):
        assert {block[label][1].value for label in ("State", *RESULTS)} == {state}
        assert block["State"][4].value
        assert not any(str(row[1].value).startswith("#") for row in block.values())


def test_blocks_start_from_the_first_run_with_its_size_and_target(tmp_path):
    atm, calls, buffers, trunks, night = blocks(book(tmp_path, AS_WRITTEN)["What if"])
    assert [calls[label][1].value for label in INPUTS] == [200, 3, 14, "unlimited", pytest.approx(1 / 3)]
    assert [calls[label][3].value for label in INPUTS[:2]] == ["per h", "min"]
    assert calls["Service level within the target"][2].value == pytest.approx(0.8883500191795, rel=1e-12)
    assert [buffers[label][1].value for label in INPUTS[:4]] == [125, 2, 1, 10]
    assert atm["Mean wait"][2].value == pytest.approx(25 / 6)
    assert trunks["Capacity"][1].value == f"={trunks['Servers'][1].coordinate}"
    assert night["Arrival rate"][1].value == 1.5
    assert atm["Servers"][1].fill.fgColor.rgb != atm["Mean wait"][1].fill.fgColor.rgb


def test_a_size_that_was_not_found_is_left_to_fill_in(tmp_path):
    text = "{model: M/M/1/K, arrival_rate: 1.2, service_time: 1, size: {least: capacity, where: p_loss < 1e-6}}"
    (block,) = blocks(book(tmp_path, text)["What if"])
    assert (block["Capacity"][1].value, block["State"][2].value) == (None, "infeasible")


@pytest.mark.parametrize(
    "keys",
    [
        "model: M/D/1",
        "model: M/M/1/LIFO",
        "model: M/M/inf",
        "model: M/M/2+M, patience: 1",
        "model: M/M/2, queues: separate",
    ],
)
def test_other_models_get_no_formulas(tmp_path, keys):
    sheet = book(tmp_path, f"{{{keys}, arrival_rate: 0.5, service_time: 1}}")["What if"]
    assert not blocks(sheet)
    assert "No scenario here" in all_text(sheet)
