"""Runs one benchmark module. It stands apart from `__main__`, which a spawned process does not import."""

from importlib import import_module


def run_one(name):
    """Whether it met its targets."""
    try:
        return import_module(f"tests.benchmarks.bench_{name}").run() is not False
    except ModuleNotFoundError as error:
        print(f"not run: {error.name} is missing; install the extras with: pip install -e '.[benchmark,cluster]'")
        return False
