"""Writes the tables of docs/models.md from the registry: `python -m tests.docs.tables`."""

import re
from pathlib import Path

from qplan.models.metrics import METRICS
from qplan.models.parameters import PARAMETERS
from qplan.models.registry import solvers
from qplan.output.catalogue import signature

PAGE = Path(__file__).parents[2] / "docs" / "models.md"


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def refreshed(text):
    tables = {
        "parameters": markdown(
            ("Parameter", "Meaning"), [(f"`{each.name}`", each.meaning) for each in PARAMETERS.values()]
        ),
        "metrics": markdown(
            ("Metric", "Meaning"),
            [
                (", ".join(f"`{name}`" for name in (signature(each), *each.aliases)), each.meaning)
                for each in METRICS.values()
            ],
        ),
        "solvers": markdown(
            ("Solver", "Models", "Accuracy", "Method"),
            [(f"`{each.name}`", each.covers, each.accuracy.name.lower(), each.method) for each in solvers()],
        ),
    }
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n{tables[found[1]]}<!-- end -->",
        text,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text("utf-8")), "utf-8")
