"""What a chart measures: one column, or one metric of several parts, with its limits and bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Batch, Column
from qplan.language.formula import Formula
from qplan.models.arrays import Array
from qplan.output.html.drawing.shapes import Rule, Ruler
from qplan.output.words.focus import column_names, has_status, main_metrics, part_columns
from qplan.output.words.limits import bound_word, fixed_limit
from qplan.output.words.units import is_given
from qplan.output.words.wording import Wording, label

MOST_LINES = 7

_EVERYDAY_SHARES = frozenset({"utilization", "p_wait", "p_empty", "p_abandon", "p_balk", "service_level"})
"""Where these reach a few percent, nobody cares how small they are elsewhere."""
_OF_STATIONS = {"utilization": ("utilization", "station"), "mean_in_system": ("mean number present", "station")}
_OF_OTHER_PARTS = {"probability": ("probability", "state"), "mean_wait": ("mean wait", "class")}
_BOUNDS = {
    "throughput": "throughput_upper_bound",
    "mean_response": "response_lower_bound",
    "utilization": "utilization_upper_bound",
}


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    lines: dict[str, Column]
    log: bool | None = None
    caption: str = ""
    part: str = ""
    """What the lines are, where they are the parts of a system: `class`, `station` or `state`."""

    @classmethod
    def of(cls, column: Column) -> "Subject":
        return cls(label(column), {label(column): column})

    @property
    def first(self) -> Column:
        return next(iter(self.lines.values()))


def values_of(rows: Batch, column: Column) -> Array:
    """With gaps where a run has no answer. A class or station keeps a finite figure of its own."""
    values = rows.numbers(column.name)
    of_a_part = column.role == "metric" and "." in column.name.partition("(")[0]
    answered = has_status(rows, "ok") | (of_a_part or is_given(column))
    return np.where(answered & np.isfinite(values), values, np.nan)


def spread_of(rows: Batch, column: Column) -> Array | None:
    name = f"{column.name}_ci"
    return np.nan_to_num(rows.numbers(name), posinf=0) if name in rows.columns else None


def bound_of(wording: Wording, column: Column) -> Column | None:
    return wording.columns.get(_BOUNDS.get(column.name, ""))


def part_subjects(result: ScenarioResult, most: int) -> list[Subject]:
    """Of a chain's states, a network's stations or a queue's classes, the `most` with the greatest values."""
    network = "bottleneck" in column_names(result)
    subjects = []
    for metric, (name, kind) in (_OF_STATIONS if network else _OF_OTHER_PARTS).items():
        columns = part_columns(result, metric)
        ranked = sorted(columns, key=lambda part: -np.nanmax(result.rows.numbers(columns[part].name), initial=0))
        if lines := {part: column for part, column in columns.items() if part in ranked[:most]}:
            caption = f"The {most} greatest of {len(columns)}." if len(columns) > most else ""
            subjects.append(Subject(name, lines, caption=caption, part=kind))
    return subjects


def subjects(result: ScenarioResult) -> list[Subject]:
    """For a sweep, most telling first: the answer, what fails a requirement, then parts and other metrics."""
    parts = part_subjects(result, MOST_LINES)
    covered = {column.name for subject in parts for column in subject.lines.values()}
    failing = {each.comparison.subject.name for each in result.requirements if each.comparison and not each.holds}
    metrics = [column for column in main_metrics(result) if column.name not in covered]
    if any(column.name in _BOUNDS.values() for column in result.job.columns):
        metrics.sort(key=lambda column: not (column.asked or column.name in _BOUNDS))
    if result.scenario.sizing:
        # A chance that is sized to its target only saws up and down beneath it.
        metrics.sort(key=lambda column: column.asked and column.metric in ("p_loss", "p_at_least"))
    metrics.sort(key=lambda column: column.name not in failing)
    sized = [column for column in result.job.columns if column.sized or column.name == "objective"]
    whole = [Subject.of(column) for column in (*sized, *metrics)]
    # End-to-end figures lead for a network, and the parts' own for classes and states.
    lead = len(sized) + len(failing) + 2 * (len(parts) > 1)
    return [*whole[:lead], *parts, *whole[lead:]]


def limits(result: ScenarioResult, wording: Wording) -> dict[str, list[Rule]]:
    """The fixed targets and limits of the scenario, by the column that they hold down or up."""
    found: dict[str, list[Rule]] = {}

    def add(condition: Formula, word: str = "", when: Formula | None = None) -> None:
        comparison = fixed_limit(result, condition)
        if comparison is None or not np.isfinite(comparison.limit):
            return
        word, shown = word or bound_word(comparison), wording.against(comparison)[1]
        remark = f"The {word} of {shown} applies when {when.text}." if when else ""
        rules = found.setdefault(comparison.subject.name, [])
        if all(rule.value != comparison.limit for rule in rules):
            rules.append(Rule(comparison.limit, f"{word} {shown}", remark))

    for condition in result.scenario.sizing.conditions if result.scenario.sizing else ():
        add(condition, "target")
    for requirement in result.scenario.requirements:
        for condition in requirement.check.conjuncts():
            add(condition, when=requirement.when)
    return found


def ruler_of(wording: Wording, subject: Subject, values: Array, levels: Sequence[Rule] = ()) -> Ruler:
    """In the unit of its limit, if it has one."""
    sizes = [levels[0].value] if levels else np.unique(values).tolist()
    everyday = subject.first.metric in _EVERYDAY_SHARES and np.nanmax(values, initial=0) > 0.05
    linear = everyday and subject.log is None and all(level.value >= 0.01 for level in levels)
    scale = wording.scale(subject.first, sizes, given=bool(levels))
    return Ruler(subject.name, scale, False if linear else subject.log)
