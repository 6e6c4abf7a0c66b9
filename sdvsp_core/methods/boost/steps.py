"""The record of a search. It keeps two numbers a swap, and works out blocks only when asked."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...model.problem import Problem
from ...model.units import IntArray
from .lateness import UNMENDABLE, lateness_of

#: Two trip ids, with None for the depot.
Link = tuple[str | None, str | None]


def chains_of(head: list[int], trips: int) -> list[list[int]]:
    """Each working bus's trips. ``head`` is what follows each trip, then each bus's first trip."""
    chains = [[first] for first in head[trips:] if first != trips]
    for chain in chains:
        while head[chain[-1]] != trips:
            chain.append(head[chain[-1]])
    return chains


@dataclass(frozen=True, eq=False)
class Step:
    """The rough schedule, or a swap that improved on it, with the figures after the swap.

    reason: "rough schedule", or what fell: "lateness", "retiming", "cost" or "deadhead". Two
        kinds of step are a run of swaps that gained together, though not each alone, and name no
        links: "late links" mends the last of those, and a "shake" lowers the cost.
    broken, made: the two links before and after. (None, None) is a bus that stays at home.
    level_swaps: how many swaps that changed nothing were made since the step before, to find
        this one; in a run, all of its swaps.
    lateness: minutes, over all links but those that no retiming can mend.
    cost: the operating cost, with no waiting on a late link.
    """

    reason: str
    broken: tuple[Link, ...]
    made: tuple[Link, ...]
    level_swaps: int
    vehicles: int
    lateness: float
    cost: float
    problem: Problem = field(repr=False)
    _rough: IntArray = field(repr=False)
    _swaps: list[tuple[int, int]] = field(repr=False)
    _position: int = field(repr=False)

    @property
    def blocks(self) -> list[list[str]]:
        """Each bus's trip ids after the swap. A bus keeps its place from step to step."""
        return self._blocks(self._position)

    @property
    def blocks_before(self) -> list[list[str]]:
        """The blocks just before the swap or the run."""
        return self._blocks(self._position - (1 if self.broken else self.level_swaps))

    @property
    def late_links(self) -> dict[tuple[str, str], float]:
        """Minutes late for each late link after the swap: infinite if it breaks another rule."""
        links = [link for block in self.blocks for link in pairwise(block)]
        late = lateness_of(self.problem, *self.problem.pairs(links))
        minutes = np.where(late < UNMENDABLE, late / 60, np.inf).tolist()
        return {link: by for link, by in zip(links, minutes, strict=True) if by}

    def _blocks(self, position: int) -> list[list[str]]:
        trips, swaps = len(self.problem), self._swaps[:position]
        head = self._rough.tolist()
        head += [trips] * (max(map(max, swaps), default=0) + 1 - len(head))
        for a, b in swaps:
            head[a], head[b] = head[b], head[a]
        return [self.problem.timetable.trip_id[chain].tolist() for chain in chains_of(head, trips)]
