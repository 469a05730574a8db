"""Where one true surface touches another, however narrow the place, and along which normals."""

import numpy as np
from ordinary.shapes import norm
from ordinary.skin import lattice

LEVEL = 0.035  # surfaces count as parallel up to this slope


def descend(skin, other, facets, square, axis, tolerance):
    """The least gap along one line of the unit square through each point, and where it is."""
    count = 17 if skin.dim == 2 else 7
    square, gaps, live = square.copy(), np.zeros(len(facets)), np.arange(len(facets))
    low, high = np.zeros(len(facets)), np.ones(len(facets))
    for _ in range(12):
        if not len(live):
            break
        trial, rows = np.repeat(square[live], count, axis=0), np.arange(len(live))
        ticks = np.linspace(low[live], high[live], count, axis=1)
        trial[:, axis], owners = ticks.ravel(), np.repeat(facets[live], count)
        values = skin.gap_to(other, owners, skin.fold(owners, trial)).reshape(-1, count)
        best = values.argmin(axis=1)
        square[live, axis], gaps[live] = ticks[rows, best], values[rows, best]
        middle = np.clip(best, 1, count - 2)
        low[live], high[live] = ticks[rows, middle - 1], ticks[rows, middle + 1]
        # Between samples the gap cannot fall by more than it rises beside the lowest.
        rise = values[rows[:, None], middle[:, None] + [-1, 0, 1]].max(axis=1) - gaps[live]
        live = live[(rise > 0.02 * tolerance) & (gaps[live] - rise < tolerance)]
    return square, gaps


def low_places(skin, other, tolerance):
    """Facets, reference coordinates and gaps of some places, with the lowest of each near facet."""
    middles = skin.position(*skin.spread(skin.facets, np.full((1, skin.dim - 1), 0.45)))
    near = skin.facets[other.gap(middles) < 1.5 * skin.radius + tolerance]
    square = lattice(5, skin.dim - 1)
    if len(near):
        coarse = other.gap(skin.position(*skin.spread(near, square))).reshape(len(near), -1)
        near = near[coarse.min(axis=1) < 0.4 * skin.radius[near] + tolerance]
    found = []
    # Lines both ways, the facet's own edges among them, cross any edge or ridge of the other surface.
    for axis in range(skin.dim - 1):
        starts = square[square[:, axis] == 0]
        lines = np.repeat(near, len(starts))
        ends, gaps = descend(skin, other, lines, np.tile(starts, (len(near), 1)), axis, tolerance)
        found.append((lines, ends, gaps))
        if skin.dim == 3:
            ends = ends[gaps.reshape(-1, len(starts)).argmin(axis=1) + len(starts) * np.arange(len(near))]
            for turn in (1 - axis, axis, 1 - axis):
                ends, gaps = descend(skin, other, near, ends, turn, tolerance)
                found.append((near, ends, gaps))
    facets, square, gaps = (np.concatenate(column) for column in zip(*found, strict=True))
    return facets, skin.fold(facets, square), gaps


class Touch:
    """The places of `skin` that are within `tolerance` of `other`, or inside it."""

    def __init__(self, skin, other, tolerance):
        facets, at, gaps = low_places(skin, other, tolerance)
        close = gaps <= tolerance
        self.facets, at, self.gaps = facets[close], at[close], gaps[close]
        self.points = self.normals = np.zeros((0, skin.dim))
        self.opposite, self.turned, self.faces = self.facets, self.gaps, np.zeros(0, bool)
        if close.any():
            self.points, frames = skin.position(self.facets, at), skin.frames(self.facets, at, skin.position)
            self.normals, self.opposite = frames[..., -1], other.locate(self.points)[0]
            self.turned = norm(self.normals - skin.frames(self.facets, at, skin.drawn)[..., -1])
            self.faces = self._faces(
                other, frames, np.minimum(10 * tolerance, 0.03 * skin.radius[self.facets])
            )

    def _faces(self, other, frames, step):
        """Whether a contact force may act along each normal.

        The flank of a corner may not push, for its plane runs on into the other part. Nor may a side face
        that ends at the contact, for moving back from it opens no gap.
        """
        here = other.gap(self.points)

        def slope(direction):
            return (other.gap(self.points + step[:, None] * direction) - here) / step

        tangents = np.linalg.qr(frames[..., :-1])[0].transpose(2, 0, 1)
        if len(tangents) == 2:
            tangents = [*tangents, *(np.sqrt(0.5) * (tangents[0] + sign * tangents[1]) for sign in (1, -1))]
        level = np.min([slope(sign * each) for each in tangents for sign in (1, -1)], axis=0) > -LEVEL
        return level & (slope(-self.normals) > 0.25)
