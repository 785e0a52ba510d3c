"""The HTML report and the index page. Importing this loads neither Jinja nor Matplotlib."""

from qplan.output.html.index import IndexEntry, write_index
from qplan.output.html.report import write_report

__all__ = ["IndexEntry", "write_index", "write_report"]
