"""Lines, steps and columns, with their targets, marks and shaded regions."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from qplan.models.arrays import Array
from qplan.output.html.drawing.canvas import COLOURS, GRID, INK, LETTER, MUTED, Canvas
from qplan.output.html.drawing.extent import Extent, edges, measure
from qplan.output.html.drawing.shapes import LegendEntry, Plot, Region, Series

SHADES = {"unstable": "#f6d8cb", "infeasible": "#e0dcf1", "unresolved": "#f7e9c0", "error": "#dde1e6"}
"""Of regions without an answer."""
DASHES: dict[str, Any] = {"linestyle": (0, (4, 3)), "linewidth": 1.2}

_OTHER_SHADE, _MARK_INK = "#eceef1", "#a84800"
# Shapes tell the lines apart on paper, where colour may not.
_MARKERS = (("o", "●"), ("s", "■"), ("^", "▲"), ("D", "◆"), ("v", "▼"), ("P", "✚"), ("X", "✖"))
_MOST_MARKERS, _MOST_WHISKERS = 31, 60


def boxes(corners: list[tuple[float, float, float, float]], **style: Any) -> PathPatch:
    """Rectangles, each (left, bottom, right, top), as one path."""
    vertices = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, y0, x1, y1 in corners]
    path = Path.make_compound_path_from_polys(np.array(vertices, dtype=float).reshape(-1, 4, 2))
    return PathPatch(path, **({"linewidth": 0} | style))


def value_extent(plot: Plot, most_ticks: int, *, from_zero: bool) -> Extent:
    values = [series.y for series in plot.series]
    values += [series.y + series.spread for series in plot.series if series.spread is not None]
    needed = [*(level.value for level in plot.levels), *(mark.y for mark in plot.marks)]
    ruler = replace(plot.y, reach=(*plot.y.reach, 0.0)) if from_zero else plot.y
    return measure(ruler, values, most_ticks, needed=needed, outward=True)


def draw_plot(plot: Plot) -> tuple[Canvas, list[LegendEntry]]:
    upright = [series for series in plot.series if series.style == "columns"]
    across = [series.x for series in plot.series] + [region.x for region in plot.regions]
    longest = min(max(map(len, plot.x.groups or plot.x.names), default=0), 16)
    x = measure(plot.x, across, int(380 / ((longest + 2) * LETTER)) if longest else 6)
    if not longest and max(map(len, x.labels), default=0) > 7:
        x = measure(plot.x, across, 3)
    y = value_extent(plot, 6, from_zero=bool(upright))
    margin = 0.0 if plot.x.names else max([0.03, *(0.6 / max(len(series.x) - 1, 1) for series in upright)])
    canvas = Canvas(x, y, margin=margin)
    canvas.strokes([(canvas.left, tick, canvas.right, tick) for tick in y.ticks], GRID, zorder=1)
    canvas.strokes([(canvas.left, y.low, canvas.right, y.low)], MUTED, zorder=1)
    notch = (y.high - y.low) / 60
    canvas.strokes([(tick, y.low, tick, y.low - notch) for tick in x.ticks], MUTED)
    solid = [series for series in plot.series if series.style != "bound"]
    legend = [_series(canvas, series, index, len(solid)) for index, series in enumerate(solid)]
    for bound in (series for series in plot.series if series.style == "bound"):
        canvas.axes.plot(x.place(bound.x), y.place(bound.y), color=MUTED, **DASHES)
        legend.append(LegendEntry(bound.name, MUTED, "dashed"))
    _annotate(canvas, plot)
    shading = [entry for region in plot.regions for entry in _shade(canvas, region)]
    return canvas, [*(legend if len(legend) > 1 else ()), *shading]


def shade_of(region: Region) -> str:
    colour = SHADES.get(region.name.split()[-1], _OTHER_SHADE)
    return to_hex(tuple(0.6 + 0.4 * np.array(to_rgb(colour)))) if region.faint else colour


def _shade(canvas: Canvas, region: Region) -> list[LegendEntry]:
    """The legend names it only where there is no room above it."""
    borders = edges(canvas.x.place(region.x))
    borders[[0, -1]] = canvas.left, canvas.right
    spans = borders[np.flatnonzero(np.diff(region.inside, prepend=False, append=False))].reshape(-1, 2)
    corners = [(start, canvas.y.low, end, canvas.y.high) for start, end in spans]
    canvas.axes.add_artist(boxes(corners, facecolor=shade_of(region), zorder=0))
    named = canvas.heading(region.name, spans[np.diff(spans).argmax()].mean(), MUTED, style="italic")
    return [] if named else [LegendEntry(region.name, shade_of(region), "box")]


def _series(canvas: Canvas, series: Series, index: int, count: int) -> LegendEntry:
    colour, (marker, glyph) = COLOURS[index % len(COLOURS)], _MARKERS[index % len(_MARKERS)]
    x, y = canvas.x.place(series.x), canvas.y.place(series.y)
    shown = ~np.isnan(y)
    if series.style == "columns":
        half = 0.42 * (np.diff(x).min() if len(x) > 1 else 1.0)
        corners = [(at - half, canvas.y.low, at + half, top) for at, top in zip(x[shown], y[shown], strict=True)]
        canvas.axes.add_artist(boxes(corners, facecolor=colour, zorder=2))
        _intervals(canvas, series, x, INK)
        return LegendEntry(series.name, colour, "box")
    _intervals(canvas, series, x, colour)
    if series.style != "dots":
        runs_off = bool(((y < canvas.y.low) | (y > canvas.y.high)).any())
        canvas.axes.plot(*_outline(series.style, x, y), color=colour, linewidth=2, clip_on=runs_off)
    neighboured = np.append(shown[1:], False) | np.append(False, shown[:-1])
    marked = shown & (~neighboured | (len(x) <= _MOST_MARKERS) | (series.style == "dots"))
    if count > 1:
        marked |= shown & (np.arange(len(x)) % -(-len(x) // 8) == 0)
    marked &= (canvas.y.low <= y) & (y <= canvas.y.high)
    canvas.axes.plot(x[marked], y[marked], marker, color=colour, markersize=4.5, clip_on=False)
    return LegendEntry(series.name, colour, "line", glyph)


def _outline(style: str, x: Array, y: Array) -> tuple[Array, Array]:
    if style == "line" or len(x) < 2:
        return x, y
    if style == "steps":
        return np.repeat(np.r_[x[0], edges(x)[1:-1], x[-1]], 2)[1:-1], np.repeat(y, 2)
    held = (np.maximum if style == "ceiling" else np.minimum)(y[:-1], y[1:])
    return np.repeat(x, 3)[1:-1], np.append(np.column_stack([y[:-1], held, held]), y[-1])


def _intervals(canvas: Canvas, series: Series, x: Array, colour: str) -> None:
    if series.spread is None:
        return
    low, high = canvas.y.place(series.y - series.spread), canvas.y.place(series.y + series.spread)
    if len(x) > _MOST_WHISKERS and series.style != "dots":
        canvas.axes.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0, gid="intervals")
        return
    cap = (canvas.right - canvas.left) / 110
    lines = []
    for at, bottom, top in zip(x, low, high, strict=True):
        if bottom < top:
            lines += [(at, bottom, at, top), (at - cap, bottom, at + cap, bottom), (at - cap, top, at + cap, top)]
    canvas.strokes(lines, colour, clip_on=True, zorder=3, gid="intervals")


def _annotate(canvas: Canvas, plot: Plot) -> None:
    x, y = canvas.x, canvas.y
    for mark in plot.marks:
        across, up = float(x.place(mark.x)), float(y.place(mark.y))
        canvas.strokes([(across, y.low, across, y.high)], COLOURS[1], linestyle=(0, (1, 3)))
        canvas.axes.plot(across, up, "o", markersize=10, color=COLOURS[1], mec="white", clip_on=False, zorder=5)
        canvas.heading(mark.name, across, _MARK_INK, weight="bold")
    for moment in plot.moments:
        at = float(x.place(moment.value))
        if x.low <= at <= x.high:
            canvas.strokes([(at, y.low, at, y.high)], INK, linestyle=(0, (1, 3)), zorder=4)
            canvas.heading(moment.name, at, MUTED)
    for level in plot.levels:
        at = float(y.place(level.value))
        if -0.001 < y.fraction(at) < 1.001:
            canvas.strokes([(canvas.left, at, canvas.right, at)], INK, **DASHES)
            on_left, above = _clearest_corner(canvas, plot, at, len(level.name) * LETTER / canvas.width)
            end, inset, align = (canvas.left, 3, "left") if on_left else (canvas.right, -3, "right")
            canvas.write(level.name, end, at, (inset, 5 if above else -14), align, gid="halo")


def _clearest_corner(canvas: Canvas, plot: Plot, level: float, width: float) -> tuple[bool, bool]:
    """Where a level's name covers the least of the lines: whether on the left, and whether above."""
    samples = np.linspace(canvas.left, canvas.right, 60)
    fractions = np.linspace(0, 1, len(samples))
    heights = [
        np.interp(samples, canvas.x.place(series.x), canvas.y.place(series.y)) - level
        for series in plot.series
        if len(series.x)
    ]
    heights += [np.full(len(samples), canvas.y.place(other.value) - level) for other in plot.levels]
    offsets = np.array(heights).reshape(-1, len(samples)) / (canvas.y.high - canvas.y.low)

    def crowding(corner: tuple[bool, bool]) -> float:
        on_left, above = corner
        near = offsets[:, fractions <= width if on_left else fractions >= 1 - width] * (1 if above else -1)
        outside = canvas.y.fraction(level) > 0.93 if above else canvas.y.fraction(level) < 0.08
        return float(np.sum((near > 0) & (near < 0.1))) + 1000 * outside

    return min([(False, True), (True, True), (False, False), (True, False)], key=crowding)
