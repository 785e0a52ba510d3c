"""Counts runs, and builds the inputs of any of them without building the others."""
