"""Which column of a log holds what: as the user says, else by its header."""

import re

from qplan.fit.notes import Notes
from qplan.fit.options import Options
from qplan.language.errors import Faults, refusal
from qplan.language.suggest import simplified
from qplan.scenario.tables.headers import split_unit
from qplan.scenario.tables.samples import only_numeric_column
from qplan.scenario.tables.table import Column, Table

_HEADERS = {
    "arrival": r"(request_|call_)?(arrivals?|arrived?|received|created|(en)?queued|submit(ted)?|timestamp|date_?time)",
    "start": r"(service_|call_)?(start(ed)?|begin|answer(ed)?)",
    "end": r"(service_|call_)?(end(ed)?|finish(ed)?|completed?|completion|departure|departed)",
    "service": r"(service|duration|handle|handling|aht|processing)(_duration)?",
}
ROLES = tuple(_HEADERS)
_INCLUDES_WAITING = re.compile(r"latency|response|sojourn|turnaround", re.IGNORECASE)


def choose_columns(table: Table, options: Options, notes: Notes) -> dict[str, Column]:
    faults, columns = Faults(), {}
    for role in ROLES:
        with faults.collecting():
            if given := options.given(role):
                columns[role] = table.column(given.text, given.location)
    faults.raise_any()
    if not columns.keys() - {"arrival"}:
        columns |= _by_header(table, columns, ("start", "end", "service"))
    if "arrival" not in columns and options.arrival_rate is None:
        columns |= _by_header(table, columns, ("arrival",))
    if not columns and (options.arrival_rate or len(table.columns) == 1):
        columns["service"] = only_numeric_column(table, "service")
    _check_enough(table, options, set(columns))
    notes.reading.append("Columns: " + ", ".join(f"{role} '{columns[role].name}'" for role in ROLES if role in columns))
    if "service" in columns and _INCLUDES_WAITING.search(columns["service"].header):
        notes.warnings.append(
            f"'{columns['service'].name}' is taken as time in service. If it includes waiting, the load is overstated."
        )
    return columns


def _by_header(table: Table, taken: dict[str, Column], roles: tuple[str, ...]) -> dict[str, Column]:
    found = {}
    for role in roles:
        pattern = re.compile(_HEADERS[role] + r"(_?(time(stamp)?|at|ts))?")
        fitting = [each for each in table.columns if pattern.fullmatch(simplified(split_unit(each.header)[0]))]
        fitting = [
            each for each in fitting if each not in taken.values() and (role != "service" or each.holds_values())
        ]
        if len(fitting) > 1:
            message = f"both '{fitting[0].name}' and '{fitting[1].name}' could hold the {role} times"
            raise refusal(fitting[1].location, message, f"choose one with --{role}")
        if fitting:
            found[role] = fitting[0]
    return found


def _check_enough(table: Table, options: Options, roles: set[str]) -> None:
    if "service" not in roles and not roles >= {"start", "end"}:
        help = f"name its column with --service, or two with --start and --end; {table.listing}"
        raise refusal(table.location, "it is not clear how long each request was served", help)
    rate = options.given("arrival_rate")
    if rate and "arrival" in roles:
        raise refusal(rate.location, "the arrivals are given twice", "keep either --arrival or --arrival-rate")
    if not rate and roles == {"service"}:
        help = f"name their column with --arrival, or give a rate, as in --arrival-rate 120/h; {table.listing}"
        raise refusal(table.location, "it is not clear when the requests arrived", help)
    if rate and (interval := options.given("interval")):
        raise refusal(interval.location, "--interval needs arrival times, not a rate", "name them with --arrival")
