"""What the three methods need to know of a problem, whether it has clock times or only costs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...model.units import FORBIDDEN, NO_TRIP, IntArray, Mask, number
from .layer import Layer

#: In place of a depot: all of them as one, each leg as short as from the nearest. No real
#: schedule beats this pooled depot's, since its buses may come home to another depot.
POOLED = -1


class Plan(NamedTuple):
    """For each trip, the next trip of its bus (or NO_TRIP), and the bus's depot."""

    successor: IntArray
    depot: IntArray

    def fleets(self, depots: int) -> IntArray:
        return np.bincount(self.depot[self.successor == NO_TRIP], minlength=depots)


class Case(ABC):
    """pull_out, pull_in: costs by [depot, trip], or FORBIDDEN.
    limits: each depot's most buses, which is the number of trips where it has no limit.
    locked_next: the trip that must follow each trip, or NO_TRIP.
    serves: by [depot, trip], whether that depot's buses may run the trip.
    """

    #: Whether the trips are numbered in order of time.
    timed = False
    #: Whether the fleet is a step of the objective on its own, ahead of the cost.
    fleet_first = False

    def __init__(
        self,
        pull_out: IntArray,
        pull_in: IntArray,
        limits: Sequence[int | None],
        locked_next: IntArray,
        serves: Mask,
    ) -> None:
        self.serves = serves
        self.pull_out, self.pull_in, self.locked_next = pull_out, pull_in, locked_next
        self.depots, self.trips = pull_out.shape
        self.limits = np.array([self.trips if most is None else most for most in limits])
        self.limits = self.limits.clip(max=self.trips)
        self.layer = cache(self.build_layer)

    def fits(self, plan: Plan) -> bool:
        return bool((plan.fleets(self.depots) <= self.limits).all())

    @abstractmethod
    def link_costs(self, depot: int, i: IntArray, j: IntArray) -> IntArray:
        """What these links cost a bus of that depot, or FORBIDDEN."""

    @abstractmethod
    def build_layer(self, depot: int) -> Layer:
        """The network of a depot, or of POOLED."""

    @abstractmethod
    def schedule(self, depot: int, trips: Mask) -> IntArray:
        """The next trip after each of these, by the single-depot method with no fleet limit."""

    @abstractmethod
    def relaxed_score(self) -> list[int]:
        """The optimum of POOLED, by each step of the objective. An error says why there is none."""

    @abstractmethod
    def score(self, plan: Plan) -> list[int]:
        """A plan's value by each step of the objective."""

    @abstractmethod
    def judge(self, score: list[int], bound: list[int]) -> tuple[float, str]:
        """The lower bound that people see, and a sentence on the gap, or "" if it is closed."""

    def cost_bound(self, plan: Plan, bound: list[int], least_cost: int = 0) -> dict[str, float]:
        """What the result says of the least operating cost with the plan's fleet."""
        return {}

    @abstractmethod
    def result(self, plan: Plan, **details: Any) -> Any:
        """The schedule that the user gets, replayed."""


def least_allowed(legs: np.ndarray) -> np.ndarray:
    """The least over the depots, as one row: FORBIDDEN only where it is for all."""
    return np.where(legs == FORBIDDEN, legs.max(axis=0), legs).min(axis=0, keepdims=True)


def last_trips(successor: IntArray) -> IntArray:
    """For each trip, the last trip of its block."""
    last = np.where(successor == NO_TRIP, np.arange(len(successor)), successor)
    while (last[last] != last).any():
        last = last[last]
    return last


def first_trips(successor: IntArray) -> IntArray:
    """The trips that follow no other."""
    return np.setdiff1d(np.arange(len(successor)), successor)


def gap_sentence(noun: str, value: float, bound: float) -> str:
    return (
        f"The {noun} is {number(value)} and cannot be less than {number(bound)}: "
        f"a gap of {100 * (value - bound) / value:.3g}%."
    )
