"""A scenario's vars: the dimension of each, and the value of those that never vary."""

import re
from collections.abc import Mapping, Sequence

from qplan.language.errors import Faults, InputError
from qplan.language.formula import Dimension
from qplan.language.units import PLAIN
from qplan.models.metrics import METRICS
from qplan.models.records import Parameter
from qplan.scenario.layers import Given
from qplan.scenario.nodes import Node, Scalar
from qplan.scenario.quantities import Quantities, names_in

FIXED_COLUMNS = frozenset(
    {"scenario", "model", "label", "status", "binding", "fractional_servers", "accuracy", "solver", "time_unit", "note"}
)
_WORDS = frozenset({"and", "or", "not", "per", "inf"})


def check_name(name: str, given: Given, faults: Faults) -> bool:
    if name in METRICS or name in FIXED_COLUMNS or name in _WORDS:
        faults.add(given.key, f"a var cannot be called '{name}', as that name is taken", "choose another name")
    elif not re.fullmatch(r"[^\W\d]\w*", name):
        faults.add(given.key, f"'{name}' cannot be used in an expression", "name a var with letters, digits and _")
    else:
        return True
    return False


def resolve_vars(
    defined: Mapping[str, Given],
    alternatives: Mapping[str, Sequence[Node | Dimension]],
    quantities: Quantities,
    faults: Faults,
) -> dict[str, Parameter]:
    """A var takes the first dimension found in its definition or in the `alternatives` that replace it in some runs."""
    quantities.broken |= {name for name, given in defined.items() if not check_name(name, given, faults)}
    quantities.vars = dict.fromkeys(defined, PLAIN)
    needs = {name: sorted(names_in(given.node).intersection(defined)) for name, given in defined.items()}
    for name in quantities.in_order("vars", needs, lambda name: defined[name].location, faults):
        node = defined[name].node
        assert node is not None
        try:
            formula = quantities.compile(node, "any", subject=name)
        except InputError as error:
            faults.extend(error.faults)
            quantities.broken.add(name)
            continue
        dimensions = (_dimension(each, quantities) for each in alternatives.get(name, ()))
        found = (dimension for dimension in (formula.dimension, *dimensions) if dimension != PLAIN)
        quantities.vars[name] = next(found, PLAIN)
        value = quantities.fixed_value(formula)
        if value is not None and name not in alternatives:
            quantities.fixed[name] = value
    usable = {name: given for name, given in defined.items() if name not in quantities.broken}
    return {
        name: _record(name, quantities.vars[name], [given.node, *alternatives.get(name, ())])
        for name, given in usable.items()
    }


def _dimension(source: Node | Dimension, quantities: Quantities) -> Dimension:
    """A fault here is reported when the value is read for its use."""
    try:
        return source if isinstance(source, Dimension) else quantities.compile(source, "any").dimension
    except InputError:
        return PLAIN


def _record(name: str, dimension: Dimension, sources: Sequence[Node | Dimension | None]) -> Parameter:
    share = any(isinstance(source, Scalar) and source.text.rstrip().endswith("%") for source in sources)
    return Parameter(
        name,
        name.replace("_", " ") + (" in bits" if dimension.data == 1 else ""),
        "A var of the scenario.",
        time_power=int(dimension.time) if dimension.time == int(dimension.time) else float(dimension.time),
        least=-float("inf"),
        unlimited=True,
        share=share and dimension == PLAIN,
    )
