"""A queue's demand and work, in whichever of their forms they are given."""

import numpy as np

from qplan.language.errors import InputError, refusal
from qplan.language.kendall import Notation
from qplan.models.arrays import Array, Mask
from qplan.models.parameters import PARAMETERS
from qplan.models.records import Parameter
from qplan.scenario.keys import Keys
from qplan.scenario.layers import rivals
from qplan.scenario.nodes import Entries, Items

_DURATION = Parameter("for", "the length of a step", "How long a rate of the schedule lasts.", 1, unlimited=True)


def _ratio(top: Array, bottom: Array) -> Array:
    """With no demand the result is 0, even for 0 servers or a service time of 0."""
    return np.where(top == 0, 0.0, top / bottom)


def _product(first: Array, second: Array) -> Array:
    return np.where(first == 0, 0.0, first * second)


def _total(*values: Array) -> Array:
    return np.asarray(sum(values))


def _shares(rates: tuple[Array, ...]) -> list[Array]:
    """Of each class among all arrivals; equal where there are none."""
    total = _total(*rates)
    return [np.where(total == 0, 1 / len(rates), rate / total) for rate in rates]


def _mixture_mean(*values: Array) -> Array:
    return _total(*(share * mean for share, mean in zip(_shares(values[0::2]), values[1::2], strict=True)))


def _mixture_scv(mean: Array, *values: Array) -> Array:
    classes = zip(_shares(values[0::3]), values[1::3], values[2::3], strict=True)
    return _ratio(_total(*(share * (scv * own**2 + (own - mean) ** 2) for share, own, scv in classes)), mean**2)


def _unlimited_servers(servers: Array) -> Mask:
    return np.isinf(servers)


def _load_on_nobody(load: Array, servers: Array) -> Mask:
    return np.asarray((load > 0) & (servers == 0))


def _prefix(part: str | None) -> str:
    return f"{part}." if part else ""


def _declare(keys: Keys, name: str) -> None:
    keys.number(name, PARAMETERS[name.rpartition(".")[2]])


def read_arrivals(keys: Keys, gap: float | None, part: str | None = None) -> None:
    """`gap` is the mean time between arrivals where a distribution fixes it."""
    prefix = _prefix(part)
    rate, interval, load, per_server, schedule = rivals(f"{prefix}arrival_rate")
    work = f"{prefix}service_time"
    given = keys.which(rate)
    keys.show(rate, PARAMETERS["arrival_rate"])
    if given == schedule:
        raise refusal(keys.givens[schedule].key, "a schedule has no long run", "add 'at_time' to look at one moment")
    if given:
        _declare(keys, given)
    elif gap is not None:
        given = interval
        keys.fix(interval, gap)
    else:
        _report_missing_demand(keys, part)
        given = rate
        keys.fix(rate, np.nan)
    if given == per_server:
        keys.derive(load, _product, per_server, "servers")
        message = "load_per_server has no meaning with unlimited servers"
        keys.check(per_server, message, "give offered_load or arrival_rate", _unlimited_servers, "servers")
        message = "servers is 0 although each has a load"
        keys.check("servers", message, "it may be 0 only with no arrivals", _load_on_nobody, per_server, "servers")
    else:
        keys.derive(per_server, _ratio, load, "servers")
    if given in (load, per_server):
        keys.derive(rate, _ratio, load, work)
    elif given == interval:
        keys.derive(rate, np.reciprocal, interval)
        keys.derive(load, np.divide, work, interval)
    else:
        keys.derive(load, np.multiply, rate, work)
    if given != interval:
        keys.derive(interval, np.reciprocal, rate)
    for name in ("think_time", "think_rate"):
        keys.pass_over(name, f"'{name}' needs a finite population", "put N in the model, as in M/M/c/∞/N")


def _report_missing_demand(keys: Keys, part: str | None) -> None:
    help = "give one of arrival_rate, interarrival_time, offered_load and load_per_server"
    if part:
        keys.faults.add(keys.location("classes"), f"class '{part}' has no demand of its own", help)
    elif keys.has("think_time") or keys.has("think_rate"):
        message = "a think time needs a finite population"
        keys.faults.add(keys.location("model"), message, "put N in the model, as in M/M/c/∞/N, or " + help)
    else:
        keys.faults.add(keys.location("arrival_rate"), "arrival_rate is missing", help)


