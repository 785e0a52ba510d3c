"""M/M/c/K in spreadsheet formulas. M/M/1, M/M/c and M/M/c/c are special cases of it.

With offered load a, load ρ = a/c and R = K − c places to wait, the states fall into three groups, weighed against
the state with c present: a server is free, Σ aⁿ⁻ᶜ c!/n! over n < c; an arrival waits, Σ ρʲ over j < R; the system is
full, ρᴿ. The weights are kept as logarithms, so nothing overflows at any size. The first is summed around its largest
term. The second is geometric, and changes to a series near ρ = 1, where its closed form cancels; above 1 it is read
from the far end. One who finds c + j present starts service after j + 1 departures, a gamma time.

Only functions that every spreadsheet has had for decades are used, and none needs to be entered as an array formula.
"""

from dataclasses import dataclass

STABLE = "stable"
UNSTABLE = "unstable"

_MOST_TERMS = 1_000_000


@dataclass(frozen=True)
class Working:
    """`{name}` in a formula stands for the cell of an input or of another working; `{rate}` is in the report's unit."""

    name: str
    label: str
    formula: str


def _terms(count: str) -> str:
    """The array 0, 1, ..., count − 1."""
    return f'(ROW(INDIRECT("1:"&{count}))-1)'


def _decay(x: str) -> str:
    """(1 − e⁻ˣ)/x. Spreadsheets have no expm1."""
    return f"IF({x}<0.001,1-{x}/2+{x}^2/6-{x}^3/24,(1-EXP(-{x}))/{x})"


def _whole(name: str) -> str:
    return f"{name}=INT({name})"


_NO_LIMIT = 'OR({capacity}="unlimited",{capacity}="inf",{capacity}="∞")'
_LOAD = "{rate}*{service_time}"

STATE = (
    'IF(COUNT({arrival_rate},{service_time},{servers},{target})<4,"enter numbers",'
    'IF(MIN({arrival_rate},{service_time},{target})<0,"negative input",'
    f'IF(OR({{servers}}<IF({_LOAD}>0,1,0),NOT({_whole("{servers}")})),"servers?",'
    f'IF({_NO_LIMIT},IF(AND({_LOAD}>0,{_LOAD}>={{servers}}*(1-1E-12)),"{UNSTABLE}","{STABLE}"),'
    'IF(NOT(ISNUMBER({capacity})),"capacity?",'
    f'IF(AND({{capacity}}>={{servers}},{_whole("{capacity}")}),"{STABLE}","capacity?"))))))'
)
ADVICE = {
    STABLE: "The queue has a steady state.",
    UNSTABLE: "The servers cannot keep up, so the queue grows without limit.",
    "enter numbers": "Every input but the capacity must be a number.",
    "negative input": "Rates and times cannot be negative.",
    "servers?": "The number of servers must be a whole number, at least 1.",
    "capacity?": "Give a whole number no less than the servers, or the word unlimited.",
}

_FREE_STATES = f"({{first}}+{_terms('({last}-{first}+1)')})"
_PLACES = _terms("{places}")

WORKINGS = (
    Working("load", "Offered load a, in erlangs", _LOAD),
    Working("rho", "Load per server ρ", "{load}/{servers}"),
    Working("limited", "1 if the room is limited", "IF(ISNUMBER({capacity}),1,0)"),
    Working("room", "Places to wait R, if limited", "IF({limited}=1,{capacity}-{servers},0)"),
    Working("slope", "|ln ρ|", "ABS(LN({rho}))"),
    Working("span", "R |ln ρ|", "{room}*{slope}"),
    Working("shift", "ln of the scale of all weights", "IF({rho}>1,{span},0)"),
    Working("peak", "Likeliest number present with a server free", "MIN(INT({load}),{servers}-1)"),
    Working("first", "First number that counts", "MAX({peak}-INT(10*SQRT({load}))-40,0)"),
    Working("last", "Last number that counts", "MIN({peak}+INT(10*SQRT({load}))+40,{servers}-1)"),
    Working(
        "log_free",
        "ln weight: a server is free",
        f"LN(SUMPRODUCT(EXP(({_FREE_STATES}-{{peak}})*LN({{load}})-GAMMALN({_FREE_STATES}+1)+GAMMALN({{peak}}+1))))"
        "+({peak}-{servers})*LN({load})+GAMMALN({servers}+1)-GAMMALN({peak}+1)-{shift}",
    ),
    Working(
        "line",
        "Weight: an arrival waits",
        f"IF({{limited}}=1,{{room}}*{_decay('{span}')}/{_decay('{slope}')}/MAX({{rho}},1),"
        "{servers}/({servers}-{load}))",
    ),
    Working("top", "ln of a common divisor", "MAX({log_free},0)"),
    Working("free", "Scaled weight: a server is free", "EXP({log_free}-{top})"),
    Working("waits", "Scaled weight: an arrival waits", "{line}*EXP(-{top})"),
    Working("full", "Scaled weight: the system is full", "{limited}*EXP({shift}-{span}-{top})"),
    Working("total", "Sum of the scaled weights", "{free}+{waits}+{full}"),
    Working(
        "depth",
        "Mean distance from the likelier end of the line",
        "IF({span}<0.01,({room}-1)/2-{slope}*({room}^2-1)/12+{slope}^3*({room}^4-1)/720,"
        f"EXP(-{{slope}})/({{slope}}*{_decay('{slope}')})-{{room}}*EXP(-{{span}})/(1-EXP(-{{span}})))",
    ),
    Working(
        "turns",
        "Mean departures that one who waits needs",
        "IF({limited}=0,{line},IF({rho}>1,{room}-{depth},1+{depth}))",
    ),
    Working("departures", "Mean departures within the target", "{servers}*{target}/{service_time}"),
    Working("reach", "The same, or the mean arrivals if more", "{departures}*MAX({rho},1)"),
    Working("places", "Places from which to start in time", "MIN({room},INT({reach}+12*SQRT({reach}))+40)"),
    Working(
        "in_time",
        "Scaled weight: waits, but starts in time",
        "IF({limited}=0,{waits}*(1-EXP(-{departures}/{line})),IF({places}*{departures}=0,0,"
        f"IF({{places}}>{_MOST_TERMS},NA(),SUMPRODUCT(EXP({_PLACES}*LN({{rho}})-{{shift}}-{{top}})"
        f"*GAMMADIST({{departures}},{_PLACES}+1,1,TRUE)))))",
    ),
)

# By metric: its formula, and its value without any load.
RESULTS = {
    "utilization": ("{rho}*({free}+{waits})/{total}", "0"),
    "p_loss": ("{full}/{total}", "0"),
    "p_wait": ("{waits}/({free}+{waits})", "0"),
    "mean_wait": ("{p_wait}*{turns}*{service_time}/{servers}", "0"),
    "mean_response": ("{mean_wait}+{service_time}", "{service_time}"),
    "service_level": ("({free}+{in_time})/{total}", "1"),
}


def working_formula(working: Working) -> str:
    """Blank where the inputs have no steady state or no load, so that no cell ever shows an error for those."""
    return f'IF({{state}}<>"{STABLE}","",IF({_LOAD}=0,"",{working.formula}))'


def result_formula(metric: str) -> str:
    formula, unloaded = RESULTS[metric]
    return f'IF({{state}}<>"{STABLE}",{{state}},IF({_LOAD}=0,{unloaded},{formula}))'


def advice_formula() -> str:
    formula = '""'
    for state, advice in reversed(ADVICE.items()):
        formula = f'IF({{state}}="{state}","{advice}",{formula})'
    return formula
