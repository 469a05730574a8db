"""Faces that are one quadric from crease to crease, such as cones and ellipses.

Local fits are exact only on spheres and cylinders, and a taper that is drawn to touch needs more than that.
"""

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import Floats, Ints, dot, length, outer, unit
from contactfem.contact.facets import groups
from contactfem.contact.normals import SurfaceShape

_SPARE = 1.5  # times as many nodes as the fit has terms, or it would pass through any
_CLEAR = 1e-6  # the squared misfit of the best quadric, over that of the next best
_ROUNDOFF = 1e-15  # of a squared misfit
_AGREES = 0.2  # radians from the local fits; two planes through the nodes are a quadric too


def gradients(points: Floats, nodes: Ints, shape: SurfaceShape) -> Floats:
    """(f, k, dim): at the nodes (f, k) of such faces, the gradient of their quadric. Elsewhere, the unit normal."""
    real, dim = shape.fans >= 0, points.shape[1]
    facets, fans = np.nonzero(real)[0], shape.fans[real]
    count = fans.max() + 1
    face = groups(fans, shape.fans[facets, 0], count)
    x, normal, members = np.zeros((count, dim)), np.zeros((count, dim)), np.bincount(face)
    x[fans], normal[fans] = points[nodes[real]], shape.normals[real]
    summed = sp.csr_array((np.ones(count), (face, np.arange(count))))
    if not (length(summed @ normal) < (1 - 1e-12) * members).any():
        return shape.normals  # all are flat
    x -= (summed @ x / members[:, None])[face]
    x /= np.sqrt(summed @ dot(x, x) / members)[face, None]

    first, second = np.triu_indices(dim)
    terms = np.column_stack([np.ones(count), x, x[:, first] * x[:, second]])
    moments = (summed @ outer(terms, terms).reshape(count, -1)).reshape(len(members), terms.shape[1], -1)
    misfits, fits = np.linalg.eigh(moments / members[:, None, None])
    factors, eye = fits[face, :, 0], np.eye(dim)
    squares = factors[:, 1 + dim :]
    gradient = (
        factors[:, 1 : 1 + dim]
        + (squares * x[:, second]) @ eye[first]
        + (squares * x[:, first]) @ eye[second]
    )
    gradient /= (summed @ dot(gradient, normal) / members + 1e-300)[face, None]

    is_tip = length(gradient) < 1e-3  # of a cone, where the gradient has no direction
    strays = summed @ (1.0 * (~is_tip & (length(unit(gradient) - normal) > _AGREES))) > 0
    is_quadric = (np.abs(misfits[:, 0]) + _ROUNDOFF < _CLEAR * misfits[:, 1]) & ~strays
    is_quadric &= members >= _SPARE * terms.shape[1]
    fitted = np.where(is_tip[fans, None], 1e-9 * shape.normals[real], gradient[fans])
    result = shape.normals.copy()
    result[real] = np.where(is_quadric[face[fans], None], fitted, result[real])
    return result
