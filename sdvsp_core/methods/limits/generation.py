"""A bound on the fleet, by generating whole blocks as the paper generates arcs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...model.progress import report
from ...model.units import FloatArray
from ...networks.network import Network
from ...solvers.highs import load, run
from ...solvers.lemon import Lemon
from .labels import Block, Labels
from .master import cover

#: How far a trip's worth may first stray from the best yet, as a share of the average worth.
BOX = 0.01
#: The most blocks kept, for each trip.
POOL = 5
#: A whole gauge, in the flow's whole numbers.
FINE = 10**9
#: The interior point's duals lie in the middle of the optimal ones, and so swing least.
INTERIOR: dict[str, Any] = {
    "solver": "ipm",
    "run_crossover": "off",
    "ipm_optimality_tolerance": 1e-6,
}


class Generation:
    """Column generation on the fleet, for a bound.

    Give each trip a worth. If no block is worth more than w, the fleet is at least the worth of
    all the trips over w. The duals of the blocks found so far propose the worths, within a box
    around the best yet, without which they swing too wildly to bound anything.
    """

    def __init__(self, labels: Sequence[Labels]) -> None:
        self.labels, self.box = labels, BOX
        self.blocks: dict[Block, None] = {}
        self.bound, self.centre = 0.0, np.zeros(labels[0].trips)
        self.finished = False

    @property
    def buses(self) -> int:
        return _whole(self.bound)

    def offer(self, worth: FloatArray) -> bool:
        """Take worths by which no block passes 1, if they give a better bound."""
        if better := bool(worth.sum() > self.bound):
            self.bound, self.centre = worth.sum(), worth
        return better

    def begin(self) -> None:
        """Take the worths from a flow that charges for the first gauge, and something for a bus.

        No block is then worth more than the charge for a bus and for the whole of the gauge.
        """
        trips, gauges = len(self.centre), [labels.gauges for labels in self.labels]
        heads: list[np.ndarray] = []
        uses = []
        for j in range(trips):
            use = np.full(trips + 1, np.inf)
            for labels, own in zip(self.labels, gauges, strict=True):
                np.minimum.at(use, (ways := labels.into(j)).before, ways.use)
                if own.can_start[j]:
                    use[trips] = min(use[trips], own.pull_out[0, j] + own.trip[0, j])
            heads.append(np.flatnonzero(use < np.inf).astype(np.int32))
            uses.append(use[heads[-1]])
        back = np.min([np.where(own.can_end, own.pull_in[0], np.inf) for own in gauges], axis=0)
        heads.append(np.flatnonzero(back < np.inf))
        uses.append(back[heads[-1]])
        # The nodes are the trips' ends, the depot, and the trips' starts.
        head = np.repeat([*range(trips + 1, 2 * trips + 1), trips], [*map(len, heads)])
        tail, use = np.concatenate(heads), np.floor(np.concatenate(uses) * FINE).astype(np.int64)
        supply = np.repeat([1, 0, -1], [trips, 1, trips])
        # Every trip pays the same extra to be reached, so that no cost is negative.
        extra, by_bus = FINE - min(0, use.min()), tail == trips
        use += extra * (head > trips)
        lemon = Lemon(Network(tail, head, 0 * use, 0 * use + 2, use, supply))
        low, high, bus = -0.9, 9.0, 0.0
        for _ in range(10):
            report("Bounding the fleet")
            fleet = lemon.solve(use + round(bus * FINE) * by_bus) @ by_bus
            duals = lemon.potentials()
            worth = (duals[:trips] - duals[trips + 1 :] - extra) / (FINE + round(bus * FINE))
            if self.offer(worth):
                for labels in self.labels:
                    labels.price = 1 / (1 + bus)
            # The best charge is the one at which the flow has as many buses as the bound.
            low, high = (bus, high) if fleet > worth.sum() else (low, bus)
            bus = math.sqrt((1 + low) * (1 + high)) - 1

    def price(self, worth: FloatArray, proving: bool) -> FloatArray:
        """The worths, scaled so that no block found passes 1. A quick pass keeps those that did."""
        found = [labels.best_blocks(worth, proving) for labels in self.labels]
        for _, blocks in [] if proving else found:
            self.blocks |= dict.fromkeys(blocks)
        return worth / max(value for value, _ in found)

    def prove(self) -> None:
        """Make the best worths a bound, if that could add a bus to it."""
        if _whole(self.centre.sum()) > self.buses:
            self.centre = self.price(self.centre, proving=True)
            self.bound = max(self.bound, self.centre.sum())

    def step(self) -> None:
        """Solve on the blocks so far, and add those that its duals favour."""
        blocks, trips = list(self.blocks), len(self.centre)
        matrix, one = cover(blocks, trips), sparse.eye_array(trips)
        if len(blocks) > POOL * trips:
            kept = np.sort(np.argsort(-(self.centre @ matrix), kind="stable")[: POOL * trips])
            matrix, self.blocks = matrix[:, kept], dict.fromkeys(blocks[k] for k in kept)
        # A trip may be bought at the top of its box, or sold at the bottom.
        box = self.box * max(1, self.bound) / trips
        cost = np.concatenate([np.ones(matrix.shape[1]), self.centre + box, box - self.centre])
        highs = load(sparse.hstack([matrix, one, -one]), cost, np.inf, (1, 1), **INTERIOR)
        run(highs)
        if not highs.getSolution().dual_valid:
            self.finished = True
            return
        worth, known = np.array(highs.getSolution().row_dual), len(self.blocks)
        scaled, before = self.price(worth, proving=False), self.centre.sum()
        # Where few blocks beat the duals, the box is what holds the bound back.
        if scaled.sum() - before > (worth.sum() - before) / 2:
            self.box = min(1, 2 * self.box)
        if scaled.sum() > before:
            self.centre = scaled
        self.finished = len(self.blocks) == known and worth.sum() < before + 1e-3


def _whole(bound: float) -> int:
    """A bound on a whole number rounds up, but not on a rounding error."""
    return math.ceil(bound - 1e-5)
