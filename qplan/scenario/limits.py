"""Limits on input. Each lies well above real use, and is checked before the work that it guards."""

MAX_SCENARIO_BYTES = 5_000_000
MAX_LINES = 250_000
"""Of one YAML file."""

MAX_NESTING = 32
"""Lists and mappings inside each other. A real scenario needs at most eight levels."""

MAX_VALUES = 500_000
"""Keys and values in one YAML file, each alias counted as all that it stands for."""

MAX_PYTHON_VALUES = 5_000_000
"""The same, in a mapping passed from Python."""

MAX_TABLE_BYTES = 500_000_000
"""Of one table, unpacked."""

DEFAULT_MAX_RUNS = 100_000_000

MAX_VARIANTS = 10_000
"""Combinations of models, options and formulas in one scenario."""

MAX_METRIC_DEPTH = 50
"""A chain of metrics, each using the one before."""
