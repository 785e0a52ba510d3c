"""A heat map in a few bands of colour, which read more exactly than a gradient and stay small as SVG."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from qplan.models.arrays import Array, Mask, Rows
from qplan.output.html.drawing.canvas import INK, LETTER, MUTED, Canvas
from qplan.output.html.drawing.extent import Extent, edges, measure
from qplan.output.html.drawing.plots import SHADES, boxes
from qplan.output.html.drawing.shapes import HeatMap, LegendEntry, Ruler
from qplan.output.words.numbers import number
from qplan.output.words.units import GIVEN_DIGITS

_BANDS = 7
_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9, 0.98)
_HEIGHT = 300
_MOST_WRITTEN_ROWS = 14


def draw_heat_map(chart: HeatMap) -> tuple[Canvas, list[LegendEntry]]:
    x, x_edges, columns = _cells(chart.x, chart.across, 5)
    y, y_edges, rows = _cells(chart.y, chart.up, 12 if chart.y.names else 7)
    canvas = Canvas(x, y, _HEIGHT)

    def paint(chosen: Mask, **style: object) -> None:
        grid = np.zeros((len(y_edges) - 1, len(x_edges) - 1), dtype=bool)
        grid[rows[chosen], columns[chosen]] = True
        # Neighbours in a row become one rectangle.
        row, border = np.nonzero(np.diff(grid, prepend=False, append=False))
        corners = zip(
            x_edges[border[::2]], y_edges[row[::2]], x_edges[border[1::2]], y_edges[row[::2] + 1], strict=True
        )
        canvas.axes.add_artist(boxes(list(corners), **style))

    legend = []
    bands, names = _bands(chart)
    darkness = np.linspace(0.08, 0.92, len(names))
    for band, name in enumerate(names):
        if (bands == band).any():
            colour = to_hex(colormaps["YlGnBu"](darkness[band]))
            paint(bands == band, color=colour, linewidth=0.4)
            legend.append(LegendEntry(name, colour, "box"))
    for name, chosen in chart.blanks.items():
        colour = SHADES[name.split()[-1]]
        paint(chosen, facecolor=colour, edgecolor=MUTED, hatch="///")
        legend.append(LegendEntry(name, colour, "hatched"))
    if len(y_edges) <= _MOST_WRITTEN_ROWS + 1 and len(x_edges) <= 20:
        filled = np.flatnonzero(bands >= 0)
        texts = [chart.shade.scale.bare(value) for value in chart.values[filled]]
        if max(map(len, texts), default=0) * LETTER < np.diff(x_edges).min() / (x.high - x.low) * canvas.width - 5:
            for cell, text in zip(filled, texts, strict=True):
                middle = x_edges[columns[cell] :][:2].mean(), y_edges[rows[cell] :][:2].mean()
                canvas.write(text, *middle, (0, -4), "center", "white" if darkness[bands[cell]] > 0.55 else INK)
    return canvas, legend


def _cells(ruler: Ruler, values: Array, most_ticks: int) -> tuple[Extent, Array, Rows]:
    """The extent, the borders of the cells along it, and the cell of each value."""
    distinct, cells = np.unique(values, return_inverse=True)
    extent = measure(ruler, [distinct], most_ticks)
    borders = edges(extent.place(distinct))
    return replace(extent, low=borders[0], high=borders[-1]), borders, cells


def _bands(chart: HeatMap) -> tuple[Rows, list[str]]:
    """Each cell's band, or -1, and the names of the bands. A limit is always a border between two."""
    scale, known = chart.shade.scale, np.isfinite(chart.values)
    distinct = np.unique(chart.values[known])
    if len(distinct) <= _BANDS and not chart.shade.reach:
        return np.where(known, np.searchsorted(distinct, chart.values), -1), [scale.bare(value) for value in distinct]
    limits = {_tidy(level.value * scale.factor) for level in chart.levels}
    borders = sorted(_borders(chart) | limits)
    texts = [scale.bare(border / scale.factor, GIVEN_DIGITS) + " (limit)" * (border in limits) for border in borders]
    inner = [f"{low} to {high}" for low, high in pairwise(texts)]
    if scale.kind == "whole" and not limits:
        inner = [number(low) + f" to {number(high - 1)}" * (high - low > 1) for low, high in pairwise(borders)]
    bands = np.searchsorted(borders, [_tidy(value) for value in chart.values * scale.factor], side="right")
    return np.where(known, bands, -1), [f"under {texts[0]}", *inner, f"{texts[-1]} or more"]


def _borders(chart: HeatMap) -> set[float]:
    """Round ticks or, where those would leave most of the map one colour, rounded quantiles. In displayed units."""
    values = np.concatenate([chart.values[np.isfinite(chart.values)], chart.shade.reach])
    extent = measure(chart.shade, [values], _BANDS, needed=[level.value for level in chart.levels])
    shown = values * chart.shade.scale.factor
    ticks = [_tidy(10**tick if extent.log else tick) for tick in extent.ticks]
    crowded = np.bincount(np.searchsorted(ticks, shown)).max() > 0.75 * len(shown)
    if crowded and chart.shade.scale.kind != "share" and not (extent.log and np.median(shown) < ticks[0]):
        ticks = [float(f"{each:.2g}") for each in np.quantile(shown, _QUANTILES, method="lower")]
    return {tick for tick in ticks if _tidy(shown.min()) < tick < _tidy(shown.max())} or {_tidy(shown.max())}


def _tidy(value: float) -> float:
    """Without the last bits, which would put a value that lies on a border on either side of it."""
    return float(f"{value:.12g}")
