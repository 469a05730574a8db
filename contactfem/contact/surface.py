"""A contact surface: facets of any types as one table, and the smooth shape that they stand for."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import (
    Bools,
    Floats,
    Ints,
    Sparse,
    apply,
    dot,
    length,
    unit,
)
from contactfem.contact import basis, rims
from contactfem.contact.interface import Bodies
from contactfem.contact.normal_field import NormalField
from contactfem.contact.normals import SurfaceShape, surface_shape
from contactfem.contact.search import Outlines
from contactfem.contact.whole_quadrics import gradients
from contactfem.mesh import Block
from contactfem.mesh.cells import LINE, SQUARE, TRIANGLE

# For each side of a reference facet, the row (c, a) that makes c + a·ξ zero on it and positive within.
# A triangle's fourth is padding, and is never reached.
_SIDES = {
    LINE: [[0, 1], [1, -1]],
    TRIANGLE: [[0, 0, 1], [1, -1, -1], [0, 1, 0], [9, 0, 0]],
    SQUARE: [[0, 0, 1], [1, -1, 0], [1, 0, -1], [0, 1, 0]],
}
_BENT = 1e-5  # radians between two facets, beyond round-off
_FLAT = 1e-13  # of a facet's size: a bulge below this is round-off


class Surface:
    """f facets, padded to k nodes. A *place* on it is a facet (n,) and reference coordinates (n, dim - 1)."""

    def __init__(self, bodies: Bodies, blocks: tuple[Block, ...], smoothing: bool) -> None:
        self.bodies, self.blocks, self.points = bodies, blocks, bodies.mesh.points
        self.width, self.dim = max(block.type.size for block in blocks), bodies.mesh.dim
        self.block_of = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
        self.nodes = np.vstack([b.nodes[:, np.arange(self.width).clip(0, b.type.size - 1)] for b in blocks])
        self.cells = np.concatenate([block.cells for block in blocks])
        self.sizes = np.concatenate([bodies.facet_sizes(block) for block in blocks])
        self.sides = np.array([_SIDES[block.type.shape] for block in blocks], dtype=float)[self.block_of]
        self.shape = surface_shape(bodies.mesh, blocks)
        self.real = self.shape.fans >= 0
        self.fans = self.shape.fans  # however the surface is taken, a curve has one contact point at a node
        self.shape = self.shape if smoothing else self._faceted()
        normals = gradients(self.points, self.nodes, self.shape) if smoothing else self.shape.normals
        self.shape, self._steepness = replace(self.shape, normals=unit(normals)), length(normals)
        self.normals, corners = (
            NormalField(blocks, self.nodes, self.points, self.shape),
            self.points[self.nodes],
        )
        self._rise = dot(corners[:, None] - corners[:, :, None], normals[:, :, None]) * smoothing
        self._rise[np.abs(self._rise).max(axis=(1, 2)) < _FLAT * self.sizes] = 0.0
        self._cosines = normals @ normals.swapaxes(1, 2)
        self.curved = bool(self._rise.any())
        self._trims = rims.trims(self) if self.curved and self.dim == 3 else None

    def __len__(self) -> int:
        return len(self.nodes)

    def functions(self, facets: Ints, at: Floats) -> tuple[Floats, Floats]:
        """The shape functions (n, k) and their slopes (n, dim - 1, k) at some places."""
        if len(self.blocks) == 1 and len(at):
            return basis.shape_functions(self.blocks[0].type, at)
        values, slopes = np.zeros((len(at), self.width)), np.zeros((*at.shape, self.width))
        for index in np.unique(self.block_of[facets]):
            rows, kind = self.block_of[facets] == index, self.blocks[index].type
            values[rows, : kind.size], slopes[rows, :, : kind.size] = basis.shape_functions(kind, at[rows])
        return values, slopes

    def weighting(self, facets: Ints, at: Floats) -> Floats:
        """Each node's share (n, k) in some places. None is negative."""
        weights = np.zeros((len(at), self.width))
        for index in np.unique(self.block_of[facets]):
            rows, kind = self.block_of[facets] == index, self.blocks[index].type
            weights[rows, : kind.size] = basis.weights(kind, self.clip(facets[rows], at[rows]))
        return weights.clip(0)

    def margins(self, facets: Ints, at: Floats) -> Floats:
        """How far (n, sides) places lie within each side of their facets, in reference coordinates."""
        sides = self.sides[facets]
        straight = sides[..., 0] + apply(sides[..., 1:], at)
        if self._trims is None:
            return straight
        return rims.trimmed(straight, self._trims[facets], is_triangle=sides[:, 3, 0] > 1)

    def clip(self, facets: Ints, at: Floats) -> Floats:
        """The nearest reference coordinates within the facets."""
        at, sides = at.clip(0, 1), self.sides[facets]
        at = at + np.minimum(sides[:, 1:2, 0] + apply(sides[:, 1:2, 1:], at), 0) / 2
        if self._trims is None:
            return at
        inward = sides[..., 1:] / np.maximum(dot(sides[..., 1:], sides[..., 1:]), 1)[..., None]
        for _ in range(3):
            at = at - np.einsum("ns,nsd->nd", np.minimum(self.margins(facets, at), 0), inward)
        return at

    def height(self, facets: Ints, values: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """How far the smooth surface lies above the facets (s,), and the slopes (s, q, dim - 1) of that.

        `values` (s, q, a) and `slopes` (s, q, dim - 1, a) are shape functions. A quadric's function is known all over
        a facet from its gradients at the nodes. Over the mean gradient, that is the distance.
        """
        size = values.shape[-1]
        rise, cosines = self._rise[facets, :size, :size], self._cosines[facets, :size, :size]
        turned, steepness = values @ cosines, self._steepness[facets, None, :size]
        on_facet = np.sqrt(np.abs(dot(turned, values)))
        both = on_facet + (values * steepness).sum(axis=-1)
        rising = values @ (rise + rise.swapaxes(1, 2))
        height = -dot(rising, values) / (2 * both)
        rates = rising + height[..., None] * (turned / on_facet[..., None] + steepness)
        return height, -apply(slopes, rates) / both[..., None]

    @cached_property
    def depths(self) -> Floats:
        """(f,): how far the cell behind each facet reaches."""
        return np.concatenate([self.bodies.cell_depths(block) for block in self.blocks])

    @cached_property
    def neighbours(self) -> Sparse:
        """(f, f): the facets that share a node with no crease between them. Each is its own neighbour."""
        incidence = sp.csr_array((np.ones(self.real.sum()), (np.nonzero(self.real)[0], self.fans[self.real])))
        return incidence @ incidence.T

    @cached_property
    def order(self) -> Floats:
        """(f,): in self-contact, the lower of two facets is the own. Any rule will do that changes slowly."""
        return Outlines.of(self.blocks, self.points).centres @ [0.31, 0.83, 0.47][: self.dim]

    @cached_property
    def twins(self) -> Ints:
        return rims.twins(self)

    @cached_property
    def pointed(self) -> Bools:
        return rims.corners(self)

    def _faceted(self) -> SurfaceShape:
        """The shape of the facets themselves: every bend is a crease."""
        field = NormalField(self.blocks, self.nodes, self.points, self.shape)
        own = field.frames(self.points)[..., -1] * self.real[..., None]
        field.shape = replace(self.shape, normals=own)
        bent, sharp = (length(field() - own) > _BENT) & self.real, self.shape.sharp.copy()
        for index, block in enumerate(self.blocks):
            rows, sides = self.block_of == index, block.type.shape.sides
            sharp[rows, : len(sides)] |= bent[rows][:, sides].all(axis=2)
        fans = np.where(bent, self.fans.max() + bent.cumsum().reshape(bent.shape), self.fans)
        return SurfaceShape(own, fans, sharp)
