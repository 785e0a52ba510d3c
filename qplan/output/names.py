"""File names from users' text, the same on every system."""

import re
import unicodedata
from collections.abc import Iterable

_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)", re.IGNORECASE)
_MOST_BYTES = 120


def safe_name(text: str) -> str:
    """One part of a path: never hidden, never a device, never a way out of its folder."""
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    name = _FORBIDDEN.sub("_", "".join(letter if letter.isprintable() else "_" for letter in spaced))
    name = name.encode()[:_MOST_BYTES].decode(errors="ignore").strip(". ")
    return f"_{name}" if not name or _WINDOWS_DEVICE.match(name) else name


def distinct_names(texts: Iterable[str]) -> dict[str, str]:
    """A safe name for each text, distinct in any letter case. A text that is safe as it stands has the first claim."""
    texts = list(texts)
    names: dict[str, str] = {}
    taken: set[str] = set()
    for text in sorted(texts, key=lambda text: safe_name(text) != text):
        name = stem = safe_name(text)
        count = 1
        while name.casefold() in taken:
            count += 1
            name = f"{stem}-{count}"
        taken.add(name.casefold())
        names[text] = name
    return {text: names[text] for text in texts}
