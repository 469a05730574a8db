"""The sharp sides of a surface: which meet in a crease, where they form corners, and where they truly run."""

from typing import TYPE_CHECKING

import numpy as np

from contactfem.arrays import Bools, Floats, Ints, apply, dot, length, outer, unit
from contactfem.mesh.blocks import dual_tangents

if TYPE_CHECKING:
    from contactfem.contact.surface import Surface

_STRAIGHT = 0.27  # the squared tangent of half of 55 degrees: an edge that turns by more has a corner
_MOST_TRIMMED = 0.3  # of a facet


def side_ends(surface: "Surface") -> Ints:
    """(f, sides, 2): the nodes at the ends of each side. In 2D both are the same, and so is a triangle's padding."""
    width = surface.shape.sharp.shape[1]
    ends = [block.nodes[:, block.type.shape.sides][..., [0, -1]] for block in surface.blocks]
    return np.vstack([np.pad(each, ((0, 0), (0, width - each.shape[1]), (0, 0))) for each in ends])


def twins(surface: "Surface") -> Ints:
    """(f, sides): the side across each crease, as `facet * sides + side`; -1 where there is none."""
    sharp, keys = surface.shape.sharp, np.sort(side_ends(surface)) @ [len(surface.points), 1]
    order, across = np.flatnonzero(sharp)[np.argsort(keys[sharp])], np.full(sharp.size, -1)
    shared = np.flatnonzero(np.diff(keys.ravel()[order]) == 0)
    across[order[shared]], across[order[shared + 1]] = order[shared + 1], order[shared]
    return across.reshape(sharp.shape)


def corners(surface: "Surface") -> Bools:
    """(f, k): the nodes at which sharp sides meet at an angle. In 2D that is any node on one."""
    ends, pointed = side_ends(surface)[surface.shape.sharp], np.zeros(len(surface.points), dtype=bool)
    pointed[ends] = True
    if surface.dim == 3:
        along, spread = (
            unit(surface.points[ends[:, 1]] - surface.points[ends[:, 0]]),
            np.zeros((len(pointed), 3, 3)),
        )
        np.add.at(spread, ends, outer(along, along)[:, None])
        moments = np.linalg.eigvalsh(spread[pointed])
        pointed[pointed] = moments[:, 1] > _STRAIGHT * moments[:, 2]
    return pointed[surface.nodes]


def trims(surface: "Surface") -> Floats | None:
    """(f, 4): how far within the middle of each side the true crease runs, in 3D; None if nowhere.

    The rim of a cone is an arc, and not the chord. Over the chord, the cone would stick out past the next face.
    """
    kinds = [block.type for block in surface.blocks]
    is_linear = np.array([kind.order == 1 for kind in kinds])[surface.block_of]
    facets, sides = np.nonzero((surface.twins >= 0) & is_linear[:, None])
    if not len(facets):
        return None
    middles = np.array(
        [np.resize(kind.nodes[np.array(kind.shape.sides)].mean(axis=1), (4, 2)) for kind in kinds]
    )
    twin = np.searchsorted(4 * facets + sides, surface.twins[facets, sides])
    values, slopes = surface.functions(facets, middles[surface.block_of[facets], sides])
    height = surface.height(facets, values[:, None], slopes[:, None])[0][:, 0]
    normal = unit(np.einsum("nk,nkd->nd", values, surface.shape.normals[facets]))
    tangents = (slopes @ surface.points[surface.nodes[facets]]).swapaxes(1, 2)
    gradient = apply(dual_tangents(tangents).swapaxes(1, 2), surface.sides[facets, sides, 1:])
    inward = unit(gradient - dot(gradient, normal)[:, None] * normal)

    # Go along this face until it meets the other.
    lacking, slope = height[twin] - height * dot(normal, normal[twin]), dot(inward, normal[twin])
    distance = np.divide(lacking, slope, out=0 * slope, where=np.abs(slope) > 1e-3)
    result = np.zeros(surface.shape.sharp.shape)
    result[facets, sides] = (distance * length(gradient)).clip(-_MOST_TRIMMED, _MOST_TRIMMED)
    return result if np.abs(result).max() > 1e-9 else None


def trimmed(margins: Floats, depths: Floats, is_triangle: Bools) -> Floats:
    """Margins (n, 4) less their `trims`, each a parabola between the two sides that it joins."""
    before = np.where(is_triangle[:, None], margins[:, [2, 0, 1, 3]], margins[:, [3, 0, 1, 2]]).clip(0)
    after = np.where(is_triangle[:, None], margins[:, [1, 2, 0, 3]], margins[:, [1, 2, 3, 0]]).clip(0)
    return margins - 4 * before * after / np.maximum(before + after, 1e-9) * depths
