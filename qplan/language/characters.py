"""Characters that come along when text is pasted from a document, a chat or a spreadsheet."""

SPACES = "\t\n\r\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000"
INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"

_LOOK_ALIKES = {
    " ": SPACES + INVISIBLE,
    "-": "−–—‐‑‒",
    "*": "×·⋅∙∗✕",
    "/": "÷⁄∕",
    "≤": "⩽≦",
    "≥": "⩾≧",
    "'": "‘’",
    '"': "“”„",
}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_PLAIN = _FULL_WIDTH | {ord(other): ord(ours) for ours, others in _LOOK_ALIKES.items() for other in others}


def plain_characters(text: str) -> str:
    """Replaces look-alikes one for one, so that positions in the text still hold."""
    return text.translate(_PLAIN)
