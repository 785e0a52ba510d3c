"""The numeric parameters of a queue."""

from qplan.models.records import Parameter

# Beyond any real use, and short of where a Weibull's moments overflow.
_MOST_CV = 1e12

_RECORDS = (
    Parameter("arrival_rate", "arrival rate", "Customers arriving per time unit.", -1),
    Parameter(
        "interarrival_time", "time between arrivals", "Mean time between arrivals.", 1, above_least=True, unlimited=True
    ),
    Parameter("offered_load", "offered load", "Arrival rate times mean service time, in erlangs."),
    Parameter("load_per_server", "load per server", "Offered load divided by the number of servers.", share=True),
    Parameter(
        "think_time",
        "think time",
        "Mean time for which one source is idle between requests.",
        1,
        above_least=True,
        unlimited=True,
    ),
    Parameter("think_rate", "think rate", "Requests per time unit from one idle source.", -1),
    Parameter("service_time", "service time", "Mean time to serve one customer.", 1),
    Parameter(
        "service_rate", "service rate", "Customers that one busy server finishes per time unit.", -1, above_least=True
    ),
    Parameter("servers", "servers", "Number of servers.", whole=True, unlimited=True),
    Parameter(
        "capacity", "capacity", "Most customers present at once, waiting or in service.", whole=True, unlimited=True
    ),
    Parameter("waiting_room", "waiting room", "Places to wait: capacity less servers.", whole=True, unlimited=True),
    Parameter("population", "population", "Number of sources, each with one request at a time.", whole=True, least=1),
    Parameter("patience", "patience", "Mean time that a customer waits before abandoning.", 1, above_least=True),
    Parameter("service_cv", "service cv", "Standard deviation of the service time over its mean.", greatest=_MOST_CV),
    Parameter(
        "service_scv", "service scv", "Square of the service time's coefficient of variation.", greatest=_MOST_CV**2
    ),
    Parameter("service_phases", "service phases", "The k of an Erlang service time.", whole=True, least=1),
    Parameter(
        "arrival_cv", "arrival cv", "Standard deviation of the time between arrivals over its mean.", greatest=_MOST_CV
    ),
    Parameter(
        "arrival_scv",
        "arrival scv",
        "Square of the coefficient of variation of the time between arrivals.",
        greatest=_MOST_CV**2,
    ),
    Parameter("arrival_phases", "arrival phases", "The k of an Erlang time between arrivals.", whole=True, least=1),
    Parameter("at_time", "time", "The moment at which to describe the system, in place of the long run.", 1),
    Parameter("initial", "initial number", "Number present at time 0.", whole=True),
)

PARAMETERS = {record.name: record for record in _RECORDS}
