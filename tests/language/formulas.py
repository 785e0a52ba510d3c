"""A small scope and environment in which to try expressions."""

import numpy as np

from qplan.language.errors import Location
from qplan.language.formula import Scope, Symbol, compile_formula, parse
from qplan.language.units import RATE, TIME

VARS = ("x", "y", "month", "growth", "year")
SYMBOLS = {
    symbol.name: symbol
    for symbol in (
        *map(Symbol, (*VARS, "servers", "utilization", "db.servers", "web tier.utilization", "3.probability")),
        Symbol("arrival_rate", RATE),
        Symbol("mean_wait", TIME),
        Symbol("p_n", argument="count"),
        Symbol("service_level", argument="time"),
        Symbol("wait_quantile", TIME, "quantile"),
        Symbol("mean_time_to", TIME, "state", ("0", "all down", "half-way")),
        Symbol("label", text=True),
        Symbol("classification", states=("ergodic", "transient"), text=True),
    )
}
SYMBOLS["Wq"] = SYMBOLS["mean_wait"]


def located(text):
    return Location("plan.yaml", 1, 1, len(text), text)


def formula(text, expect="any", time_unit="s"):
    scope = Scope(SYMBOLS, time_unit, {"p_loss": "results are not known yet"}, VARS)
    return compile_formula(parse(text, located(text)), scope, expect)


class Values:
    """Gives the named values; any other name is 2, and a metric call is 0.5."""

    def __init__(self, **values):
        self.values = values

    def value(self, name):
        return np.asarray(self.values.get(name, 2.0))

    def call(self, call):
        return np.asarray(0.5)


def underlined(fault):
    place = fault.location
    return place.source_line[place.column - 1 :][: place.length]
