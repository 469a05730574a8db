"""Measuring the true gap of a solved contact, and choosing the guards that it needs.

An interface's points hold the gap to zero at the nodes, or in the mean. Where a curve, an edge or a corner is
smaller than a cell, the true gap has *relief*: it dips below what those points see. A guard goes in each dip.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from contactfem.arrays import Bools, Floats, Ints, dot, length
from contactfem.contact.deepest import sound, zoom
from contactfem.contact.gaps import Gap
from contactfem.contact.meeting import Meeting
from contactfem.contact.touches import OWN, Touches

# As shares of the spacing of the nodes:
NOISE = 1e-4  # less relief than this may come of rounded coordinates
_PRONOUNCED = 1e-3  # so much relief gets its guard before it touches
_APART = 0.5  # dips that are nearer to each other are one
_ASTRAY = 0.02  # a guard is placed anew when it has slid so far, or has turned by half as many radians
_OFF = 0.05  # of a facet: so far past the edge of its face, a guard has let go
_GROWN = 1.5  # when the compression has grown so much, a contact may have outgrown its guards
_TRIED = 50  # of the deepest facets of a side, in the search for the deepest place


@dataclass(frozen=True, eq=False)
class Survey:
    """One contact in one configuration."""

    meeting: Meeting
    gap: Gap
    guards: Touches  # as they were solved, with their tractions
    seen: Floats  # the penetration at the interface's points; NaN at those that carry nothing
    tolerance: float = 0.0  # the overlap that is too small to matter
    compression: float = 0.0  # the most that the pressure shortens a cell by
    allowance: float = 0.0  # the overlap that is meant to be there

    @cached_property
    def scans(self) -> list[Touches]:
        return self.meeting.scan(self.gap)

    @cached_property
    def deepest(self) -> Touches:
        """The one pair that overlaps most, or is nearest to it; none if nothing faces anything."""
        scanned = [
            scan[places[np.argsort(-scan.penetration[places])[:_TRIED]]] for scan, places in self._best
        ]
        pairs = Touches.join([sound(self.gap, Touches.join(scanned))[0], self._sound[0], self._followed])
        return pairs[np.argsort(-pairs.penetration)[:1]]

    def mended(self) -> Touches | None:
        """The guards with which to solve again, or None if the solution stands."""
        guards, loaded, followed = self.guards, self.guards.traction.any(axis=1), self._followed
        gone = self.gap.outside(followed) > _OFF
        # A guard flattens its own dip, hence the margin.
        flat = self._relief(guards) < self._least_relief(guards, NOISE) / 2
        gone |= flat & (self.compression > _GROWN * guards.needed_at)
        astray = is_astray(self.gap, guards, followed, self.tolerance)
        floor = np.maximum(
            self._seen_at(self.dips).clip(self.allowance), self._held_near(self.dips) - self.tolerance / 2
        )
        new = self.dips[self.dips.penetration > floor + self.tolerance]
        new = replace(new, needed_at=new.needed_at + self.compression)
        if not (len(new) or (loaded & (gone | astray)).any()):
            return None
        stay = ~(gone & loaded)
        return Touches.join([guards[stay & ~(astray & loaded)], followed[stay & astray & loaded], new])

    def for_next_increment(self) -> Touches:
        """The guards that carry load, and one in each pronounced dip that may close."""
        guards, dips = self.guards, self.dips
        dips = dips[self._relief(dips) > self._least_relief(dips, _PRONOUNCED)]
        guard, dip = _near_pairs(self.gap, guards, dips)
        kept = guards.traction.any(axis=1)
        kept[guard] |= self.gap.outside(self._followed)[guard] <= _OFF
        is_new = ~np.isin(np.arange(len(dips)), dip[kept[guard]])
        return Touches.join([replace(guards, earlier=guards.traction)[kept], dips[is_new]])

    @cached_property
    def _followed(self) -> Touches:
        return self.gap.follow(self.guards) if len(self.guards) else self.guards

    @cached_property
    def _best(self) -> list[tuple[Touches, Ints]]:
        """Each scan, and its deepest place on each facet that faces anything."""
        best = []
        for lattice, scan in zip(self.meeting.lattices, self.scans, strict=True):
            values = scan.penetration.reshape(len(lattice.surface), -1)
            facets = np.flatnonzero(np.isfinite(values).any(axis=1))
            best.append((scan, facets * values.shape[1] + values[facets].argmax(axis=1)))
        return best

    @cached_property
    def _sound(self) -> tuple[Touches, Bools]:
        """As `sound`: the deepest pair of each facet that may overlap too much, or may hold a pronounced dip."""
        found = [Touches.none(self.meeting.own.dim)]
        for side, (lattice, (scan, places)) in enumerate(zip(self.meeting.lattices, self._best, strict=True)):
            surface, values = lattice.surface, scan.penetration.reshape(len(lattice.surface), -1)
            facets = lattice.places[0][places]
            best, highest = scan[places], np.full(len(surface.points), -np.inf)
            np.maximum.at(highest, surface.nodes[facets], best.penetration[:, None])
            is_peak = best.penetration >= highest[surface.nodes[facets]].max(axis=1) - NOISE * self.gap.size(
                best
            )
            most, seen = best.penetration + lattice.hidden(values)[facets], self._seen_at(best)
            overlaps = most - seen.clip(self.allowance) > self.tolerance
            worth = overlaps & (most - seen > self._least_relief(best, NOISE))
            worth |= is_peak & (most - seen > self._least_relief(best, _PRONOUNCED))
            if worth.any():
                at = lattice.places[1][places[worth]]
                found.append(zoom(self.gap, side, facets[worth], at, 1 / (lattice.count - 1)))
        return sound(self.gap, Touches.join(found))

    @cached_property
    def dips(self) -> Touches:
        """The places at which a guard would serve: of those near each other, the deepest."""
        dips, sharper = self._sound
        # Both sides find the same dip. Its normal is surer on the flatter one.
        score = dips.penetration + sharper * (0.2 * self.tolerance + NOISE * self.gap.size(dips))
        rank = np.argsort(np.argsort(score))
        first, second = _near_pairs(self.gap, dips, dips)
        kept = self._relief(dips) > self._least_relief(dips, NOISE)
        kept[first[rank[first] < rank[second]]] = False
        return dips[kept]

    def _seen_at(self, touches: Touches) -> Floats:
        """The penetration that the interface's points see round some places; -inf where there are none."""
        facets, at = touches.on(OWN)
        points = self.meeting.points[facets]
        weights = (
            (self.meeting.own.weighting(facets, at[:, :-1]) + 1e-9)
            * (points >= 0)
            * ~np.isnan(self.seen[points])
        )
        total = weights.sum(axis=1)
        mean = dot(weights, np.nan_to_num(self.seen[points])) / np.maximum(total, 1e-300)
        return np.where(total > 1e-3, mean, -np.inf)

    def _held_near(self, touches: Touches) -> Floats:
        """The largest penetration that the guards near some places have; -inf where there are none."""
        held, (near, guard) = np.full(len(touches), -np.inf), _near_pairs(self.gap, touches, self.guards, 2.0)
        np.maximum.at(held, near, self.guards.penetration[guard])
        return held

    def _relief(self, touches: Touches) -> Floats:
        return touches.penetration - self._seen_at(touches)

    def _least_relief(self, touches: Touches, share: float) -> Floats:
        return np.maximum(self.tolerance, share * self.gap.size(touches))


