"""Turns a parsed expression into a formula: looks up its names, converts its units and checks its dimensions."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from qplan.language import folding, syntax
from qplan.language.arguments import checked_argument, checked_choice, example_call
from qplan.language.compiled import Apply, Formula, HasText, MetricCall
from qplan.language.dimensions import alike, conform, mismatch
from qplan.language.errors import Faults, refusal
from qplan.language.nouns import why_not_a_noun
from qplan.language.operations import FUNCTIONS
from qplan.language.parser import COMPARISONS
from qplan.language.scope import Scope, Symbol
from qplan.language.suggest import closest, did_you_mean
from qplan.language.syntax import Expression, Node, Span
from qplan.language.units import DATA, MULTIPLIERS, PLAIN, SHARES, TIME, UNITS, Dimension

_MOST_FAULTS = 5


def compile_formula(expression: Expression, scope: Scope, expect: Dimension | Literal["any", "condition"]) -> Formula:
    """Times and rates come out in the scope's time unit, and data in bits."""
    formula = _Compiler(expression, scope).compile(expression.root)
    if expect == "condition":
        return _condition(formula)
    if isinstance(expect, Dimension):
        return replace(conform(formula, expect), is_condition=False)
    return formula


def _condition(formula: Formula) -> Formula:
    if not formula.is_condition:
        help = f"compare it with a limit, as in '{formula.text} <= ...'"
        raise refusal(formula.location, f"'{formula.text}' is not a condition", help)
    return formula


