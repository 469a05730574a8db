"""An obstacle where it stands in one configuration. It answers the same questions as a `PlacedSurface`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import (
    Floats,
    Ints,
    Sparse,
    unit,
)
from contactfem.contact.interface import Turn
from contactfem.contact.obstacle import Measured, Obstacle
from contactfem.contact.placed import Features, Frame
from contactfem.contact.polygons import tangent_axes


@dataclass(frozen=True, eq=False)
class PlacedObstacle:
    """Its places have no facet, and their coordinates are offsets along the obstacle's own axes."""

    obstacle: Obstacle
    node: int  # whose displacement is the obstacle's translation
    turn: Turn
    translation: Floats

    @cached_property
    def origin(self) -> Floats:
        arm = self.obstacle.origin(len(self.translation)) - self.turn.about
        return self.turn.about + self.translation + self.turn.matrix @ arm

    def weights(self, facets: Ints, at: Floats) -> tuple[Ints, Floats, Floats]:
        count, dim = at.shape
        return np.full((count, 1), self.node), np.ones((count, 1)), np.zeros((count, dim - 1, 1))

    def place(self, facets: Ints, at: Floats) -> tuple[Floats, Floats]:
        """The points (n, dim). Their normals are left at zero, for an edge has no one normal."""
        return self.origin + at @ self.turn.matrix.T, 0 * at

    def moved(self, facets: Ints, at: Floats) -> float:
        return 0.0

    def height(self, facets: Ints, at: Floats) -> Floats:
        return np.zeros(len(at))

    def frame(self, facets: Ints, at: Floats, size: Floats) -> Frame:
        """The coordinates are any lengths along the surface that turn with it."""
        _, normal, turning = self.obstacle.measure(at, 0.01 * size)
        tangents, matrix = tangent_axes(normal), self.turn.matrix
        return Frame(normal @ matrix.T, matrix @ tangents, matrix @ turning @ tangents)

    def normal_rate(self, facets: Ints, at: Floats, unknowns: int) -> Sparse:
        return sp.csr_array((at.size, unknowns))

    def measure(self, x: Floats, size: Floats) -> Measured:
        """As `Obstacle.measure`, at positions (n, dim) in space."""
        matrix = self.turn.matrix
        distance, normal, turning = self.obstacle.measure((x - self.origin) @ matrix, 0.01 * size)
        return distance, normal @ matrix.T, matrix @ turning @ matrix.T

    def foot(self, x: Floats, size: Floats) -> tuple[Floats, Floats]:
        """The nearest places to x (n, dim), and the normals that lead there."""
        distance, normal, _ = self.measure(x, size)
        x = x - distance[:, None] * normal
        # A user's function need not be a true distance, and then one stride falls short.
        for _ in range(4):
            distance, further, _ = self.measure(x, size)
            if (np.abs(distance) < 1e-9 * size).all():
                break
            x = x - distance[:, None] * further
        return (x - self.origin) @ self.turn.matrix, normal

    def outside(self, facets: Ints, at: Floats) -> Floats:
        return np.full(len(at), -1.0)

    def features(self, facets: Ints, at: Floats, toward: Floats, size: Floats) -> Features:
        """As seen from a little way off: round an edge, the normal turns as one over the distance."""
        away = 0.1 * size
        _, normal, turning = self.measure(self.place(facets, at)[0] + away[:, None] * toward, size)
        bends, axes = np.linalg.eigh((turning + turning.swapaxes(1, 2)) / 2)
        sharp, edge = bends[:, -1] * away > 0.9, 0 * normal
        if at.shape[1] == 3:
            edge = unit(np.cross(axes[..., -1], normal)) * (sharp & (bends[:, 1] * away < 0.5))[:, None]
        return Features(normal, turning * ~sharp[:, None, None], sharp, edge)

    def shifted(self, facets: Ints, at: Floats, way: Floats) -> Floats:
        return at + way @ self.turn.matrix
