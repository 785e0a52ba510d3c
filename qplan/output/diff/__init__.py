"""What changed between two output folders."""

from qplan.output.diff.changes import Changes
from qplan.output.diff.comparing import compare_folders
from qplan.output.diff.rendering import markdown_lines, text_lines

__all__ = ["Changes", "compare_folders", "markdown_lines", "text_lines"]