class _Compiler:
    def __init__(self, source: Expression, scope: Scope) -> None:
        self.source = source
        self.scope = scope

    def compile(self, node: Node) -> Formula:
        match node:
            case syntax.Number():
                return self.constant(node, node.value)
            case syntax.Name():
                return self.name(node)
            case syntax.Text():
                help = "quotes are for comparing text, as in label == 'peak'; put a name in backticks"
                raise self.source.refusal(node, f"{self.source.text_of(node)} is text, not a number", help)
            case syntax.UnitWord():
                return self.unit(node)
            case syntax.Quantity():
                return self.quantity(node)
            case syntax.PerNoun():
                return self.per_noun(node)
            case syntax.Group():
                return self.compile(node.inner)
            case syntax.Prefix():
                return self.prefix(node)
            case syntax.Chain():
                return self.chain(node)
            case syntax.Call():
                return self.function(node) if node.function.name in FUNCTIONS else self.metric_call(node)

    def each(self, nodes: Sequence[Node]) -> list[Formula]:
        faults, formulas = Faults(), []
        for node in nodes:
            if len(faults.found) < _MOST_FAULTS:
                with faults.collecting():
                    formulas.append(self.compile(node))
        faults.raise_any()
        return formulas

    def constant(self, span: Span, value: Fraction | float, dimension: Dimension = PLAIN) -> Formula:
        return folding.constant(self.source.text_of(span), self.source.locate(span), value, dimension)

    def combine(self, span: Span, operation: str, operands: Sequence[Formula], dimension: Dimension = PLAIN) -> Formula:
        return folding.combine(self.source.text_of(span), self.source.locate(span), operation, operands, dimension)

    def symbol(self, node: syntax.Name, called: bool = False) -> Symbol:
        name, symbols = node.name, self.scope.symbols
        if name in symbols:
            return symbols[name]
        if name in self.scope.unavailable:
            raise self.source.refusal(node, f"'{name}' cannot be used here", self.scope.unavailable[name])
        if name in UNITS and not called:
            help = f"a unit may only follow a number, '/' or 'per'; write '1 {name}'"
        elif name in FUNCTIONS:
            help = f"it is a function: write {name}(...)"
        elif whole := next((k for k in symbols if name in k and k in self.source.text and set(k) & set(" -")), None):
            help = f"put the name in backticks: `{whole}`"
        elif self.source.text[: node.start].rstrip().endswith("/") and (unit := closest(name, UNITS)):
            help = did_you_mean(name, symbols) or why_not_a_noun(name) or f"did you mean '{unit}'?"
        else:
            help = did_you_mean(name, [*symbols, *self.scope.unavailable, *(FUNCTIONS if called else ["inf"])])
            help = help or (f"the functions are {', '.join(FUNCTIONS)} and the metrics" if called else "")
            help = help or (len(name) > 1 and why_not_a_noun(name)) or "define it under `vars`"
        raise self.source.refusal(node, f"unknown {'function' if called else 'name'} '{name}'", help)

    def name(self, node: syntax.Name) -> Formula:
        symbol = self.symbol(node)
        symbol = symbol.alone or symbol
        if symbol.argument:
            raise self.source.refusal(node, f"'{node.name}' needs an argument", example_call(node.name, symbol))
        if symbol.text:
            help = f"compare it with == or !=, as in {node.name} == '{next(iter(symbol.states), 'text')}'"
            raise self.source.refusal(node, f"'{node.name}' is text, not a number", help)
        formula = Formula(self.source.text_of(node), self.source.locate(node), (symbol.name,), symbol.dimension)
        return replace(formula, exact=Fraction(0)) if symbol.name in self.scope.zeros else formula

    def unit(self, node: syntax.UnitWord, *, after_number: bool = False) -> Formula:
        word = node.word
        is_a_name = word in self.scope.var_names if after_number else self.scope.names_a_number(word)
        if node.end and is_a_name:
            help = f"rename '{word}'; or write ({word}) for its value, with * or / before it"
            raise self.source.refusal(node, f"'{word}' is both a name and a unit here", help)
        if word not in UNITS:
            return self.constant(node, SHARES.get(word) or Fraction(MULTIPLIERS[word]))
        unit = UNITS[word]
        formula = self.constant(node, unit.size_in(self.scope.time_unit) ** node.power, unit.dimension**node.power)
        return replace(formula, with_unit=formula.location if unit.dimension.time else None)

    def quantity(self, node: syntax.Quantity) -> Formula:
        formula = self.compile(node.amount)
        for word in node.units:
            unit = self.unit(word, after_number=True)
            formula = self.combine(node, "*", [formula, unit], unit.dimension)
        location = self.source.locate(node)
        if node.noun:
            self.check_noun(node.noun, "*")
            noun = (node.noun.name, self.source.locate(node.noun))
            return replace(formula, text=self.source.text_of(node), location=location, noun=noun)
        return replace(formula, with_unit=location if formula.with_unit else None)

    def check_noun(self, noun: syntax.Name, operator: str) -> None:
        help = why_not_a_noun(noun.name)
        is_a_name = self.scope.names_a_number(noun.name) and noun.name != self.scope.subject
        if is_a_name and not (help and operator == "/"):
            help = f"write '{operator} {noun.name}' to use its value, or leave the word out"
            raise self.source.refusal(noun, f"'{noun.name}' is a name, so it cannot stand here as a noun", help)
        if help:
            raise self.source.refusal(noun, f"unknown unit '{noun.name}'", help)

    def per_noun(self, node: syntax.PerNoun) -> Formula:
        formula = self.compile(node.operand)
        self.check_noun(node.noun, "/")
        # `2 ms per packet` says nothing more than `2 ms`, but `10/s per server` does.
        if formula.dimension not in (TIME, DATA):
            help = "'per' takes a time, as in 100 per hour; for a total, multiply by the count"
            raise self.source.refusal(node.noun, f"unknown unit '{node.noun.name}'", help)
        return replace(formula, text=self.source.text_of(node), location=self.source.locate(node))

    def prefix(self, node: syntax.Prefix) -> Formula:
        operand = self.compile(node.operand)
        if node.operator == "not":
            return replace(self.combine(node, "not", [_condition(operand)]), is_condition=True)
        return operand if node.operator == "+" else self.combine(node, "negate", [operand], operand.dimension)

    def chain(self, node: syntax.Chain) -> Formula:
        if node.operators[0] in COMPARISONS:
            return self.logic(node, "and", self.comparisons(node))
        operands = self.each(node.operands)
        if node.operators[0] in ("and", "or"):
            return self.logic(node, node.operators[0], [_condition(operand) for operand in operands])
        result = operands[0]
        for operator, operand, written in zip(node.operators, operands[1:], node.operands[1:], strict=True):
            result = self.arithmetic(Span(node.start, written.end), operator, result, operand)
        return result

    def arithmetic(self, span: Span, operator: str, left: Formula, right: Formula) -> Formula:
        if operator in "+-":
            verb = "add" if operator == "+" else "subtract"
            unlike = left.figure and right.figure and left.dimension != right.dimension
            if unlike and (self.is_never_a_time(left) or self.is_never_a_time(right)):
                raise mismatch(left, right, verb)
            left, right = alike([left, right], verb)
            dimension = left.dimension
        elif operator in "*/":
            dimension = left.dimension * right.dimension ** (1 if operator == "*" else -1)
        elif conform(right, PLAIN).exact is None and left.dimension != PLAIN:
            help = "bracket the plain factor alone, as in 36/s * (1 + 4%) ^ month"
            raise refusal(right.location, f"the power of {left.dimension} must be a fixed number", help)
        else:
            dimension = left.dimension ** (right.exact or 0)
            if not (-100 <= dimension.time <= 100 and -100 <= dimension.data <= 100):
                raise refusal(right.location, f"this power of {left.dimension} is too large")
        return self.combine(span, operator, [left, right], dimension)

    def is_never_a_time(self, formula: Formula) -> bool:
        """A typed number or a var can be a bare time or rate; a figure such as `utilization` cannot."""
        reads_figures = bool(formula.calls) or any(name not in self.scope.var_names for name in formula.names)
        return reads_figures and formula.dimension == PLAIN

    def logic(self, span: Span, operator: str, conditions: list[Formula]) -> Formula:
        if len(conditions) == 1:
            return conditions[0]
        result = conditions[0]
        for condition in conditions[1:]:
            result = self.combine(span, operator, [result, condition])
        parts = tuple(part for condition in conditions for part in condition.conjuncts())
        return replace(result, is_condition=True, parts=parts if operator == "and" else ())

    def comparisons(self, node: syntax.Chain) -> list[Formula]:
        if text_test := self.text_comparison(node):
            return [text_test]
        conditions = []
        # In `servers <= 20 servers`, what is compared is the subject.
        subject = next((each.name for each in node.operands if isinstance(each, syntax.Name)), "")
        operands = _Compiler(self.source, replace(self.scope, subject=subject)).each(node.operands)
        pairs = zip(pairwise(node.operands), pairwise(operands), node.operators, strict=True)
        for (first, second), (left, right), operator in pairs:
            for side, other in ((left, right), (right, left)):
                if self.is_never_a_time(side) and other.dimension != PLAIN and (side.figure or other.constant):
                    raise mismatch(side, other, "compare")
                self.check_percent_sign(side, other)
            left, right = alike([left, right], "compare")
            condition = self.combine(Span(first.start, second.end), operator, [left, right])
            conditions.append(replace(condition, is_condition=True, noun=None, sides=(left, operator, right)))
        return conditions

    def check_percent_sign(self, figure: Formula, limit: Formula) -> None:
        """`utilization <= 85` would hold for every run."""
        value = limit.constant or 0
        if self.scope.is_share(figure.figure) and limit.text.replace(".", "").isdigit() and 2 < value <= 100:
            message = f"'{figure.text}' lies between 0 and 1, so this comparison with {limit.text} says nothing"
            raise refusal(limit.location, message, f"write {limit.text}% or {value / 100:.12g}")

    def text_comparison(self, node: syntax.Chain) -> Formula | None:
        if node.operators not in (("==",), ("!=",)):
            return None
        for named, other in (node.operands, node.operands[::-1]):
            symbol = self.scope.symbols.get(named.name) if isinstance(named, syntax.Name) else None
            if symbol and symbol.text:
                test = HasText(symbol.name, self.choice(other, symbol, f"value of {symbol.name}"))
                program = (test,) if node.operators == ("==",) else (test, Apply("not", 1))
                return Formula(self.source.text_of(node), self.source.locate(node), program, is_condition=True)
        return None

    def choice(self, node: Node, symbol: Symbol, what: str) -> str:
        text = self.source.text_of(node)
        text = node.text if isinstance(node, syntax.Text) else node.name if isinstance(node, syntax.Name) else text
        return checked_choice(text, self.source.locate(node), symbol, what)

    def function(self, node: syntax.Call) -> Formula:
        name, count = node.function.name, len(node.arguments)
        if name in ("min", "max"):
            if count < 2:
                raise self.source.refusal(node, f"{name} takes two or more arguments", f"write {name}(a, b)")
            result, *others = alike(self.each(node.arguments), "compare")
            for other in others:
                result = self.combine(node, name, [result, other], result.dimension)
            return result
        if count != 1 and (name, count) != ("round", 2):
            help = "write round(x), or round(x, digits)" if name == "round" else f"write {name}(x)"
            raise self.source.refusal(node, f"{name} cannot take {count} arguments", help)
        value, *digits = self.each(node.arguments)
        if name in ("exp", "log", "log10"):
            value = conform(value, PLAIN)
        dimension = value.dimension ** (Fraction(1, 2) if name == "sqrt" else 1)
        return self.combine(node, name, [value, *(conform(each, PLAIN) for each in digits)], dimension)

    def metric_call(self, node: syntax.Call) -> Formula:
        name, text, location = node.function.name, self.source.text_of(node), self.source.locate(node)
        symbol = self.symbol(node.function, called=True)
        if not symbol.argument:
            help = f"write {name} alone; to multiply, put * before the bracket"
            raise self.source.refusal(node.function, f"'{name}' is not a function", help)
        if len(node.arguments) != 1:
            raise self.source.refusal(node, f"{name} takes one argument", example_call(name, symbol))
        if symbol.argument == "state":
            call = MetricCall(symbol.name, self.choice(node.arguments[0], symbol, "state"), text)
            return Formula(text, location, (call,), symbol.dimension)
        argument = checked_argument(name, symbol, self.compile(node.arguments[0]))
        call = MetricCall(symbol.name, argument, text)
        return Formula(text, location, (call,), symbol.dimension, bare=argument.bare, with_unit=argument.with_unit)
