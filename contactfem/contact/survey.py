"""Measuring the true gap of a solved contact.

An interface's points hold the gap to zero at the nodes, or in the mean. Where a curve, an edge or a corner is
smaller than a cell, the true gap has *relief*: it dips below what those points see. Such a *dip* needs a guard.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from contactfem.arrays import Bools, Floats, Ints, dot
from contactfem.contact.deepest import sound, zoom
from contactfem.contact.gaps import Gap
from contactfem.contact.meeting import Meeting, ObstacleMeeting
from contactfem.contact.touches import OWN, Touches

# As shares of the spacing of the nodes:
NOISE = 1e-4  # less relief than this may come of rounded coordinates
_PRONOUNCED = 1e-3  # so much relief gets its guard before it touches
_APART = 0.5  # dips that are nearer to each other are one

_SAME_WAY = 0.7  # the cosine between the normals of one dip; in a groove, each wall has its own
_PEAK = 3.0  # times its mean: what the pressure reaches at the edge of a facet, if it falls to nothing in the middle
_TRIED = 20  # of the deepest facets of a side, in the search for the deepest place


@dataclass(frozen=True, eq=False)
class Survey:
    """One contact in one configuration."""

    meeting: Meeting
    gap: Gap
    guards: Touches  # as they were solved, with their tractions
    seen: Floats  # the penetration at the interface's points; NaN at those that carry nothing
    tolerances: Floats  # for each own facet, the overlap that is too small to matter
    compression: float = 0.0  # the most that the pressure shortens a cell by
    allowance: float = 0.0  # the overlap that is meant to be there

    @cached_property
    def scans(self) -> list[Touches]:
        return self.meeting.scan(self.gap)

    @cached_property
    def followed(self) -> Touches:
        """The guards, paired afresh."""
        return self.gap.follow(self.guards) if len(self.guards) else self.guards

    @cached_property
    def deepest(self) -> Touches:
        """The one pair that overlaps most, or is nearest to it; none if nothing faces anything."""
        scanned = [
            scan[places[np.argsort(-scan.penetration[places])[:_TRIED]]] for scan, places in self._best
        ]
        pairs = Touches.join([sound(self.gap, Touches.join(scanned))[0], self._zoomed[0], self.followed])
        return pairs[np.argsort(-pairs.penetration)[:1]]

    @cached_property
    def dips(self) -> Touches:
        """The places at which a guard would serve: of those near each other, the deepest."""
        dips, sharper = self._zoomed
        # Both sides find the same dip. Its normal is surer on the flatter one.
        rank = np.argsort(np.argsort(dips.penetration + sharper * 0.2 * self.least_relief(dips, 5 * NOISE)))
        first, second = near_pairs(self.gap, dips, dips)
        kept = self.relief(dips) > self.least_relief(dips, NOISE)
        kept[first[rank[first] < rank[second]]] = False
        return dips[kept]

    def tolerance(self, touches: Touches) -> Floats:
        return self.tolerances[touches.facets[:, OWN]]

    def seen_at(self, touches: Touches) -> Floats:
        """The penetration that the interface's points see round some places; -inf where there are none."""
        facets, at = touches.on(OWN)
        seen = self._seen_at_nodes[self.meeting.own.nodes[facets]]
        weights = self.meeting.own.weighting(facets, at[:, :-1]) * ~np.isnan(seen)
        total = weights.sum(axis=1)
        return np.where(total > 1e-3, dot(weights, np.nan_to_num(seen)) / np.maximum(total, 1e-3), -np.inf)

    def limit(self, touches: Touches) -> Floats:
        """The penetration that may stay. Where a compliant contact gives way, its pressure may peak between points."""
        given = np.maximum(self.seen_at(touches) - self.allowance, 0)
        return self.allowance + _PEAK * given + self.tolerance(touches)

    def relief(self, touches: Touches) -> Floats:
        return touches.penetration - self.seen_at(touches)

    def least_relief(self, touches: Touches, share: float) -> Floats:
        """What matters at some places: the tolerance, and at least a share of the spacing of the nodes."""
        return np.maximum(self.tolerance(touches), share * self.gap.size(touches))

    def is_pronounced(self, touches: Touches, penetration: Floats) -> Bools:
        """Whether places with this penetration would overlap too much before the points round them close."""
        seen = self.seen_at(touches)
        return np.minimum(penetration, self.allowance) - seen > self.least_relief(touches, _PRONOUNCED)

    @cached_property
    def _seen_at_nodes(self) -> Floats:
        """On a crease, whichever side sees more holds the node."""
        own, seen = self.meeting.own, np.full(len(self.meeting.own.points), np.nan)
        np.fmax.at(seen, own.nodes[own.real], self.seen[self.meeting.points[own.real]])
        if isinstance(self.meeting, ObstacleMeeting):
            # A node may stand right on a tip, and slide off it. Only a facet that touches all over is sure to hold.
            values, flattest = seen[own.nodes], np.full(len(seen), np.nan)
            np.fmax.at(flattest, own.nodes, values.mean(axis=1, keepdims=True, where=own.real))
            seen = np.fmin(seen, flattest)
        return seen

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
    def _zoomed(self) -> tuple[Touches, Bools]:
        """As `sound`: the deepest pair of each facet that may overlap too much, or may hold a pronounced dip."""
        found = [Touches.none(self.meeting.own.dim)]
        for side, (lattice, (scan, places)) in enumerate(zip(self.meeting.lattices, self._best, strict=True)):
            facets, best = lattice.places[0][places], scan[places]
            nodes, highest = lattice.surface.nodes[facets], np.full(len(lattice.surface.points), -np.inf)
            np.maximum.at(highest, nodes, best.penetration[:, None])
            is_peak = best.penetration >= highest[nodes].max(axis=1) - NOISE * self.gap.size(best)
            values = scan.penetration.reshape(len(lattice.surface), -1)
            hidden, seen = lattice.hidden(values)[facets], self.seen_at(best)
            with np.errstate(invalid="ignore"):  # where nothing is seen, and nothing matters
                enough = np.fmax(self.limit(best), seen + self.least_relief(best, NOISE))
            enough[is_peak & self.is_pronounced(best, best.penetration + hidden)] = -np.inf
            worth = best.penetration + hidden > enough
            found += zoom(self.gap, side, lattice, places[worth], hidden[worth], enough[worth])
        return sound(self.gap, Touches.join(found))


def near_pairs(gap: Gap, first: Touches, second: Touches, spread: float = 1.0) -> tuple[Ints, Ints]:
    """Index pairs of touches that are in one dip: near each other, and with much the same normal."""
    if not (len(first) and len(second)):
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    radii = spread * _APART * gap.size(first)
    found = cKDTree(gap.position(second, OWN)).query_ball_point(gap.position(first, OWN), radii)
    one = np.repeat(np.arange(len(first)), np.fromiter(map(len, found), int, len(found)))
    two = np.concatenate([*found, []]).astype(int)
    alike = dot(first.normal[one], second.normal[two]) > _SAME_WAY
    return one[alike], two[alike]
