"""Birth-death processes, behaviour over time, and Markov chains."""

from qplan.models.arrays import Inputs
from qplan.models.model import Model
from qplan.models.processes.birth_death import BirthDeath
from qplan.models.processes.chain import MarkovChain
from qplan.models.processes.steady import SteadySolution
from qplan.models.queue import Queue
from qplan.models.solver import Accuracy, Request, Solution, Solver


def _is_transient(model: Model) -> bool:
    return isinstance(model, Queue | BirthDeath) and model.transient


def _solve_transient(model: Queue | BirthDeath, inputs: Inputs, request: Request) -> Solution:
    from qplan.models.processes.transient import TransientSolution

    return TransientSolution(model, inputs, request)


def _solve_chain(chain: MarkovChain, inputs: Inputs, request: Request) -> Solution:
    from qplan.models.processes.chain_solution import ChainSolution

    return ChainSolution(chain, inputs, request)


SOLVERS: tuple[Solver, ...] = (
    Solver(
        name="birth-death",
        covers="birth-death",
        method="Products of rates summed from the peak, with geometric or extrapolated tails, to 1e-9 relative.",
        reference="Karlin and McGregor, The Classification of Birth and Death Processes (1957)",
        example={"model": "birth-death", "birth_rate": "3 / (n + 1)", "death_rate": 2},
        accuracy=Accuracy.EXACT,
        accepts=lambda model: isinstance(model, BirthDeath) and not model.transient,
        gives=lambda model: model.metrics().keys(),
        solve=SteadySolution,
        cost="loop",
    ),
    Solver(
        name="over-time",
        covers="M/M/c/K/N+M and birth-death with at_time",
        method="Uniformization, then error-controlled long steps, on a window that follows the mass, to 1e-8.",
        reference="Jensen, Markoff Chains as an Aid in the Study of Markoff Processes (1953)",
        example={"model": "M/M/2/20", "arrival_rate": "3/min", "service_time": "1 min", "at_time": "10 min"},
        accuracy=Accuracy.EXACT,
        accepts=_is_transient,
        gives=lambda model: model.metrics().keys(),
        solve=_solve_transient,
        cost="loop",
    ),
    Solver(
        name="markov-chain",
        covers="markov-chain",
        method="State reduction without subtraction for the long run; squaring or uniformization for a moment.",
        reference="Grassmann, Taksar and Heyman, Regenerative Analysis and Steady State Distributions for Markov "
        "Chains (1985)",
        example={
            "model": "markov-chain",
            "probabilities": {"idle": {"idle": 0.2, "busy": 0.8}, "busy": {"idle": 0.6, "busy": 0.4}},
        },
        accuracy=Accuracy.EXACT,
        accepts=lambda model: isinstance(model, MarkovChain),
        gives=lambda model: {*model.metrics(), *model.part_metrics()},
        solve=_solve_chain,
        cost="loop",
    ),
)
