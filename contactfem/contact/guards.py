"""Guards as contact points: each holds one place of a surface out of the other side."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import (
    Floats,
    Sparse,
    apply,
    dot,
    largest,
    per_component,
    scatter,
    turn_between,
)
from contactfem.contact.gaps import Gap
from contactfem.contact.guard_rates import GuardRates
from contactfem.contact.interface import Configuration, Pairing, Side
from contactfem.contact.meeting import Meeting
from contactfem.contact.placed import PlacedObstacle
from contactfem.contact.surface import Surface
from contactfem.contact.touches import OTHER, OWN, Touches
from contactfem.mesh import integrate, nodes_of
from contactfem.points import ContactPoints, Kinematics

# Times a cell's own stiffness. Guards may be more than the nodes can follow, so they must give way a little.
STIFFNESS = 100.0
_FAR = 0.01  # of the spacing of the nodes: guards that are all this far open need no exact tangent
_OFF = 0.5  # of a facet: so far past an edge, a guard lets go without waiting for the increment to converge


class Guards:
    """Those of one contact. In finite kinematics they slide with the surfaces, and `touches` is only a start."""

    def __init__(self, name: str, meeting: Meeting, touches: Touches, like: "Guards | None" = None) -> None:
        """If they are in the same places as `like`, they share its matrix, and the solver its factorisation."""
        self.name, self.meeting, self.touches = name, meeting, touches
        own, (facets, at), bodies = meeting.own, touches.on(OWN), meeting.bodies
        self.size, values = own.sizes[facets], own.functions(facets, at[:, :-1])[0]
        self.nodes = own.nodes[facets, values.argmax(axis=1)]
        drawn = np.einsum("nk,nkd->nd", values, own.points[own.nodes[facets]])
        drawn[:, 0] = np.maximum(drawn[:, 0], self.size / 4)  # a radius, if it counts at all
        sides = [(own, facets), (meeting.surfaces[-1], touches.facets[:, OTHER])]
        sides = [(surface, on) for surface, on in sides if (on >= 0).all()]
        depth = np.min(
            [bodies.section.depth(drawn[:, None], each.cells[on])[:, 0] for each, on in sides], axis=0
        )
        self.area = self.size ** (own.dim - 1) * depth
        # Under a point force, a cell resists as its modulus, times its size in 3D. The softer side counts.
        springs = [bodies.young[each.cells[on]] * each.sizes[on] ** (own.dim - 2) for each, on in sides]
        self.stiffness = np.min(springs, axis=0) / self.size ** (own.dim - 1)
        self._jump: Sparse | None = None
        if (
            like
            and np.array_equal(like.touches.at, touches.at)
            and (like.touches.facets == touches.facets).all()
        ):
            self._jump = like._jump

    def placed(self, gap: Gap) -> Touches:
        return gap.follow(self.touches) if self.meeting.bodies.finite else gap.measured(self.touches)

    def pair(self, now: Configuration, last: Configuration) -> Pairing:
        finite, gap, old = self.meeting.bodies.finite, self.meeting.gap(now), self.meeting.gap(last)
        touches = self.placed(gap)
        normal, zero = touches.normal, np.zeros(len(touches))
        if finite or self._jump is None:
            self._jump = _jump(gap, touches, self.meeting.bodies.node_count)
        motion, stiffness = self._jump, None
        if finite and (touches.penetration > -_FAR * self.size).any():
            motion, stiffness = _linearised(gap, old, touches, self._jump)
        apart, before = (each.position(touches, OWN) - each.position(touches, OTHER) for each in (gap, old))
        if finite:
            # Seen from the face, so that a rotation of both sides is no slip.
            before = apply(turn_between(_old_normal(gap, old, touches), normal), before)
        straight = np.zeros((*normal.shape, normal.shape[1]))

        def locate(moved: Floats) -> Kinematics:
            return Kinematics(
                touches.penetration + dot(moved, normal), normal, straight, apart - before + moved
            )

        points = ContactPoints(
            position=0 * normal,
            motion=motion,
            spread=self._jump,
            locate=locate,
            area=self.area,
            size=self.size,
            stiffness=self.stiffness,
            friction=zero,
            tied=zero > 0,
            enabled=gap.outside(touches) < _OFF,
            roundoff=zero + 16 * np.finfo(float).eps * (largest(gap.own.positions) + _reach(gap, touches)),
        )

        turning = (lambda traction: stiffness(self.area[:, None] * traction)) if stiffness else None

        def sides(name: str) -> tuple[Side, ...]:
            return self._sides(gap, touches)

        return Pairing(points, {self.name: self.area}, sides, self.nodes, 1.0, turning)

    def _sides(self, gap: Gap, touches: Touches) -> tuple[Side, ...]:
        """`average` gives each node its share of each guard's area."""
        meeting, count, every = self.meeting, len(touches), np.arange(len(touches))[:, None]
        parts = []
        for side in (OWN, OTHER)[: 1 + (not isinstance(gap.sides[OTHER], PlacedObstacle))]:
            surface, (facets, at), sign = gap.probed(side).surface, touches.on(side), 2 * side - 1
            nodes = nodes_of(surface.blocks)
            weights = self.area[:, None] * surface.weighting(facets, at[:, :-1])
            shared = scatter(
                np.searchsorted(nodes, surface.nodes[facets]), every, weights[..., None], (len(nodes), count)
            )
            forces = sign * self.area[:, None] * surface.functions(facets, at[:, :-1])[0]
            transfer = scatter(
                surface.nodes[facets], every, forces[..., None], (meeting.bodies.node_count, count)
            )
            parts.append(
                Side(nodes, shared, per_component(transfer, surface.dim), -sign * shared, _areas(surface))
            )
        if len(parts) > len(meeting.surfaces):
            own, other = parts
            parts = [
                Side(
                    own.nodes, own.average + other.average, own.transfer, own.signed + other.signed, own.area
                )
            ]
        return tuple(parts[::-1] if meeting.swapped else parts)


