"""Checks what is given to a metric function, as far as it is known before any run."""

from itertools import islice

from qplan.language.compiled import Formula
from qplan.language.dimensions import conform
from qplan.language.errors import Location, refusal
from qplan.language.scope import Symbol
from qplan.language.suggest import did_you_mean
from qplan.language.units import PLAIN, TIME

_EXAMPLES = {"count": "10", "time": "20 s", "quantile": "95%"}
_MOST_LISTED = 10


def example_call(name: str, symbol: Symbol) -> str:
    argument = _EXAMPLES.get(symbol.argument or "") or next(iter(symbol.states), "state")
    return f"write it as in {name}({argument})"


def checked_argument(name: str, symbol: Symbol, given: Formula) -> Formula:
    argument = conform(given, TIME if symbol.argument == "time" else PLAIN)
    value, help = argument.constant, example_call(name, symbol)
    if value is None:
        return argument
    if symbol.argument == "quantile" and not 0 < value < 1:
        if 1 < value < 100:
            help = f"write {value:.12g}% or {value / 100:.12g}"
        raise refusal(argument.location, f"a quantile lies between 0 and 1, but this is {value:.12g}", help)
    if value < 0:
        raise refusal(argument.location, f"the argument of {name} cannot be negative", help)
    if symbol.argument == "count" and not value.is_integer():
        raise refusal(argument.location, f"{name} takes a whole number, but this is {value:.12g}", help)
    return argument


def checked_choice(text: str, location: Location, symbol: Symbol, what: str) -> str:
    """A state's name, or a value of a text, which must be among the symbol's if it lists any."""
    if symbol.states and text not in symbol.states:
        listed = ", ".join(islice(symbol.states, _MOST_LISTED)) + (", ..." * (len(symbol.states) > _MOST_LISTED))
        raise refusal(location, f"unknown {what} '{text}'", did_you_mean(text, symbol.states) or f"use one of {listed}")
    return text
