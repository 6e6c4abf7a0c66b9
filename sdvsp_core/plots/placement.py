"""Geometry for diagrams, in pixels: curves that miss the nodes, and labels that miss each other."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.units import FloatArray, Mask

FONT_SIZE = 14
#: Points of a curve are about this far apart, which is less than any label is tall.
_STEP = 3
_CELL = 14
_LOOP = 24
_BENDS = np.array([0, *(side * size for size in range(15, 180, 15) for side in (1, -1))])


def spread(wanted: FloatArray, gap: float, low: float, high: float) -> FloatArray:
    """Positions in the same order, as near those wanted as a gap between them allows."""
    from scipy.optimize import isotonic_regression

    room = min(gap, (high - low) / max(1, len(wanted) - 1)) * np.arange(len(wanted))
    packed = isotonic_regression(wanted - room).x
    return packed.clip(low, high - room.max(initial=0)) + room


class Router:
    """Draws curves from one node's rim to another's, and remembers where they have run."""

    def __init__(self, size: FloatArray, nodes: FloatArray, radii: FloatArray) -> None:
        self.size, self.nodes, self.radii = size, nodes, radii
        self.traffic = np.zeros((size // _CELL + 1).astype(int))

    def curve(self, tail: int, head: int, weight: float = 1) -> FloatArray:
        """A flat curve that misses the other nodes, and keeps off earlier curves where it can."""
        a, b = self.nodes[tail], self.nodes[head]
        length = float(np.hypot(*(b - a)))
        t = np.linspace(0, 1, 12 + int(length / _STEP))[:, None]
        normal = (b - a)[::-1] * [1, -1] / length
        curves = a + t * (b - a) + 4 * t * (1 - t) * normal * _BENDS[:, None, None]
        others = np.delete(np.arange(len(self.nodes)), [tail, head])
        across, down = (curves[:, ::2, k, None] - self.nodes[others, k] for k in (0, 1))
        faults = (across**2 + down**2 < (self.radii[others] + 9) ** 2).sum(axis=(1, 2))
        faults += ((curves < 4) | (curves > self.size - 4)).sum(axis=(1, 2))
        columns, rows = (curves.clip(0, self.size) // _CELL).astype(int).transpose(2, 0, 1)
        shared = weight * self.traffic[columns, rows].sum(axis=1)
        # An arc that leads forward in time must not seem to turn back.
        back = np.diff(curves[:, :, 0]).clip(max=0).sum(axis=1) * (b[0] >= a[0])
        best = np.argmin(100 * faults - 50 * back + shared + np.abs(_BENDS) / 5)
        self.traffic[columns[best], rows[best]] += weight
        return trimmed(curves[best], self.radii[[tail, head]])

    def loop(self, tail: int, head: int) -> FloatArray:
        """A way that stays outside all the other arcs, and runs along the bottom."""
        forward = self.nodes[tail, 0] < self.nodes[head, 0]
        return self._round_the_left(tail, head) if forward else self._back_below(tail, head)

    def _back_below(self, tail: int, head: int) -> FloatArray:
        """Out to the right of one node, back underneath, and into the other from its left."""
        turn = np.linspace(0, np.pi, 30)
        half_circle = _LOOP * np.column_stack([np.sin(turn), 1 - np.cos(turn)])
        right = self.nodes[tail] + [self.radii[tail] + 1, 0] + half_circle
        left = self.nodes[head] - [self.radii[head] + 1, 0] + half_circle[::-1] * [-1, 1]
        return np.vstack([right, np.linspace(right[-1], left[0], 300), left])

    def _round_the_left(self, tail: int, head: int) -> FloatArray:
        """From the top left node to the bottom right one, outside all the others."""
        (x, y), (end_x, end_y) = self.nodes[[tail, head]]
        edge, top, floor = x - 130, y - 21, end_y + 30
        corners = [(x, y), (x - 30, top), (edge, top), (edge, floor), (end_x - 45, floor)]
        points = np.concatenate(
            [
                np.linspace(a, b, int(np.hypot(*np.subtract(b, a)) / _STEP))
                for a, b in pairwise([*corners, (end_x, end_y)])
            ]
        )
        points[5:-5] = sliding_window_view(points, 11, axis=0).mean(axis=2)  # rounds the corners
        return trimmed(points, self.radii[[tail, head]])


def trimmed(points: FloatArray, radii: FloatArray) -> FloatArray:
    """The part of a curve outside the nodes at its two ends."""
    outside = (np.linalg.norm(points[:, None] - points[[0, -1]], axis=2) > radii + 1).all(axis=1)
    return points[outside] if outside.sum() > 1 else points


def half_size(text: str) -> FloatArray:
    """Half the width and height that a line of text needs, in a wide font set bold."""
    width = sum(0.4 if character in " .,:[]'" else 0.7 for character in text) * FONT_SIZE
    return np.array([width / 2 + 2, FONT_SIZE / 2 + 2])


class Labels:
    """Boxes, each a centre and a half size, of which no two overlap."""

    def __init__(self, size: FloatArray, nodes: FloatArray, radii: FloatArray) -> None:
        self.size, self.nodes = size, len(nodes)
        self.centres, self.halves = nodes, np.column_stack([radii, radii])

    def place(self, text: str, spots: FloatArray, dislike: FloatArray) -> FloatArray | None:
        """Take the least disliked of the spots where the text fits, if there is one."""
        half = half_size(text)
        free = ~_within(spots, self.centres, self.halves + half).any(axis=1)
        free &= ((spots >= half) & (spots <= self.size - half)).all(axis=1)
        if not free.any():
            return None
        spot = spots[free][dislike[free].argmin()]
        self.centres, self.halves = np.vstack([self.centres, spot]), np.vstack([self.halves, half])
        return spot

    def cover(self, points: FloatArray) -> Mask:
        """Whether each point lies under a label."""
        return (
            _within(points, self.centres[self.nodes :], self.halves[self.nodes :]).sum(axis=1) > 0
        )


def crossings(text: str, spots: FloatArray, curves: Sequence[FloatArray]) -> FloatArray:
    """How much of these curves the text would hide at each spot. Arrowheads count for most."""
    points = np.concatenate([np.zeros((0, 2)), *curves])[::2]
    tips = np.array([curve[-2] for curve in curves]).reshape(-1, 2)
    half = half_size(text) + 3
    return _within(points, spots, half).sum(axis=0) + 30 * _within(tips, spots, half + 3).sum(
        axis=0
    )


def _within(points: FloatArray, centres: FloatArray, halves: FloatArray) -> Mask:
    across, down = (np.abs(points[:, None, k] - centres[:, k]) < halves[..., k] for k in (0, 1))
    return across & down
