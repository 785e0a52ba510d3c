"""Native Excel charts, which read the cells of the scenario's own sheet."""

import math
from typing import Any

import numpy as np
from openpyxl.chart import BarChart, LineChart, ScatterChart
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumFmt, NumRef, StrRef
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series, SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import (
    CharacterProperties,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.worksheet import Worksheet

from qplan.engine.results import ScenarioResult
from qplan.engine.table import Column
from qplan.models.arrays import Rows
from qplan.output.words import unit_label, unit_of
from qplan.output.words.text import capital, one_line, shorten
from qplan.output.words.wording import label
from qplan.output.workbook.series import Plot, plots, stretches
from qplan.output.workbook.styles import widths_of

HEIGHT_IN_ROWS = 20

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "000000")
_SYMBOLS = ("circle", "square", "triangle", "diamond")
_GRID, _INK = "E1E4E8", "333333"
_MOST_MARKERS = 40
_MOST_BARS = 60
_LABELS_ON_LONG_AXIS = 14
_MOST_WHOLE_TICKS = 12
_SLANT = -45 * 60_000
_LONGEST_TITLE = 200
_MARGIN, _LINE = 90_000, 22_000  # English Metric Units, of which a centimetre has 360,000
_WIDTH = 84  # characters
_DEFAULT_COLUMNS = 10  # of the default width, which make up the same


def add_charts(sheet: Worksheet, result: ScenarioResult, *, beside: bool) -> None:
    """Two abreast under a short table, or one above the other `beside` a long one."""
    columns = len(result.job.columns)
    edges = np.cumsum([0, *widths_of(sheet), *[_WIDTH / _DEFAULT_COLUMNS] * 2 * _DEFAULT_COLUMNS])
    middle, right = (int(np.abs(edges - edge).argmin()) for edge in (_WIDTH, 2 * _WIDTH))
    for number, plot in enumerate(plots(result)):
        if beside:
            span, row = (columns + 1, columns + 1 + _DEFAULT_COLUMNS), 2 + number * HEIGHT_IN_ROWS
        else:
            span, row = ((0, middle), (middle, right))[number % 2], len(result.rows) + 2 + number // 2 * HEIGHT_IN_ROWS
        place(sheet, chart_of(sheet.title, result, plot), span, row)


def place(sheet: Worksheet, chart: Any, columns: tuple[int, int], row: int) -> None:
    """Between the left edges of two columns. Rows and columns count from 0."""
    start = AnchorMarker(col=columns[0], colOff=_MARGIN, row=row)
    chart.anchor = TwoCellAnchor("oneCell", start, AnchorMarker(col=columns[1], row=row + HEIGHT_IN_ROWS - 1))
    sheet.add_chart(chart)


def chart_of(sheet: str, result: ScenarioResult, plot: Plot, prefix: str = "") -> Any:
    """`sheet` is the title of the one that holds the rows."""
    points = max(len(rows) for _, rows in plot.series)
    chart: Any
    if not plot.categories:
        chart = ScatterChart(scatterStyle="lineMarker")
    elif not plot.log_y and (len(plot.series) == 1 or points * len(plot.series) <= _MOST_BARS):
        chart = BarChart(gapWidth=60 if points <= _MOST_BARS else 0)
    else:
        chart = LineChart()
    chart.varyColors, chart.roundedCorners = False, False
    for number, (name, rows) in enumerate(plot.series):
        x, y = (_reference(sheet, result, column, rows) for column in (plot.x, plot.y))
        if plot.categories:
            series = Series(cat=AxDataSource(strRef=StrRef(x)), val=NumDataSource(NumRef(y)))
        else:
            series = XYSeries(xVal=AxDataSource(NumRef(x)), yVal=NumDataSource(NumRef(y)))
        series.idx = series.order = number
        series.tx = SeriesLabel(v=shorten(name or label(plot.y), _LONGEST_TITLE))
        _paint(series, number, bars=isinstance(chart, BarChart), markers=points <= _MOST_MARKERS)
        chart.series.append(series)
    title = prefix + label(plot.y) if prefix else capital(label(plot.y))
    title += f" {'by' if plot.categories else 'against'} {plot.along}" if plot.along else ""
    chart.title = _title(title + (f" ({'; '.join(plot.remarks)})" if plot.remarks else ""), 1200, bold=True)
    _axis(chart.x_axis, result, plot.x, plot.log_x, "b")
    _axis(chart.y_axis, result, plot.y, plot.log_y, "l")
    chart.x_axis.majorGridlines = None
    if plot.categories and points > _MOST_BARS:
        chart.x_axis.tickLblSkip = chart.x_axis.tickMarkSkip = math.ceil(points / _LABELS_ON_LONG_AXIS)
        plain = Paragraph(ParagraphProperties(defRPr=CharacterProperties(sz=900)), CharacterProperties(), r=[])
        chart.x_axis.txPr = RichText(RichTextProperties(rot=_SLANT, vert="horz"), p=[plain])
    if isinstance(chart, BarChart) and np.nanmin(result.rows.numbers(plot.y.name)) >= 0:
        chart.y_axis.scaling.min = 0
    if len(plot.series) > 1 or plot.series[0][0]:
        chart.legend.position, chart.legend.overlay = "b", False
    else:
        chart.legend = None
    return chart


