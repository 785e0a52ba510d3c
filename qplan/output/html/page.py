"""Fills a template. Pages extend `page.html`, which holds the style, and draw with the macros of `parts.html`."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from qplan._version import __version__
from qplan.output.words.text import capital, one_line

if TYPE_CHECKING:
    from jinja2 import Environment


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
    environment.filters["capital"] = capital
    environment.globals["version"] = __version__
    return environment


def _printable(value: object) -> object:
    """Markup, a subclass of str, is the page's own."""
    return "\n".join(map(one_line, value.expandtabs(4).splitlines())) if type(value) is str else value


def write_page(path: Path, template: str, **context: object) -> None:
    page = _environment().get_template(template).render(context)
    path.write_bytes(page.encode() + b"\n")
