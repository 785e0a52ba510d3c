"""Sizing: a search that moves a whole group of runs at once."""

from dataclasses import replace

from qplan.engine.sizing.answer import Answer
from qplan.engine.sizing.extreme import find_extreme
from qplan.engine.sizing.line import whole_where_needed
from qplan.engine.sizing.minimum import find_minimum
from qplan.engine.table import Column
from qplan.scenario.plan import Sizing
from qplan.sweep.expanding import Group


def size(group: Group, sizing: Sizing, columns: tuple[Column, ...]) -> Answer:
    sizing = replace(sizing, ranges=tuple(whole_where_needed(group, span) for span in sizing.ranges))
    return (find_minimum if sizing.goal == "minimize" else find_extreme)(group, sizing, columns)