def _areas(surface: Surface) -> Floats:
    """Each node's share of the whole surface."""
    nodes = nodes_of(surface.blocks)
    area = np.zeros(len(nodes))
    for block in surface.blocks:
        rule = integrate(surface.points, block)
        weights = rule.weights * surface.bodies.section.depth(rule.positions, block.cells)
        np.add.at(
            area, np.searchsorted(nodes, block.nodes), weights.sum(axis=1, keepdims=True) / block.type.size
        )
    return area


def _reach(gap: Gap, touches: Touches) -> float:
    """How far the places on an obstacle lie from its origin."""
    return largest(touches.at[:, OTHER]) * isinstance(gap.sides[OTHER], PlacedObstacle)


def _jump(gap: Gap, touches: Touches, node_count: int) -> Sparse:
    """From the displacements to those of the own places, less those of the other."""
    own, other = (placed.weights(*touches.on(side)) for side, placed in enumerate(gap.sides))
    nodes, values = np.hstack([own[0], other[0]]), np.hstack([own[1], -other[1]])
    rows = scatter(np.arange(len(touches))[:, None], nodes, values[:, None], (len(touches), node_count))
    return per_component(rows, touches.normal.shape[1])


def _linearised(
    gap: Gap, old: Gap, touches: Touches, jump: Sparse
) -> tuple[Sparse, Callable[[Floats], Sparse]]:
    """The rate of the sliding guards' motion, and their stiffness under forces. Crossed edges count as standing."""
    dim, motion, rated = touches.normal.shape[1], jump, []
    for side in np.intersect1d(touches.face, (OWN, OTHER)):
        rows = np.flatnonzero(touches.face == side)
        pick = per_component(sp.eye_array(len(touches), format="csr")[rows], dim)
        rates = GuardRates.of(gap, old, touches[rows], side, pick @ jump)
        motion = motion + pick.T @ (rates.motion - rates.jump)
        rated.append((rows, rates))

    def turning(force: Floats) -> Sparse:
        return sum((rates.turning(force[rows]) for rows, rates in rated), sp.csr_array((jump.shape[1],) * 2))

    return sp.csr_array(motion), turning


def _old_normal(gap: Gap, old: Gap, touches: Touches) -> Floats:
    """The normals that the faces had in an earlier configuration."""
    normal = touches.normal.copy()
    for side, (now, then) in enumerate(zip(gap.sides, old.sides, strict=True)):
        rows = touches.face == side
        if isinstance(now, PlacedObstacle) and isinstance(then, PlacedObstacle):
            normal[rows] = normal[rows] @ now.turn.matrix @ then.turn.matrix.T
        else:
            normal[rows] = (1 - 2 * side) * then.place(*touches[rows].on(side))[1]
    return normal
