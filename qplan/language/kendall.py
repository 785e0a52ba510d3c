"""The value of `model`: Kendall notation, or the name of a model."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, cast

from qplan.language.characters import plain_characters
from qplan.language.errors import InputError, Location, refusal
from qplan.language.suggest import did_you_mean

Kind = Literal["M", "D", "E", "H", "U", "PH", "G"]
Slot = float | str
"""A number, `math.inf` for unlimited, or the letter as typed."""

FAMILIES = ("birth-death", "markov-chain", "network")
NAMED_QUEUES = {"erlang-b": "M/M/c/c", "erlang-c": "M/M/c", "erlang-a": "M/M/c+M", "engset": "M/M/c/c/N"}
DISCIPLINES = {
    **dict.fromkeys(("FIFO", "FCFS", "GD"), "FIFO"),
    **dict.fromkeys(("LIFO", "LCFS"), "LIFO"),
    **dict.fromkeys(("SJF", "SSTF", "SPT"), "SJF"),
    **{name: name for name in ("SIRO", "SRPT", "PS", "PRI")},
}

_FORM = "write arrivals/service/servers[/capacity[/population]][/discipline], such as M/M/2 or M/G/1/K"
_LONGEST = 200
_SLOT_NAMES = ("number of servers", "capacity", "population")
_SMALL_CHARACTERS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₖ|", "0123456789k/")
_SEPARATOR = re.compile(rf"/|\) *:? *\(|:|(?<=[\w∞])(?: *- *| +)(?=(?:{'|'.join(DISCIPLINES)})\b)", re.IGNORECASE)


@dataclass(frozen=True)
class Letter:
    kind: Kind
    phases: int | None = None

    def __str__(self) -> str:
        return f"{self.kind}{self.phases or 'k'}" if self.kind in ("E", "H") else self.kind


@dataclass(frozen=True)
class Notation:
    arrivals: Letter
    service: Letter
    servers: Slot
    capacity: Slot
    population: Slot
    discipline: str
    abandons: bool
    text: str
    """A tidy spelling, for the `model` column."""


@dataclass(frozen=True)
class _Part:
    text: str
    location: Location

    def refusal(self, message: str, help: str = _FORM) -> InputError:
        return refusal(self.location, message, help)


def parse_model(text: str, location: Location) -> Notation | str:
    """A queue's notation, or the name of another family of models."""
    plain = plain_characters(text).translate(_SMALL_CHARACTERS)
    if "/" not in plain or len(plain) > _LONGEST:
        return _named(plain.strip(), location)
    parts = list(_split(plain, location))
    if len(parts) < 3 or not any(part.text for part in parts[2:]):
        raise refusal(location, f"'{text.strip()}' does not give the number of servers", _FORM)
    arrivals, service = _letter(parts[0]), _letter(parts[1])
    rest, abandons = _without_abandonment(parts[2:])
    rest, discipline = _without_discipline(rest)
    if len(rest) > len(_SLOT_NAMES):
        extra = rest[len(_SLOT_NAMES)]
        raise extra.refusal("the notation has too many parts", did_you_mean(extra.text, DISCIPLINES) or _FORM)
    slots = [_slot(part, name) for part, name in zip(rest, _SLOT_NAMES, strict=False)]
    servers, capacity, population = [*slots, math.inf, math.inf][:3]
    tidy = _tidy(arrivals, service, [servers, capacity, population], abandons, discipline)
    return Notation(arrivals, service, servers, capacity, population, discipline, abandons, tidy)


def _named(text: str, location: Location) -> Notation | str:
    names = [*NAMED_QUEUES, *FAMILIES]
    for name in names:
        if re.sub(r"[ _-]", "", text.lower()) == name.replace("-", ""):
            return parse_model(NAMED_QUEUES[name], location) if name in NAMED_QUEUES else name
    if squeezed := re.fullmatch(r"([MDGU])[ ,.\\-]*([MDGU])[ ,.\\-]*(\d+|[cms])([KN]?)", text, re.IGNORECASE):
        letters = [squeezed[1].upper(), squeezed[2].upper(), squeezed[3], squeezed[4]]
        help = f"did you mean '{'/'.join(filter(None, letters))}'?"
    else:
        help = did_you_mean(text, names) or f"{_FORM}; or one of {', '.join(names)}"
    raise refusal(location, f"unknown model '{text[:_LONGEST]}'" if text else "the model is empty", help)


