"""The Excel workbook. openpyxl lays out the sheets; the rows of results are written a column at a time."""

from qplan.output.workbook.writer import WorkbookWriter

__all__ = ["WorkbookWriter"]
