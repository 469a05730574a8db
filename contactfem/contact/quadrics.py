"""Surfaces through small groups of points, by a fit that is exact on planes, circles, spheres and cylinders.

In a frame with z along the normal and y along the direction of least curvature, the fitted surface is

    z = k + a x + b y + c (x² + z²) + d x y + e y².

That is any smooth surface to second order, a cylinder if d = e = 0, and a sphere if d = 0 and e = c.
"""

from dataclasses import dataclass

import numpy as np

from contactfem.arrays import Bools, Floats, Ints, apply, dot, unit

_MOST_FITS = 6  # each turns the frame onto the surface just found, which squares the error on a cylinder
_SETTLED = 1e-5  # radians that the frame would still turn; the fit then errs by less than their square
_RESOLVED = 0.003  # a term that varies less, for the width of the group, would only magnify rounding


@dataclass(frozen=True, eq=False)
class Quadrics:
    """n surfaces, on each of which `level + slope . r + r . bending r / 2` is zero, with r = x - origin."""

    origins: Floats  # (n, 3)
    levels: Floats  # (n,)
    slopes: Floats  # (n, 3)
    bendings: Floats  # (n, 3, 3)

    def normals(self, which: Ints, x: Floats) -> Floats:
        """(..., 3): of the surfaces `which` (...) at points x (..., 3)."""
        return unit(self.slopes[which] + apply(self.bendings[which], x - self.origins[which]))

    def distances(self, which: Ints, x: Floats) -> Floats:
        """(...): about how far points x (..., 3) are from the surfaces `which` (...)."""
        r = x - self.origins[which]
        return np.abs(self.levels[which] + dot(r, self.slopes[which] + apply(self.bendings[which], r) / 2))


def fit_quadrics(
    origins: Floats, frames: Floats, sizes: Ints, points: Floats, weights: Floats, is_strip: Bools
) -> Quadrics:
    """Fit n groups of `sizes` (n,) points (p, 3), listed group after group, with `weights` (p,).

    Each lies near its origin (n, 3), and `frames` (n, 3, 3) hold first guesses of x, y and z as rows.
    A group that `is_strip` (n,) is too narrow to show a curvature along y, and is given none.
    An empty group gives the plane of its frame.
    """
    count = len(sizes)
    result = Quadrics(origins, np.zeros(count), frames[:, 2].copy(), np.zeros((count, 3, 3)))
    offsets, active = points - np.repeat(origins, sizes, axis=0), np.flatnonzero(sizes)
    frames, sizes, tilt = frames[active], sizes[active], np.zeros(len(active))
    for _ in range(_MOST_FITS):
        if not len(active):
            break
        x, y, z = np.einsum("pij,pj->ip", np.repeat(frames, sizes, axis=0), offsets, order="C")
        # The slope b tilts a cylinder's axis, which adds a term in y z.
        tilted = y * (1 - np.repeat(tilt, sizes) * z)
        across = y * y * np.repeat(~is_strip[active], sizes)
        columns = np.array([np.ones_like(x), x, tilted, x * x + z * z, x * y, across, z])
        k, a, b, c, d, e = _least_squares(columns * weights, sizes)
        bending = np.array([[-2 * c, -d, 0 * c], [-d, -2 * e, b * tilt], [0 * c, b * tilt, -2 * c]])
        result.levels[active] = -k
        result.slopes[active] = frames[:, 2] - a[:, None] * frames[:, 0] - b[:, None] * frames[:, 1]
        result.bendings[active] = frames.swapaxes(1, 2) @ bending.transpose(2, 0, 1) @ frames

        sign, unevenness = np.sign(c + e), np.hypot(c - e, d)
        spin = np.arctan2(sign * d, sign * (c - e)) / 2
        reach = np.sqrt(np.maximum.reduceat(x * x + y * y, sizes.cumsum() - sizes))
        turns = np.hypot(a, b) + np.abs(spin) * np.sqrt(unevenness * reach) > _SETTLED
        kept = np.repeat(turns, sizes)
        offsets, weights, sizes, active = offsets[kept], weights[kept], sizes[turns], active[turns]
        frames = frames_along(unit(result.slopes[active]), spun(frames[turns], spin[turns]))
        tilt = (2 * sign * unevenness)[turns]
    return result


def frames_along(normals: Floats, toward: Floats) -> Floats:
    """Rows x, y, z (n, 3, 3): z along the unit normals (n, 3), and x as near as may be to `toward` (n, 3)."""
    x = unit(toward - dot(toward, normals)[:, None] * normals)
    return np.stack([x, np.cross(normals, x), normals], axis=1)


def spun(frames: Floats, angles: Floats) -> Floats:
    """(n, 3): the x of frames (n, 3, 3) when they are turned about z by angles (n,)."""
    return np.cos(angles)[:, None] * frames[:, 0] + np.sin(angles)[:, None] * frames[:, 1]


def _least_squares(columns: Floats, sizes: Ints) -> Floats:
    """For each group, the factors (6, n) of six terms that best give the seventh of `columns` (7, p).

    By Gaussian elimination of the normal equations. A term that the earlier ones nearly make up is left out.
    """
    starts = sizes.cumsum() - sizes
    matrix = np.zeros((6, 7, len(sizes)))
    for row in range(6):
        matrix[row, row:] = np.add.reduceat(columns[row] * columns[row:], starts, axis=1)
    floor = 1e-13 * np.einsum("iin->in", matrix[:, :6])  # round-off
    inverse = np.zeros((6, len(sizes)))
    for row in range(6):
        if row == 1:  # with the mean taken out, these are the second moments of the group
            xx, xy, yy = matrix[1, 1], matrix[1, 2], matrix[2, 2]
            thinnest = (xx * yy - xy**2) / (xx + yy)
            floor[3:] += (_RESOLVED * thinnest) ** 2 / matrix[0, 0]
        np.divide(1, matrix[row, row], out=inverse[row], where=matrix[row, row] > floor[row])
        matrix[row + 1 :] -= (matrix[row, row + 1 : 6] * inverse[row])[:, None] * matrix[row]
    factors = np.zeros_like(inverse)
    for row in reversed(range(6)):
        factors[row] = inverse[row] * (matrix[row, 6] - (matrix[row, :6] * factors).sum(axis=0))
    return factors
