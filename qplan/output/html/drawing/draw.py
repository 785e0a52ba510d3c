"""From a chart's description to its drawing."""

import logging
import warnings
from collections.abc import Sequence

import matplotlib as mpl

from qplan.output.html.drawing.bars import draw_bars
from qplan.output.html.drawing.canvas import STYLE
from qplan.output.html.drawing.heat import draw_heat_map
from qplan.output.html.drawing.plots import draw_plot
from qplan.output.html.drawing.shapes import Chart, Drawing, HeatMap
from qplan.output.words.text import capital

logging.getLogger("matplotlib").setLevel(logging.ERROR)


def draw(charts: Sequence[Chart], name: str) -> list[Drawing]:
    """`name` starts the drawings' ids, and must be unique in the page."""
    with mpl.rc_context(), warnings.catch_warnings():
        # The same bytes whatever the user's matplotlibrc says.
        mpl.rcdefaults()
        mpl.rcParams.update(STYLE)
        # The browser sets the text, in its own fonts.
        warnings.filterwarnings("ignore", message="Glyph .* missing from|Matplotlib currently does not support")
        return [_drawing(chart, f"{name}-{number}") for number, chart in enumerate(charts)]


def _drawing(chart: Chart, name: str) -> Drawing:
    if isinstance(chart, HeatMap):
        canvas, legend = draw_heat_map(chart)
        legend_title = chart.shade.scale.titled(chart.shade.label)
    else:
        canvas, legend = draw_bars(chart) if chart.sideways else draw_plot(chart)
        legend_title = chart.legend_title
    caption = " ".join(filter(None, (chart.caption, *(level.remark for level in chart.levels))))
    title = capital(chart.title)
    return Drawing(title, canvas.svg(name, title), tuple(legend), capital(legend_title), caption)
