"""The compiled loops that play customers through a queue. Importing any of them imports Numba."""
