"""Exact steady states of queues with Poisson arrivals or exponential think times, and exponential service."""

from collections.abc import Collection

from qplan.models.arrays import Inputs
from qplan.models.markovian.closed_form import ClosedForm
from qplan.models.markovian.endless_line import EndlessLine
from qplan.models.markovian.impatient_line import ImpatientLine
from qplan.models.markovian.limited_line import LimitedLine
from qplan.models.metrics import ALL_BUT_BOUNDS, NUMBER_DISTRIBUTION, PLAIN
from qplan.models.model import Model
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Request, Solution, Solver


def _markovian(model: Model) -> bool:
    """The order of service leaves the number present as it is, if it is blind to size and interrupts nobody."""
    return (
        isinstance(model, Queue)
        and model.poisson
        and model.exponential_service
        and model.discipline in ("FIFO", "LIFO", "SIRO")
        and not (model.routing or model.classes or model.transient)
    )


def _steady_arrivals(model: Queue) -> bool:
    return _markovian(model) and not (model.finite_population or model.join_probability)


def _gives(model: Queue) -> Collection[str]:
    return ALL_BUT_BOUNDS if model.discipline == "FIFO" else PLAIN | NUMBER_DISTRIBUTION


def _summed(model: Queue, inputs: Inputs, request: Request) -> Solution:
    # These are imported late, as the closed forms should not wait for them.
    if model.join_probability:
        from qplan.models.markovian.balking_summed import SummedWithBalking

        return SummedWithBalking(model, inputs)
    from qplan.models.markovian.summed import Summed

    return Summed(model, inputs)


SOLVERS: tuple[Solver, ...] = (
    Solver(
        name="erlang-c",
        covers="M/M/1, M/M/c, M/M/∞",
        method="Erlang's delay formula, in closed form, to 1e-9 relative.",
        reference="Kleinrock, Queueing Systems, vol. 1 (1975)",
        example={"model": "M/M/4", "arrival_rate": "100/h", "service_time": "2 min"},
        accuracy=Accuracy.EXACT,
        accepts=lambda model: _steady_arrivals(model) and not (model.limited_room or model.abandons),
        gives=_gives,
        solve=lambda model, inputs, request: ClosedForm(inputs, EndlessLine),
    ),
    Solver(
        name="limited-room",
        covers="M/M/1/K, M/M/c/K, M/M/c/c (Erlang B)",
        method="Erlang's loss formula joined to a truncated geometric line, at any load, to 1e-9 relative.",
        reference="Gross and Harris, Fundamentals of Queueing Theory",
        example={"model": "M/M/1/10", "arrival_rate": "125/s", "service_time": "2 ms"},
        accuracy=Accuracy.EXACT,
        accepts=lambda model: _steady_arrivals(model) and model.limited_room and not model.abandons,
        gives=_gives,
        solve=lambda model, inputs, request: ClosedForm(inputs, LimitedLine),
    ),
    Solver(
        name="erlang-a",
        covers="M/M/c+M",
        method="Palm's formulas in the incomplete gamma function, at any load, to 1e-9 relative.",
        reference="Garnett, Mandelbaum and Reiman, Designing a Call Center with Impatient Customers (2002)",
        example={"model": "M/M/12+M", "arrival_rate": "200/h", "service_time": "3 min", "patience": "2 min"},
        accuracy=Accuracy.EXACT,
        accepts=lambda model: _steady_arrivals(model) and model.abandons and not model.limited_room,
        gives=_gives,
        solve=lambda model, inputs, request: ClosedForm(inputs, ImpatientLine),
    ),
    Solver(
        name="state-sum",
        covers="M/M/c/K/N (terminals, machine repair, Engset), M/M/c/K+M and balking, in any combination",
        method="The balance equations, summed in logarithms over the states that carry weight, to 1e-9 relative.",
        reference="Kleinrock, Queueing Systems, vol. 1 (1975)",
        example={"model": "M/M/2/inf/24", "think_time": "20 min", "service_time": "1 min"},
        accuracy=Accuracy.EXACT,
        accepts=lambda model: (
            _markovian(model) and (not _steady_arrivals(model) or (model.abandons and model.limited_room))
        ),
        gives=_gives,
        solve=_summed,
    ),
)
