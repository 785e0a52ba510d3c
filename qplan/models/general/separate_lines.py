"""Separate lines that arrivals pick at random: each is a queue of its own, with one server."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from qplan.models.arrays import Array, Inputs, Mask, Rows, constant, run_count, take_runs
from qplan.models.distributions import distribution, phase_count
from qplan.models.general.borrowed import Borrowed, exact_solvers, reach
from qplan.models.general.conditions import note_shapes
from qplan.models.metrics import PLAIN, RESPONSE_DISTRIBUTION, WAIT_DISTRIBUTION
from qplan.models.model import Figure, Model
from qplan.models.queue import Queue
from qplan.models.shape import Shape
from qplan.models.solver import Accuracy, Solver

_MOST_ARRIVAL_PHASES = 100
_DEMAND = ("arrival_rate", "offered_load")
_SUMMED = frozenset({"throughput", "mean_in_system", "mean_in_queue"})


@lru_cache(maxsize=64)
def _thinned(arrivals: Shape, scv: float, lines: float) -> Shape:
    """The gaps at one line: after each gap of the whole stream, another follows unless the arrival came here."""
    gap = distribution(arrivals, 1.0, scv).phase_type()
    assert gap
    return Shape("phase_type", gap.initial, lines * gap.generator + (lines - 1) * np.outer(gap.exits, gap.initial))


def _lines(queue: Queue, inputs: Inputs) -> list[tuple[Rows, Queue, Inputs]]:
    """One line of each run, grouped by the shape of its arrivals."""
    lines, runs = inputs["servers"], run_count(inputs)
    own = {name: column / lines if name.split(".")[-1] in _DEMAND else column for name, column in inputs.items()}
    own["servers"] = constant(1.0, runs)
    line = replace(queue, routing=None)
    if queue.poisson:
        return [(np.arange(runs), line, own)]
    scv = inputs["arrival_scv"]
    own["arrival_scv"] = 1 + (scv - 1) / lines
    known = (phase_count(queue.arrivals, scv) <= _MOST_ARRIVAL_PHASES) & (lines >= 1)
    parts: list[tuple[Rows, Queue, Inputs]] = []
    for shared_scv, shared_lines in np.unique(np.column_stack([scv, lines])[known], axis=0).tolist():
        rows = np.flatnonzero((scv == shared_scv) & (lines == shared_lines))
        arrivals = _thinned(queue.arrivals, shared_scv, shared_lines)
        parts.append((rows, replace(line, arrivals=arrivals), take_runs(own, rows)))
    return parts


class SeparateLines(Borrowed):
    """A customer's figures are those of any one line. Poisson arrivals also make the lines independent."""

    def __init__(self, queue: Queue, inputs: Inputs) -> None:
        super().__init__(run_count(inputs), _lines(queue, inputs))
        self._servers = inputs["servers"]
        note_shapes(self, queue, inputs, arrivals=True)

    @np.errstate(over="ignore")
    def value(self, figure: Figure) -> Array:
        values = super().value(figure)
        if figure.metric == "p_empty":
            return values**self._servers
        return values * self._servers if figure.metric in _SUMMED else values


def _accepts(metric: str, model: Model) -> bool:
    return (
        isinstance(model, Queue)
        and model.routing == "random"
        and not (model.jockeying or model.finite_population or model.join_probability or model.transient)
        and (model.poisson or not model.classes)
        and any(exact_solvers(replace(model, routing=None), metric))
    )


def _reaches(metric: str, queue: Queue, inputs: Inputs) -> Mask:
    reached = np.zeros(run_count(inputs), dtype=bool)
    for rows, line, own in _lines(queue, inputs):
        for solver in exact_solvers(line, metric):
            reached[rows] |= reach(solver, line, own)
            if reached[rows].all():
                break
    return reached & np.isfinite(inputs["servers"])


def _plain(queue: Queue) -> Collection[str]:
    return PLAIN if queue.poisson else PLAIN - {"p_empty"} - ({"p_wait"} if queue.discipline == "PS" else set())


_EXAMPLE = {
    "model": "M/M/4",
    "arrival_rate": "90/h",
    "service_time": "2 min",
    "queues": "separate",
    "routing": "random",
}

MEANS = Solver(
    name="separate-lines",
    covers="separate lines with random routing and phase-type arrivals: the plain metrics",
    method="Each line is a one-server queue with a thinned stream of arrivals, and goes to its own exact solver.",
    reference="Harchol-Balter, Performance Modeling and Design of Computer Systems (2013)",
    example=_EXAMPLE,
    accuracy=Accuracy.EXACT,
    accepts=partial(_accepts, "mean_wait"),
    gives=_plain,
    solve=lambda queue, inputs, request: SeparateLines(queue, inputs),
    reaches=partial(_reaches, "mean_wait"),
    cost="loop",
)
TAILS = replace(
    MEANS,
    name="separate-lines-tails",
    covers="separate lines with random routing and phase-type arrivals: tails of wait and response",
    example={**_EXAMPLE, "metrics": {"p95": "wait_quantile(95%)"}},
    accepts=partial(_accepts, "p_wait_over"),
    gives=lambda queue: WAIT_DISTRIBUTION | RESPONSE_DISTRIBUTION,
    reaches=partial(_reaches, "p_wait_over"),
)
