"""Fills a template. Pages extend `page.html`, which holds the style, and draw with the macros of `parts.html`."""

import os
import re
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from qplan._version import __version__
from qplan.output.words.text import capital, one_line

if TYPE_CHECKING:
    from jinja2 import Environment


_POWER_OF_TEN = re.compile("[0-9.]+ × 10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("qplan.output.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.filters |= {"capital": capital, "link": link, "unbroken": _unbroken}
    environment.globals["version"] = __version__
    return environment


def _printable(value: object) -> object:
    """Markup, a subclass of str, is the page's own."""
    return "\n".join(map(one_line, value.expandtabs(4).splitlines())) if type(value) is str else value


def _unbroken(text: str) -> str:
    """Escaped, with each number such as 7.2 × 10⁻⁷ kept on one line."""
    from markupsafe import Markup, escape

    return Markup(_POWER_OF_TEN.sub(r'<span class="unbroken">\g<0></span>', str(escape(one_line(text)))))


def link(*parts: str) -> str:
    """A relative address, which no name can turn into another kind."""
    return "/".join(quote(os.fsencode(part), safe="") for part in parts)


def write_page(path: Path, template: str, **context: object) -> None:
    page = _environment().get_template(template).render(context)
    path.write_bytes(page.encode() + b"\n")
