"""A checked scenario: all that the engine needs, picklable, with no tie to the files it came from.

Every number here is in the scenario's `time_unit`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from pathlib import Path
from typing import Literal

from qplan.language.errors import Location
from qplan.language.formula import Formula
from qplan.models.arrays import Array, Mask, Rows
from qplan.models.model import Model
from qplan.models.records import Parameter
from qplan.models.solver import SimulationSettings
from qplan.scenario.coded import Coded


@dataclass(frozen=True)
class SourceFile:
    name: str
    """Relative to the scenario file's folder, with forward slashes."""
    sha256: str


@dataclass(frozen=True, eq=False)
class Axis:
    """One direction of a sweep, or the cases. The runs are the product of the axes, the last varying fastest."""

    name: str
    """The swept name, or `cases`."""
    length: int
    numbers: Mapping[str, Callable[[Rows], Array]] = field(default_factory=dict)
    """For each name that it sets to numbers, the values at given positions."""
    labels: Mapping[str, Coded] = field(default_factory=dict)
    """Text columns by their name in the results: labels, and options such as `queues`."""
    dates: Mapping[str, Mapping[str, date | datetime | time]] = field(default_factory=dict)
    """For a label column that holds dates or times of day, the value of each text."""
    choices: Rows | None = None
    """Where positions differ in more than numbers: which of `choice_count` settings each one takes."""
    choice_count: int = 1
    locate: Callable[[str, int], Location] | None = None
    """Where the value of a name at a position was written."""
    log_scale: bool = False


@dataclass(frozen=True, eq=False)
class Step:
    """Computes one input or var from others."""

    name: str
    needs: tuple[str, ...]
    compute: Callable[..., Array | float]
    """Takes the values of `needs`, in order."""


@dataclass(frozen=True, eq=False)
class Check:
    """A rule on inputs that comes from how the scenario is written, not from the model."""

    key: str
    message: str
    help: str
    needs: tuple[str, ...]
    broken: Callable[..., Mask]


@dataclass(frozen=True, eq=False)
class Variant:
    """One structure among a scenario's runs. There are several where a model or an option is swept."""

    model: Model
    method: str
    supplied: Mapping[str, tuple[int, str]]
    """The inputs and vars that come from an axis, each with that axis's index and the name that it has there."""
    steps: tuple[Step, ...]
    """All others that are not sized, in an order that can be computed."""
    parameters: Mapping[str, Parameter]
    """The record of each input that the user gives or sizes, for its bounds."""
    shown: Mapping[str, Parameter]
    """The inputs that are columns, in order."""
    locations: Mapping[str, Location]
    """Where each key or input was written; `model` is always there."""
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True, eq=False)
class SearchRange:
    name: str
    whole: bool
    least: float
    greatest: float
    stated: bool
    """The user gave the range; otherwise it is the parameter's own."""
    location: Location


@dataclass(frozen=True, eq=False)
class Sizing:
    goal: Literal["least", "greatest", "minimize"]
    ranges: tuple[SearchRange, ...]
    """Exactly one, unless the goal is `minimize`."""
    conditions: tuple[Formula, ...]
    """Split at each top-level `and`. The `binding` column holds the text of one."""
    objective: Formula | None
    location: Location

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.ranges)

    @property
    def gives_fraction(self) -> bool:
        """Whether the results have `fractional_servers`."""
        return self.goal == "least" and self.names == ("servers",)


@dataclass(frozen=True, eq=False)
class Requirement:
    check: Formula
    when: Formula | None = None

    @property
    def text(self) -> str:
        return f"{self.check.text} when {self.when.text}" if self.when else self.check.text


@dataclass(frozen=True)
class Chart:
    """An entry of `charts`. The names are those of result columns."""

    x: str | None
    y: tuple[str, ...]
    by: str | None
    log: Literal["x", "y", "both", "none"] | None
    location: Location


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    title: str
    description: str
    location: Location
    time_unit: str
    report_unit: str
    variants: tuple[Variant, ...]
    """One for each combination of the axes' choices, the last axis varying fastest."""
    axes: tuple[Axis, ...] = ()
    vars: Mapping[str, Parameter] = field(default_factory=dict)
    metrics: Mapping[str, Formula] = field(default_factory=dict)
    listed: tuple[Formula, ...] = ()
    """The built-in metrics that `metrics` asks for under their own names."""
    exclude: Formula | None = None
    sizing: Sizing | None = None
    requirements: tuple[Requirement, ...] = ()
    charts: tuple[Chart, ...] = ()
    simulation: SimulationSettings = field(default_factory=SimulationSettings)
    units_stated: bool = True
    """False where every time and rate is a bare number and no unit is named: then `s` is only a default."""

    @property
    def labels(self) -> tuple[str, ...]:
        """The text columns that the axes bring, in order."""
        return tuple(dict.fromkeys(name for axis in self.axes for name in axis.labels))


@dataclass(frozen=True, eq=False)
class ScenarioFile:
    name: str
    """The file's stem."""
    path: Path | None
    """None for a mapping from Python or the command line."""
    title: str
    description: str
    text: str
    sources: tuple[SourceFile, ...]
    """The file itself, then every table that it reads."""
    scenarios: tuple[Scenario, ...]
    unused_settings: frozenset[str] = frozenset()
    """The names given with `--set` that this file has no use for."""
