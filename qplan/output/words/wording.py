"""A scenario's figures in words: its units, its intervals, and what tells its runs apart."""

import math
import re
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP

from qplan.engine.results import Comparison, Job
from qplan.engine.table import Batch, Column, Row
from qplan.output.words.limits import digits_apart, is_on_limit, meets
from qplan.output.words.numbers import DIGITS, SMALLEST_PERCENTAGE, number, scientific
from qplan.output.words.text import one_line, shorten
from qplan.output.words.units import Scale, is_given, scale_for, unit_of
from qplan.scenario.plan import Scenario

_LONGEST_LABEL = 60
_SIZED_DIGITS = 4
_CLOSE, _NEGLIGIBLE = 0.01, 1e-12
_SAMPLED_RATES = 500
_WITHOUT_ARTICLE = frozenset({"p_loss", "p_balk", "p_abandon", "utilization", "throughput"})
_COUNT_ARGUMENT = re.compile(r"(chance of (?:at least )?)(\w+)( present)")
_WRITTEN_RATE = re.compile(r"(?:/|\bper\b)\s*(\d+\s*)?(s|min|h|day|week|year)(?:ec|econd|ute|r|our)?s?\b|(?:ps|Hz)\b")


def quantity(value: float | str, column: Column, unit: str) -> str:
    """A cell as a reader would say it: 4.17 min, 83.3%, 7.2 × 10⁻⁷, 125/s. `unit` is `unit_of(scenario)`."""
    if isinstance(value, str):
        return one_line(value)
    scale = scale_for([value], column, unit)
    return scale.text(value, scale.digits_as_given(value) if is_given(column) else DIGITS)


def describe_run(job: Job, row: Row) -> str:
    """What tells a run from the others, such as `Monday, arrival rate 125/s`; empty for an only run."""
    return Wording(job).run(row)


def _written_rate_unit(scenario: Scenario) -> str:
    """The unit in which the user wrote the demand, so that 120/h does not come back as 2/min."""
    places = [axis.locate(name, 0) for axis in scenario.axes for name in axis.numbers if axis.locate and "rate" in name]
    places += [place for name, place in scenario.variants[0].locations.items() if "rate" in name]
    for place in places:
        if found := _WRITTEN_RATE.search(place.source_line, max(place.column - 1, 0)):
            # Calls per 30 minutes are read by the hour.
            return "h" if found[1] and found[2] == "min" else found[2] or "s"
    return ""


