"""Which face of an obstacle a point is held by. The nearest is not always the right one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contactfem.arrays import Bools, Floats, Ints, dot, length, unit
from contactfem.contact.obstacle import Measured, Obstacle

NEAR = 0.1  # of a cell's size
_SWEEP_STEPS = 64
_IN_FRONT = -0.02  # the cosine between the two normals, below which the obstacle faces the surface
_SAME_FACE = 0.7  # the cosine between two normals of an obstacle, along one path
_ONE_WALL = np.cos(np.radians(10))  # and between those that the two sides of a corner look at


@dataclass(frozen=True, eq=False)
class Approach:
    """m points as they stood at the last solution. All vectors (m, dim) are along the obstacle's own axes."""

    obstacle: Obstacle
    start: Floats  # offsets from the obstacle's origin
    outward: Floats  # the normals of their surface
    inward: Floats  # from each point a little way into its facets
    size: Floats  # (m,) of the cells
    twins: tuple[Ints, Ints]  # the pairs of points that are one node, on two sides of a crease

    def nearest(self, offsets: Floats, rows: Ints | slice = slice(None)) -> Measured:
        return self.obstacle.measure(offsets, 0.01 * self.size[rows])

    def measure(self, offsets: Floats) -> Measured:
        """As `nearest`, but a point that went in through one face is not let out through another.

        If the obstacle still stands in front of the surface, it has only slid past.
        """
        distance, normal, turning = (np.array(each) for each in self.nearest(offsets))

        def has_left(rows: Ints | slice, earlier: Floats) -> Bools:
            agreement = dot(normal[rows], earlier)
            return (agreement < _SAME_FACE) & ((distance[rows] < NEAR * self.size[rows]) | (agreement < 0))

        is_behind = (distance < 0) | (dot(normal, self.outward) > _IN_FRONT)
        doubtful = np.flatnonzero(has_left(slice(None), self._start_normal) & is_behind)
        fraction = self._entry(doubtful, offsets[doubtful])
        entered = doubtful[np.isfinite(fraction)]
        if len(entered):
            entry = (
                self.start[entered] + fraction[np.isfinite(fraction), None] * (offsets - self.start)[entered]
            )
            entry_distance, entry_normal, _ = self.nearest(entry, entered)
            wrong = has_left(entered, entry_normal)
            held = entered[wrong]
            distance[held] = (entry_distance + dot(entry_normal, offsets[entered] - entry))[wrong]
            normal[held], turning[held] = entry_normal[wrong], 0.0
        cornered = self._corners[0]
        if len(cornered):
            distance[cornered], normal[cornered], turning[cornered] = self._own_walls(
                offsets[cornered], cornered
            )
        return distance, normal, turning

    @property
    def spare(self) -> Ints:
        """The points that would only repeat what a twin holds."""
        return self._corners[1]

    @cached_property
    def _start_normal(self) -> Floats:
        return self.nearest(self.start)[1]

    @cached_property
    def _corners(self) -> tuple[Ints, Ints]:
        """The twins in an inner corner, where each is held by a wall of its own; and the spare ones."""
        first, second = self.twins
        if not len(first):
            return first, first
        (one, wall, bend), (two, other_wall, other_bend) = (
            self._own_walls(self.start[each], each) for each in self.twins
        )
        # In an inner corner the nearest wall is as near as any. Beside an outer one, the walls run on past it.
        nearest, size = self.nearest(self.start[first], first)[0], self.size[first]
        is_inner = np.minimum(one, two) > nearest - 0.01 * size
        # A bore turns its normal too, but gradually.
        gradual = np.linalg.norm(bend + other_bend, axis=(1, 2)) * length(
            self.inward[first] - self.inward[second]
        )
        apart = is_inner & (dot(wall, other_wall) < _ONE_WALL) & (length(wall - other_wall) > gradual)
        rank = np.argsort(np.argsort(dot(self.outward, self._start_normal).round(9), kind="stable"))
        rank[first[apart]] -= len(rank)
        spare = first[~apart & (rank[first] > rank[second])]
        return np.setdiff1d(first[apart], spare), np.unique(spare)

    def _own_walls(self, offsets: Floats, rows: Ints) -> Measured:
        """From the walls that are nearest to the points' facets."""
        distance, normal, turning = self.nearest(offsets + self.inward[rows], rows)
        back = -self.inward[rows]
        turn = np.einsum("nij,nj->ni", turning, back)
        return distance + dot(normal + turn / 2, back), unit(normal + turn), turning

    def _entry(self, rows: Ints, end: Floats) -> Floats:
        """The fraction of each straight path at which it meets the obstacle, or inf."""
        start, path = self.start[rows], end - self.start[rows]
        reach = np.maximum(length(path), 1e-300)
        fraction, found = np.zeros(len(rows)), np.full(len(rows), np.inf)
        going = np.arange(len(rows))
        while len(going):
            distance, normal, _ = self.nearest(
                start[going] + fraction[going, None] * path[going], rows[going]
            )
            # No stride is longer than the distance, so even a thin obstacle is not stepped over.
            clear = distance / reach[going]
            hit = (clear < 1 / _SWEEP_STEPS) & (dot(normal, path[going]) < -0.1 * reach[going])
            found[going[hit]] = fraction[going[hit]]
            fraction[going] += np.maximum(clear, 1 / _SWEEP_STEPS)
            going = going[~hit & (fraction[going] <= 1)]
        return found