def is_astray(gap: Gap, guards: Touches, followed: Touches, tolerance: float) -> Bools:
    """Which guards no longer stand for the surfaces as they are, by `followed`."""
    size = gap.size(guards)
    slid = length(gap.position(followed, OWN) - gap.position(guards, OWN)) > _ASTRAY * size
    turned = length(followed.normal - guards.normal) > _ASTRAY / 2
    error = np.abs(followed.penetration - gap.measured(guards).penetration)
    return slid | turned | (error > np.maximum(tolerance, 0.01 * NOISE * size))


def renewed(gap: Gap, guards: Touches) -> Touches:
    """The guards for a configuration that has not been solved yet: the same object, if they all still serve."""
    if not len(guards):
        return guards
    followed = gap.follow(guards)
    astray, on_face = is_astray(gap, guards, followed, np.inf), gap.outside(followed) <= _OFF
    if not astray.any():
        return guards
    return Touches.join([guards[~astray], followed[astray & on_face]])


def _near_pairs(gap: Gap, first: Touches, second: Touches, spread: float = 1.0) -> tuple[Ints, Ints]:
    """Index pairs of touches that are in one dip: near each other, and with much the same normal."""
    if not (len(first) and len(second)):
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    radii = spread * _APART * gap.size(first)
    found = cKDTree(gap.position(second, OWN)).query_ball_point(gap.position(first, OWN), radii)
    one = np.repeat(np.arange(len(first)), np.fromiter(map(len, found), int, len(found)))
    two = np.concatenate([*found, []]).astype(int)
    alike = dot(first.normal[one], second.normal[two]) > 0.7
    return one[alike], two[alike]
