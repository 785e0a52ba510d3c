"""The simulator as users reach it: through scenarios, sizing and requirements."""

import itertools
import math
import subprocess
import sys

import pytest

import qplan
from qplan.cli import execute
from qplan.models.metrics import BOUNDS
from qplan.models.simulation.kernels import compiling

BRIEF = {"precision": "50%", "max_customers": 1000}
CLASSES = {"gold": {"arrival_rate": 0.3}, "bulk": {"arrival_rate": 0.4, "service_time": 0.5}}
SHAPES = {
    "M": {},
    "D": {},
    "E3": {},
    "H2": {"{}_cv": 2},
    "U": {},
    "G": {"{}_cv": 1.5, "{}_distribution": "lognormal"},
    "PH": {"{}_distribution": {"type": "phase_type", "initial": [1, 0], "generator": [[-3, 1], [0, -1]]}},
}
OPTIONS = [
    {},
    {"join_probability": "1 / (n + 1)"},
    {"queues": "separate", "routing": "random"},
    {"queues": "separate", "routing": "shortest", "jockeying": True},
    {"jockeying": True},
    {"preemptive": True},
]
TAILS = {"late": "p_wait_over(1)", "p90": "response_quantile(90%)", "crowd": "p_at_least(2)"}


def walk():
    """Every combination of size, discipline and options; the pairs of shapes take turns among them."""
    shapes = itertools.cycle(itertools.product(SHAPES, repeat=2))
    sizes = ("1", "2", "inf", "2/3", "2/inf/5", "2/3/5")
    disciplines = ("FIFO", "LIFO", "SIRO", "SJF", "SRPT", "PS", "PRI")
    for size, discipline, abandons, options in itertools.product(sizes, disciplines, ("", "+M"), OPTIONS):
        arrivals, service = next(shapes)
        scenario = {"model": f"{arrivals}/{service}/{size}/{discipline}{abandons}", "service_time": 1, **options}
        for shape, prefix in ((arrivals, "arrival"), (service, "service")):
            scenario |= {key.format(prefix): value for key, value in SHAPES[shape].items()}
        demand = {"think_time": 4} if size.endswith("/5") else {"arrival_rate": 0.7}
        scenario |= {"classes": CLASSES} if discipline == "PRI" else demand
        yield scenario | ({"patience": 2} if abandons else {})


def has_meaning(scenario):
    model = scenario["model"]
    return not (
        "PS+M" in model
        or "/5/PRI" in model
        or ("queues" in scenario and model.split("/")[2] == "inf")
        or ("jockeying" in scenario and "queues" not in scenario)
        or ("preemptive" in scenario and "PRI" not in model)
    )


def simulated_in(row):
    return [name for name in row.index if f"{name}_ci" in row.index and name not in BOUNDS]


def test_every_queue_that_can_be_written_has_an_answer_or_a_located_error():
    for scenario in walk():
        scenario |= {"method": "simulate", "simulation": BRIEF, "metrics": TAILS}
        if has_meaning(scenario):
            row = qplan.run(scenario).table.iloc[0]
            assert (row.status, row.accuracy) == ("ok", "simulated"), scenario
            assert (row[simulated_in(row)].astype(float) >= 0).all(), scenario
            assert (row[[f"{name}_ci" for name in simulated_in(row)]].astype(float) >= 0).all(), scenario
        else:
            with pytest.raises(qplan.InputError) as refused:
                qplan.run(scenario)
            assert all(fault.location.line or fault.location.source_line for fault in refused.value.faults), scenario


@pytest.mark.parametrize(
    "scenario",
    [
        {"model": "M/M/3/7+M", "arrival_rate": 3.5, "patience": 2},
        {"model": "M/M/2/4/9", "think_time": 3},
        {"model": "M/M/2", "arrival_rate": 3, "join_probability": "2 / (n + 2)"},
        {"model": "M/M/2/LIFO", "arrival_rate": 1.3},
        {"model": "M/M/2/SIRO", "arrival_rate": 1.3},
        {"model": "M/D/3", "arrival_rate": 2},
        {"model": "E2/E3/2/6", "arrival_rate": 2},
        {"model": "M/G/1/SRPT", "arrival_rate": 0.6, "service_cv": 1.4},
        {"model": "M/U/1/PRI", "classes": CLASSES, "preemptive": True},
    ],
    ids=lambda scenario: scenario["model"],
)
def test_it_agrees_with_the_exact_solvers(scenario):
    scenario = scenario | {"service_time": 1}
    exact = qplan.run(scenario | {"method": "exact"}).table.iloc[0]
    row = qplan.run(scenario | {"method": "simulate", "simulation": {"precision": "2%"}}).table.iloc[0]
    compared = [name for name in simulated_in(row) if not math.isnan(exact[name])]
    assert "mean_wait" in compared
    for name in compared:
        assert abs(row[name] - exact[name]) <= 2 * row[f"{name}_ci"], name


def test_a_run_does_not_depend_on_its_place_in_a_sweep():
    scenario = {"model": "M/M/2/SIRO", "service_time": 1, "method": "simulate", "simulation": {"precision": "10%"}}
    swept = qplan.run(scenario | {"sweep": {"arrival_rate": [0.4, 1.2]}}).table
    alone = qplan.run(scenario | {"arrival_rate": 1.2}).table
    reseeded = qplan.run(scenario | {"arrival_rate": 1.2, "simulation": {"precision": "10%", "seed": 2}}).table
    assert swept.mean_wait[1] == alone.mean_wait[0] != reseeded.mean_wait[0]


def test_sizing_by_simulation_finds_the_exact_answer():
    scenario = {"model": "M/M/c", "arrival_rate": 10, "service_time": 1, "simulation": {"precision": "5%"}}
    scenario["size"] = {"least": "servers", "where": "service_level(0.2) >= 80%"}
    exact, simulated = (qplan.run(scenario | {"method": method}).table for method in ("exact", "simulate"))
    assert simulated.servers[0] == exact.servers[0] == 13


def test_a_size_that_hangs_on_too_rare_a_loss_is_unresolved():
    scenario = {"model": "M/M/1/K", "arrival_rate": 0.5, "service_time": 1, "method": "simulate"}
    row = qplan.run(scenario | {"size": {"least": "capacity", "where": "p_loss < 1e-9"}}).table.iloc[0]
    assert row.status == "unresolved"
    assert math.isnan(row.capacity)


@pytest.mark.parametrize(("limit", "status"), [("1e-9", 1), ("1e-3", 0)])
def test_a_requirement_on_an_unseen_loss_holds_only_above_its_bound(limit, status, tmp_path, capsys):
    path = tmp_path / "rare.yaml"
    path.write_text(
        "model: M/M/1/60\narrival_rate: 0.5\nservice_time: 1\nmethod: simulate\n"
        f"simulation: {{max_customers: 200000}}\nrequire: [p_loss < {limit}]\n"
    )
    assert execute(["run", str(path), "--stdout"]) == status
    assert ("unresolved" in capsys.readouterr().err.lower()) == bool(status)


def test_numba_is_imported_only_to_simulate():
    code = "import sys; from qplan.models.registry import solvers; list(solvers()); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_kernel_compiles_although_no_cache_can_be_written():
    names = {}
    exec("def double(number): return 2 * number", names)  # Numba has no folder for a function without a file.
    assert compiling.kernel(names["double"])(21) == 42
