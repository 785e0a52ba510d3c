"""Splits an expression into numbers, words, quoted text and operators."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from qplan.language.characters import plain_characters
from qplan.language.syntax import Source, Span

STATE_FUNCTIONS = frozenset({"mean_time_to"})
"""Their argument is a state's name, taken as typed."""
KEYWORDS = frozenset({"and", "or", "not", "per"})

Kind = Literal["number", "clock", "word", "name", "text", "power", "operator", "end"]

_LONGEST_NUMBER = 400
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁻⁺", "0123456789-+")
_LETTER = rf"[^\W\d{_RAISED}]"
_PIECE = rf"(?:[^\W{_RAISED}]+|`[^`]+`)"
_NAME = re.compile(rf"(?=[0-9]+\.(?![eE][-+]?[0-9])(?:{_LETTER}|`)|{_LETTER}|`){_PIECE}(?:\.{_PIECE})*")
_LETTERS = re.compile(rf"{_LETTER}+")
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = re.compile(
    rf"(?:(?:[1-9][0-9]{{0,2}}(?: [0-9]{{3}})+(?![0-9])|{_DIGITS})(?:\.(?!\.)(?:{_DIGITS})?)?|\.{_DIGITS})"
    r"(?:[eE](?P<exponent>[-+]?[0-9]+))?"
)
_INFINITY = re.compile(r"(?:∞|(?:\.?inf|infinity)(?![\w.]))", re.IGNORECASE)
_CLOCK = re.compile(r"[0-9]+(?::[0-9]+)+(?:\.[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[01][0-9]-[0-3][0-9](?![0-9.])")
_POWER = re.compile(rf"[⁻⁺]?[{_RAISED}]{{1,4}}")
_QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'")
_STATE = re.compile(r"( *\( *)([^ `'\"()](?:[^()]|\([^()]*\))*)\)")
_OPERATOR = re.compile(r"\*\*|<=|>=|==|!=|<>|=(?![<>])|[-+*/^(),<>≤≥≠%‰]")
_SPELLINGS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!=", "<>": "!=", "=": "=="}
_HINTS = {
    "&": "write 'and'",
    "|": "write 'or'",
    "!": "write 'not', or '!=' for unequal",
    "=": "write '<=' or '>='",
    ";": "separate arguments with a comma",
    "`": "close the name with another backtick",
    **dict.fromkeys("'\"", "close the text with a matching quote"),
    **dict.fromkeys("$€£¥", "write amounts without a currency sign"),
    **dict.fromkeys("[]{}", "group with round brackets; several values belong under `sweep`"),
}


@dataclass(frozen=True)
class Token(Span):
    """A `word` is one plain word, which may be a unit; a `name` is dotted or in backticks, so cannot be."""

    kind: Kind
    text: str
    value: Fraction | float = 0.0


def tokenize(source: Source, phrases: Collection[str]) -> list[Token]:
    text = plain_characters(source.text)
    present = sorted((re.escape(each) for each in phrases if f"{each}." in source.text), key=len, reverse=True)
    dotted = re.compile(rf"(?:{'|'.join(present)})\.{_LETTER}\w*") if present else None
    tokens: list[Token] = []
    position = 0
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        after_number = bool(tokens) and tokens[-1].kind == "number" and tokens[-1].end == position
        match = dotted and dotted.match(source.text, position)
        token = Token(*match.span(), "name", match[0]) if match else _token(source, text, position, after_number)
        tokens.append(token)
        if token.kind == "word" and token.text in STATE_FUNCTIONS:
            tokens.extend(_state_argument(source, text, token.end))
        position = tokens[-1].end
    last = tokens[-1].end if tokens else 0
    return [*tokens, Token(max(last - 1, 0), last, "end", "")]


def _token(source: Source, text: str, start: int, after_number: bool) -> Token:
    if match := _INFINITY.match(text, start):
        return Token(*match.span(), "number", match[0], math.inf)
    # Straight after a number a word ends at the next digit, as in 1h30min.
    if match := (after_number and _LETTERS.match(text, start)) or _NAME.match(text, start):
        if match[0].lower() in KEYWORDS:
            return Token(*match.span(), "operator", match[0].lower())
        if "`" in match[0] or "." in match[0]:
            return Token(*match.span(), "name", source.text[start : match.end()].replace("`", ""))
        return Token(*match.span(), "word", match[0])
    if match := _DATE.match(text, start):
        raise source.refusal(Span(*match.span()), f"'{match[0]}' is a date, not a number", "use it as a case's `label`")
    if match := _CLOCK.match(text, start):
        return Token(*match.span(), "clock", match[0], _seconds(source, match))
    if match := _NUMBER.match(text, start):
        return Token(*match.span(), "number", match[0], _number(source, match))
    if match := _POWER.match(text, start):
        return Token(*match.span(), "power", match[0], Fraction(match[0].translate(_LOWERED)))
    if match := _QUOTED.match(text, start):
        return Token(*match.span(), "text", source.text[start + 1 : match.end() - 1])
    if match := _OPERATOR.match(text, start):
        return Token(*match.span(), "operator", _SPELLINGS.get(match[0], match[0]))
    if text.startswith("..", start):
        raise source.refusal(Span(start, start + 2), "a range is not one value", "put the range under `sweep`")
    shown = f"'{text[start]}'" if text[start].isprintable() else f"character U+{ord(text[start]):04X}"
    raise source.refusal(Span(start, start + 1), f"unexpected {shown}", _HINTS.get(text[start], ""))


def _number(source: Source, match: re.Match[str]) -> Fraction:
    span = Span(*match.span())
    digits = match[0].replace(" ", "").replace("_", "")
    if len(digits) > _LONGEST_NUMBER or abs(int(match["exponent"] or 0)) > _LONGEST_NUMBER:
        raise source.refusal(span, "this number is out of range", "numbers run from about 1e-308 to 1e308")
    if re.match(r"\.[0-9]", match.string[match.end() : match.end() + 2]):
        raise source.refusal(span, "this number has two points", "write thousands as 1000000 or 1_000_000")
    return Fraction(digits)


def _seconds(source: Source, match: re.Match[str]) -> Fraction:
    span, parts = Span(*match.span()), match[0].split(":")
    if len(parts) == 2:
        first, second = (part.lstrip("0") or "0" for part in parts)
        help = f"write '{first} min {second} s' or '{first} h {second} min', or all of hours:minutes:seconds"
        raise source.refusal(span, f"'{match[0]}' is ambiguous: minutes and seconds, or hours and minutes", help)
    if len(parts) > 3 or len(match[0]) > _LONGEST_NUMBER or max(map(float, parts[1:])) >= 60:
        raise source.refusal(span, f"cannot read '{match[0]}' as a duration", "write hours:minutes:seconds: 00:03:20")
    hours, minutes, seconds = map(Fraction, parts)
    return hours * 3600 + minutes * 60 + seconds


def _state_argument(source: Source, text: str, start: int) -> Iterator[Token]:
    if match := _STATE.match(text, start):
        opening = text.index("(", start)
        state = source.text[match.start(2) : match.end(2)].rstrip()
        yield Token(opening, opening + 1, "operator", "(")
        yield Token(match.start(2), match.start(2) + len(state), "text", state)
