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
    components,
    dot,
    length,
    outer,
    scatter,
    sum_into,
    unit,
    unit_rate,
)
from contactfem.contact import basis
from contactfem.contact.interface import Bodies
from contactfem.contact.normals import SurfaceShape, surface_shape
from contactfem.contact.whole_quadrics import gradients
from contactfem.mesh import Block
from contactfem.mesh.blocks import area_vectors, dual_tangents
from contactfem.mesh.cells import LINE, SQUARE, TRIANGLE

# For each side of a reference facet, the row (c, a) that makes c + a·ξ zero on it and positive within.
_SIDES = {
    LINE: [[0, 1], [1, -1]],
    TRIANGLE: [[0, 0, 1], [1, -1, -1], [0, 1, 0], [9, 0, 0]],
    SQUARE: [[0, 0, 1], [1, -1, 0], [1, 0, -1], [0, 1, 0]],
}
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
        corners = self.points[self.nodes]
        self._rise = dot(corners[:, None] - corners[:, :, None], normals[:, :, None]) * smoothing
        self._rise[np.abs(self._rise).max(axis=(1, 2)) < _FLAT * self.sizes] = 0.0
        self._cosines = normals @ normals.swapaxes(1, 2)
        self.curved = bool(self._rise.any())
        self._trims = self._curved_creases() if self.curved and self.dim == 3 else None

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
        return straight if self._trims is None else straight - self._trimmed(facets, straight)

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

    def normals(self, positions: Floats | None = None) -> Floats:
        """Normals (f, k, dim) that are continuous except across creases, with the nodes at `positions`."""
        normals, fans = self.shape.normals, self.shape.fans
        if positions is not None:
            normals = unit(apply(self._frames(positions), self._leaning))
        return unit(sum_into(fans[self.real], normals[self.real], fans.max() + 1))[fans]

    def normal_rates(self, positions: Floats, fans: Ints, unknowns: int) -> Sparse:
        """The derivative (len(fans) * dim, unknowns) of `normals` by the displacements, at some sorted fans."""
        facets, local = np.nonzero(np.isin(self.shape.fans, fans))
        rows, eye = np.searchsorted(fans, self.shape.fans[facets, local]), np.eye(self.dim)
        frames, leaning = (
            self._frames(positions, facets)[np.arange(len(facets)), local],
            self._leaning[facets, local],
        )
        slopes = self._slopes_at_nodes[self.block_of[facets], local]
        along = slopes.swapaxes(1, 2) @ dual_tangents(frames[..., :-1])
        rates = np.einsum("ns,nsa,ij->niaj", leaning[:, :-1], slopes, eye)
        rates -= np.einsum("n,nai,nj->niaj", leaning[:, -1], along, frames[..., -1])
        own = apply(frames, leaning)
        total = sum_into(rows, unit(own), len(fans))[rows]
        blocks = unit_rate(total) @ unit_rate(own) @ rates.reshape(len(rows), self.dim, -1)
        places = components(rows[:, None], self.dim), components(self.nodes[facets], self.dim)
        return scatter(*places, blocks, (len(fans) * self.dim, unknowns))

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
    def twins(self) -> Ints:
        """(f, sides): the side across each crease, as `facet * sides + side`; -1 where there is none."""
        sharp, keys = self.shape.sharp, np.zeros(self.shape.sharp.shape, dtype=int)
        for index, block in enumerate(self.blocks):
            ends = block.nodes[:, block.type.shape.sides]
            keys[self.block_of == index, : ends.shape[1]] = ends.min(axis=2) * len(self.points) + ends.max(
                axis=2
            )
        order, twins = np.flatnonzero(sharp)[np.argsort(keys[sharp])], np.full(sharp.size, -1)
        shared = np.flatnonzero(np.diff(keys.ravel()[order]) == 0)
        twins[order[shared]], twins[order[shared + 1]] = order[shared + 1], order[shared]
        return twins.reshape(sharp.shape)

    @cached_property
    def pointed(self) -> Bools:
        """(f, k): the nodes at which creases or edges meet or end. In 2D that is any node on one."""
        pointed, start = np.zeros(len(self.points), dtype=bool), 0
        spread = np.zeros((len(self.points), self.dim, self.dim))
        for block in self.blocks:
            sharp = self.shape.sharp[start : start + len(block), : len(block.type.shape.sides)]
            ends, start = block.nodes[:, block.type.shape.sides][sharp], start + len(block)
            along = unit(self.points[ends[:, -1]] - self.points[ends[:, 0]])
            np.add.at(spread, ends, outer(along, along)[:, None])
            pointed[ends] = True
        if self.dim == 3:
            # One edge runs through a node if all the sharp sides there lie within 55 degrees of each other.
            moments = np.linalg.eigvalsh(spread[pointed])
            pointed[pointed] = moments[:, 1] > 0.27 * moments[:, 2]
        return pointed[self.nodes]

    def _curved_creases(self) -> Floats | None:
        """(f, 4): how far within the middle of each side the true crease runs, where two smooth faces meet.

        The rim of a cone is an arc, and not the chord. Over the chord, the cone would stick out past the next face.
        """
        facets, sides = np.nonzero(
            (self.twins >= 0) & (np.array([b.type.order for b in self.blocks]) == 1)[self.block_of, None]
        )
        if not len(facets):
            return None
        middles = np.array(
            [
                np.resize(b.type.nodes[list(map(list, b.type.shape.sides))].mean(axis=1), (4, 2))
                for b in self.blocks
            ]
        )
        at = middles[self.block_of[facets], sides]
        twin = np.searchsorted(4 * facets + sides, self.twins[facets, sides])
        values, slopes = self.functions(facets, at)
        height = self.height(facets, values[:, None], slopes[:, None])[0][:, 0]
        normal = unit(np.einsum("nk,nkd->nd", values, self.shape.normals[facets]))
        tangents = (slopes @ self.points[self.nodes[facets]]).swapaxes(1, 2)
        gradient = apply(dual_tangents(tangents).swapaxes(1, 2), self.sides[facets, sides, 1:])
        inward = unit(gradient - dot(gradient, normal)[:, None] * normal)
        lacking = height[twin] - height * dot(normal, normal[twin])
        slope, trims = dot(inward, normal[twin]), np.zeros(self.shape.sharp.shape)
        distance = np.divide(lacking, slope, out=0 * slope, where=np.abs(slope) > 1e-3)
        trims[facets, sides] = (distance * length(gradient)).clip(-0.3, 0.3)
        return trims if np.abs(trims).max() > 1e-9 else None

    def _trimmed(self, facets: Ints, margins: Floats) -> Floats:
        """What curved creases take off the margins (n, 4): a parabola between the two sides that they join."""
        is_triangle = self.sides[facets, 3, :1] > 1
        before = np.where(is_triangle, margins[:, [2, 0, 1, 3]], margins[:, [3, 0, 1, 2]]).clip(0)
        after = np.where(is_triangle, margins[:, [1, 2, 0, 3]], margins[:, [1, 2, 3, 0]]).clip(0)
        return 4 * before * after / np.maximum(before + after, 1e-9) * self._trims[facets]

    @cached_property
    def _slopes_at_nodes(self) -> Floats:
        """(blocks, k, dim - 1, k)"""
        slopes = np.zeros((len(self.blocks), self.width, self.dim - 1, self.width))
        for table, kind in zip(slopes, (block.type for block in self.blocks), strict=True):
            nodes = kind.nodes[np.arange(self.width).clip(0, kind.size - 1)]
            table[..., : kind.size] = basis.shape_functions(kind, nodes)[1]
        return slopes

    def _frames(self, positions: Floats, facets: Ints | slice = slice(None)) -> Floats:
        """(f, k, dim, dim): at each node of each facet, its tangents and its own normal as columns."""
        local = positions[self.nodes[facets]] - positions[self.nodes[facets, :1]]
        tangents = (self._slopes_at_nodes[self.block_of[facets]] @ local[:, None]).swapaxes(2, 3)
        return np.concatenate([tangents, unit(area_vectors(tangents))[..., None]], axis=-1)

    @cached_property
    def _leaning(self) -> Floats:
        """The smooth normals in the facets' own frames, which carry them along as the surface moves."""
        frames, normals = self._frames(self.points), self.shape.normals
        with np.errstate(all="ignore"):
            along = np.nan_to_num(apply(dual_tangents(frames[..., :-1]), normals))
        return np.concatenate([along, dot(frames[..., -1], normals)[..., None]], axis=-1)

    def _faceted(self) -> SurfaceShape:
        """The shape of the facets themselves: every bend is a crease."""
        own = self._frames(self.points)[..., -1] * self.real[..., None]
        self.shape = replace(self.shape, normals=own)
        bent, sharp = (length(self.normals() - own) > 1e-5) & self.real, self.shape.sharp.copy()
        for index, block in enumerate(self.blocks):
            rows, sides = self.block_of == index, block.type.shape.sides
            sharp[rows, : len(sides)] |= bent[rows][:, sides].all(axis=2)
        fans = np.where(bent, self.fans.max() + bent.cumsum().reshape(bent.shape), self.fans)
        return SurfaceShape(own, fans, sharp)
