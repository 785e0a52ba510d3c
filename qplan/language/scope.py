"""The names that an expression may use where it stands."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from qplan.language.units import PLAIN, Dimension


@dataclass(frozen=True)
class Symbol:
    name: str
    """The canonical name, where the scope also holds it under an alias."""
    dimension: Dimension = PLAIN
    argument: Literal["count", "time", "quantile", "state"] | None = None
    """Makes it a metric function."""
    states: Collection[str] = ()
    """What a `state` argument may be, or the values of a text, if they are known."""
    text: bool = False


@dataclass(frozen=True)
class Scope:
    symbols: Mapping[str, Symbol]
    time_unit: str
    unavailable: Mapping[str, str] = field(default_factory=dict)
    """Names that exist but cannot be used here, each with the reason."""
    var_names: Collection[str] = ()

    def knows(self, name: str) -> bool:
        return name in self.var_names or name in self.symbols or name in self.unavailable
