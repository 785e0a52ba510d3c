"""The metrics of a queue."""

from qplan.models.records import Metric

_RECORDS = (
    Metric("utilization", "utilization", "Mean share of servers that are busy.", kind="share"),
    Metric("throughput", "throughput", "Customers who finish service, per time unit.", -1),
    Metric("p_empty", "chance of being empty", "Share of time with nobody present.", kind="share"),
    Metric("p_loss", "loss", "Share of all arrivals turned away because the system is full.", kind="share"),
    Metric("p_balk", "balking", "Share of all arrivals who find room but decline to join.", kind="share"),
    Metric("p_abandon", "abandonment", "Share of all arrivals who leave the queue unserved.", kind="share"),
    Metric("p_wait", "chance of waiting", "Share of those who joined that had to queue.", kind="share"),
    Metric(
        "mean_in_system", "mean number present", "Time average of the number waiting or in service.", aliases=("L",)
    ),
    Metric("mean_in_queue", "mean number waiting", "Time average of the number waiting.", aliases=("Lq",)),
    Metric("mean_wait", "mean wait", "Mean time present but not served, over all who joined.", 1, aliases=("Wq",)),
    Metric("mean_response", "mean response", "Mean time in the system, over all who joined.", 1, aliases=("W",)),
    Metric(
        "p_n", "chance of {} present", "Share of time with exactly that many present.", kind="share", argument="count"
    ),
    Metric(
        "p_at_least",
        "chance of at least {} present",
        "Share of time with that many or more present.",
        kind="share",
        argument="count",
    ),
    Metric(
        "in_system_quantile",
        "{} quantile of the number present",
        "Least number that is not exceeded for the given share of the time.",
        kind="whole",
        argument="quantile",
    ),
    Metric(
        "p_wait_over",
        "chance of waiting over {}",
        "Share of those who joined that waited longer than the given time.",
        kind="share",
        argument="time",
    ),
    Metric(
        "p_response_over",
        "chance of a response over {}",
        "Share of those who joined that stayed longer than the given time.",
        kind="share",
        argument="time",
    ),
    Metric(
        "wait_quantile",
        "{} quantile of the wait",
        "Wait not exceeded by the given share of those who joined.",
        1,
        argument="quantile",
    ),
    Metric(
        "response_quantile",
        "{} quantile of the response",
        "Time in the system not exceeded by the given share of those who joined.",
        1,
        argument="quantile",
    ),
    Metric(
        "service_level",
        "service level within {}",
        "Share of all arrivals whose service starts within the given time.",
        kind="share",
        argument="time",
    ),
    Metric(
        "saturation_population",
        "saturation population",
        "Population past which queueing is certain, whatever the distributions.",
    ),
    Metric(
        "utilization_upper_bound",
        "upper bound on utilization",
        "Utilization cannot exceed this, whatever the distributions.",
        kind="share",
    ),
    Metric(
        "throughput_upper_bound",
        "upper bound on throughput",
        "Throughput cannot exceed this, whatever the distributions.",
        -1,
    ),
    Metric(
        "response_lower_bound",
        "lower bound on response",
        "Mean response cannot be less than this, whatever the distributions.",
        1,
    ),
)

METRICS = {record.name: record for record in _RECORDS}

BOUNDS = frozenset(
    {"saturation_population", "utilization_upper_bound", "throughput_upper_bound", "response_lower_bound"}
)
PLAIN = frozenset(record.name for record in _RECORDS if record.argument is None) - BOUNDS
NUMBER_DISTRIBUTION = frozenset({"p_n", "p_at_least", "in_system_quantile"})
WAIT_DISTRIBUTION = frozenset({"p_wait_over", "wait_quantile", "service_level"})
RESPONSE_DISTRIBUTION = frozenset({"p_response_over", "response_quantile"})
ALL_BUT_BOUNDS = frozenset(METRICS) - BOUNDS
