"""`qplan fit`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from qplan.cli.streams import tell


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def fit(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, TSV or XLSX file with one request to a row.")],
    arrival: Annotated[str | None, _text("COL", "The column of arrival times.")] = None,
    service: Annotated[str | None, _text("COL", "The column of service durations.")] = None,
    start: Annotated[str | None, _text("COL", "The column of times at which service starts.")] = None,
    end: Annotated[str | None, _text("COL", "The column of times at which service ends.")] = None,
    unit: Annotated[str | None, _text("NAME", "The unit of durations that are plain numbers, such as ms.")] = None,
    timestamp_unit: Annotated[
        str | None, _text("NAME", "The unit of timestamps that are plain numbers, where it is not --unit.")
    ] = None,
    servers: Annotated[
        int | None, typer.Option(min=1, max=10**9, metavar="N", help="By default, the most in service at once.")
    ] = None,
    arrival_rate: Annotated[str | None, _text("RATE", "For a file of service times alone, such as 120/h.")] = None,
    interval: Annotated[str | None, _text("TIME", "Write one case per interval of this length, such as 30min.")] = None,
    date_order: Annotated[
        DateOrder | None, typer.Option(case_sensitive=False, help="How to read a date such as 03/04/2031.")
    ] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
    decimal: Annotated[str | None, _text("MARK", "point or comma, where the numbers leave it in doubt.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Also draw the fit in an HTML page.")
    ] = None,
) -> None:
    """Print a scenario file for a measured log."""
    if report and (report.suffix.lower() not in (".html", ".htm") or report.resolve() == log.resolve()):
        raise typer.BadParameter("the report is a new page, so name it like fit.html", param_hint="--report")

    from qplan.fit.analysis import fit_log
    from qplan.fit.options import Options
    from qplan.fit.prediction import predict
    from qplan.fit.scenario_text import scenario_text
    from qplan.output.words.text import one_line

    columns = {"arrival": arrival, "service": service, "start": start, "end": end}
    options = Options(
        log,
        **columns,
        unit=unit,
        timestamp_unit=timestamp_unit,
        servers=servers,
        arrival_rate=arrival_rate,
        interval=interval,
        date_order=date_order,
        sheet=sheet,
        decimal=decimal,
    )
    fitted = fit_log(options)
    prediction = predict(fitted)
    text = scenario_text(fitted, prediction)
    print(text, end="")
    for warning in fitted.notes.warnings:
        tell(f"warning: {one_line(warning)}")
    if report:
        from qplan.fit.report import write_report

        write_report(report, fitted, prediction, text)
        tell(f"Wrote {report}")
