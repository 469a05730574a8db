"""Exact shapes as a draughtsman gives them: an outline of lines and arcs, extruded or revolved in 3D."""

from dataclasses import dataclass, field

import numpy as np


def norm(vectors):
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def unit(vectors):
    return vectors / np.maximum(norm(vectors), 1e-300)[..., None]


def cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def polar(radius, degrees):
    return radius * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


class Edge:
    """A line, or with a centre the shorter arc. The material is on its left."""

    def __init__(self, start, end, name, centre=None):
        self.start, self.end, self.name = np.array(start, float), np.array(end, float), name
        self.centre, self.angle, self.length = None, 0.0, norm(self.end - self.start)
        if centre is not None:
            self.centre = np.array(centre, float)
            first, last = self.start - self.centre, self.end - self.centre
            self.radius, self.middle = norm(first), unit(first + last)
            self.angle = np.arctan2(cross(first, last), first @ last)
            self.length = self.radius * abs(self.angle)

    def nearest(self, points):
        if self.centre is None:
            along = self.end - self.start
            return self.start + np.clip((points - self.start) @ along / self.length**2, 0, 1)[:, None] * along
        ray = unit(points - self.centre)
        end = np.where((cross(self.middle, ray) * self.angle > 0)[:, None], self.end, self.start)
        within = ray @ self.middle >= np.cos(self.angle / 2)
        return np.where(within[:, None], self.centre + self.radius * ray, end)

    def normal(self, points):
        if self.centre is None:
            return np.zeros(points.shape) + (self.end - self.start)[::-1] * [1, -1] / self.length
        return np.sign(self.angle) * unit(points - self.centre)


def loop(*corners):
    """Each corner is (point, name of the edge that leaves it[, that edge's centre]). Holes run clockwise."""
    following = [*corners[1:], corners[0]]
    return [Edge(here[0], there[0], *here[1:]) for here, there in zip(corners, following, strict=True)]


def rectangle(left, bottom, right, top):
    return loop(
        ((left, bottom), "bottom"), ((right, bottom), "right"), ((right, top), "top"), ((left, top), "left")
    )


def circle(radius, name, phase=0.0, hole=False):
    return loop(*[(polar(radius, phase + (-120 if hole else 120) * k), name, (0, 0)) for k in range(3)])


@dataclass
class Solid:
    """In 3D its loops are extruded over `span` in z, or revolved about y; then turned and shifted."""

    loops: list
    dim: int
    span: tuple | None = None
    turn: np.ndarray = field(default_factory=lambda: np.eye(3))
    shift: np.ndarray = field(default_factory=lambda: np.zeros(3))

    @property
    def revolved(self):
        return self.dim == 3 and self.span is None

    @property
    def edges(self):
        return [edge for each in self.loops for edge in each if not self._is_axis(edge)]

    def _is_axis(self, edge):
        return self.revolved and max(abs(edge.start[0]), abs(edge.end[0])) < 1e-12

    def placed(self, local):
        return local @ self.turn[: self.dim, : self.dim].T + self.shift[: self.dim]

    def flatten(self, points):
        """Positions in the plane of the outline, and the z or the angle that goes with each."""
        local = (points - self.shift[: self.dim]) @ self.turn[: self.dim, : self.dim]
        if self.revolved:
            return np.column_stack([norm(local[:, ::2]), local[:, 1]]), np.arctan2(local[:, 2], local[:, 0])
        return local[:, :2], local[:, 2:]

    def snap(self, points, edge):
        """The nearest points on the face that this edge draws."""
        flat, third = self.flatten(points)
        flat = edge.nearest(flat)
        if self.revolved:
            radius, height = flat.T
            return self.placed(np.column_stack([radius * np.cos(third), height, radius * np.sin(third)]))
        return self.placed(np.hstack([flat, third]))

    def face_of(self, nodes):
        """For each group of nodes (groups, size, dim), which edge draws its face; -1 on an end."""
        flat, third = self.flatten(nodes.reshape(-1, self.dim))
        off = np.array([norm(edge.nearest(flat) - flat) for edge in self.edges])
        off = off.reshape(len(off), *nodes.shape[:2]).max(axis=2)
        on_end = self.span is not None and np.ptp(third.reshape(nodes.shape[:2]), axis=1) < 1e-6
        return np.where((off.min(axis=0) > 1e-6) | on_end, -1, off.argmin(axis=0))

    def distance(self, points):
        """Signed: negative inside."""
        flat, third = self.flatten(points)
        nearest = [edge.nearest(flat) for edge in self.edges]
        lengths = np.array([norm(flat - each) for each in nearest])
        sides = np.array(
            [
                ((flat - at) * edge.normal(at)).sum(axis=1)
                for edge, at in zip(self.edges, nearest, strict=True)
            ]
        )
        least = lengths.min(axis=0)
        # Where a corner is nearest, only the sum over both its edges tells the side.
        across = np.where((sides * (lengths <= least + 1e-12)).sum(axis=0) < 0, -least, least)
        if self.span is None:
            return across
        along = np.maximum(self.span[0] - third[:, 0], third[:, 0] - self.span[1])
        outside = np.hypot(np.maximum(across, 0), np.maximum(along, 0))
        return outside + np.minimum(np.maximum(across, along), 0)
