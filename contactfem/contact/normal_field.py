"""The normals of a surface as it moves: each facet carries its own along, and a node takes their mean."""

from functools import cached_property

import numpy as np

from contactfem.arrays import Floats, Ints, Sparse, apply, components, dot, scatter, sum_into, unit, unit_rate
from contactfem.contact import basis
from contactfem.contact.normals import SurfaceShape
from contactfem.mesh import Block
from contactfem.mesh.blocks import area_vectors, dual_tangents


class NormalField:
    """Of f facets with `nodes` (f, k), which lie at `points` as they are drawn."""

    def __init__(self, blocks: tuple[Block, ...], nodes: Ints, points: Floats, shape: SurfaceShape) -> None:
        self.nodes, self.points, self.shape, width = nodes, points, shape, nodes.shape[1]
        self._slopes = np.zeros((len(blocks), width, points.shape[1] - 1, width))
        for table, kind in zip(self._slopes, (block.type for block in blocks), strict=True):
            table[..., : kind.size] = basis.shape_functions(
                kind, kind.nodes[np.arange(width).clip(0, kind.size - 1)]
            )[1]
        self._block_of = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])

    def __call__(self, positions: Floats | None = None) -> Floats:
        """Normals (f, k, dim) that are continuous except across creases, as drawn or with the nodes at `positions`."""
        normals, fans = self.shape.normals, self.shape.fans
        if positions is not None:
            normals = unit(apply(self.frames(positions), self._leaning))
        return unit(sum_into(fans[fans >= 0], normals[fans >= 0], fans.max() + 1))[fans]

    def rates(self, positions: Floats, fans: Ints, unknowns: int) -> Sparse:
        """Their derivative (len(fans) * dim, unknowns) by the displacements, at some sorted fans."""
        facets, local = np.nonzero(np.isin(self.shape.fans, fans))
        rows, dim = np.searchsorted(fans, self.shape.fans[facets, local]), positions.shape[1]
        frames = self.frames(positions, facets)[np.arange(len(facets)), local]
        leaning, slopes = self._leaning[facets, local], self._slopes[self._block_of[facets], local]
        gradients = slopes.swapaxes(1, 2) @ dual_tangents(frames[..., :-1])
        rates = np.einsum("ns,nsa,ij->niaj", leaning[:, :-1], slopes, np.eye(dim))
        rates -= np.einsum("n,nai,nj->niaj", leaning[:, -1], gradients, frames[..., -1])
        own = apply(frames, leaning)
        total = sum_into(rows, unit(own), len(fans))[rows]
        blocks = unit_rate(total) @ unit_rate(own) @ rates.reshape(len(rows), dim, -1)
        places = components(rows[:, None], dim), components(self.nodes[facets], dim)
        return scatter(*places, blocks, (len(fans) * dim, unknowns))

    def frames(self, positions: Floats, facets: Ints | slice = slice(None)) -> Floats:
        """(f, k, dim, dim): at each node of each facet, its tangents and its own normal as columns."""
        local = positions[self.nodes[facets]] - positions[self.nodes[facets, :1]]
        tangents = (self._slopes[self._block_of[facets]] @ local[:, None]).swapaxes(2, 3)
        return np.concatenate([tangents, unit(area_vectors(tangents))[..., None]], axis=-1)

    @cached_property
    def _leaning(self) -> Floats:
        """The smooth normals in the facets' own frames."""
        frames, normals = self.frames(self.points), self.shape.normals
        with np.errstate(all="ignore"):  # a facet that is collapsed at a node has no frame there
            along = np.nan_to_num(apply(dual_tangents(frames[..., :-1]), normals))
        return np.concatenate([along, dot(frames[..., -1], normals)[..., None]], axis=-1)
