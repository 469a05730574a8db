"""Normals from small groups of points, by a fit that is exact on planes, circles, spheres and cylinders.

In a frame with z along the normal and y along the direction of least curvature, the fitted surface is

    z = k + a x + b y + c (x² + z²) + d x y + e y².

That is any smooth surface to second order, a cylinder if d = e = 0, and a sphere if d = 0 and e = c.
"""

import numpy as np

from contactfem.arrays import Bools, Floats, Ints, dot, unit

_MOST_FITS = 8  # each turns the frame onto the surface just found, which squares the error on a cylinder
_SETTLED = 1e-6  # radians that the frame still turns; what the fit misses is then far smaller
_RESOLVED = 0.03  # a term that varies less, for the width of the group, would only magnify rounding


def fitted_normals(offsets: Floats, weights: Floats, sizes: Ints, frames: Floats, is_strip: Bools) -> Floats:
    """The normals (p, 3) at points `offsets` (p, 3), which come in n groups of `sizes` (n,) near their origins.

    `frames` (n, 3, 3) hold first guesses of x, y and z as rows. A group that `is_strip` (n,) is straight along y.
    """
    normals, places = np.empty_like(offsets), np.arange(len(offsets))
    tilt = np.zeros(len(sizes))
    for _ in range(_MOST_FITS):
        axes = np.repeat(frames.transpose(1, 2, 0), sizes, axis=2)
        x, y, z = np.einsum("ijp,pj->ip", axes, offsets)
        # Tilting a cylinder by b tilts its axis too, which adds a term in y z.
        lean = np.repeat(tilt, sizes)
        terms = [
            np.ones_like(x),
            x,
            y * (1 - lean * z),
            x * x + z * z,
            x * y,
            y * y * np.repeat(~is_strip, sizes),
        ]
        fit = _least_squares(np.array([*terms, z]) * weights, sizes)
        _, a, b, c, d, e = np.repeat(fit, sizes, axis=1)
        slopes = np.array(
            [-a - 2 * c * x - d * y, b * (lean * z - 1) - d * x - 2 * e * y, 1 - 2 * c * z + b * lean * y]
        )
        normals[places] = unit(np.einsum("ijp,ip->pj", axes, slopes))

        _, a, b, c, d, e = fit
        spin = np.arctan2(d * np.sign(c + e), (c - e) * np.sign(c + e)) / 2
        reach = np.sqrt(np.maximum.reduceat(x * x + y * y, sizes.cumsum() - sizes))
        moves = np.hypot(a, b) + np.abs(spin) * np.hypot(c - e, d) * reach > _SETTLED
        if not moves.any():
            break
        normal = frames[:, 2] - a[:, None] * frames[:, 0] - b[:, None] * frames[:, 1]
        frames = frames_from(
            unit(normal), np.cos(spin)[:, None] * frames[:, 0] + np.sin(spin)[:, None] * frames[:, 1]
        )
        tilt = 2 * np.sign(c + e) * np.hypot(c - e, d)
        kept = np.repeat(moves, sizes)
        offsets, weights, places = offsets[kept], weights[kept], places[kept]
        sizes, frames, is_strip, tilt = sizes[moves], frames[moves], is_strip[moves], tilt[moves]
    return normals


def frames_from(normals: Floats, toward: Floats) -> Floats:
    """Rows x, y, z (n, 3, 3): z along the unit normals (n, 3), and x as near as may be to `toward` (n, 3)."""
    x = unit(toward - dot(toward, normals)[:, None] * normals)
    return np.stack([x, np.cross(normals, x), normals], axis=1)


def _least_squares(columns: Floats, sizes: Ints) -> Floats:
    """For each group, the factors (6, n) of six terms that best give the seventh of `columns` (7, p).

    By Gaussian elimination of the normal equations. A term that the earlier ones nearly make up is left out.
    """
    starts = sizes.cumsum() - sizes
    matrix = np.zeros((6, 7, len(sizes)))
    for row in range(6):
        matrix[row, row:] = np.add.reduceat(columns[row] * columns[row:], starts, axis=1)
    floor = 1e-13 * np.einsum("iin->in", matrix[:, :6])
    inverse = np.zeros((6, len(sizes)))
    for row in range(6):
        if row == 1:
            xx, xy, yy = matrix[1, 1], matrix[1, 2], matrix[2, 2]
            thinnest = (xx * yy - xy**2) / (xx + yy)
            floor[3:] += _RESOLVED**2 * thinnest**2 / matrix[0, 0]
        np.divide(1, matrix[row, row], out=inverse[row], where=matrix[row, row] > floor[row])
        matrix[row + 1 :] -= (matrix[row, row + 1 : 6] * inverse[row])[:, None] * matrix[row]
    factors = np.zeros_like(inverse)
    for row in reversed(range(6)):
        factors[row] = inverse[row] * (matrix[row, 6] - (matrix[row, :6] * factors).sum(axis=0))
    return factors
