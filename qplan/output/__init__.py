"""One writer per format, and the comparison of two output folders."""
