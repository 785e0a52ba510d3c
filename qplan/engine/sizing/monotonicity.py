"""Whether the conditions are known to turn at most once each, so that galloping cannot miss anything."""

from qplan.engine.asks import look_up, names_read, single_ask
from qplan.engine.sizing.judge import Judge
from qplan.language.formula import Formula


def is_monotone(judge: Judge) -> bool:
    scenario, variant, name = judge.group.scenario, judge.group.variant, judge.sizing.names[0]
    moving = set(judge.changed)
    knock_on = moving & (variant.parameters.keys() - {name})
    if name in scenario.vars or knock_on or (name == "servers" and "arrival_rate" in moving):
        return False

    def is_still(formula: Formula | str) -> bool:
        read = () if isinstance(formula, str) else names_read(scenario, [formula])
        return all(ask in judge.group.inputs and ask not in moving for ask in read)

    def turns_once(figure: Formula) -> bool:
        ask = single_ask(scenario, figure)
        found = look_up(variant.model, ask) if ask is not None else None
        if ask is None or found is None:
            return ask == name or is_still(figure)
        metric = found[0].name if found[1] is None else f"{found[1]}.{found[0].name}"
        return (isinstance(ask, str) or is_still(ask.argument)) and variant.model.is_monotone(name, metric)

    return all(sides and sides.sign and is_still(sides.limit) and turns_once(sides.figure) for sides in judge.sides)
