"""Finds values that YAML cuts or joins where their writer did not mean it to.

Inside [...] or {...} a comma cuts `max(a, b)`, `1,000` and `1,5` in two. Lines that are not proper items are joined.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from qplan.language.errors import Faults, Location
from qplan.scenario.nodes import Broken, Node, Scalar

_ENDS_WHOLE = re.compile(r"(?<![\w.:])\d+$")
_PADDED = re.compile(r"0\d")
_WITH_UNIT = re.compile(r"[\d.]+\s*(?:%|/\s*\d*\s*[^\W\d]|(?![eE][-+\d])[^\W\d_])")
_ONE_NUMBER = re.compile(r"\D*(?:\d+,\d+|\d{1,3}(?:,\d{3})+(?:\.\d+)?)(?:[^\d,.][^,]*)?")
_QUANTITY = re.compile(r"[\d.]+(?:[eE][-+]?\d+)?\s*(?:%|/?\s*[^\W\d]+)?")
_CARRIES_ON = re.compile(r"\b(?:and|or)$|^(?:and|or)\b")
_COMPARISON = re.compile("[<>=≤≥]")


def is_open_call(node: Node) -> bool:
    return isinstance(node, Scalar) and node.text.count("(") > node.text.count(")")


def mend_list(items: Sequence[Node], faults: Faults) -> list[Node]:
    """The items of a [...] list, each value that was cut apart reported and made one Broken."""
    groups: list[list[Node]] = []
    depth = 0
    for item in items:
        if depth > 0 or (groups and _touch(groups[-1][-1], item)):
            groups[-1].append(item)
        else:
            groups.append([item])
        if isinstance(item, Scalar) and (depth or "(" in item.text):
            depth = max(depth + item.text.count("(") - item.text.count(")"), 0)
    # Where no comma has a space after it, the lack of one says nothing.
    unspaced = all(_adjacent(left, right) for left, right in pairwise(items))
    mended: list[Node] = []
    for group in groups:
        pieces = [piece for piece in group if isinstance(piece, Scalar)]
        unclosed = depth > 0 and group is groups[-1]
        cut = len(pieces) == len(group) > 1 and not unclosed
        if cut and (is_open_call(pieces[0]) or _is_one_number(pieces, unspaced=unspaced)):
            mended.append(report_split(pieces, faults))
        else:
            mended.extend(group)
    return mended


def continues(value: Scalar, key: Scalar) -> bool:
    """Whether a key without a value in {...} is the rest of the value before it."""
    return is_open_call(value) or _touch(value, key)


def first_joined_item(lines: Sequence[str]) -> int | None:
    """Of the lines of one unquoted value, the first that was meant as an item of its own.

    `- 100` above a dash that stands further in would be 100 - 50, and `1` above `500` would be 1500.
    """
    filled = {index: line.strip() for index, line in enumerate(lines) if line.strip()}
    later, texts = list(filled)[1:], filled.values()
    numbers = all(_QUANTITY.fullmatch(text) for text in texts)
    conditions = all(_COMPARISON.search(text) and not _CARRIES_ON.search(text) for text in texts)
    return next((index for index in later if numbers or conditions or filled[index].startswith("- ")), None)


def join(pieces: Sequence[Scalar]) -> Scalar:
    first, last = pieces[0].location, pieces[-1].location
    if first.line != last.line:
        return Scalar(", ".join(piece.text for piece in pieces), first)
    span = replace(first, length=last.column + last.length - first.column)
    return Scalar(_typed(span), span)


def report_split(pieces: Sequence[Scalar], faults: Faults) -> Broken:
    whole = join(pieces)
    if is_open_call(pieces[0]):
        message = "inside [...] or {...} a comma starts the next item, which cuts this function call in two"
        faults.add(whole.location, message, f'quote it: "{whole.text}"')
    else:
        faults.add(
            whole.location,
            f"inside [...] or {{...}} a comma starts the next item, so '{whole.text}' is not read as one number",
            "write numbers without commas (1000, 1.5), and put a space after each comma between items",
        )
    return Broken(whole.location)


def _typed(span: Location) -> str:
    return span.source_line[span.column - 1 : span.column - 1 + span.length]


def _adjacent(left: Node, right: Node) -> bool:
    before, after = left.location, right.location
    return before.column + before.length + 1 == after.column and before.line == after.line


def _touch(left: Node, right: Node) -> bool:
    """Whether nothing but a comma stands between two digits."""
    if not (_adjacent(left, right) and isinstance(left, Scalar) and isinstance(right, Scalar)):
        return False
    return _typed(right.location)[:1].isdigit() and bool(_ENDS_WHOLE.search(_typed(left.location)[-40:]))


def _is_one_number(pieces: Sequence[Scalar], unspaced: bool) -> bool:
    """`[0.5,1,2]` and `[1,5]` are lists. `[1,5, 2,5]`, `[1,000]`, `[1,5 s]` and `[x < 0,5]` only seem to be."""
    first, second = pieces[0].text, pieces[1].text
    padded = any(_PADDED.match(piece.text) for piece in pieces[1:]) and not _PADDED.match(first)
    if padded or _COMPARISON.search(first) or (first.isdigit() and _WITH_UNIT.match(second)):
        return True
    return not unspaced and bool(_ONE_NUMBER.fullmatch(join(pieces).text))
