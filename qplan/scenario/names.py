"""What a name in `sweep`, `cases`, `size` or `--set` refers to."""

from collections.abc import Mapping
from dataclasses import dataclass

from qplan.language.errors import Location, refusal
from qplan.language.formula import Dimension
from qplan.language.suggest import did_you_mean
from qplan.models.metrics import METRICS
from qplan.models.parameters import PARAMETERS
from qplan.scenario.document import SCENARIO_KEYS, normal_key
from qplan.scenario.layers import VAR, Given, rivals
from qplan.scenario.nodes import Entries
from qplan.scenario.quantities import Quantities, input_dimension

SCENARIO_WIDE = frozenset(
    {"name", "title", "description", "version", "time_unit", "report_unit", "scenarios", "vars", "sweep", "cases"}
    | {"exclude", "metrics", "size", "require", "charts", "simulation"}
)
"""Keys that say what to run and report. All others describe the system, and may differ from run to run."""

SYSTEM_KEYS = frozenset(SCENARIO_KEYS) - SCENARIO_WIDE
RATES_IN_N = ("birth_rate", "death_rate")
"""Numeric keys that may also be lists, or formulas in n."""
TEXT_KEYS = (
    "model",
    "method",
    "queues",
    "routing",
    "jockeying",
    "preemptive",
    "join_probability",
    "service_distribution",
    "arrival_distribution",
)


@dataclass(frozen=True)
class Target:
    name: str
    """As in expressions and columns."""
    is_var: bool
    numeric: bool

    @property
    def key(self) -> str:
        return VAR + self.name if self.is_var else self.name

    @property
    def whole(self) -> bool:
        key = self.name.rpartition(".")[2]
        return not self.is_var and (key == "steps" or (key in PARAMETERS and PARAMETERS[key].whole))

    def dimension(self, quantities: Quantities) -> Dimension:
        return quantities.vars.get(self.name, Dimension()) if self.is_var else input_dimension(self.name) or Dimension()


class Names:
    def __init__(self, givens: Mapping[str, Given], *, initial_is_a_state: bool) -> None:
        self.vars = [key.removeprefix(VAR) for key in givens if key.startswith(VAR)]
        containers = [givens[key].node for key in ("classes", "stations") if key in givens]
        self.parts = [part for node in containers if isinstance(node, Entries) for part in node.values]
        self.at_stake = [rival for key in (*givens, "arrival_rate", "service_time") for rival in rivals(key)]
        """The keys that a misnamed column of a table would leave at their fixed values, or missing."""
        self.worded = (*TEXT_KEYS, "initial") if initial_is_a_state else TEXT_KEYS

    def find(self, typed: str) -> Target | None:
        if typed in self.vars:
            return Target(typed, is_var=True, numeric=True)
        part, dot, key = typed.rpartition(".")
        part, key = part.strip("`"), normal_key(key)
        if (part in self.parts and (key in SYSTEM_KEYS or key == "visits")) or (not dot and key in SYSTEM_KEYS):
            numeric = input_dimension(dot + key) is not None and key not in self.worded
            return Target(part + dot + key, is_var=False, numeric=numeric)
        return None

    def resolve(self, typed: str, location: Location) -> Target:
        target = self.find(typed)
        if target:
            return target
        if normal_key(typed) in SCENARIO_WIDE:
            raise refusal(location, f"'{typed}' cannot differ from run to run", "write one scenario for each value")
        help = did_you_mean(typed, [*self.numeric(), *sorted(SYSTEM_KEYS)])
        if typed in METRICS and not help:
            help = "it is a result; put a condition on it under 'where' or 'require'"
        raise refusal(location, f"'{typed}' is neither a parameter nor a var", help or "declare it under 'vars'")

    def numeric(self) -> list[str]:
        own = [name for name in (*PARAMETERS, "steps", *RATES_IN_N) if name not in self.worded]
        return [*self.vars, *own, *(f"{part}.{key}" for part in self.parts for key in (*PARAMETERS, "visits"))]
