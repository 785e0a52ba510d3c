"""Parses an expression by recursive descent. From the loosest binding to the tightest:

or;  and;  not;  comparisons;  + -;  * / per;  a sign;  ^;  a number with its units
"""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from fractions import Fraction

from qplan.language import syntax
from qplan.language.errors import InputError, Location, refusal
from qplan.language.syntax import MAX_DEPTH, MAX_LENGTH, Expression, Node, Source, Span
from qplan.language.tokens import STATE_FUNCTIONS, Token, tokenize
from qplan.language.units import DATA, DIVISOR_UNITS, MULTIPLIERS, SHARES, TIME, UNITS

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


def parse(text: str, location: Location, phrases: Collection[str] = ()) -> Expression:
    """`phrases` may stand before a dot as one name, whatever characters they hold."""
    if len(text) > MAX_LENGTH:
        raise refusal(location, f"the expression is longer than {MAX_LENGTH:,} characters", "split it up with `vars`")
    parser = _Parser(Source(text, location), phrases)
    return Expression(text, location, parser.whole(), frozenset(parser.names))


class _Parser:
    def __init__(self, source: Source, phrases: Collection[str]) -> None:
        self.source = source
        self.tokens = tokenize(source, phrases)
        self.position = 0
        self.depth = 0
        self.names: set[str] = set()

    def whole(self) -> Node:
        if self.peek().kind == "end":
            raise refusal(self.source.location, "a value is missing", "write a number or an expression")
        root = self.either()
        if self.peek().kind != "end":
            raise self.unexpected()
        return root

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def take(self) -> Token:
        self.position += 1
        return self.peek(-1)

    def at(self, *operators: str, ahead: int = 0) -> bool:
        return self.peek(ahead).kind == "operator" and self.peek(ahead).text in operators

    def at_word(self, among: Collection[str] | None = None, ahead: int = 0) -> bool:
        """At a word that is not a function's name, as `min` can be."""
        token = self.peek(ahead)
        return token.kind == "word" and not self.at("(", ahead=ahead + 1) and (among is None or token.text in among)

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            message = f"the expression is nested more than {MAX_DEPTH} deep"
            raise self.source.refusal(self.peek(), message, "split it up with `vars`")
        yield
        self.depth -= 1

    def chain(self, operand: Callable[[], Node], *operators: str) -> Node:
        operands, between = [operand()], []
        while self.at(*operators):
            between.append(self.take().text)
            operands.append(operand())
        return _joined(operands, between)

    def either(self) -> Node:
        return self.chain(lambda: self.chain(self.negation, "and"), "or")

    def negation(self) -> Node:
        if self.at("not"):
            return self.prefixed(self.negation)
        return self.chain(lambda: self.chain(self.product, "+", "-"), *COMPARISONS)

    def prefixed(self, operand: Callable[[], Node]) -> Node:
        operator = self.take()
        with self.deeper():
            inner = operand()
        return syntax.Prefix(operator.start, inner.end, operator.text, inner)

    def product(self) -> Node:
        operands = [self.signed()]
        between: list[str] = []
        while self.at("*", "/", "per"):
            operator = self.take()
            if operator.text == "per" and self.at_word() and not self.at_word(UNITS):
                word, left = self.take(), _joined(operands, between)
                return syntax.PerNoun(left.start, word.end, left, syntax.Name(word.start, word.end, word.text))
            between.append("*" if operator.text == "*" else "/")
            operands.append(self.signed() if operator.text == "*" else self.divisor(operator))
        return _joined(operands, between)

    def divisor(self, operator: Token) -> Node:
        if self.at_word(UNITS if operator.text == "per" else DIVISOR_UNITS):
            return self.unit()
        spaced = self.peek().start > operator.end
        divisor = self.signed()
        # A rate written in one piece is one divisor: 1500 B / 100 Mbit/s, and 100/s / 20/s.
        in_one_piece = self.at("/") and divisor.end + 1 == self.peek(1).start and self.at_word(DIVISOR_UNITS, ahead=1)
        if in_one_piece and ((spaced and isinstance(divisor, syntax.Number | syntax.Quantity)) or _is_data(divisor)):
            self.take()
            return _joined([divisor, self.unit()], ["/"])
        return divisor

    def signed(self) -> Node:
        if self.at("-", "+"):
            return self.prefixed(self.signed)
        base = self.primary()
        if self.peek().kind == "power":
            return _joined([base, _number(self.take())], ["^"])
        if not self.at("^"):
            return base
        self.take()
        with self.deeper():
            return _joined([base, self.signed()], ["^"])

    def primary(self) -> Node:
        token = self.peek()
        if token.kind == "number":
            return self.duration()
        if token.kind == "clock":
            self.take()
            return syntax.Quantity(token.start, token.end, _number(token), (syntax.UnitWord(0, 0, "s"),))
        if token.kind == "text":
            self.take()
            return syntax.Text(token.start, token.end, token.text)
        if token.kind in ("word", "name"):
            name = syntax.Name(token.start, self.take().end, token.text)
            if self.at("("):
                return self.call(name)
            self.names.add(name.name)
            return name
        if self.at("("):
            self.take()
            with self.deeper():
                inner = self.either()
            return syntax.Group(token.start, self.closing(token).end, inner)
        if token.kind == "end":
            raise self.source.refusal(token, "the expression ends too soon", "a number or a name must follow")
        raise self.source.refusal(token, f"expected a number or a name before '{self.source.text_of(token)}'")

    def duration(self) -> Node:
        """A quantity, or several times in falling units as in `1 h 30 min`."""
        parts = [self.quantity()]
        while (larger := _time_size(parts[-1])) and self.peek().kind == "number":
            parts.append(self.quantity())
            if not 0 < _time_size(parts[-1]) < larger:
                message = f"'{self.source.text_of(parts[-1])}' does not continue the time before it"
                raise self.source.refusal(parts[-1], message, "give each part a smaller unit, as in '1 h 30 min'")
        return _joined(parts, ["+"] * (len(parts) - 1))

    def quantity(self) -> Node:
        amount: Node = _number(self.take())
        # In 10^-6 s the unit belongs to the whole number, not to its exponent.
        length, power = self.literal_power()
        if length and (self.at_word(ahead=length) or (self.peek().kind == "power" and self.at("%", ahead=1))):
            start = self.peek().start
            self.position += length
            amount = _joined([amount, syntax.Number(start, self.peek(-1).end, power)], ["^"])
        units, noun = [], None
        if self.at_word(MULTIPLIERS):
            word = self.take()
            units.append(syntax.UnitWord(word.start, word.end, word.text))
        if self.at_word(SHARES) or self.at(*SHARES):
            word = self.take()
            units.append(syntax.UnitWord(word.start, word.end, word.text))
        elif self.at_word(UNITS):
            units.append(self.unit())
        elif self.at_word():
            word = self.take()
            noun = syntax.Name(word.start, word.end, word.text)
        return syntax.Quantity(amount.start, self.peek(-1).end, amount, tuple(units), noun) if units or noun else amount

    def unit(self) -> syntax.UnitWord:
        """A power straight after a unit is the unit's own: 5 s^-1 is 5/s."""
        word = self.take()
        length, power = self.literal_power()
        if length and (power.denominator != 1 or abs(power) > 9):
            span = Span(word.start, self.peek(length - 1).end)
            raise self.source.refusal(span, "a unit's power must be a small whole number", "put the base in brackets")
        self.position += length
        return syntax.UnitWord(word.start, self.peek(-1).end, word.text, int(power))

    def literal_power(self) -> tuple[int, Fraction]:
        """How many tokens a power written as a plain number takes here, and its value; or none, and 1."""
        if self.peek().kind == "power":
            return 1, Fraction(self.peek().value)
        length = 3 if self.at("-", "+", ahead=1) else 2
        exponent = self.peek(length - 1)
        if self.at("^") and exponent.kind == "number" and isinstance(exponent.value, Fraction):
            return length, -exponent.value if self.at("-", ahead=1) else exponent.value
        return 0, Fraction(1)

    def call(self, function: syntax.Name) -> Node:
        opening = self.take()
        commas = []
        if function.name in STATE_FUNCTIONS and self.peek().kind == "name":
            state = self.take()
            return syntax.Call(
                function.start, self.closing(opening).end, function, (syntax.Text(state.start, state.end, state.text),)
            )
        with self.deeper():
            arguments = [] if self.at(")") else [self.either()]
            while self.at(","):
                commas.append(self.position)
                self.take()
                arguments.append(self.either())
        inside = [comma for comma in commas if self.splits_number(comma)]
        for comma in inside:
            # min(1,500) and round(x*100,1) have two arguments; min(x, 1,500) and round(1,5) can be read either way.
            digits = self.tokens[comma + 1].text
            plainly_a_list = len(inside) == len(commas) and (len(commas) == 1 or len(digits) != 3)
            if function.name == "round":
                plainly_a_list = len(arguments) == 2 and not isinstance(arguments[0], syntax.Number) and len(digits) < 3
            if function.name not in ("min", "max", "round") or not plainly_a_list or re.match(r"0[0-9]", digits):
                raise self.comma_in_number(comma, "; between arguments, put a space after the comma")
        return syntax.Call(function.start, self.closing(opening).end, function, tuple(arguments))

    def closing(self, opening: Token) -> Token:
        if self.at(")"):
            return self.take()
        if self.peek().kind != "end":
            raise self.unexpected()
        help = "add ')'; inside [...] or {...}, put an expression that has commas in quotes"
        raise self.source.refusal(opening, "this bracket is never closed", help)

    def splits_number(self, comma: int) -> bool:
        before, after = self.tokens[comma - 1], self.tokens[comma + 1]
        return before.kind == after.kind == "number" and before.text.isdigit() and before.end + 1 == after.start

    def comma_in_number(self, comma: int, more: str = "") -> InputError:
        before, after = self.tokens[comma - 1], self.tokens[comma + 1]
        thousands = f"{before.text}{after.text} or " if len(after.text) == 3 else ""
        help = f"write {thousands}{before.text}.{after.text}{more}" if after.text.isdigit() else "leave the comma out"
        return self.source.refusal(Span(before.start, after.end), "a number cannot hold a comma", help)

    def unexpected(self) -> InputError:
        token, before = self.peek(), self.peek(-1)
        shown = self.source.text_of(token)
        help = f"an operator such as * or + is missing before '{shown}'"
        if self.at(","):
            if self.splits_number(self.position):
                return self.comma_in_number(self.position)
            help = "several values belong in a list under `sweep`; join conditions with 'and'"
        elif self.at(")"):
            help = "this bracket was never opened"
        elif self.at("%"):
            help = "'%' may only follow a number, as in 80%"
        elif before.kind == "clock":
            help = "hours:minutes:seconds takes no unit"
        elif before.kind == "word" and before.text in ("x", "X"):
            token, shown, help = before, before.text, "multiply with *"
        elif token.kind == "word" and token.text in UNITS:
            help = f"a unit may only follow a number, '/' or 'per'; write '* 1 {shown}'"
        elif before.kind == "word" and token.kind in ("word", "name"):
            help = "one noun may follow a number; put a name that has spaces in backticks: `web tier`.utilization"
        return self.source.refusal(token, f"unexpected '{shown}'", help)


def _joined(operands: list[Node], operators: list[str]) -> Node:
    if not operators:
        return operands[0]
    return syntax.Chain(operands[0].start, operands[-1].end, tuple(operands), tuple(operators))


def _number(token: Token) -> syntax.Number:
    return syntax.Number(token.start, token.end, token.value)


def _is_data(node: Node) -> bool:
    words = [unit.word for unit in node.units] if isinstance(node, syntax.Quantity) else []
    return any(word in UNITS and UNITS[word].dimension == DATA for word in words)


def _time_size(node: Node) -> Fraction:
    """The seconds in the unit of a time such as `30 min`, and 0 for anything else."""
    if isinstance(node, syntax.Quantity) and node.units and node.units[-1].power == 1:
        unit = UNITS.get(node.units[-1].word)
        if unit and unit.dimension == TIME:
            return unit.size
    return Fraction(0)
