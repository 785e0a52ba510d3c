"""Writes a fit as a commented scenario file."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from qplan.fit import findings
from qplan.fit.analysis import Fit
from qplan.fit.notes import time_text
from qplan.fit.prediction import Prediction
from qplan.fit.scenario_keys import scenario_keys
from qplan.output.words.text import one_line

_WIDTH = 100


def scenario_text(fit: Fit, prediction: Prediction | None) -> str:
    lines = [
        *_comments(fit, prediction),
        "",
        f"title: {json.dumps(f'Fitted to {one_line(fit.name)}', ensure_ascii=False)}",
    ]
    for key, value in scenario_keys(fit).items():
        if key == "cases":
            lines += ["cases:", *_cases(fit, value, prediction)]
        elif isinstance(value, dict):
            lines.append(f"{key}:" + ("  # An example: put your own target here." if key == "size" else ""))
            lines += [line for name, each in value.items() for line in _entry(name, each)]
        else:
            lines.append(f"{key}: {value}")
    return "\n".join(lines) + "\n"


def _comments(fit: Fit, prediction: Prediction | None) -> Iterator[str]:
    yield from _wrapped(f"Fitted to {fit.name}: {findings.extent(fit)}.")
    for note in dict.fromkeys(fit.notes.reading):
        yield from _wrapped(note + ".")
    yield from ("#", "# Measured")
    for each in findings.measured(fit):
        yield f"#   {each.name:<22}{each.text} {f'({each.meaning})' if each.meaning else ''}".rstrip()
    yield from ("#", "# Shapes")
    yield f"#   {'between arrivals':<22}{findings.shape_text(fit.arrivals, fit.gaps)}"
    yield f"#   {'service':<22}{findings.shape_text(fit.service, fit.log.served)}"
    if prediction:
        yield from ("#", f"# {'Waiting':<24}{'observed':<14}predicted ({prediction.accuracy})")
        for name, observed, predicted in findings.compared(fit, prediction):
            yield f"#   {name:<22}{observed:<14}{predicted}"
        yield f"#   {findings.littles_law(fit)}"
    for warning in fit.notes.warnings:
        yield "#"
        yield from _wrapped(f"Warning: {warning}")


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(one_line(text), _WIDTH, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)


def _entry(name: str, value: str | list[str]) -> list[str]:
    if isinstance(value, str):
        return [f"  {name}: {value}"]
    # A line must not break between a number and its unit.
    text = f"{name}: [{', '.join(item.replace(' ', '~') for item in value)}]"
    lines = textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)
    return [line.replace("~", " ") for line in lines]


def _cases(fit: Fit, cases: list[dict[str, Any]], prediction: Prediction | None) -> Iterator[str]:
    assert fit.intervals is not None
    for row, case in enumerate(cases):
        entries = ", ".join(f'{key}: "{value}"' if key == "label" else f"{key}: {value}" for key, value in case.items())
        comment = f"{fit.intervals.counts[row]:,} arrived"
        if prediction and fit.intervals.waits is not None and fit.intervals.counts[row]:
            waits = time_text(fit.intervals.waits[row]), time_text(prediction.waits[row])
            comment += "; mean wait {}, predicted {}".format(*waits)
        yield f"  - {{{entries}}}  # {comment}"