def _reference(sheet: str, result: ScenarioResult, column: Column, rows: Rows) -> str:
    name, letter = quote_sheetname(sheet), get_column_letter(result.job.columns.index(column) + 1)
    areas = [
        f"{name}!${letter}${stretch[0] + 2}" + (f":${letter}${stretch[-1] + 2}" if len(stretch) > 1 else "")
        for stretch in stretches(rows)
    ]
    return areas[0] if len(areas) == 1 else f"({','.join(areas)})"


def _paint(series: Any, number: int, *, bars: bool, markers: bool) -> None:
    colour = _COLOURS[number]
    if bars:
        series.graphicalProperties, series.invertIfNegative = GraphicalProperties(solidFill=colour), False
        return
    series.graphicalProperties = GraphicalProperties(ln=LineProperties(solidFill=colour, w=_LINE))
    look = GraphicalProperties(solidFill=colour, ln=LineProperties(solidFill=colour))
    symbol: Any = _SYMBOLS[number % len(_SYMBOLS)] if markers else "none"
    series.marker, series.smooth = Marker(symbol, 6, look), False


def _axis(axis: Any, result: ScenarioResult, column: Column, log: bool, side: str) -> None:
    unit = unit_label(column, unit_of(result.scenario))
    if column.name != "label":
        axis.title = _title(label(column) + (f" ({unit})" if unit else ""), 1000, bold=False)
    axis.delete, axis.axPos, axis.crosses, axis.tickLblPos = False, side, "min", "low"
    axis.graphicalProperties = GraphicalProperties(ln=LineProperties(solidFill="8C959F"))
    axis.majorGridlines = ChartLines(GraphicalProperties(ln=LineProperties(solidFill=_GRID)))
    if column.kind == "text":
        return
    axis.scaling.logBase = 10 if log else None
    sizes = np.abs(result.rows.numbers(column.name))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if column.kind == "share" and 0.9 < sizes.max(initial=0) <= 1:
        axis.scaling.max = 1
    smallest_shown = (sizes.min(initial=1) if log else sizes.max(initial=0)) or 1
    if smallest_shown < 1e-3:
        code = "0E+00" if log else "0.0E+00"
    elif column.kind == "share":
        code = "0%" if len(sizes) and np.ptp(sizes) > 0.1 and smallest_shown >= 0.01 else "0.0#%"
    else:
        largest = sizes.max(initial=0)
        code = "0.0E+00" if largest >= 1e8 else "#,##0" if largest >= 1e4 and smallest_shown >= 1 else "General"
    if column.kind == "whole" and not log and 0 < sizes.max(initial=0) <= _MOST_WHOLE_TICKS:
        axis.majorUnit = 1
    axis.numFmt = NumFmt(code, sourceLinked=False)


def _title(text: str, size: int, *, bold: bool) -> Title:
    text = shorten(one_line(text), _LONGEST_TITLE)
    font = CharacterProperties(sz=size, b=bold, solidFill=_INK)
    line = Paragraph(ParagraphProperties(defRPr=font), r=[RegularTextRun(font, text)])
    return Title(Text(rich=RichText(p=[line])), overlay=False)
