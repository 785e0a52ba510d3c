"""The figures of one run: exact where its structure fixes them, and simulated otherwise."""

from dataclasses import dataclass, field, replace

from qplan.models.distributions import Discrete
from qplan.models.metrics import METRICS
from qplan.models.queue import Queue
from qplan.models.simulation import UNSETTLED
from qplan.models.simulation.certainties import Certainties
from qplan.models.simulation.experiment import Plan, conduct
from qplan.models.simulation.intervals import EMPTY, Estimate
from qplan.models.simulation.stability import overload, with_trickle
from qplan.models.simulation.system import System, Target
from qplan.models.solver import SimulationSettings, Status

_ALWAYS_PRECISE = ("mean_in_system", "mean_response")
_TRICKLE = 0.25
"""The share of the precision by which a trickle of arrivals may disturb the system that it measures."""
_LOOSER = 5
"""How much less precise than the rest may be the figures that nobody asked for of a class without arrivals."""


@dataclass
class Answer:
    estimates: dict[Target, Estimate] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    status: Status = Status.OK
    customers: int = 0


def answer(system: System, plan: Plan, settings: SimulationSettings) -> Answer:
    found = Answer()
    kinds: list[int | None] = [None]
    if excess := overload(system):
        queue = system.queue
        found.status = Status.UNSTABLE
        found.notes.append(_overload_note(system, excess.first))
        for target in plan.targets:
            overloaded = target.kind is not None and target.kind >= excess.first
            found.estimates[target] = Estimate(excess.value(target)) if overloaded else EMPTY
        stable = excess.stable_part() if excess.first else None
        if stable is None:
            if excess.first:
                found.notes.append(f"{', '.join(queue.parts()[: excess.first])}: no figures, as the lines never settle")
            return found
        system, kinds = stable, list(range(excess.first))
        plan = _narrowed(plan, [target for target in plan.targets if target.kind in kinds])
    certainties = Certainties(system)
    certain = {target: value for target in plan.targets if (value := certainties.value(target)) is not None}
    found.estimates |= {target: Estimate(value) for target, value in certain.items()}
    open_targets = [target for target in plan.targets if target not in certain]
    absent = [kind for kind, source in enumerate(system.sources) if not source.rate]
    usual = [] if plan.sides_only else [Target(metric, kind) for metric in _ALWAYS_PRECISE for kind in kinds]
    main = replace(plan, goals=plan.goals + (usual if certainties.most_present else []))
    _simulate(found, system, _narrowed(main, [each for each in open_targets if each.kind not in absent]), settings)
    for kind in absent:
        _simulate_absent(found, system, kind, _narrowed(plan, [t for t in open_targets if t.kind == kind]), settings)
    if found.customers:
        found.notes += _assumptions(system)
    return found


def _narrowed(plan: Plan, targets: list[Target]) -> Plan:
    goals = [goal for goal in plan.goals if goal in targets]
    thresholds = [(target, limit) for target, limit in plan.thresholds if target in targets]
    return Plan(targets, goals, thresholds, plan.sides_only)


def _simulate(found: Answer, system: System, plan: Plan, settings: SimulationSettings) -> None:
    if not plan.targets:
        return
    outcome = conduct(system, plan, settings)
    found.estimates |= outcome.estimates
    found.customers += outcome.customers
    if outcome.finished:
        return
    stopped = f"simulation stopped at max_customers ({settings.max_customers:,})"
    watched = dict.fromkeys(plan.goals + [target for target, _ in plan.thresholds])
    short = [name_of(system.queue, each) for each in watched if not outcome.estimates[each].within(settings.precision)]
    if outcome.settled:
        imprecise = f"{', '.join(dict.fromkeys(short))} reached {100 * settings.precision:g}% precision"
        found.notes.append(f"{stopped} before {imprecise if short else 'every figure was well clear of its limit'}")
    else:
        found.notes.append(f"{stopped} {UNSETTLED}")


def _simulate_absent(found: Answer, system: System, kind: int, plan: Plan, settings: SimulationSettings) -> None:
    """The limits of a class's figures as its demand falls to 0, from a run of their own."""
    if not plan.targets:
        return
    share, work = _TRICKLE * settings.precision, system.sources[kind].work
    if not plan.goals and not plan.thresholds:
        plan = replace(plan, goals=[Target("mean_response", kind)])
        settings = replace(settings, precision=_LOOSER * settings.precision)
    _simulate(found, with_trickle(system, kind, share), plan, settings)
    for target in plan.targets:  # The trickle's customers also meet each other, which the limit's do not.
        estimate = found.estimates[target]
        scale = estimate.value + work.mean * (1 + work.scv) if METRICS[target.metric].time_power else 1.0
        found.estimates[target] = estimate._replace(half_width=estimate.half_width + share * scale)
    found.notes.append(f"{system.queue.parts()[kind]} has no arrivals: its figures are those of a very rare customer")


def _overload_note(system: System, first: int) -> str:
    queue = system.queue
    if not queue.classes:
        return queue.overload_note()
    return f"the servers cannot keep up with {', '.join(queue.parts()[first:])}, whose queue grows without limit"


def _assumptions(system: System) -> list[str]:
    active = system.active
    varied = {"arrivals": any(each.gaps.scv for each in active), "service": any(each.work.scv for each in active)}
    notes = [system.queue.shape_note(**varied)]
    if sum(isinstance(each.gaps, Discrete) and not each.gaps.scv and each.gaps.mean > 0 for each in active) > 1:
        notes.append("assumes that the classes with regular arrivals start at the same moment")
    return [note for note in notes if note]


def name_of(queue: Queue, target: Target) -> str:
    return target.metric if target.kind is None else f"{queue.parts()[target.kind]}.{target.metric}"
