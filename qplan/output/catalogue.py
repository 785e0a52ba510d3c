"""The registry and the metrics, as `qplan models` shows them."""

from collections.abc import Sequence
from typing import TextIO

import yaml

from qplan.models.metrics import METRICS
from qplan.models.parameters import PARAMETERS
from qplan.models.records import Metric
from qplan.models.registry import solvers
from qplan.models.solver import Solver
from qplan.output.terminal_text import Screen

_ARGUMENTS = {"count": "(n)", "time": "(t)", "quantile": "(q)", "state": "(state)", None: ""}


def signature(metric: Metric) -> str:
    return metric.name + _ARGUMENTS[metric.argument]


def show_catalogue(stream: TextIO) -> None:
    screen = Screen(stream)
    screen.paragraph("Solvers, in the order in which they are tried", "bold")
    _pairs(screen, [(f"{solver.name:<24}{solver.accuracy.name.lower()}", solver.covers) for solver in solvers()])
    screen.paragraph("Parameters of a queue", "bold")
    _pairs(screen, [(parameter.name, parameter.meaning) for parameter in PARAMETERS.values()])
    screen.paragraph("Metrics of a queue", "bold")
    _pairs(screen, [(signature(metric), metric.meaning) for metric in METRICS.values()])
    screen.paragraph("'qplan models SOLVER' gives a solver's method, reference and an example.", "dim")


def show_solver(solver: Solver, stream: TextIO) -> None:
    screen = Screen(stream)
    screen.paragraph(solver.name, "bold")
    facts = {"covers": solver.covers, "accuracy": solver.accuracy.name.lower(), "method": solver.method}
    _pairs(
        screen,
        [
            (name, text)
            for name, text in (facts | {"limit": solver.limit, "reference": solver.reference}).items()
            if text
        ],
    )
    screen.paragraph("Example", "bold")
    for line in yaml.safe_dump(
        dict(solver.example), sort_keys=False, allow_unicode=True, default_flow_style=False
    ).splitlines():
        screen.line("  " + " " * (len(line) - len(line.lstrip())) + screen.fit(line))


def _pairs(screen: Screen, pairs: Sequence[tuple[str, str]]) -> None:
    width = max(len(name) for name, _ in pairs)
    for name, text in pairs:
        screen.paragraph(text, tag=f"  {name:<{width}}")
    screen.line()
