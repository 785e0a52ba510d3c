"""Checks that quantities fit together, and lets a bare number stand for a time or a rate."""

import math
from collections.abc import Sequence
from dataclasses import replace

from qplan.language.compiled import Formula
from qplan.language.errors import refusal
from qplan.language.nouns import unit_help
from qplan.language.units import DATA, DATA_RATE, PLAIN, RATE, SHARES, TIME, Dimension

_HOW_TO_WRITE = {
    TIME: "write a time such as 2 ms or 3 min",
    RATE: "write a rate such as 125/s or 100 per hour",
    PLAIN: "leave the unit out, or divide by one, as in x / 1 s",
    DATA: "write an amount such as 1500 B",
    DATA_RATE: "write a data rate such as 1 Gbps",
}
_HOW_TO_CONVERT = {
    (DATA_RATE, RATE): "divide by the size of one packet, as in 2 Mbps / 1500 B",
    (DATA, TIME): "divide by the speed of the link, as in 1500 B / 1 Gbps",
    (DATA_RATE, TIME): "divide the size of one packet by it, as in 1500 B / 1 Gbps",
    (RATE, TIME): "write a time such as 2 ms; a unit binds to its number first, so half an hour is 0.5 h, not 1/2 h",
}


def conform(formula: Formula, wanted: Dimension) -> Formula:
    """The formula as a quantity of the wanted dimension."""
    if formula.dimension == wanted:
        return formula
    if not _may_be_bare(formula, wanted):
        help = _HOW_TO_CONVERT.get((formula.dimension, wanted)) or _HOW_TO_WRITE.get(wanted, "")
        raise refusal(formula.location, f"'{formula.text}' is {_kind(formula)}, but {wanted} is needed here", help)
    if formula.noun:
        word, location = formula.noun
        help = f"for a count of {word}, say per what time: '{formula.text}/h'" if wanted == RATE else unit_help(word)
        raise refusal(location, f"unknown unit '{word}' where {wanted} is needed", help)
    same_in_any_unit = formula.exact == 0 or formula.constant in (0, math.inf, -math.inf)
    return replace(formula, dimension=wanted, bare=formula.bare or (None if same_in_any_unit else formula.location))


def alike(operands: Sequence[Formula], verb: str) -> list[Formula]:
    """The operands in the one dimension that they must share."""
    model = next((operand for operand in operands if operand.dimension != PLAIN), operands[0])
    for operand in operands:
        if operand.dimension != model.dimension and not _may_be_bare(operand, model.dimension):
            raise mismatch(model, operand, verb)
    return [conform(operand, model.dimension) for operand in operands]


def mismatch(one: Formula, other: Formula, verb: str) -> Exception:
    """Blames the side that holds the typed number."""
    if one.constant is not None and other.constant is None:
        one, other = other, one
    message = f"cannot {verb} '{one.text}', which is {_kind(one)}, and '{other.text}', which is {_kind(other)}"
    return refusal(other.location, message, _HOW_TO_WRITE.get(one.dimension, ""))


def _is_share(formula: Formula) -> bool:
    return formula.constant is not None and formula.dimension == PLAIN and formula.text.endswith(tuple(SHARES))


def _may_be_bare(formula: Formula, wanted: Dimension) -> bool:
    if formula.dimension != PLAIN or formula.is_condition:
        return False
    if formula.constant in (0, math.inf):
        return True
    lone_share = _is_share(formula) and not any(sign in formula.text for sign in "*×/+")
    return not wanted.data and not lone_share


def _kind(formula: Formula) -> str:
    return "a condition" if formula.is_condition else "a share" if _is_share(formula) else str(formula.dimension)
