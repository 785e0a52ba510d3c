"""The names that an expression may use where it stands."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from qplan.language.compiled import MetricCall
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
    share: bool = False
    """It lies between 0 and 1."""
    alone: "Symbol | None" = None
    """What a function's name stands for without an argument, where a user's metric shares it."""


@dataclass(frozen=True)
class Scope:
    symbols: Mapping[str, Symbol]
    time_unit: str
    unavailable: Mapping[str, str] = field(default_factory=dict)
    """Names that exist but cannot be used here, each with the reason."""
    var_names: Collection[str] = ()
    subject: str = ""
    """The name whose value the expression gives. There it can only be a noun: `servers: 4 servers`."""
    zeros: Collection[str] = ()
    """The names that are 0 in every run, and so need no unit."""

    def is_share(self, figure: str | MetricCall | None) -> bool:
        symbol = self.symbols.get(figure.name if isinstance(figure, MetricCall) else figure or "")
        if symbol and symbol.alone and isinstance(figure, str):
            symbol = symbol.alone
        return symbol is not None and symbol.share

    def names_a_number(self, word: str) -> bool:
        """Whether a word that stands as a unit or a noun could also be meant as a factor."""
        symbol = self.symbols.get(word)
        return word in self.var_names or word in self.unavailable or bool(symbol and not symbol.text)
