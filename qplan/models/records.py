"""The records from which validation, docs, the schema and reports take their facts."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Parameter:
    """A numeric input. `time_power` is 1 for a time, -1 for a rate and 0 otherwise."""

    name: str
    label: str
    meaning: str
    time_power: float = 0
    whole: bool = False
    least: float = 0.0
    greatest: float = math.inf
    above_least: bool = False
    """The least value itself is not allowed."""
    unlimited: bool = False
    """`inf` is allowed."""
    share: bool = False
    """Read best as a percentage."""


@dataclass(frozen=True)
class Metric:
    """A result. One with an `argument` is a function, and becomes a column only when asked for."""

    name: str
    label: str
    """A few lower-case words for sentences and headers; `{}` stands for the argument."""
    meaning: str
    time_power: int = 0
    kind: Literal["number", "share", "whole", "text"] = "number"
    argument: Literal["count", "time", "quantile", "state"] | None = None
    aliases: tuple[str, ...] = ()
