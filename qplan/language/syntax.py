"""An expression as it was written: a tree whose nodes know their place in the text."""

from dataclasses import dataclass
from fractions import Fraction

from qplan.language.errors import InputError, Location, refusal

MAX_LENGTH = 20_000
MAX_DEPTH = 50


@dataclass(frozen=True)
class Span:
    start: int
    end: int


@dataclass(frozen=True)
class Source:
    text: str
    location: Location

    def text_of(self, span: Span) -> str:
        return self.text[span.start : span.end]

    def locate(self, span: Span) -> Location:
        return self.location.within(span.start, span.end - span.start)

    def refusal(self, span: Span, message: str, help: str = "") -> InputError:
        return refusal(self.locate(span), message, help)


@dataclass(frozen=True)
class Number(Span):
    value: Fraction | float
    """A float only for infinity."""


@dataclass(frozen=True)
class Name(Span):
    name: str


@dataclass(frozen=True)
class Text(Span):
    text: str


@dataclass(frozen=True)
class UnitWord(Span):
    """One of a unit, a multiplier or a share, raised to a power as in `s^-1`."""

    word: str
    power: int = 1


@dataclass(frozen=True)
class Quantity(Span):
    """A number with the words that follow it."""

    amount: "Node"
    units: tuple[UnitWord, ...]
    noun: Name | None = None


@dataclass(frozen=True)
class PerNoun(Span):
    """As in `2 ms per packet`."""

    operand: "Node"
    noun: Name


@dataclass(frozen=True)
class Group(Span):
    """In parentheses."""

    inner: "Node"


@dataclass(frozen=True)
class Prefix(Span):
    operator: str
    operand: "Node"


@dataclass(frozen=True)
class Chain(Span):
    """Operands joined by operators of one precedence. It is flat, so that a long sum needs no deep recursion."""

    operands: tuple["Node", ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Call(Span):
    function: Name
    arguments: tuple["Node", ...]


Node = Number | Name | Text | UnitWord | Quantity | PerNoun | Group | Prefix | Chain | Call


@dataclass(frozen=True)
class Expression(Source):
    root: Node
    names: frozenset[str]
    """The names that it reads, dotted ones whole. Units, nouns and functions are not among them."""
