"""The random numbers of a run."""

from functools import cache

import numpy as np

from qplan.models.arrays import Array
from qplan.models.simulation.system import System

_GAPS, _WORK, _PATIENCE, _CHANCES, _START = range(5)


class Streams:
    """One independent stream for each purpose and class, derived from the seed alone.

    The nth customer of a class thus brings the same gap, work and patience, up to scale, to every run of a sweep
    or a search. Differences between neighbouring runs are then far less noisy than the runs themselves.
    """

    def __init__(self, system: System, seed: int) -> None:
        self._system = system

        @cache
        def generator(purpose: int, number: int) -> np.random.Generator:
            return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(purpose, number))))

        self._generator = generator

    def gaps(self, kind: int, count: int) -> Array:
        return self._system.sources[kind].gaps.sample(self._generator(_GAPS, kind), count)

    def work(self, kind: int, count: int) -> Array:
        return self._system.sources[kind].work.sample(self._generator(_WORK, kind), count)

    def patience(self, count: int) -> Array:
        return self._generator(_PATIENCE, 0).exponential(self._system.patience, count)

    def chances(self, decision: int, count: int) -> Array:
        return self._generator(_CHANCES, decision).random(count)

    def first_arrivals(self, kind: int) -> Array:
        """When each of a class's sources first calls."""
        system, source = self._system, self._system.sources[kind]
        if not source.rate:
            return np.empty(0)
        if kind == system.saturated:
            return np.zeros(int(system.servers))
        if system.population is None:
            return np.zeros(1)
        generator = self._generator(_START, kind)
        # Each source is caught at a random moment of a think time, which favours long ones, as in the steady state.
        spells = source.gaps.sample(generator, max(system.population, 1024))
        caught = generator.choice(spells, system.population, p=spells / spells.sum()) if spells.any() else 0.0
        return np.asarray(caught * generator.random(system.population))
