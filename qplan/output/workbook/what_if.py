"""The sheet on which an analyst tries other inputs, with live formulas beside qplan's own values."""

from dataclasses import replace

from openpyxl.formatting.rule import Rule
from openpyxl.styles import Font, PatternFill
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.worksheet.worksheet import Worksheet

from qplan.engine.results import FileResult
from qplan.models.metrics import METRICS
from qplan.models.parameters import PARAMETERS
from qplan.output.words.numbers import SMALLEST_PERCENTAGE
from qplan.output.words.text import capital
from qplan.output.workbook import formulas
from qplan.output.workbook.formats import SCIENTIFIC
from qplan.output.workbook.starts import Start, start_of
from qplan.output.workbook.styles import (
    BODY,
    FIGURE,
    HEADING,
    REMARK,
    TITLE,
    UNLIMITED,
    Style,
    lay_out,
    put,
    put_header,
    put_paragraph,
)

_WIDTHS = (42, 16, 16, 12, 76)
_LIVE = 2
_INPUT = replace(FIGURE, colour="0000FF", fill="FFF9DB")
_OWN = replace(FIGURE, colour=REMARK.colour)
_SHARE = f"[=0]0%;[<{SMALLEST_PERCENTAGE * 10}]{SCIENTIFIC};0.00%"
_TIME = f"[=0]0;[<0.01]{SCIENTIFIC};#,##0.000"
_FIGURES = ("Your value", "At the start", "Live", "qplan's value")
_GUIDE = (
    "Change the yellow cells, and the results under Live follow. They are ordinary formulas, without macros. "
    "The column beside them keeps qplan's own values for the starting inputs. "
    "If Live is empty, your viewer does not calculate; in Excel, choose Enable Editing."
)
_NOTHING = "Live formulas exist for M/M/1, M/M/c, M/M/c/K and M/M/c/c with one first-come, first-served line."


def write_what_if(sheet: Worksheet, result: FileResult) -> None:
    lay_out(sheet, _WIDTHS)
    put(sheet, 1, 1, "What if", TITLE)
    starts = [start for each in result.scenarios if (start := start_of(each))]
    put_paragraph(sheet, 2, _GUIDE if starts else f"{_NOTHING} No scenario here is of that kind.", len(_WIDTHS))
    sheet.sheet_format.outlineLevelRow = 1 if starts else None
    row = 4
    for start in starts:
        row = _Block(sheet, row, start).write() + 2


class _Block:
    def __init__(self, sheet: Worksheet, top: int, start: Start) -> None:
        self._sheet, self._top, self._start = sheet, top, start
        names = [
            *("heading", "inputs", *start.inputs, "results", "state", *formulas.RESULTS),
            *(working.name for working in formulas.WORKINGS),
            "workings",
        ]
        self._rows = {name: row for row, name in enumerate(names, top)}
        self._cells = {name: f"B{row}" for name, row in self._rows.items()}
        factor = start.rate_factor
        conversion = "" if factor == 1 else f"/{factor:.15g}" if factor > 1 else f"*{1 / factor:.15g}"
        self._cells["rate"] = self._cells["arrival_rate"] + conversion

    def write(self) -> int:
        """Returns its last row."""
        put_paragraph(self._sheet, self._top, self._start.heading, len(_WIDTHS), HEADING)
        self._inputs()
        self._results()
        for working in formulas.WORKINGS:
            row = self._rows[working.name]
            put(self._sheet, row, 1, working.label, REMARK)
            self._formula(row, _LIVE, formulas.working_formula(working), _OWN)
            self._sheet.row_dimensions[row].outlineLevel, self._sheet.row_dimensions[row].hidden = 1, True
        last = self._rows["workings"]
        put(self._sheet, last, 1, "The workings open with the + in the margin.", Style(colour=REMARK.colour, size=9))
        self._sheet.row_dimensions[last].collapsed = True
        return last

    def _inputs(self) -> None:
        start = self._start
        put_header(
            self._sheet, self._rows["inputs"], ("Input", "Your value", "At the start", "Unit", "Meaning"), _FIGURES
        )
        for name, value in start.inputs.items():
            record = PARAMETERS.get(name)
            label = capital(record.label) if record else "Target wait"
            meaning = record.meaning if record else "The wait within which service should start, for the service level."
            unit = {"arrival_rate": start.rate_unit, "service_time": start.time_unit, "target": start.time_unit}
            shown = UNLIMITED if value == float("inf") else value
            row = self._line(name, label, shown, _OWN, unit.get(name, ""), meaning)
            if name == "capacity" and start.without_waiting:
                self._formula(row, _LIVE, "{servers}", FIGURE)
            else:
                put(self._sheet, row, _LIVE, shown, _INPUT)

    def _results(self) -> None:
        start = self._start
        put_header(self._sheet, self._rows["results"], ("Result", "Live", "qplan's value", "Unit", "Meaning"), _FIGURES)
        row = self._line("state", "State", start.state, _OWN, "", "")
        self._formula(row, _LIVE, formulas.STATE, replace(FIGURE, bold=True))
        self._formula(row, len(_WIDTHS), formulas.advice_formula(), REMARK)
        for name in formulas.RESULTS:
            metric = METRICS[name]
            code, unit = (_TIME, start.time_unit) if metric.time_power else (_SHARE, "")
            label = capital(metric.label.format("the target"))
            meaning = metric.meaning.replace("the given time", "the target wait")
            last = self._line(name, label, start.figures[name], replace(_OWN, number_format=code), unit, meaning)
            self._formula(last, _LIVE, formulas.result_formula(name), replace(FIGURE, number_format=code, bold=True))
        alarm = FIGURE.toned("fail")
        look = DifferentialStyle(Font(color=f"FF{alarm.colour}"), fill=PatternFill("solid", bgColor=f"FF{alarm.fill}"))
        rule = Rule("expression", dxf=look, formula=[f'$B${row}<>"{formulas.STABLE}"'])
        self._sheet.conditional_formatting.add(f"B{row}:B{last}", rule)

    def _line(self, name: str, label: str, own: float | str, style: Style, unit: str, meaning: str) -> int:
        row = self._rows[name]
        put(self._sheet, row, 1, label, BODY)
        put(self._sheet, row, 3, own, style)
        put(self._sheet, row, 4, unit, BODY)
        put(self._sheet, row, 5, meaning, REMARK)
        return row

    def _formula(self, row: int, column: int, formula: str, style: Style) -> None:
        put(self._sheet, row, column, None, style).value = "=" + formula.format_map(self._cells)
