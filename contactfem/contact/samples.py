"""Both surfaces at the quadrature points of some segments."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from contactfem.arrays import Bools, Floats, Ints, apply, dot, length, unit
from contactfem.contact import basis
from contactfem.contact.search import Outlines
from contactfem.contact.segments import Segments
from contactfem.contact.surface import Surface
from contactfem.mesh import Block
from contactfem.mesh.blocks import area_vectors

_RAY_STEPS = 8
_BEYOND = 0.5  # of a facet: how far past its edge a ray still counts as hitting it


@dataclass(frozen=True, eq=False)
class OnFacets:
    """s facets with k nodes, each at q reference points."""

    block: Block
    at: Floats  # (s, q, dim - 1)
    values: Floats  # (s, q, k) shape functions
    slopes: Floats  # (s, q, dim - 1, k)

    @classmethod
    def of(cls, block: Block, at: Floats) -> "OnFacets":
        return cls(block, at, *basis.shape_functions(block.type, at))

    def place(self, positions: Floats, origin: Floats) -> tuple[Floats, Floats]:
        """The points (s, q, dim) relative to an origin (s, 1, dim), and the tangents (s, q, dim, dim - 1)."""
        local = positions[self.block.nodes] - origin
        return self.values @ local, (self.slopes @ local[:, None]).swapaxes(2, 3)

    def smooth_normal(self, surface: Surface, facets: Ints) -> Floats:
        """(s, q, dim) in the undeformed mesh. `facets` (s,) are the places of the block's in the surface."""
        return unit(self.values @ surface.shape.normals[facets, : self.block.type.size])

    def weighting(self) -> Floats:
        """The functions (s, q, k) that weight the gap."""
        at = self.at.reshape(-1, self.at.shape[-1])
        return basis.weights(self.block.type, at).reshape(self.values.shape)


@dataclass(frozen=True, eq=False)
class Samples:
    """Each quadrature point of the own surface, and where its normal meets the other.

    From afar, or at a grazing angle, that ray may miss its facet. The other point is then pinned where the
    segment put it.
    """

    segments: Segments
    own: OnFacets
    other: OnFacets
    positions: Floats  # (s, q, dim)
    tangents: Floats  # (s, q, dim, dim - 1) of the own surface
    other_tangents: Floats
    normal: Floats  # (s, q, dim)
    facet_normal: Floats  # (s, 1, dim) by the own facet's corners
    area: Floats  # (s, q) within the plane of the mesh
    gap: Floats  # (s, q) between the facets
    miss: Floats  # (s, q, dim) from the ray to the other point; zero unless that is pinned
    steering: Floats  # (s, q, dim - 1, dim): from a shift of the ray to the change of `other.at`
    lift: Floats | float = 0.0  # (s, q): how much less the gap between the smooth surfaces is
    lift_slopes: Floats | None = None  # (s, q, dim - 1): of that, by `other.at`

    @classmethod
    def of(cls, segments: Segments, positions: Floats) -> "Samples":
        origin = positions[segments.own.nodes[:, :1]]
        own = OnFacets.of(segments.own, segments.own_at)
        start, tangents = own.place(positions, origin)
        areas = area_vectors(tangents)
        normal = unit(areas)
        at, pinned = _cast_rays(segments, positions, origin, start, normal)
        other = OnFacets.of(segments.other, at)
        end, other_tangents = other.place(positions, origin)
        steering = _steering(other_tangents, normal)
        steering[pinned] = 0.0
        apart = end - start + apply(other_tangents, apply(steering, start - end))
        gap = dot(apart, normal)
        return cls(
            segments=segments,
            own=own,
            other=other,
            positions=start + origin,
            tangents=tangents,
            other_tangents=other_tangents,
            normal=normal,
            facet_normal=Outlines.of((segments.own,), positions).normals[:, None],
            area=segments.weights * length(areas),
            gap=gap,
            miss=(apart - gap[..., None] * normal) * pinned[..., None],
            steering=steering,
        )

    def smoothed(self, own: Surface, other: Surface) -> "Samples":
        """The same, with the bulge of the smooth surfaces over their facets."""
        if not (own.curved or other.curved):
            return self
        segments = self.segments
        own_height = own.height(segments.facets, self.own.values, self.own.slopes)[0]
        other_height, slopes = other.height(segments.other_facets, self.other.values, self.other.slopes)
        # Heights are along the smooth normal, and the ray is along the facet's.
        drawn = unit(area_vectors(self.own.place(own.points, own.points[segments.own.nodes[:, :1]])[1]))
        cosine = dot(drawn, self.own.smooth_normal(own, segments.facets))
        lift = (own_height + other_height) / cosine
        if other.curved and self.miss.any():
            # A pinned point lies off the ray. Where the two surfaces conform, the chord to it halves their normals.
            halving = self.normal - unit(area_vectors(self.other_tangents))
            lift -= dot(self.miss, halving) / np.maximum(dot(self.normal, halving), 1.0)
        return replace(self, lift=lift, lift_slopes=slopes / cosine[..., None])

    def along(self, normal: Floats) -> "Samples":
        """The same, with the gap measured along other normals (s, q, dim), near to the facets' own."""
        cosine = dot(normal, self.normal)
        return replace(self, normal=normal, gap=self.gap * cosine, lift=self.lift * cosine)

    @cached_property
    def nodes(self) -> Ints:
        """(s, own nodes + other nodes)"""
        return np.hstack([self.segments.own.nodes, self.segments.other.nodes])

    @cached_property
    def jump(self) -> Floats:
        """(s, q, nodes): the weights that give the own side's displacement less the other's."""
        return np.concatenate([self.own.values, -self.other.values], axis=-1)


def _cast_rays(
    segments: Segments, positions: Floats, origin: Floats, start: Floats, normal: Floats
) -> tuple[Floats, Bools]:
    """Where each ray meets its other facet, by Newton's method, and which ones are pinned instead."""
    at, pinned = segments.other_at.copy(), np.zeros(start.shape[:2], dtype=bool)
    going = np.arange(len(at))
    for steps_left in reversed(range(_RAY_STEPS)):
        end, tangents = OnFacets.of(segments.other[going], at[going]).place(positions, origin[going])
        step = apply(_steering(tangents, normal[going]), start[going] - end)
        wanted, moving = at[going] + step, length(step) > 1e-7
        inside = (np.abs(wanted - 0.5) < 0.5 + _BEYOND).all(axis=-1)
        pinned[going] |= ~inside | (moving & (steps_left == 0))
        at[going] = np.where(pinned[going, :, None], segments.other_at[going], wanted)
        going = going[(moving & ~pinned[going]).any(axis=1)]
        if not len(going):
            break
    return at, pinned


def _steering(tangents: Floats, normal: Floats) -> Floats:
    """The rows (..., dim - 1, dim) that give a vector's parts along the tangents, and ignore the normal."""
    if normal.shape[-1] == 2:
        rows = (normal @ [[0.0, 1.0], [-1.0, 0.0]])[..., None, :]
    else:
        rows = np.stack([np.cross(tangents[..., 1], normal), np.cross(normal, tangents[..., 0])], axis=-2)
    with np.errstate(divide="ignore", invalid="ignore"):
        return rows / dot(rows[..., 0, :], tangents[..., 0])[..., None, None]
