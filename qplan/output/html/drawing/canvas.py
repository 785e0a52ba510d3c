"""A Matplotlib figure of fixed layout, and its SVG made fit for a page."""

import io
import re
import unicodedata
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qplan.output.html.drawing.extent import Extent
from qplan.output.words.text import capital, one_line, shorten

# Sizes are points, which the page shows at about a pixel each: small enough to stay legible on a phone.
WIDTH, HEIGHT, FONT = 440, 285, 12
LETTER = 0.57 * FONT
"""The width of an average letter."""

INK, MUTED, GRID = "#1b2430", "#566171", "#e3e7ec"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#3b3b3b")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""

STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "qplan",
    "text.parse_math": False,
    "font.size": FONT,
    "text.color": INK,
    "hatch.linewidth": 0.6,
    "lines.solid_capstyle": "round",
}

_MOST_LEFT = 28
_CLASSES = ("halo", "intervals")
"""An artist with one of these as its gid gets it as its class."""
_LINK = "{http://www.w3.org/1999/xlink}href"
_REFERENCE = re.compile(r"url\(#([^)]+)\)")
_DECIMALS = re.compile(r"(\.\d)\d+")
_FONT = re.compile(r"font(-family|-size)?: [^;]*;? ?")


def _length(text: str) -> float:
    """An estimate, as the reader's browser picks the font."""
    wide = sum(letter.isupper() or letter in "mw%" for letter in text)
    square = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return LETTER * (len(text) + 0.4 * wide + 0.9 * square - 0.35 * sum(letter in " .,:ijlt" for letter in text))


class Canvas:
    """Axes whose coordinates are the places of two extents.

    Matplotlib's own ticks take most of a chart's time, so the grid and its labels are drawn as plain lines and text.
    """

    def __init__(self, x: Extent, y: Extent, height: float = HEIGHT, *, margin: float = 0.0) -> None:
        self.x, self.y, self._height = x, y, height
        self._headings: list[tuple[float, float]] = []
        y_labels = [shorten(one_line(text), _MOST_LEFT) for text in y.labels]
        titled = bool(y.ruler.label)
        left = max(map(_length, y_labels), default=0) + 10 + 20 * titled
        bottom, top, right = 44, 22, 18
        self.width = WIDTH - left - right
        self._figure = Figure(figsize=(WIDTH / 72, height / 72), dpi=72, frameon=False)
        box = (left / WIDTH, bottom / height, self.width / WIDTH, (height - bottom - top) / height)
        self.axes = self._figure.add_axes(box)
        self.axes.set_axis_off()
        room = margin * (x.high - x.low)
        self.left, self.right = x.low - room, x.high + room
        self.axes.set(xlim=(self.left, self.right), ylim=(y.low, y.high))
        for tick, text in zip(y.ticks, y_labels, strict=True):
            self.write(text, self.left, tick, (-6, -4), "right", MUTED)
        fitting = int(self.width / max(len(x.ticks), 1) / LETTER) + 1
        for tick, text in zip(x.ticks, x.labels, strict=True):
            shown = shorten(one_line(text), fitting) if x.ruler.names else text
            self.write(shown, tick, y.low, (self._nudge(shown, tick)[0], -17), "center", MUTED)
        self._title(x, (left + self.width / 2) / WIDTH, 7 / height, self.width + left, 0)
        if titled:
            self._title(y, 12 / WIDTH, (bottom + height - top) / 2 / height, height - 10, 90)

    def _title(self, extent: Extent, across: float, up: float, room: float, rotation: int) -> None:
        """The name is cut if need be, but never the unit."""
        ending = extent.title.removeprefix(extent.ruler.label) + (", log scale" if extent.log else "")
        text = capital(shorten(one_line(extent.ruler.label), int(room / LETTER / 0.9) - len(ending))) + ending
        self._figure.text(across, up, text, ha="center", rotation=rotation, rotation_mode="anchor")

    def write(
        self, text: str, x: float, y: float, offset: tuple[float, float], align: str, colour: str = INK, **style: Any
    ) -> None:
        """`offset` is in points, from the place to the text's baseline."""
        across, up = self.axes.transData.transform((x, y)) + offset
        self._figure.text(across / WIDTH, up / self._height, one_line(text), ha=align, color=colour, **style)

    def heading(self, text: str, x: float, colour: str, **style: Any) -> bool:
        """Writes above the plot, unless an earlier heading is in the way."""
        shift, start, end = self._nudge(text, x)
        if any(other_start < end + LETTER and start - LETTER < other_end for other_start, other_end in self._headings):
            return False
        self._headings.append((start, end))
        self.write(text, x, self.y.high, (shift, 7), "center", colour, **style)
        return True

    def _nudge(self, text: str, x: float) -> tuple[float, float, float]:
        """How far a centred text must move to stay in the picture, and where it then starts and ends."""
        half, middle = _length(text) / 2, float(self.axes.transData.transform((x, 0))[0])
        moved = min(max(middle, half), WIDTH - half)
        return moved - middle, moved - half, moved + half

    def strokes(self, lines: Sequence[tuple[float, float, float, float]], colour: str, **style: Any) -> None:
        """Straight lines, each from (x0, y0) to (x1, y1), as one path."""
        xs = [value for x0, _, x1, _ in lines for value in (x0, x1, float("nan"))]
        ys = [value for _, y0, _, y1 in lines for value in (y0, y1, float("nan"))]
        style = {"linewidth": 1, "clip_on": False, "color": colour, **style}
        self.axes.add_artist(Line2D(xs, ys, **style))

    def svg(self, name: str, description: str) -> str:
        """`name` starts every id, and must be unique in the page."""
        written = io.StringIO()
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        FigureCanvasSVG(self._figure).print_figure(written, format="svg", metadata=no_metadata)
        root = ElementTree.fromstring(written.getvalue())
        _tidy(root, name)
        root.attrib = {"viewBox": f"0 0 {WIDTH} {self._height:g}", "role": "img", "aria-label": one_line(description)}
        return ElementTree.tostring(root, encoding="unicode")


def _tidy(root: ElementTree.Element, name: str) -> None:
    """Drops what the page supplies (namespaces, fonts, style), shortens coordinates and renames the ids."""
    ids: dict[str, str] = {}

    def renamed(old: str) -> str:
        return ids.setdefault(old, f"{name}-{len(ids)}")

    for element in root.iter():
        element[:] = [child for child in element if not child.tag.endswith("}style")]
        element.tag, element.tail = element.tag.rpartition("}")[2], None
        element.text = element.text if element.tag == "text" else None
        attributes = element.attrib
        old = attributes.pop("id", None)
        if old in _CLASSES:
            attributes["class"] = old
        elif old and element.tag != "g":
            attributes["id"] = renamed(old)
        if link := attributes.pop(_LINK, None):
            attributes["href"] = "#" + renamed(link[1:])
        for key in ("d", "x", "y", "width", "height", "transform"):
            if key in attributes:
                attributes[key] = " ".join(_DECIMALS.sub(r"\1", attributes[key]).split())
        for key in ("style", "clip-path"):
            if key in attributes:
                attributes[key] = _REFERENCE.sub(
                    lambda found: f"url(#{renamed(found[1])})", _FONT.sub("", attributes[key])
                )
