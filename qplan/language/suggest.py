"""Help lines for a word that we do not know: a near miss, or another field's name for one of ours."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

_MOST_COMPARED = 5_000
_LONGEST_COMPARED = 100

# Each of our names, with what textbooks and trades call it. Where a word stands twice, the first that fits wins.
_OTHER_NAMES = {
    "arrival_rate": "lambda λ lam arrivals rate demand traffic calls volume call_volume requests rps qps tps",
    "birth_rate": "lambda λ births arrival_rate",
    "think_rate": "lambda λ failure_rate",
    "service_rate": "mu μ",
    "death_rate": "mu μ deaths service_rate",
    "service_time": "aht handle_time handling_time average_handle_time holding_time duration processing_time mttr",
    "load_per_server": "rho ρ load traffic_intensity utilization utilisation occupancy",
    "utilization": "rho ρ occupancy usage busy util",
    "offered_load": "a erlangs erlang load traffic intensity",
    "servers": "c m s agents staff workers channels trunks lines tellers cores threads machines replicas instances",
    "capacity": "K k B buffer buffers buffer_size system_size limit",
    "waiting_room": "queue_size queue_length queue_capacity max_queue queue_limit chairs buffer buffers",
    "population": "N users sources customers terminals clients",
    "think_time": "Z idle_time mtbf mttf",
    "patience": "theta θ timeout abandonment abandon_time",
    "service_cv": "cv cs sigma stddev variance",
    "service_scv": "scv cs2",
    "arrival_cv": "ca",
    "arrival_scv": "ca2",
    "p_loss": "blocking blocked p_block p_blocking pb loss drop p_drop overflow gos grade_of_service erlang_b",
    "p_wait": "pw p_delay p_queue erlang_c",
    "p_empty": "p0 p_0 p_idle idle",
    "p_abandon": "abandonment abandon abandon_rate abandoned reneging",
    "mean_wait": "asa wait waiting_time wait_time delay average_wait avg_wait queue_time wq",
    "mean_response": "latency response response_time sojourn sojourn_time time_in_system w",
    "mean_in_queue": "queue_length queue_size backlog lq",
    "mean_in_system": "l wip concurrency number_in_system",
    "throughput": "X goodput carried",
    "service_level": "sl sla tsf",
    "response_quantile": "percentile quantile p50 p90 p95 p99 p999",
    "model": "kendall notation queue",
    "least": "min minimum smallest fewest",
    "greatest": "max maximum largest most",
    "require": "requirements assert checks slo",
    "vars": "variables parameters params constants",
    "log": "ln",
    "ceil": "ceiling roundup",
    "floor": "int trunc rounddown",
    "inf": "unlimited unbounded infinite none",
}


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A help line that names the candidate which `word` most likely stands for, or ''."""
    match = closest(word, candidates)
    return f"did you mean '{match}'?" if match else ""


def closest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate which `word` most likely stands for. After a dot, only the last part may be another name."""
    plain = simplified(word)
    known: dict[str, str] = {}
    for candidate in candidates:
        if candidate != word:
            known.setdefault(simplified(candidate), candidate)
    if plain in known:
        return known[plain]
    part, dot, last = word.strip().rpartition(".")
    for spelling in (last, simplified(last)):
        for ours, others in _OTHER_NAMES.items():
            if spelling in others.split() and (found := known.get(simplified(part + dot + ours))):
                return found
    if len(plain) > _LONGEST_COMPARED:
        return None
    compared = list(islice(known, _MOST_COMPARED))
    if close := get_close_matches(plain, compared, n=1, cutoff=0.7):
        return known[close[0]]
    longer = [name for name in compared if len(plain) > 2 and plain in re.split(r"[_.]", name)]
    return known[longer[0]] if longer else None


def simplified(name: str) -> str:
    """A name without regard to case, and with spaces and hyphens as underscores."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())
