"""Bars that run to the right, so that the names of cases, stations and states can be read."""

from dataclasses import replace

import numpy as np

from qplan.models.arrays import Array
from qplan.output.html.drawing.canvas import COLOURS, GRID, INK, LETTER, MUTED, Canvas
from qplan.output.html.drawing.extent import Extent
from qplan.output.html.drawing.plots import DASHES, boxes, shade_of, value_extent
from qplan.output.html.drawing.shapes import LegendEntry, Plot, Series

_FRAME = 66
"""Points of height that the bars cannot use."""


def draw_bars(plot: Plot) -> tuple[Canvas, list[LegendEntry]]:
    count, groups = len(plot.x.names), len(plot.series)
    values = value_extent(plot, 5 if max(map(len, plot.x.names)) < 16 else 3, from_zero=True)
    if values.log:
        # The shortest bar needs some length too.
        values = replace(values, low=values.low - (values.high - values.low) * 0.03)
    pitch = max(min(40, 220 / count), 15 * groups + 5)
    # The first name goes on top.
    names = Extent(replace(plot.x, label=""), False, 0.5 - count, 0.5, tuple(range(0, -count, -1)), plot.x.names)
    canvas = Canvas(values, names, round(_FRAME + pitch * count))
    canvas.strokes([(tick, names.low, tick, 0.5) for tick in values.ticks], GRID, zorder=1)
    for region in plot.regions:
        rows = -region.x[region.inside]
        canvas.axes.add_artist(
            boxes([(values.low, row - 0.46, values.high, row + 0.46) for row in rows], color=shade_of(region), zorder=0)
        )
        for row in rows:
            canvas.write(region.name, values.high, row, (-4, -4), "right", MUTED, style="italic")
    levels = values.place([level.value for level in plot.levels])
    thickness = 0.72 / groups
    for index, series in enumerate(plot.series):
        _bars(canvas, series, (index - (groups - 1) / 2) * thickness, thickness, COLOURS[index % len(COLOURS)], levels)
    canvas.strokes([(values.low, names.low, values.low, 0.5)], MUTED, zorder=3)
    for level, at in zip(plot.levels, levels, strict=True):
        canvas.strokes([(at, names.low, at, names.high)], INK, zorder=2.5, **DASHES)
        canvas.heading(level.name, at, INK)
    legend = [LegendEntry(each.name, colour, "box") for each, colour in zip(plot.series, COLOURS, strict=False)]
    return canvas, legend if groups > 1 else []


def _bars(canvas: Canvas, series: Series, shift: float, thickness: float, colour: str, levels: Array) -> None:
    values = canvas.x
    base = values.low if values.log else 0.0
    spreads = np.zeros(len(series.y)) if series.spread is None else np.nan_to_num(series.spread)
    corners, whiskers = [], []
    for position, value, spread in zip(series.x, series.y, spreads, strict=True):
        if not np.isfinite(value):
            continue
        row = -position - shift
        start, end, far = np.clip(values.place([value - spread, value, value + spread]), values.low, values.high)
        corners.append((base, row - thickness * 0.46, end, row + thickness * 0.46))
        if spread:
            cap = thickness / 4
            whiskers += [(start, row, far, row), (start, row - cap, start, row + cap), (far, row - cap, far, row + cap)]
        text = values.ruler.scale.bare(value) if value or not spread else f"≤ {values.ruler.scale.bare(spread, 2)}"
        length = (len(text) + 1) * LETTER / canvas.width
        crossed = any(-0.01 < values.fraction(level) - values.fraction(far) < length for level in levels)
        fits_inside = values.fraction(start) - values.fraction(base) > length
        if not (fits_inside and (crossed or values.fraction(far) + length > 1.05)):
            canvas.write(text, max(far, base), row, (4, -4), "left", gid="halo")
        else:
            canvas.write(text, start, row, (-4, -4), "right", "white" if colour in COLOURS[:3] else INK)
    canvas.axes.add_artist(boxes(corners, facecolor=colour, zorder=2))
    if whiskers:
        canvas.strokes(whiskers, INK, zorder=3, gid="intervals")
