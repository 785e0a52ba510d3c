"""What the user should know about a fit, and the figures in it as text."""

from dataclasses import dataclass, field

from qplan.engine.table import Column
from qplan.output.words.units import Scale, scale_for


@dataclass
class Notes:
    reading: list[str] = field(default_factory=list)
    """How the log was understood."""
    warnings: list[str] = field(default_factory=list)
    """Why the scenario may mislead."""


def time_scale(typical: float) -> Scale:
    return scale_for([typical], Column("", "metric", "number", "", time_power=1), "s")


def rate_scale(typical: float) -> Scale:
    return scale_for([typical], Column("", "metric", "number", "", time_power=-1), "s")


def time_text(seconds: float) -> str:
    return time_scale(seconds).text(seconds)


def rate_text(per_second: float) -> str:
    return rate_scale(per_second).text(per_second)


def typed(value: float, scale: Scale) -> str:
    """As a scenario file takes it, to six digits."""
    return scale.with_unit(f"{value * scale.factor:.6g}").replace("µ", "u")
