"""Any text gives a value or a located error, and arithmetic agrees with exact fractions."""

import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qplan.language.errors import InputError
from qplan.language.kendall import DISCIPLINES, parse_model
from qplan.language.operations import FUNCTIONS
from qplan.language.units import MULTIPLIERS, PLAIN, RATE, TIME, TIME_SPELLINGS, seconds_in
from tests.language.formulas import SYMBOLS, Values, formula, located

QUANTITY_PIECES = [*"0129.,_:e%/^- ⁻²∞", "inf", " per ", "calls", "B", "bps", "1e308", *MULTIPLIERS, "ms", "min", "h"]
EXPRESSION_PIECES = [*"012.()+-*/^<>=,`' ", " and ", " not ", " s", *SYMBOLS, *(f"{name}(" for name in FUNCTIONS)]
KENDALL_PIECES = [*"////MMDEHGckK0129_+():∞ ", "M/M/", "inf", "PH", *DISCIPLINES]


def texts(pieces):
    return st.lists(st.sampled_from(pieces), max_size=10).map("".join) | st.text(max_size=12)


def outcome(read, text):
    try:
        return read(text)
    except InputError as error:
        assert error.faults
        for fault in error.faults:
            assert fault.location.line == 1 and 1 <= fault.location.column <= len(text) + 1
            assert fault.message in str(error)
        return None


@settings(max_examples=400)
@given(texts(QUANTITY_PIECES), st.sampled_from([PLAIN, TIME, RATE]))
def test_any_quantity(text, dimension):
    if result := outcome(lambda text: formula(text, dimension), text):
        assert result.dimension == dimension
        assert result.constant is None or not math.isnan(result.constant)


@settings(max_examples=400)
@given(texts(EXPRESSION_PIECES))
def test_any_expression(text):
    if result := outcome(formula, text):
        assert (result.evaluate(Values()).dtype == bool) == result.is_condition


@settings(max_examples=400)
@given(texts(KENDALL_PIECES))
def test_any_notation(text):
    notation = outcome(lambda text: parse_model(text, located(text)), text)
    if notation and not isinstance(notation, str):
        assert parse_model(notation.text, located("")) == notation


@given(st.decimals(0, 10**6, places=4), *[st.sampled_from(sorted(set(TIME_SPELLINGS) - {"year"}))] * 2)
def test_times_and_rates_convert_exactly(amount, unit, target):
    ratio = seconds_in(unit) / seconds_in(target)
    assert formula(f"{amount} {unit}", TIME, target).exact == Fraction(amount) * ratio
    assert formula(f"{amount}/{unit}", RATE, target).exact == Fraction(amount) / ratio


@given(st.integers(1, 9), st.lists(st.tuples(st.sampled_from("+-*/"), st.integers(1, 9)), max_size=8))
def test_precedence_is_that_of_arithmetic(first, rest):
    terms = [Fraction(first)]
    for operator, number in rest:
        if operator in "+-":
            terms.append(Fraction(number if operator == "+" else -number))
        else:
            terms[-1] *= number if operator == "*" else Fraction(1, number)
    tail = "".join(f" {operator} {number}" for operator, number in rest)
    assert formula(f"{first}{tail}").exact == sum(terms)
    assert formula(f"x{tail}").evaluate(Values(x=first)) == pytest.approx(float(sum(terms)), abs=1e-9)
