"""What holds for every solver, tried on its own example."""

import numpy as np
import pytest
from pytest import approx

import qplan
from qplan.models.queue import Queue
from qplan.models.registry import solvers
from qplan.models.solver import Accuracy
from qplan.scenario.loading import load_mapping

SOLVERS = list(solvers())
ARGUMENTS = {"count": "2", "time": "service_time", "quantile": "90%"}
each_solver = pytest.mark.parametrize("solver", SOLVERS, ids=lambda solver: solver.name)


def model_of(solver):
    return load_mapping(solver.example).scenarios[0].variants[0].model


def test_names_are_distinct_and_exact_solvers_come_first():
    assert len({solver.name for solver in SOLVERS}) == len(SOLVERS)
    assert [solver.accuracy for solver in SOLVERS] == sorted(solver.accuracy for solver in SOLVERS)


@each_solver
def test_the_example_is_answered_by_its_solver_with_every_metric_that_it_claims(solver):
    model = model_of(solver)
    records = [
        each
        for each in model.metrics().values()
        if each.name in solver.gives(model) and each.kind != "text" and each.argument != "state"
    ]
    asked = {
        f"asked {each.name}": each.name + (f"({ARGUMENTS[each.argument]})" if each.argument else "") for each in records
    }
    own = solver.example.get("metrics", {})
    table = qplan.run({**solver.example, "metrics": asked | (own if isinstance(own, dict) else {})}).table
    assert solver.covers and solver.method and solver.reference
    assert set(table.status) == {"ok"}
    assert any(solver.name in names.split(" + ") for names in table.solver)
    assert Accuracy[table.accuracy[0].upper()] == solver.accuracy
    for record in records:
        values = table[f"asked {record.name}"]
        assert (values >= 0).all(), record.name
        assert record.kind != "share" or (values <= 1).all(), record.name


@pytest.mark.parametrize(
    "solver",
    [solver for solver in SOLVERS if isinstance(model_of(solver), Queue) and not model_of(solver).transient],
    ids=lambda solver: solver.name,
)
def test_a_queue_obeys_littles_law(solver):
    table = qplan.run(solver.example).table
    tolerance = 0.03 if solver.accuracy == Accuracy.SIMULATED else 1e-6
    abandoning = table.get("p_abandon", 0) / (1 - table.p_loss - table.get("p_balk", 0))
    joining = (table.throughput / (1 - abandoning)).to_numpy()
    assert table.mean_in_system.to_numpy() == approx(joining * table.mean_response, rel=tolerance)
    assert table.mean_in_queue.to_numpy() == approx(joining * table.mean_wait, rel=tolerance)
    finite = np.isfinite(table.servers)
    assert (table.utilization * table.servers)[finite].to_numpy() == approx(
        (table.mean_in_system - table.mean_in_queue)[finite], rel=tolerance
    )