class Wording:
    """Where the user wrote no rate, all rates take the unit that suits the demand in `rows`."""

    def __init__(self, job: Job, rows: Batch | None = None) -> None:
        self.job = job
        self.columns = {column.name: column for column in job.columns}
        self._unit = unit_of(job.scenario)
        self._rate_unit = _written_rate_unit(job.scenario)
        if rows and "arrival_rate" in self.columns and not self._rate_unit:
            demand = self.scale(self.columns["arrival_rate"], rows.numbers("arrival_rate")[:_SAMPLED_RATES].tolist())
            self._rate_unit = demand.unit.removeprefix("/")

    def scale(self, column: Column, values: Iterable[float], *, given: bool = False) -> Scale:
        return scale_for(values, column, self._unit, self._rate_unit, given=given)

    def bare(self, column: Column, value: float, scale: Scale, *, padded: bool = False) -> str:
        """Without its unit. A sized value is rounded to the side that meets the conditions."""
        sizing = self.job.scenario.sizing
        if column.sized and sizing and math.isfinite(value):
            sides = {"least": ROUND_CEILING, "greatest": ROUND_FLOOR}
            # The search stops a hair short of a round answer.
            nearest = float(f"{value * scale.factor:.{_SIZED_DIGITS}g}")
            reached = math.isclose(value * scale.factor, nearest, rel_tol=1e-8)
            rounding = ROUND_HALF_UP if reached else sides.get(sizing.goal, ROUND_HALF_UP)
            return scale.bare(value, _SIZED_DIGITS, rounding)
        if value == math.inf and (column.sized or is_given(column)):
            return "unlimited"
        if is_given(column):
            return scale.bare(value, scale.digits_as_given(value))
        return scale.bare(value, padded=padded)

    def value(self, column: Column, value: float | str, scale: Scale | None = None) -> str:
        if isinstance(value, str):
            return one_line(value.replace("_", " ") if column.metric == "classification" else value)
        scale = scale or self.scale(column, [value])
        bare = self.bare(column, value, scale)
        return scale.with_unit(bare).replace(">", "over ") if math.isfinite(value) else bare

    def cell(self, column: Column, row: Row) -> str:
        """With its interval, if it was simulated."""
        value = row[column.name]
        if isinstance(value, str):
            return self.value(column, value)
        scale = self.scale(column, [value])
        return with_interval(self.value(column, value, scale), value, half_width(column, row), scale)

    def span(self, column: Column, least: float, greatest: float) -> str:
        """Such as `100/s to 450/s`, where times may differ in unit."""
        if column.time_power > 0 and 0 < least < _NEGLIGIBLE * greatest < math.inf:
            return f"nearly 0 to {self.value(column, greatest)}"
        scale = None if least and column.time_power > 0 else self.scale(column, [greatest])
        return f"{self.value(column, least, scale)} to {self.value(column, greatest, scale)}"

    def against(self, comparison: Comparison) -> tuple[str, str]:
        """A figure and its limit, with the digits that it takes to tell them apart."""
        value, limit, column = comparison.value, comparison.limit, comparison.subject
        limit_scale = self.scale(column, [limit], given=True)
        # A figure has the unit that it has everywhere else, unless its digits are to be held against the limit's.
        close = not value or math.isclose(value, limit, rel_tol=_CLOSE)
        scale = limit_scale if close else self.scale(column, [value])
        digits = digits_apart(comparison, scale)
        shown, shown_limit = (
            scale.text(value, digits),
            limit_scale.text(limit, max(digits, limit_scale.digits_as_given(limit))),
        )
        if is_on_limit(comparison) or self.is_sized_onto(comparison):
            shown = shown_limit = limit_scale.text(limit, limit_scale.digits_as_given(limit))
        return with_interval(shown, value, comparison.half_width, scale), shown_limit

    def is_sized_onto(self, comparison: Comparison) -> bool:
        """A real value is sized until a figure all but touches its limit, from the side that meets it."""
        touches = meets(comparison) and math.isclose(comparison.value, comparison.limit, rel_tol=1e-6)
        return touches and any(column.sized and column.kind != "whole" for column in self.job.columns)

    def named(self, column: Column, value: float | str) -> str:
        """Such as `4 servers` or `arrival rate 125/s`."""
        shown = self.value(column, value)
        if isinstance(value, str):
            swept = any(axis.name == column.name for axis in self.job.scenario.axes)
            alone = speaks_for_itself(column.name, shown, swept=swept)
            return shorten(shown if alone else f"{label(column)} {shown}", _LONGEST_LABEL)
        if column.name == "steps" and not column.sized:
            return f"step {shown}"
        if is_count(column):
            return f"{shown} {noun(column).removesuffix('s') if value == 1 else noun(column)}"
        return f"{noun(column)} {'= ' * (len(column.name) == 1)}{shown}"

    def run(self, row: Row) -> str:
        telling = [column for column in self.job.columns if column.identifies and is_filled(row.get(column.name))]
        cases = {name for axis in self.job.scenario.axes if axis.name == "cases" for name in axis.numbers}
        labels = {name for axis in self.job.scenario.axes if axis.name == "cases" for name in axis.labels}
        if any(column.name in labels for column in telling):
            telling = [column for column in telling if column.name not in cases]
        surplus = [column for column in telling if column.name in labels]
        surplus = (
            [column for column in surplus if column.name != "label"] if is_filled(row.get("label")) else surplus[3:]
        )
        return ", ".join(self.named(column, row[column.name]) for column in telling if column not in surplus)

    def at(self, row: Row) -> str:
        """To end a clause with: ` at arrival rate 125/s` or ` for Monday`."""
        run = self.run(row) if self.job.runs > 1 else ""
        if not run:
            return ""
        first = next(column for column in self.job.columns if column.identifies and is_filled(row.get(column.name)))
        return (
            f" {'for' if first.kind == 'text' else 'with' if is_count(first) and first.name != 'steps' else 'at'} {run}"
        )


