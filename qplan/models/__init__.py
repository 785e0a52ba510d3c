"""The registry, distributions and solvers: numbers in, numbers out."""
