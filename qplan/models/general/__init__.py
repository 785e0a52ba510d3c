"""Queues beyond the exponential and beyond first come, first served: exact solvers first, the cheapest leading."""

from qplan.models.general import (
    by_size,
    clockwork,
    exponential_service,
    fixed_service,
    insensitive,
    interruptions,
    means,
    other_orders,
    phase_type,
    priority,
    separate_lines,
    single_server,
    stand_in,
    two_moments,
)
from qplan.models.solver import Solver

SOLVERS: tuple[Solver, ...] = (
    insensitive.NO_QUEUE,
    means.SOLVER,
    insensitive.SHARING,
    interruptions.SOLVER,
    insensitive.EXPONENTIAL_TWIN,
    other_orders.SOLVER,
    by_size.SOLVER,
    priority.SOLVER,
    clockwork.SOLVER,
    insensitive.INFINITE_SERVERS,
    fixed_service.SOLVER,
    single_server.SOLVER,
    exponential_service.SOLVER,
    phase_type.SOLVER,
    single_server.TAILS,
    separate_lines.MEANS,
    separate_lines.TAILS,
    stand_in.SOLVER,
    two_moments.SOLVER,
    stand_in.FOR_TAILS,
)
