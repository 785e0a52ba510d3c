"""The expression language as the rest of qplan uses it: `parse`, then `compile_formula`, then `Formula.evaluate`."""

from qplan.language.compiled import Environment, Formula, MetricCall
from qplan.language.compiler import compile_formula
from qplan.language.parser import parse
from qplan.language.scope import Scope, Symbol
from qplan.language.syntax import Expression
from qplan.language.units import Dimension

__all__ = [
    "Dimension",
    "Environment",
    "Expression",
    "Formula",
    "MetricCall",
    "Scope",
    "Symbol",
    "compile_formula",
    "parse",
]
