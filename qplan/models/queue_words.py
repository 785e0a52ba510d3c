"""A queue's assumptions, in words for the reader of a report."""

from typing import TYPE_CHECKING

from qplan.models.shape import Family, Shape

if TYPE_CHECKING:
    from qplan.models.queue import Queue

_SHAPES: dict[Family, str] = {
    "exponential": "are exponential: often short, now and then several times the mean",
    "deterministic": "are all the same",
    "erlang": "are Erlang: steadier than exponential",
    "balanced_hyperexponential": "are a mix of two exponentials with balanced means: more variable than exponential",
    "gamma": "follow a gamma distribution",
    "lognormal": "follow a lognormal distribution",
    "weibull": "follow a Weibull distribution",
    "pareto": "follow a Pareto distribution, with a heavy tail",
    "uniform": "are spread evenly over a range",
    "hyperexponential": "are a mix of exponentials",
    "discrete": "are drawn from a given list of values",
    "phase_type": "follow the given phase-type distribution",
}
_DISCIPLINES = {
    "FIFO": "Customers are served in the order of arrival.",
    "LIFO": "The latest arrival is served next; nobody is interrupted.",
    "SIRO": "The next customer is picked at random from those waiting.",
    "SJF": "The shortest job is served next; nobody is interrupted.",
    "SRPT": "The jobs with the least work left are served, interrupting others.",
    "PS": "All who are present share the servers equally.",
}


def _times(what: str, shape: Shape) -> str:
    return f"{what} {_SHAPES[shape.family]}" + (" (assumed, as no shape was given)." if shape.assumed else ".")


def _demand(queue: "Queue") -> list[str]:
    if queue.finite_population:
        return ["Each of a fixed number of sources has one request at a time.", _times("Think times", queue.arrivals)]
    if queue.poisson:
        pace = "the rates of the schedule" if queue.schedule_steps else "a steady rate"
        return [f"Customers arrive at random and independently, at {pace} (a Poisson process)."]
    if queue.classes:
        return [_times(f"Times between arrivals of {each.name}", each.arrivals) for each in queue.classes]
    return [_times("Times between arrivals", queue.arrivals)]


def _order(queue: "Queue") -> str:
    if queue.discipline != "PRI":
        return _DISCIPLINES[queue.discipline]
    effect = "interrupts a lower one, which later resumes" if queue.preemptive else "goes first but interrupts nobody"
    return f"A higher class {effect}. From highest to lowest: {', '.join(queue.parts())}."


def assumptions(queue: "Queue") -> tuple[str, ...]:
    said = _demand(queue)
    said += [_times(f"Service times of {each.name}", each.service) for each in queue.classes]
    if not queue.classes:
        said.append(_times("Service times", queue.service))
    said.append(_order(queue))
    if queue.routing:
        choice = "one at random" if queue.routing == "random" else "the shortest"
        said.append(f"Each server has its own line, and arrivals pick {choice}.")
    if queue.jockeying:
        said.append("The last of a line moves over when another line is two shorter.")
    said.append(
        "Arrivals that find the system full are lost and do not retry."
        if queue.limited_room
        else "There is room for everyone."
    )
    if queue.join_probability:
        said.append(f"An arrival that finds n present joins with probability {queue.join_probability.text}.")
    said.append(
        "Those who wait leave after an exponential patience." if queue.abandons else "Nobody leaves the queue unserved."
    )
    said.append(
        "Figures describe one moment, not the long run." if queue.transient else "Figures are long-run averages."
    )
    return tuple(said)
