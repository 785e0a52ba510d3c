"""What the user said about a log."""

from dataclasses import dataclass
from pathlib import Path

from qplan.language.errors import Location, refusal
from qplan.language.formula import Dimension, Scope, compile_formula, parse
from qplan.language.units import TIME
from qplan.scenario.nodes import Scalar
from qplan.scenario.tables.source import TableSource, decimal_mark


@dataclass(frozen=True)
class Options:
    """The options of `qplan fit`, as typed."""

    log: Path
    arrival: str | None = None
    service: str | None = None
    start: str | None = None
    end: str | None = None
    unit: str | None = None
    timestamp_unit: str | None = None
    servers: int | None = None
    arrival_rate: str | None = None
    interval: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    decimal: str | None = None

    def given(self, name: str) -> Scalar | None:
        """An option's text, located so that a fault can point at it."""
        text = getattr(self, name)
        if text is None:
            return None
        flag = "--" + name.replace("_", "-")
        location = Location(flag, source_line=f"{flag} {text}")
        if not text.strip():
            raise refusal(location, f"{flag} is empty")
        return Scalar(text, location)

    def quantity(self, name: str, dimension: Dimension) -> float | None:
        """In seconds."""
        given = self.given(name)
        if given is None:
            return None
        formula = compile_formula(parse(given.text, given.location), Scope({}, "s"), dimension)
        if formula.bare:
            example = f"{given.text}min" if dimension == TIME else f"{given.text}/s or {given.text}/h"
            raise refusal(given.location, f"'{given.text}' has no unit", f"add one, as in {example}")
        if not formula.constant or not 1e-30 < formula.constant < 1e30:
            raise refusal(given.location, f"'{given.text}' must be above 0, and finite")
        return formula.constant

    @property
    def source(self) -> TableSource:
        file = Scalar(str(self.log), Location(str(self.log)))
        return TableSource(file, Path(), self.given("sheet"), decimal_mark(self.given("decimal")), "--{} {}")
