"""Finding where two surfaces come closest, or overlap most: on a lattice first, and then ever more finely."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from contactfem.arrays import Bools, Floats, Ints, apply, dot, length, outer, unit
from contactfem.contact.gaps import Gap, ObstacleGap
from contactfem.contact.placed import PlacedSurface
from contactfem.contact.surface import Surface
from contactfem.contact.touches import EDGES, OTHER, OWN, Touches

_ZOOM = {2: (15, 3), 3: (5, 5)}  # places along each axis of a window, and the number of ever smaller windows
_ALIKE = np.cos(np.radians(20))  # normals that differ by more do not belong to surfaces that touch there
_SAME = np.cos(
    np.radians(1)
)  # with a linear gap, the other side's normal may stand for the own only within this
_CENTRING_STEPS = 6
_CROSSED = 0.2  # the sine of the least angle at which two edges cross, rather than run together


@dataclass(frozen=True, eq=False)
class Lattice:
    """p places on each of the f facets of a surface. The nodes are among them."""

    surface: Surface

    @cached_property
    def count(self) -> int:
        """Along each axis."""
        return 3 if self.surface.dim == 3 and all(b.type.order == 1 for b in self.surface.blocks) else 5

    @cached_property
    def places(self) -> tuple[Ints, Floats]:
        """Facet by facet: (f * p,) and (f * p, dim)."""
        grid, surface = _grid(self.count, self.surface.dim), self.surface
        facets = np.repeat(np.arange(len(surface)), len(grid))
        return facets, _padded(surface.clip(facets, np.tile(grid, (len(surface), 1))))

    @cached_property
    def at_nodes(self) -> Ints:
        """(f, k): each node's place among those of its facet."""
        shape, width = (self.count,) * (self.surface.dim - 1), self.surface.width
        tables = []
        for kind in (block.type for block in self.surface.blocks):
            steps = np.rint(kind.nodes * (self.count - 1)).astype(int)
            tables.append(
                np.ravel_multi_index(tuple(steps.T), shape)[np.arange(width).clip(0, kind.size - 1)]
            )
        return np.array(tables)[self.surface.block_of]

    def hidden(self, values: Floats) -> Floats:
        """How much (f,) a function may exceed its largest value (f, p), between the places."""
        known = np.isfinite(values)
        lowest = values.min(axis=1, where=known, initial=np.inf)
        filled = np.where(known, values, np.where(known.any(axis=1), lowest, 0.0)[:, None])
        # A linear function has its largest value at a corner. A parabola rises by 3/8 of its unevenness at most.
        return 0.5 * np.abs(apply(self._unevenness[self.surface.block_of], filled)).max(axis=1)

    @cached_property
    def _unevenness(self) -> Floats:
        """For each block, the matrix that takes the best linear fit off values at the places."""
        at = self.places[1].reshape(len(self.surface), -1, self.surface.dim).copy()
        at[..., -1] = 1.0
        linear = at[np.unique(self.surface.block_of, return_index=True)[1]]
        return np.eye(at.shape[1]) - linear @ np.linalg.pinv(linear)


def zoom(
    gap: Gap, side: int, lattice: Lattice, places: Ints, hidden: Floats, enough: Floats
) -> list[Touches]:
    """The deepest pair round each of some places of a lattice, which may be deeper than those by `hidden` (n,).

    The search gives up where it is clear that the penetration is not `enough` (n,).
    """
    surface, found = lattice.surface, []
    (facets, at), spacing = (each[places] for each in lattice.places), 1 / (lattice.count - 1)
    count, windows = _ZOOM[surface.dim]
    offsets = (2 * _grid(count, surface.dim) - 1) * (1 - 1 / count)
    offsets = offsets[np.argsort(length(offsets), kind="stable")]  # on a tie, stay
    for windows_left in reversed(range(windows)):
        if not len(facets):
            break
        repeated = np.repeat(facets, len(offsets))
        tried = _padded(
            surface.clip(repeated, (at[:, None, :-1] + spacing * offsets).reshape(len(repeated), -1))
        )
        touches = gap.settled(gap.probe(side, repeated, tried))
        best = len(offsets) * np.arange(len(facets)) + touches.penetration.reshape(len(facets), -1).argmax(
            axis=1
        )
        spacing, hidden = spacing * 2 / count, hidden / count
        going = (touches.penetration[best] + hidden > enough) & (windows_left > 0)
        found.append(touches[best[~going]])
        facets, at, hidden, enough = facets[going], tried[best[going]], hidden[going], enough[going]
    return found


