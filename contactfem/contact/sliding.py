"""Mortar contact with large sliding: gap, normal and pairing follow the deformed surfaces.

Tractions are per undeformed area of the own surface. Slip is measured along that surface's own convected
axes, so a rigid rotation of both bodies causes none.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import Bools, Floats, Sparse, dot, length
from contactfem.contact.interface import Bodies, Configuration, Pairing
from contactfem.contact.mortar import Faces, MortarInterface
from contactfem.contact.rates import Rates
from contactfem.contact.samples import Samples
from contactfem.contact.segments import Segments
from contactfem.errors import NumericalFailure
from contactfem.mesh import nodes_of
from contactfem.mesh.blocks import area_vectors

_AT_REST = 1e-10  # of the spacing of the nodes
_UNSETTLED = 4  # trials of an increment, in which points may come and go freely


class SlidingMortar(MortarInterface):
    def __init__(self, bodies: Bodies, contacts: Mapping[str, Faces]) -> None:
        facets = tuple(
            block for each in contacts.values() for block in (*each.own.blocks, *each.other.blocks)
        )
        self.nodes = nodes_of(facets)
        self._last: Configuration | None = None
        self._found: list[tuple[str, Segments]] = []
        self._searched_at, self._trials = bodies.mesh.points, 0
        super().__init__(bodies, contacts)
        self._paired = self.area > 0
        self._thinnest = min(bodies.cell_depths(block).min() for block in self.blocks)

    def pair(self, now: Configuration, last: Configuration) -> Pairing:
        positions, before = self._positions(now), self._positions(last)
        weighted = self.weigh(self._segments(positions, before, last), positions)
        area, normal, gap = self.means(weighted)
        self._paired = area > 0
        node_count, divisor = self.bodies.node_count, np.where(area > 0, area, np.inf)
        rated = [(each, Rates.of(each.samples, before)) for each in weighted]
        slip, current, integrals = np.zeros_like(normal), np.zeros(self.count), []
        for each, rates in rated:
            integrals.append(each.rate_matrix(normal, rates.motion, rates.functions, node_count))
            slip += each.turned_total(rates.slip, normal)
            stretch = super().measure(each.samples) / each.weights.sum(axis=-1)
            current += each.total(stretch[..., None], self.count)[:, 0]
        motion, spread = self.mean_of(integrals, area), self.couple(weighted, area, normal)
        points = self.points(0 * slip, -slip / divisor[:, None], area, normal, gap, motion, spread)
        points = replace(points, roundoff=points.roundoff + 8 * np.finfo(float).eps * np.abs(positions).max())

        def turning(traction: Floats) -> Sparse:
            loaded = [(each, rates) for each, rates in rated if traction[each.points].any()]
            parts = (rates.turning(each.forces(traction, normal), node_count) for each, rates in loaded)
            return sum(parts, sp.csr_array((spread.shape[1],) * 2))

        sides = partial(self.sides, weighted=weighted, normal=normal)
        stretch = np.where(area > 0, current / divisor, 1.0)
        return Pairing(points, self.shares(weighted), sides, self.point_nodes, stretch, turning)

    def measure(self, samples: Samples) -> Floats:
        """Undeformed area."""
        points = self.bodies.mesh.points
        positions, tangents = samples.own.place(points, np.zeros((1, 1, points.shape[1])))
        area = samples.segments.weights * length(area_vectors(tangents))
        return super().measure(replace(samples, positions=positions, area=area))

    def review(self, now: Configuration, last: Configuration, closed: Bools) -> list[str]:
        before, moved = self._positions(last), now.displacement - last.displacement
        travel = self._travel(moved)
        if travel < 0.25 * min(self._thinnest, self.size.min()):
            return []
        # Seen from where it started, did a point that is now open dive deep into the other body?
        weighted = self.weigh(self.search(before, before, travel), before)
        area, normal, gap = self.means(weighted)
        jumps = (w.turned_total(w.samples.jump @ moved[w.samples.nodes], normal) for w in weighted)
        approach = dot(sum(jumps, 0 * normal), normal) / np.where(area > 0, area, np.inf)
        # Only a point that faces nothing now can have left through the back of a thin body.
        deep = np.where(self._paired, 2 * self.size, np.minimum(2 * self.size, 0.5 * self._thinnest))
        if (~closed & (approach - np.maximum(gap, 0) > deep)).any():
            raise NumericalFailure(f"the surfaces of {next(iter(self.contacts))!r} pass through each other")
        return []

    def _positions(self, configuration: Configuration) -> Floats:
        points = self.bodies.mesh.points
        return points + configuration.displacement[: len(points)]

    def _travel(self, moved: Floats) -> float:
        """The largest motion of the surfaces, apart from their common translation."""
        return float(length(moved[self.nodes] - moved[self.nodes].mean(axis=0)).max())

    def used(self, found: list[tuple[str, Segments]]) -> Bools:
        """A point that came and went would keep Newton's method from finishing, so after a few trials it stays."""
        used = super().used(found)
        if self._trials > _UNSETTLED:
            used |= self._used
        self._used: Bools = used
        return used

    def _segments(self, positions: Floats, before: Floats, last: Configuration) -> list[tuple[str, Segments]]:
        """Search anew whenever the surfaces have moved, so that convergence is judged on a fresh pairing."""
        if last is not self._last:
            self._last, self._trials = last, 0
        if not self._trials or self._travel(positions - self._searched_at) > _AT_REST * self.size.min():
            self._found = self.search(positions, before, self._travel(positions - before))
            self._searched_at = positions
        self._trials += 1
        return self._found