def _split(text: str, location: Location) -> Iterator[_Part]:
    if text.count("(") != text.count(")"):
        raise refusal(location, "the brackets in the notation do not match", _FORM)
    ends = [match.span() for match in _SEPARATOR.finditer(text)] + [(len(text), len(text))]
    start = 0
    for end, following in ends:
        piece = text[start:end].replace("(", " ").replace(")", " ")
        offset = start + len(piece) - len(piece.lstrip())
        yield _Part(piece.strip(), location.within(offset, max(len(piece.strip()), 1)))
        start = following


def _letter(part: _Part) -> Letter:
    text = part.text.upper()
    if text in ("M", "D", "U", "PH", "G", "GI"):
        return Letter(cast(Kind, "G" if text == "GI" else text))
    match = re.fullmatch(r"([EH])[ _]*(?:([0-9]{1,9})|[A-Z])?", text)
    if not match:
        what = f"unknown distribution '{part.text}'" if text else "a distribution is missing"
        raise part.refusal(what, "use M, D, Ek (such as E3), Hk (such as H2), U, PH or G")
    phases = int(match[2]) if match[2] else None
    least = 1 if match[1] == "E" else 2
    if phases is not None and phases < least:
        raise part.refusal(f"'{part.text}' has too few phases", f"the least is {match[1]}{least}")
    return Letter(cast(Kind, match[1]), phases)


def _without_abandonment(parts: list[_Part]) -> tuple[list[_Part], bool]:
    kept, abandons = [], False
    for part in parts:
        before, plus, patience = (piece.strip() for piece in part.text.partition("+"))
        if plus and (patience.upper() != "M" or abandons):
            raise part.refusal(
                f"cannot read '+{patience}' in the notation",
                "only one '+M' may be added, for exponential patience; for places to wait, use K with `waiting_room`",
            )
        abandons = abandons or bool(plus)
        kept.append(_Part(before, part.location))
    return kept, abandons


def _without_discipline(parts: list[_Part]) -> tuple[list[_Part], str]:
    named = [part for part in parts if part.text.upper() in DISCIPLINES]
    if len(named) > 1:
        raise named[1].refusal("the notation has two disciplines", "keep one")
    if named and named[0] is parts[0]:
        raise parts[0].refusal("the number of servers must come before the discipline")
    discipline = DISCIPLINES[named[0].text.upper()] if named else "FIFO"
    return [part for part in parts if part.text.upper() not in DISCIPLINES], discipline


def _slot(part: _Part, name: str) -> Slot:
    text = part.text
    if text.lower() in ("", "inf", ".inf", "infinity", "∞", "oo"):
        return math.inf
    if re.fullmatch(r"[A-Za-z]", text):
        return text
    if re.fullmatch(r"[0-9]+(_[0-9]{3})*([eE][0-9]{1,2})?", text):
        if float(text) > 2**53:
            raise part.refusal(f"the {name} is too large", "write inf for no limit")
        return float(text)
    disciplines = ", ".join(dict.fromkeys(DISCIPLINES.values()))
    help = f"write a whole number, one letter or inf; the disciplines are {disciplines}"
    raise part.refusal(f"cannot read '{text}' as the {name} or a discipline", did_you_mean(text, DISCIPLINES) or help)


def _tidy(arrivals: Letter, service: Letter, slots: list[Slot], abandons: bool, discipline: str) -> str:
    while len(slots) > 1 and slots[-1] == math.inf:
        slots = slots[:-1]
    shown = [slot if isinstance(slot, str) else "∞" if slot == math.inf else str(int(slot)) for slot in slots]
    text = "/".join([str(arrivals), str(service), *shown]) + ("+M" if abandons else "")
    return text if discipline == "FIFO" else f"{text}/{discipline}"
