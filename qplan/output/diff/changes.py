"""The findings of a comparison, as lines of text under topics."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum


class Topic(Enum):
    """In the order in which they are shown."""

    NEWLY_FAILING = "Requirements that newly fail"
    SIZES = "Sizes that changed"
    STATUSES = "Statuses that changed"
    MOVES = "Largest moves"
    RUNS = "Added and removed"
    REQUIREMENTS = "Other requirements"
    INPUTS = "Inputs that changed"
    OTHER = "Other changes"
    NOT_COMPARED = "Not compared"


@dataclass(frozen=True)
class Finding:
    scenario: str
    text: str
    weight: float = 0.0
    """Greater comes first within its topic."""


@dataclass
class Changes:
    tolerance: float | None
    findings: dict[Topic, list[Finding]] = field(default_factory=lambda: defaultdict(list))
    matched_runs: int = 0
    moved_runs: int = 0
    runs_past_tolerance: int = 0

    def add(self, topic: Topic, scenario: str, text: str, weight: float = 0.0) -> None:
        self.findings[topic].append(Finding(scenario, text, weight))

    @property
    def newly_failing(self) -> int:
        return len(self.findings.get(Topic.NEWLY_FAILING, ()))

    @property
    def fails(self) -> bool:
        return bool(self.newly_failing or self.runs_past_tolerance)
