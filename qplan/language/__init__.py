"""Kendall notation, units, expressions and located errors. Knows no files and no models."""
