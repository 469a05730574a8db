"""Contact of surfaces with one rigid obstacle. There is one point for each node."""

from collections.abc import Mapping

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import Bools, Floats, dot, length, per_component, sum_into, unit
from contactfem.contact.interface import Bodies, Configuration, Interface, Pairing, Side
from contactfem.contact.meeting import ObstacleMeeting
from contactfem.contact.obstacle import Measured, Obstacle
from contactfem.contact.sampling import Sampling
from contactfem.contact.search import OPPOSED, Outlines
from contactfem.contact.surface import Surface
from contactfem.errors import NumericalFailure
from contactfem.mesh import nodes_of
from contactfem.points import ContactPoints, Kinematics

_SWEEP_STEPS = 64
_NEAR = 0.1  # of a cell's size
_IN_FRONT = -0.02  # the cosine between the two normals, below which the obstacle faces the surface


class RigidInterface(Interface):
    def __init__(
        self, bodies: Bodies, surfaces: Mapping[str, Surface], name: str, obstacle: Obstacle, node: int
    ) -> None:
        """`node` is the one whose displacement is the obstacle's translation."""
        self.bodies, self.name, self.obstacle, self.node = bodies, name, obstacle, node
        self.surfaces, dim = surfaces, bodies.mesh.dim
        self.blocks = tuple(block for surface in surfaces.values() for block in surface.blocks)
        self.nodes = nodes_of(self.blocks)
        count = len(self.nodes)
        self.origin = obstacle.origin(dim)
        self.sampling = Sampling.of(surfaces, self.nodes)
        self.shares, average = self.sampling.shares, self.sampling.average
        self.area = np.sum(list(self.shares.values()), axis=0)
        self.size = self._mean([bodies.facet_sizes(block) for block in self.blocks])
        self.stiffness = self._mean([bodies.young[block.cells] for block in self.blocks]) / self.size
        self.control = self.sampling.weights @ self.sampling.samples
        self._nodal_area = bodies.nodal_areas(self.blocks)[self.nodes]
        self._facet_widths = np.concatenate([np.full(len(block), block.type.size) for block in self.blocks])
        self._normal = self._normals(bodies.mesh.points)
        self._facing = (
            dot(self._normal, self._measure(bodies.mesh.points[self.nodes] - self.origin)[1]) < OPPOSED
        )

        on_mesh = self.control @ sp.eye_array(bodies.node_count, format="csr")[self.nodes]
        on_obstacle = sp.csr_array((np.ones(count), (np.arange(count), np.full(count, node))), on_mesh.shape)
        self.motion = per_component(on_mesh - on_obstacle, dim)
        self.sides, self.meetings = {}, {}
        for contact, share in self.shares.items():
            own, surface = np.flatnonzero(share), surfaces[contact]
            transfer = per_component(-on_mesh.T @ sp.diags_array(share), dim)
            self.sides[contact] = (
                Side(self.nodes[own], average[own], transfer, average[own], self._nodal_area[own]),
            )
            points = np.where(surface.real, np.searchsorted(self.nodes, surface.nodes), -1)
            self.meetings[contact] = ObstacleMeeting(surface, points, name, obstacle, node)

    def pair(self, now: Configuration, last: Configuration) -> Pairing:
        turn, after = now.turns[self.name], self._in_obstacle(now)
        start, offsets = self.control @ self._in_obstacle(last), self.control @ after
        start_normal = self._measure(start)[1]
        sag, outward = self._sag(after), self._outward(now, last)

        def locate(position: Floats) -> Kinematics:
            offsets = position @ turn.matrix
            distance, normal, turning = self._measure_from(start, start_normal, offsets, outward)
            turning = turn.matrix @ turning @ turn.matrix.T
            travel = (offsets - start) @ turn.matrix.T
            return Kinematics(sag - distance, -normal @ turn.matrix.T, -turning, travel)

        zero = np.zeros(len(self.nodes))
        points = ContactPoints(
            position=offsets @ turn.matrix.T,
            motion=self.motion,
            spread=self.motion,
            locate=locate,
            area=np.where(self.area > 0, self.area, self.area.max()),  # none on the axis of revolution
            size=self.size,
            stiffness=self.stiffness,
            friction=zero,
            tied=zero > 0,
            enabled=self.area > 0,
            roundoff=8 * np.finfo(float).eps * self.obstacle.roundoff(offsets),
        )
        stretch: Floats | float = 1.0
        if self.bodies.finite:
            positions = self.bodies.mesh.points + now.displacement[: len(self.bodies.mesh.points)]
            current = self.bodies.nodal_areas(self.blocks, positions)[self.nodes]
            stretch = np.divide(current, self._nodal_area, out=zero + 1, where=points.enabled)
        return Pairing(points, self.shares, self.sides.__getitem__, self.nodes, stretch, facing=self._facing)

    def review(self, now: Configuration, last: Configuration, closed: Bools) -> list[str]:
        before, after = self._in_obstacle(last), self._in_obstacle(now)
        start, end = self.control @ before, self.control @ after
        held = self._measure_from(start, self._measure(start)[1], end, self._outward(now, last))[0]
        if (closed & (self._measure(end)[0] > held + 2 * _NEAR * self.size)).any():
            raise NumericalFailure(f"obstacle {self.name!r} passes through the surface")
        return []

    def _in_obstacle(self, configuration: Configuration) -> Floats:
        """The nodes' offsets from the obstacle's origin, along the obstacle's own axes."""
        turn, moved = configuration.turns[self.name], configuration.displacement
        relative = (self.bodies.mesh.points[self.nodes] - turn.about) + (moved[self.nodes] - moved[self.node])
        return relative @ turn.matrix + (turn.about - self.origin)

    def _normals(self, positions: Floats) -> Floats:
        """Roughly, of the surface at each node."""
        normals = np.repeat(Outlines.of(self.blocks, positions).normals, self._facet_widths, axis=0)
        nodes = np.concatenate([block.nodes.ravel() for block in self.blocks])
        return unit(sum_into(np.searchsorted(self.nodes, nodes), normals, len(self.nodes)))

    def _outward(self, now: Configuration, last: Configuration) -> Floats:
        """The surface's normals at the last solution, along the obstacle's present axes."""
        points = self.bodies.mesh.points
        normal = (
            self._normals(points + last.displacement[: len(points)]) if self.bodies.finite else self._normal
        )
        return normal @ now.turns[self.name].matrix

    def _measure(self, offsets: Floats, size: Floats | None = None) -> Measured:
        return self.obstacle.measure(offsets, 0.01 * (self.size if size is None else size))

    def _measure_from(
        self, start: Floats, start_normal: Floats, offsets: Floats, outward: Floats
    ) -> Measured:
        """As `_measure`, but a point that went in through one face is not let out through another.

        If the obstacle still stands in front of the surface, whose normals are `outward`, it has only slid past.
        """
        distance, normal, turning = (np.array(each) for each in self._measure(offsets))
        agreement = dot(normal, start_normal)
        doubtful = (agreement < 0.7) & ((distance < _NEAR * self.size) | (agreement < 0))
        doubtful = np.flatnonzero(doubtful & ((distance < 0) | (dot(normal, outward) > _IN_FRONT)))
        fraction = self._entry(start[doubtful], offsets[doubtful], self.size[doubtful], 0.0)
        entered = doubtful[np.isfinite(fraction)]
        if len(entered):
            entry = start[entered] + fraction[np.isfinite(fraction), None] * (offsets - start)[entered]
            entry_distance, entry_normal, _ = self._measure(entry, self.size[entered])
            agreement = dot(normal[entered], entry_normal)
            wrong = (agreement < 0.7) & ((distance[entered] < _NEAR * self.size[entered]) | (agreement < 0))
            held = entered[wrong]
            distance[held] = (entry_distance + dot(entry_normal, offsets[entered] - entry))[wrong]
            normal[held], turning[held] = entry_normal[wrong], 0.0
        return distance, normal, turning

    def _entry(self, start: Floats, end: Floats, size: Floats, margin: float) -> Floats:
        """The fraction of each straight path at which it comes within `margin` sizes of the obstacle, or inf."""
        path = end - start
        reach = np.maximum(length(path), 1e-300)
        fraction, found = np.zeros(len(start)), np.full(len(start), np.inf)
        going = np.arange(len(start))
        while len(going):
            reached = start[going] + fraction[going, None] * path[going]
            distance, normal, _ = self._measure(reached, size[going])
            # No stride is longer than the distance, so even a thin obstacle is not stepped over.
            clear = (distance - margin * size[going]) / reach[going]
            hit = (clear < 1 / _SWEEP_STEPS) & (dot(normal, path[going]) < -0.1 * reach[going])
            found[going[hit]] = fraction[going[hit]]
            fraction[going] += np.maximum(clear, 1 / _SWEEP_STEPS)
            going = going[~hit & (fraction[going] <= 1)]
        return found

    def _sag(self, offsets: Floats) -> Floats:
        """How much farther from the obstacle each point's mean position is than its samples are, in the mean."""
        sampling = self.sampling
        if sampling.is_nodal:
            return np.zeros(len(offsets))
        sampled = (
            self._measure(sampling.samples @ offsets, abs(sampling.samples) @ self.size)[0] - sampling.heights
        )
        return self._measure(self.control @ offsets)[0] - sampling.weights @ sampled

    def _mean(self, per_facet: list[Floats]) -> Floats:
        """At each node, the mean over its facets."""
        local = np.searchsorted(self.nodes, np.concatenate([block.nodes.ravel() for block in self.blocks]))
        pairs = zip(per_facet, self.blocks, strict=True)
        values = [np.repeat(each, block.type.size) for each, block in pairs]
        return np.bincount(local, np.concatenate(values)) / np.bincount(local)