def sound(gap: Gap, touches: Touches) -> tuple[Touches, Bools]:
    """The pairs that have the normal along which contact would push; and whether each one's point is the sharper.

    That is the normal of a face against a corner, an edge or a curve, and the common normal of edges that cross.
    """
    if not len(touches):
        return touches, np.zeros(0, dtype=bool)
    size, normal, every = gap.size(touches), touches.normal, np.arange(len(touches))
    own = gap.own.features(*touches.on(OWN), normal, size)
    other = gap.sides[OTHER].features(*touches.on(OTHER), -normal, size)

    def of_point_and_face(first: Floats, second: Floats) -> tuple[Floats, Floats]:
        both = np.stack([first, second])
        return both[1 - touches.face, every], both[touches.face, every]

    sharp, on_rim = of_point_and_face(own.sharp, other.sharp)
    facing = dot(of_point_and_face(own.normal, -other.normal)[0], normal)
    edge, rim = of_point_and_face(own.edge, other.edge)
    rising = np.abs(dot(edge, normal))
    alike = np.where(gap.is_linear & (touches.face == OTHER), _SAME, _ALIKE)
    kept = np.where(sharp, rising**2 < 1 - _ALIKE**2, (facing > alike) & ~on_rim)
    sharper = (own.curvature > other.curvature) == (touches.face == OTHER)
    if isinstance(gap, ObstacleGap):  # the same facet has been probed the other way round too
        kept &= sharper | (touches.face == OTHER) | own.sharp
    if normal.shape[1] == 3:
        cross = np.cross(edge, rim)
        common = unit(cross) * np.sign(dot(cross, normal))[:, None]
        crossed = (length(cross) > _CROSSED) & (dot(common, normal) > 0.1)
        normal, face = np.where(crossed[:, None], common, normal), np.where(crossed, EDGES, touches.face)
        touches, kept = replace(touches, normal=normal, face=face), kept | crossed
    edge, smooth = edge[kept], ~sharp[kept, None, None]
    free = outer(edge, edge) + smooth * (np.eye(normal.shape[1]) - outer(normal, normal)[kept])
    touches, is_centred = _centred(gap, gap.follow(touches[kept]), free, (own.turning + other.turning)[kept])
    return touches[is_centred], sharper[kept][is_centred]


def _centred(gap: Gap, touches: Touches, free: Floats, bending: Floats) -> tuple[Touches, Bools]:
    """Move each point, along the directions (n, dim, dim) that are `free`, to just where the two normals agree.

    Otherwise the force would pass the centre of a roller by a little, and turn one that nothing holds. Also tells
    which are there: the others have stopped at the side of a facet, and the dip is that of the next.
    """
    size = gap.size(touches)
    steering = np.linalg.pinv(free @ bending @ free, rcond=1e-3)
    steering *= np.linalg.norm(steering, axis=(1, 2), keepdims=True) < 1e4 * size[:, None, None]
    for _ in range(_CENTRING_STEPS):
        at, left = touches.at.copy(), np.zeros(len(touches))
        for side, placed in enumerate(gap.sides):
            rows = np.flatnonzero((touches.face == 1 - side) & steering.any(axis=(1, 2)))
            if isinstance(placed, PlacedSurface) and len(rows):
                places = touches[rows].on(side)
                way = apply(steering[rows], (1 - 2 * side) * touches.normal[rows] - placed.place(*places)[1])
                # A longer way means that the surfaces have turned, in small kinematics, and the search knows better.
                shifted = placed.shifted(*places, way * (length(way) < 0.05 * size[rows])[:, None])
                at[rows, side, :-1] = placed.surface.clip(places[0], shifted[:, :-1])
                left[rows] = length(shifted - at[rows, side]) * (placed.to_rim(*places) > 1e-6)
        if np.abs(at - touches.at).max(initial=0.0) < 1e-12:
            break
        touches = gap.follow(replace(touches, at=at))
    return touches, left < 1e-7


def _grid(count: int, dim: int) -> Floats:
    """Even places (count ** (dim - 1), dim - 1) on the unit line or square."""
    return np.indices((count,) * (dim - 1)).reshape(dim - 1, -1).T / (count - 1)


def _padded(at: Floats) -> Floats:
    return np.pad(at, ((0, 0), (0, 1)))
