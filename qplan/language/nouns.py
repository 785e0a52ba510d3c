"""Tells a counting noun (`100 calls`) from a word that would change the number if we understood it."""

import re
from difflib import get_close_matches

from qplan.language.suggest import did_you_mean
from qplan.language.units import MULTIPLIERS, SHARES, TIME_UNITS, UNITS

_MEANINGFUL = [*MULTIPLIERS, *UNITS, *SHARES]
_LONG_WORDS = [word for word in _MEANINGFUL if len(word) > 4]
_MULTIPLY = f"the multipliers are {', '.join(MULTIPLIERS)}"
_NOT_NOUNS = {
    r"months?|mos?|quarters?|qtrs?": "a month has no fixed length; write 30 days, or 1 year / 12",
    r"wks?|yrs?|fortnights?|decades?|ps|millis|micros|nanos|std|sek": f"the time units are {', '.join(TIME_UNITS)}",
    r"(hundred|thousand|million|billion|trillion|milliard|dozen|lakh|crore)s?": _MULTIPLY,
    r"bn|mn|mm|mio|mil|mill|mln|mrd|tsd|grand|kilo|mega|giga|milli|micro|[kmgt]i": _MULTIPLY,
    r"[km](req|request|pkt|packet|msg|op|call|event|erl|erlang|iop)s?": "put a space after the multiplier: 10 k req/s",
    r"[kmgt]i?(b|bits?|bytes?|bps)|octets?": "data is in bit, B, kB, MB, GB, KiB, MiB or GiB, and bps to Tbps",
    r"bp|pc|pp|permille|percents|percentage|nines": "write a share as 0.8, 80% or 1 ppm",
    r"ccs": "give traffic in erlangs: 36 CCS are 1 erlang",
    r"o+|l+": "a number takes the digits 0 and 1, not the letters O and l",
    r"pi|squared|cubed|half|halves|thirds?|tenths?": "write it out with numbers and operators",
}


def why_not_a_noun(word: str) -> str:
    """A help line if the word looks like a unit or a multiplier that we do not have, else ''."""
    lower = word.lower()
    if same := [known for known in _MEANINGFUL if known.lower() == lower]:
        if word in same:
            return f"'{word}' cannot stand here"
        return f"units and multipliers are case-sensitive: did you mean {' or '.join(map(repr, same))}?"
    for pattern, help in _NOT_NOUNS.items():
        if re.fullmatch(pattern, lower):
            return help
    if close := get_close_matches(lower[:40], _LONG_WORDS, n=1, cutoff=0.82):
        return f"did you mean '{close[0]}'?"
    return unit_help(word) if len(word) == 1 or not word.replace("_", "").isalpha() else ""


def unit_help(word: str) -> str:
    """A help line for a word that stands where a unit should."""
    return did_you_mean(word, UNITS) or f"times are in {', '.join(TIME_UNITS)}; a rate is a count per time, as in 5/s"
