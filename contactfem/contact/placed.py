"""A surface where it stands in one configuration: its places, and what they are like."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contactfem.arrays import (
    Bools,
    Floats,
    Ints,
    Sparse,
    apply,
    block_diagonal,
    dot,
    invert,
    outer,
    per_component,
    scatter,
    unit,
    unit_rate,
)
from contactfem.contact.search import Outlines
from contactfem.contact.surface import Surface
from contactfem.mesh.blocks import dual_tangents

_NEWTON_STEPS = 10
_OUTFACED = (
    0.6  # a difference of cosines, as between a face that nearly lies on another and one that grazes it
)
_RIM = 0.02  # of a facet: so near to a sharp side, a place is on it


@dataclass(frozen=True, eq=False)
class Features:
    """What n places are like."""

    normal: Floats  # (n, dim) outward
    turning: Floats  # (n, dim, dim): the derivative of the normal by the position
    sharp: Bools  # on a crease, an edge or a corner
    edge: Floats  # (n, dim): the direction of the edge; zero at a corner, and where the surface is smooth

    @property
    def curvature(self) -> Floats:
        return np.where(self.sharp, np.inf, np.linalg.norm(self.turning, axis=(1, 2)))


@dataclass(frozen=True, eq=False)
class Frame:
    """The smooth surface at n places."""

    normal: Floats  # (n, dim) outward
    tangents: Floats  # (n, dim, dim - 1): the derivatives of the position by the coordinates
    bending: Floats  # (n, dim, dim - 1): those of the normal


@dataclass(frozen=True, eq=False)
class PlacedSurface:
    """Its places have coordinates `at` (n, dim), of which the last is unused."""

    surface: Surface
    positions: Floats  # (nodes, dim) that places are paired by
    normals: Floats  # (f, k, dim)
    displacement: Floats | None = None  # (nodes, dim) from there, in small kinematics

    @cached_property
    def outlines(self) -> Outlines:
        return Outlines.of(self.surface.blocks, self.positions)

    def weights(self, facets: Ints, at: Floats) -> tuple[Ints, Floats, Floats]:
        """The nodes (n, k) that move some places, with their shape functions and the slopes of those."""
        return self.surface.nodes[facets], *self.surface.functions(facets, at[:, :-1])

    def place(self, facets: Ints, at: Floats) -> tuple[Floats, Floats]:
        """The points (n, dim) on the smooth surface, and its normals."""
        nodes, values, slopes = self.weights(facets, at)
        position = _blend(values, self.positions[nodes])
        normal = unit(_blend(values, self.normals[facets]))
        if self.surface.curved:
            position += self.surface.height(facets, values[:, None], slopes[:, None])[0] * normal
        return position, normal

    def height(self, facets: Ints, at: Floats) -> Floats:
        _, values, slopes = self.weights(facets, at)
        return self.surface.height(facets, values[:, None], slopes[:, None])[0][:, 0]

    def frame(self, facets: Ints, at: Floats, size: Floats) -> Frame:
        _, values, slopes = self.weights(facets, at)
        mean = _blend(values, self.normals[facets])
        normal, bending = unit(mean), unit_rate(mean) @ (slopes @ self.normals[facets]).swapaxes(1, 2)
        height, rise = self.surface.height(facets, values[:, None], slopes[:, None])
        tangents = self.tangents(facets, at) + height[..., None] * bending + outer(normal, rise[:, 0])
        return Frame(normal, tangents, bending)

    def normal_rate(self, facets: Ints, at: Floats, unknowns: int) -> Sparse:
        """The derivative (n * dim, unknowns) of the normals at some places by the displacements."""
        surface, values = self.surface, self.weights(facets, at)[1]
        fans, columns = np.unique(surface.shape.fans[facets].clip(0), return_inverse=True)
        blend = scatter(
            np.arange(len(at))[:, None], columns.reshape(values.shape), values[:, None], (len(at), len(fans))
        )
        rates = per_component(blend, surface.dim) @ surface.normals.rates(self.positions, fans, unknowns)
        return block_diagonal(unit_rate(_blend(values, self.normals[facets]))) @ rates

    def moved(self, facets: Ints, at: Floats) -> Floats | float:
        if self.displacement is None:
            return 0.0
        nodes, values, _ = self.weights(facets, at)
        return _blend(values, self.displacement[nodes])

    def tangents(self, facets: Ints, at: Floats) -> Floats:
        """(n, dim, dim - 1)"""
        nodes, _, slopes = self.weights(facets, at)
        return (slopes @ (self.positions[nodes] - self.positions[nodes[:, :1]])).swapaxes(1, 2)

    def foot(self, facets: Ints, x: Floats) -> tuple[Floats, Bools]:
        """The place in the plane of each facet whose normal passes through x, and whether there is one."""
        corners, normals = self.positions[self.surface.nodes[facets]] - x[:, None], self.normals[facets]
        at = np.full(x.shape, 0.4)
        at[:, -1] = dot(x - self.outlines.centres[facets], self.outlines.normals[facets])
        going = np.arange(len(x))
        for _ in range(_NEWTON_STEPS):
            values, slopes = self.surface.functions(facets[going], at[going, :-1])
            lifted = corners[going] + at[going, -1, None, None] * normals[going]
            frame = np.concatenate([slopes @ lifted, values[:, None] @ normals[going]], axis=1)
            with np.errstate(all="ignore"):
                step = np.nan_to_num(apply(invert(frame.swapaxes(1, 2))[0], _blend(values, lifted)), nan=9.0)
            at[going] -= step
            at[:, :-1] = at[:, :-1].clip(-1, 2)
            at[:, -1] = at[:, -1].clip(-1e100, 1e100)
            going = going[np.abs(step[:, :-1]).max(axis=1) > 1e-6]
            if not len(going):
                break
        found = np.ones(len(x), dtype=bool)
        found[going], at[:, -1] = False, 0.0
        return at, found

    def outside(self, facets: Ints, at: Floats) -> Floats:
        """How far places lie beyond their facets, as a share of a facet; negative within."""
        return -self.surface.margins(facets, at[:, :-1]).min(axis=1)

    def to_rim(self, facets: Ints, at: Floats) -> Floats:
        """How far places lie from a sharp side of their facets, as a share of a facet."""
        return self._to_sharp_sides(facets, at).min(axis=1)

    def is_outfaced(self, facets: Ints, at: Floats, toward: Floats) -> Bools:
        """Whether places lie on a crease whose other face looks much more squarely `toward` (n, dim) something."""
        twins, normals = self.surface.twins[facets], self.outlines.normals
        better = dot(normals[twins // twins.shape[1]] - normals[facets, None], toward[:, None]) > _OUTFACED
        return np.asarray(((twins >= 0) & better & (self._to_sharp_sides(facets, at) < 5 * _RIM)).any(axis=1))

    def _to_sharp_sides(self, facets: Ints, at: Floats) -> Floats:
        return np.where(self.surface.shape.sharp[facets], self.surface.margins(facets, at[:, :-1]), np.inf)

    def features(self, facets: Ints, at: Floats, toward: Floats, size: Floats) -> Features:
        surface, frame, values = self.surface, self.frame(facets, at, size), self.weights(facets, at)[1]
        normal, tangents = frame.normal, self.tangents(facets, at)
        margins = self._to_sharp_sides(facets, at)
        corner = ((values > 1 - 3 * _RIM) & surface.pointed[facets]).any(axis=1)
        on_side, edge = margins.min(axis=1) < _RIM, 0 * normal
        if surface.dim == 3:
            inward = surface.sides[facets, margins.argmin(axis=1), 1:]
            edge = unit(apply(tangents, inward[:, ::-1] * [1, -1])) * (on_side & ~corner)[:, None]
        return Features(normal, frame.bending @ dual_tangents(tangents), on_side | corner, edge)

    def shifted(self, facets: Ints, at: Floats, way: Floats) -> Floats:
        """The coordinates of places that have gone a short `way` (n, dim) along the surface."""
        return at + np.pad(apply(dual_tangents(self.tangents(facets, at)), way), ((0, 0), (0, 1)))


def _blend(values: Floats, vectors: Floats) -> Floats:
    """Nodal vectors (n, k, dim) summed with weights (n, k)."""
    return (values[:, None] @ vectors)[:, 0]
