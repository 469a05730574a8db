"""The smooth surface that the facets of a mesh stand for: its normals at their nodes, and its creases."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import Bools, Floats, Ints, dot, length, sum_into, unit
from contactfem.contact.creases import LEVEL, SLIGHT, kinks, may_be_smooth, seams
from contactfem.contact.quadrics import fitted_normals, frames_from
from contactfem.contact.skin import Skin, greatest, skin_around
from contactfem.mesh import Block, Mesh

_PASSES = 3  # a crease, once found, no longer counts as a bend of the curves beside it


@dataclass(frozen=True, eq=False)
class SurfaceShape:
    """f facets, in the order of their blocks, padded to k = the most nodes of any facet type."""

    normals: Floats  # (f, k, dim) outward unit normal of the smooth surface at each node; zero in padding
    fans: Ints  # (f, k) labels, equal where facets meet at a node with no crease between them; -1 in padding
    sharp: Bools  # (f, 2) in 2D, (f, 4) in 3D: the side is a crease or a free edge of these facets


def surface_shape(mesh: Mesh, facets: tuple[Block, ...]) -> SurfaceShape:
    """The shape of some boundary facets, as from `Mesh.outer_facets`. The boundary beyond them counts too."""
    skin = skin_around(mesh, facets)
    own = [
        _facet_normals(skin, block, first) for block, first in zip(skin.blocks, _firsts(skin), strict=False)
    ]
    at_corners = np.concatenate(
        [n[:, : b.type.corners].reshape(-1, 3) for b, n in zip(skin.blocks, own, strict=True)]
    )
    turn = greatest(skin.facet, length(at_corners - skin.normals[skin.facet]), len(skin.normals))
    is_curved = turn > SLIGHT / 4
    is_linear = np.concatenate([np.full(len(block), block.type.order == 1) for block in skin.blocks])
    by_polygon = ~is_curved[skin.facet] & ~is_curved[skin.facet[skin.twin]]
    normals, smooth = _polygon_normals(skin, may_be_smooth(skin) & by_polygon)
    smooth |= (
        skin.joined
        & ~by_polygon
        & ~kinks(skin, np.where(is_linear[skin.facet, None], normals, at_corners), is_curved)
    )
    corner_fans = skin.fans(smooth)

    count, most = sum(map(len, facets)), max(block.type.size for block in facets)
    result, labels = np.zeros((count, most, 3)), np.full((count, most), -1)
    sharp, total = np.zeros((count, 2 * mesh.dim - 2), dtype=bool), len(smooth)
    for block, first, at_nodes in zip(facets, _firsts(skin), own, strict=False):
        kind, rows = block.type, first + np.arange(len(block))
        sides = np.searchsorted(skin.facet, rows)[:, None] + np.arange(kind.corners)
        result[rows, : kind.size] = normals[sides] if kind.order == 1 else at_nodes
        sharp[rows, : kind.corners] = ~smooth[sides] | (skin.facet[skin.twin[sides]] >= count)
        on_sides = total + np.where(smooth[sides], np.minimum(sides, skin.twin[sides]), sides)
        columns = [corner_fans[sides], *[on_sides] * (kind.dim - 1), 2 * total + rows[:, None]]
        labels[rows, : kind.size] = np.hstack(columns)[:, : kind.size]
    labels[labels >= 0] = np.unique(labels[labels >= 0], return_inverse=True)[1]
    return SurfaceShape(result[..., : mesh.dim], labels, sharp)


def _firsts(skin: Skin) -> Ints:
    return np.cumsum([0, *map(len, skin.blocks)])


def _facet_normals(skin: Skin, block: Block, first: int) -> Floats:
    """(n, size, 3): the normals that each facet of a block shows by itself."""
    kind, plane = block.type, skin.normals[first : first + len(block)]
    normals = np.repeat(plane[:, None], kind.size, axis=1)
    if kind.order == 1:
        return normals
    x = skin.points[block.nodes]
    x = x - x.mean(axis=1, keepdims=True)
    bulges = np.flatnonzero(np.abs(dot(x, normals)).max(axis=1) > 1e-13 * length(x).max(axis=1))
    if len(bulges):
        x, sizes = x[bulges], np.full(len(bulges), kind.size)
        frames = frames_from(plane[bulges], x[:, 1] - x[:, 0])
        fit = fitted_normals(x.reshape(-1, 3), np.ones(sizes.sum()), sizes, frames, sizes < 0)
        normals[bulges] = fit.reshape(x.shape)
    return normals


def _polygon_normals(skin: Skin, smooth: Bools) -> tuple[Floats, Bools]:
    """From the corners alone: their normals (s, 3), and which of the sides that may be `smooth` (s,) are."""
    uncut = smooth & ~seams(skin, smooth)
    for _ in range(_PASSES):
        normals = _fan_normals(skin, uncut)
        creases = smooth & ~uncut & kinks(skin, normals, np.zeros(len(skin.normals), dtype=bool))
        smooth = smooth & ~creases
        more = uncut & seams(skin, smooth) if creases.any() else creases
        if not more.any():
            break
        uncut = uncut & ~more
    return normals, smooth


def _fan_normals(skin: Skin, smooth: Bools) -> Floats:
    """(s, 3): at each corner, the normal of a fit to the nodes round it that no seam or crease cuts off."""
    own = skin.normals[skin.facet]
    if not (skin.bend[smooth] > LEVEL).any():
        return own
    fans = skin.fans(smooth)
    count, is_closed = fans.max() + 1, skin.is_closed(fans, smooth)
    x = np.zeros((count, 3))
    x[fans] = skin.points[skin.node]
    member = sp.csr_array((np.ones(len(fans)), (fans, skin.facet)))
    ring = member @ member.T
    near = ring
    enough = np.where(is_closed, 3, 4) if skin.blocks[0].type.dim == 1 else np.where(is_closed, 7, 10)
    for _ in range(2):
        near = near + sp.diags_array(0.01 * (np.diff(near.indptr) < enough)) @ near @ ring
    near = sp.csr_array(near)
    sizes = np.diff(near.indptr)
    centre, other = np.repeat(np.arange(count), sizes), near.indices
    mean = unit(sum_into(fans, own, count))
    # The direction in which the normals vary most.
    swing = (own[skin.twin] - own) * smooth[:, None]
    spread = ring @ sum_into(fans, swing[:, :, None] * swing[:, None], count).reshape(count, 9)
    seed = np.zeros((count, 3))
    seed[fans] = skin.inward
    frames = frames_from(mean, seed)
    if skin.blocks[0].type.dim == 2:
        s = frames[:, :2] @ spread.reshape(count, 3, 3) @ frames[:, :2].swapaxes(1, 2)
        spin = np.arctan2(2 * s[:, 0, 1], s[:, 0, 0] - s[:, 1, 1])[:, None] / 2
        frames = frames_from(mean, np.cos(spin) * frames[:, 0] + np.sin(spin) * frames[:, 1])
    weights = np.where(centre == other, 10.0, np.where(near.data >= 1, 1.0, 0.3))
    fit = fitted_normals(x[other] - x[centre], weights, sizes, frames, near @ is_closed == 0)
    return fit[centre == other][fans]
