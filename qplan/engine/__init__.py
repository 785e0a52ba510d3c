"""Picks solvers, sizes, checks requirements and runs batches."""