def speaks_for_itself(name: str, text: str, *, swept: bool) -> bool:
    """`Monday` and `M/M/1` do; the `17` of a column `Week`, or the `true` of an option, does not."""
    return name in ("label", "model") or not (swept or text.isdecimal() or text in ("true", "false"))


def label(column: Column) -> str:
    """A column's name for a reader. The user's own name for a metric stands."""
    if column.name == "label":
        return "case"
    return one_line(column.name.replace("_", " ") if is_renamed(column) else column.label)


def noun(column: Column) -> str:
    """An input's label, to stand beside its value: `db servers` for `servers of db`."""
    part = column.name.rpartition(".")[0]
    return one_line(f"{part} {column.label.removesuffix(f' of {part}')}") if part else label(column)


def is_renamed(column: Column) -> bool:
    """Whether it is a built-in metric under a name from `metrics`."""
    return column.metric not in (None, column.name) and column.name.isidentifier()


def spoken(column: Column, row: Row | None = None) -> str:
    """What a column holds, to stand in a sentence: `loss`, `the mean wait`, `the chance of at least 13 present`."""
    if column.metric is None:
        return label(column)
    said = one_line(column.label)
    counted = _COUNT_ARGUMENT.fullmatch(said)
    if counted and row and isinstance(count := row.get(counted[2]), float):
        said = f"{counted[1]}{number(count)}{counted[3]}"
    if column.metric == "probability":
        said = said.replace(" of ", " of state ", 1)
    return said if column.metric in _WITHOUT_ARTICLE else f"the {said}"


def introduced(column: Column, row: Row | None = None) -> str:
    """As `spoken`, after the user's own name for it where that is in words, and not a code such as `p99`."""
    in_words = is_renamed(column) and len(column.name) > 2 and not re.search(r"\d", column.name)
    return f"{label(column)} ({spoken(column, row)})" if in_words else spoken(column, row)


def is_count(column: Column) -> bool:
    """Whether its name can follow a number, as in `10 buffers`."""
    return column.kind == "whole" and re.search("[^su]s$", noun(column)) is not None


def is_filled(cell: float | str | None) -> bool:
    return bool(cell) if cell is None or isinstance(cell, str) else not math.isnan(cell)


def half_width(column: Column, row: Row) -> float:
    cell = row.get(f"{column.name}_ci", 0.0)
    return 0.0 if isinstance(cell, str) or math.isnan(cell) else cell


def margin(value: float, spread: float, scale: Scale) -> str:
    """Half an interval: rounded up, no finer than its figure needs, and a percentage if that is one."""
    if not (value and math.isfinite(value) and 0 < spread < math.inf):
        return scale.bare(spread, 2, ROUND_CEILING)
    digits = 1 if math.floor(math.log10(abs(value) * scale.factor)) - math.log10(spread * scale.factor) > 1 else 2
    if scale.kind != "share":
        return scale.bare(spread, digits, ROUND_CEILING)
    if abs(value) < SMALLEST_PERCENTAGE:
        return scientific(spread, digits + 1, ROUND_CEILING)
    return f"{number(100 * spread, digits, ROUND_CEILING)}%"


def with_interval(shown: str, value: float, spread: float, scale: Scale) -> str:
    """An event never seen has an upper bound in place of a figure."""
    if not (spread > 0 and math.isfinite(value)):
        return shown
    if spread == math.inf:
        return f"{shown} ± ∞"
    ending = scale.with_unit(margin(value, spread, scale))
    if not value:
        return f"at most {ending}"
    return f"{shown.removesuffix(f' {scale.label}').removesuffix(scale.unit)} ± {ending}"
