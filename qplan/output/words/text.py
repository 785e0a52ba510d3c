"""Small pieces of English."""

import re
from collections.abc import Sequence

# Control characters, lone surrogates, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")
_WORD = re.compile("a|[a-z][a-z-]+")


def one_line(text: str) -> str:
    """Users' text with nothing left that a terminal or an XML parser would act on."""
    return _UNPRINTABLE.sub(" ", text)


def shorten(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1].rstrip() + "…"


def listing(items: Sequence[str], most: int = 6) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_runs(count: int, total: int) -> str:
    """The subject of a sentence about `count` of `total` runs."""
    if count < total:
        return f"{count:,} of {total:,} runs"
    return {1: "the run", 2: "both runs"}.get(total, f"all {total:,} runs")


def capital(text: str) -> str:
    """Leaves a leading name, such as `p99` or `db.servers`, as the user wrote it."""
    first = text.split(" ", 1)[0].rstrip(",:")
    return text[0].upper() + text[1:] if _WORD.fullmatch(first) else text


def sentence(text: str) -> str:
    return capital(text) + ("" if text.endswith(".") else ".")