def read_think_time(keys: Keys, notation: Notation, gap: float | None) -> None:
    help = "give think_time, the mean idle time of one source, or think_rate"
    given = keys.which("think_time")
    ambiguous = [name for name in rivals("arrival_rate") if keys.has(name)]
    for name in rivals("arrival_rate"):
        keys.pass_over(name, f"'{name}' is ambiguous with a finite population: of one source, or of all?", help)
    if given:
        _declare(keys, given)
    else:
        if gap is None and ambiguous:
            keys.faults.add(keys.givens[ambiguous[0]].key, *keys.shared.why_unused[ambiguous[0]])
        elif gap is None:
            keys.faults.add(keys.location("model"), f"{notation.text} needs a think_time", help)
        keys.fix("think_time", np.nan if gap is None else gap)
    keys.show("think_time", PARAMETERS["think_time"])
    if given == "think_rate":
        keys.derive("think_time", np.reciprocal, "think_rate")
    else:
        keys.derive("think_rate", np.reciprocal, "think_time")


def read_schedule(keys: Keys) -> int:
    """Declares each step's length and rate, and returns the number of steps."""
    steps = keys.node("arrival_schedule")
    if not isinstance(steps, Items) or not steps.items:
        raise refusal(keys.location("arrival_schedule"), "a schedule is a list of steps", "- {for: 5 min, rate: 3/min}")
    for index, step in enumerate(steps.items):
        if not isinstance(step, Entries):
            raise InputError
        keys.define(f"schedule.{index}.rate", PARAMETERS["arrival_rate"], step.values["rate"])
        if "for" in step.values:
            keys.define(f"schedule.{index}.for", _DURATION, step.values["for"])
        elif index == len(steps.items) - 1:
            keys.fix(f"schedule.{index}.for", np.inf)
        else:
            keys.faults.add(step.location, "this step does not say how long it lasts", "add 'for', as in 'for: 5 min'")
    return len(steps.items)


def read_work(keys: Keys, mean: float | None, part: str | None = None) -> None:
    """`mean` is the mean service time where a distribution fixes it."""
    time, rate = rivals(f"{_prefix(part)}service_time")
    keys.show(time, PARAMETERS["service_time"])
    own_distribution = mean is not None and keys.has_own(f"{part}.service_distribution")
    if part and not own_distribution:
        inherit(keys, part, "service_time")
    given = keys.which(time)
    if given:
        _declare(keys, given)
    else:
        keys.fix(time, np.nan if mean is None else mean)
        if mean is None:
            help = "give the mean time to serve one customer; with 'service_time: 1', times count in service times"
            keys.faults.add(keys.location(time), f"{time} or {rate} is missing", help)
    if given == rate:
        keys.derive(time, np.reciprocal, rate)
    else:
        keys.derive(rate, np.reciprocal, time)


def inherit(keys: Keys, part: str, name: str) -> None:
    """Lets a class that says nothing of a quantity take the scenario's."""
    if any(keys.has(f"{part}.{each}") for each in rivals(name)):
        return
    common = next((each for each in rivals(name) if keys.has(each)), None)
    if common:
        keys.alias(f"{part}.{common}", common)


def add_totals(keys: Keys, parts: list[str]) -> None:
    def of_each(*names: str) -> list[str]:
        return [f"{part}.{name}" for part in parts for name in names]

    for name in rivals("arrival_rate"):
        keys.pass_over(name, f"with classes, '{name}' is given for each class", "move it under 'classes'")
    keys.derive("arrival_rate", _total, *of_each("arrival_rate"))
    keys.derive("offered_load", _total, *of_each("offered_load"))
    keys.derive("load_per_server", _ratio, "offered_load", "servers")
    shared_work = all(keys.has(name) and not keys.has_own(name) for name in of_each("service_time"))
    for name in ("service_scv",) if shared_work else ("service_scv", "service_time"):
        if keys.is_sized(name):
            message = f"'{name}' is that of all classes together here, so it cannot be sized"
            raise refusal(keys.givens[name].key, message, f"size '{parts[0]}.{name}', or a var that the classes use")
    if not keys.is_sized("service_time"):
        keys.derive("service_time", _mixture_mean, *of_each("arrival_rate", "service_time"))
    keys.derive("service_scv", _mixture_scv, "service_time", *of_each("arrival_rate", "service_time", "service_scv"))
    # Merged streams are not renewal, but over long times their counts vary as if they had this scv.
    keys.derive("arrival_scv", _mixture_mean, *of_each("arrival_rate", "arrival_scv"))
    keys.show("arrival_rate", PARAMETERS["arrival_rate"])
    keys.show("service_time", PARAMETERS["service_time"])
