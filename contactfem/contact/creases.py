"""Where a faceted surface may have creases, and whether it has.

The surface is first cut along its seams: the sides at which one smooth piece may end and another begin. Each
piece is then given normals of its own, and a seam is a crease if they disagree across it. So a seam too many
does no harm, and a flat that runs into a fillet disturbs neither itself nor the fillet.
"""

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import Bools, Floats, Ints, dot, length
from contactfem.contact.skin import Skin, greatest

LEVEL = 1e-9  # radians that round-off leaves between two facets of one flat
SLIGHT = 0.01  # radians that rounded coordinates may leave there; less is never a crease
# A little off the round numbers, so that round-off does not decide for a regular polygon.
_STEEP = np.radians(55.5)  # always a crease: a hexagon is a hexagon, but seven facets are a circle
_GENTLE = np.radians(31.0)  # a greater bend is smooth only between facets of even width
_EVEN = 1.27  # the ratio of widths that a mesher keeps to along an arc
_EVEN_TRIANGLES = 2.1  # and among unstructured triangles
_NEGLIGIBLE = 0.09  # of a bend: beside it, a smaller one counts as flat
_STANDS_OUT = 1.27  # times what the bends before and after it explain
_TANGENT = 0.13  # how closely, as a share of the bend, a single facet must continue an arc's tangent
_KINK = 0.4  # of the bend: normals that differ by less across a seam may do so by the error of their fits


def may_be_smooth(skin: Skin) -> Bools:
    """(s,): the sides whose bend is small enough for a curve."""
    is_triangle = (skin.far[:, 0] == skin.far[:, 1]) & (skin.end != np.arange(len(skin.end)))
    even = np.where(is_triangle & is_triangle[skin.twin], _EVEN_TRIANGLES, _EVEN)
    is_even = skin.width < even * skin.width[skin.twin]
    return skin.joined & (skin.bend < np.where(is_even & is_even[skin.twin], _STEEP, _GENTLE))


def seams(skin: Skin, smooth: Bools) -> Bools:
    """(s,): those of the `smooth` sides (s,) at which one piece of the surface may end."""
    bend = skin.bend * smooth
    if bend.max() < LEVEL:
        return np.zeros_like(smooth)
    fans = skin.fans(smooth)
    found = _NEGLIGIBLE * bend > _unevenness(skin, smooth, fans)[skin.facet] + LEVEL
    found |= _ends_of_curves(skin, smooth & (bend > SLIGHT), fans)
    return found | found[skin.twin]


def _unevenness(skin: Skin, smooth: Bools, fans: Ints) -> Floats:
    """(f,): the bends within the flattest patch, more than one cell wide, that each facet belongs to.

    Such a patch is the facets round a node or, where the surface is too narrow for that, round a whole side.
    """
    at_node = greatest(fans, skin.bend * smooth, len(fans))
    np.maximum.at(at_node, fans[skin.end], skin.bend * smooth)
    patch = np.where(skin.is_closed(fans, smooth)[fans], at_node[fans], np.inf)
    patch = np.where(smooth, np.minimum(patch, np.maximum(at_node[fans], at_node[fans[skin.end]])), patch)
    least = np.full(len(skin.normals), np.inf)
    for _ in range(4):  # hand it on to the facets in the corners of a flat
        np.minimum.at(least, skin.facet, patch)
        patch = np.where(smooth, np.maximum(least[skin.facet[skin.twin]], skin.bend), np.inf)
    return least


def _ends_of_curves(skin: Skin, bent: Bools, fans: Ints) -> Bools:
    """(s,): the `bent` sides (s,) that do not fit in with the bends before and after them."""
    bend, twin, width, count = skin.bend, skin.twin, skin.width, len(bent)
    side, onward, share = _next_in_row(skin, bent, fans)
    span = (width + width[twin]) / 2
    next_bend = greatest(side, share * bend[onward], count)
    next_curvature = greatest(side, share * (bend / span)[onward], count)

    # Along arcs that join smoothly a bend is at most the sum of its neighbours, whatever the spacing.
    # At the end of an arc it has one neighbour only, but the same curvature.
    explained = np.maximum(
        next_bend + next_bend[twin], span * np.maximum(next_curvature, next_curvature[twin])
    )
    stands_out = bend > _STANDS_OUT * explained

    # A curve takes three bends in a row: each is the middle one of three, or next to such a one.
    follows = (share * bend[onward] > _NEGLIGIBLE * bend[side]) & ~stands_out[onward]
    goes_on = greatest(side, follows, count) > 0
    is_middle = goes_on & goes_on[twin]
    in_row = is_middle | (greatest(side, follows & is_middle[onward], count) > 0)

    # A chord leaves its arc's tangent at half the angle that it spans. A facet along that tangent is a flat.
    is_tangent = (np.abs(bend - next_curvature * width / 2) < _TANGENT * bend) & (width[twin] > 0.7 * width)
    return bent & (stands_out | ~(in_row | in_row[twin]) | is_tangent)


def _next_in_row(skin: Skin, bent: Bools, fans: Ints) -> tuple[Ints, Ints, Floats]:
    """Pairs (n,) of a bent side and one across its facet, and the share of the latter's bend in that direction."""
    sides, count = np.flatnonzero(bent), len(bent)

    def touching(which: Ints, corners: Ints) -> sp.csr_array:
        at = np.repeat(which, 2), fans[corners].ravel()
        return sp.csr_array((np.ones(corners.size), at), shape=(count, count))

    once = sides[sides < skin.twin[sides]]
    pairs = (touching(sides, skin.far[sides]) @ touching(once, np.c_[once, skin.end[once]]).T).tocoo()
    side, onward = pairs.row, pairs.col
    ahead = dot(skin.middle[onward] - skin.middle[side], skin.inward[side]) > 0.83 * skin.width[side]
    side, onward = side[ahead], onward[ahead]
    if skin.blocks[0].type.dim == 1:
        return side, onward, np.ones(len(side))
    along = np.cross(skin.normals[skin.facet], skin.inward)
    return side, onward, dot(along[side], along[onward]) ** 2


def kinks(skin: Skin, normals: Floats, is_curved: Bools) -> Bools:
    """(s,): the sides across which the normals (s, 3) at the corners differ by more than a fit would err.

    Facets that are curved (f,) in themselves are judged by how much they turn, the others by the bend.
    """
    twin = skin.twin
    jump = length(normals - normals[skin.end[twin]])
    turn = greatest(skin.facet, length(normals - skin.normals[skin.facet]), len(is_curved))[skin.facet]
    is_own = is_curved[skin.facet] | is_curved[skin.facet[twin]]
    allowed = np.where(
        is_own, 0.2 * (turn + turn[twin]), np.maximum(_KINK * skin.bend, 0.1 * (turn + turn[twin]))
    )
    return np.maximum(jump, jump[twin]) > np.maximum(allowed, SLIGHT)
