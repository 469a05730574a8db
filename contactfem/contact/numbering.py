"""The contact points of an interface: one for each node, or for each side of a crease there."""

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import Ints, dot
from contactfem.contact.facets import groups
from contactfem.contact.surface import Surface

_GOES_ON = np.cos(np.radians(5))  # where two named surfaces meet at a smaller angle, they are one


def at_one_node(nodes: Ints) -> tuple[Ints, Ints]:
    """All the index pairs of equal nodes, both ways round, and each with itself."""
    incidence = sp.csr_array((np.ones(len(nodes)), (np.arange(len(nodes)), nodes)))
    return (incidence @ incidence.T).nonzero()


def number_points(surfaces: list[Surface]) -> tuple[Ints, list[Ints]]:
    """Each point's node, and for each surface its facets' points (f, k), filled with -1.

    A node has one point for each side of a crease. Surfaces share a point where they go on smoothly.
    """
    nodes = np.concatenate([each.nodes[each.real] for each in surfaces])
    starts = np.cumsum([0, *(each.fans.max() + 1 for each in surfaces)])
    fans = np.concatenate(
        [start + each.fans[each.real] for start, each in zip(starts, surfaces, strict=False)]
    )
    normals = np.concatenate([each.normals()[each.real] for each in surfaces])
    owners = np.repeat(np.arange(len(surfaces)), [each.real.sum() for each in surfaces])
    first, second = at_one_node(nodes)
    goes_on = (owners[first] != owners[second]) & (dot(normals[first], normals[second]) > _GOES_ON)
    joined = goes_on | (fans[first] == fans[second])
    labels = groups(first[joined], second[joined], len(nodes))
    point_nodes, numbers = np.empty(labels.max() + 1, dtype=int), []
    point_nodes[labels] = nodes
    for index, each in enumerate(surfaces):
        numbers.append(np.full(each.nodes.shape, -1))
        numbers[-1][each.real] = labels[owners == index]
    return point_nodes, numbers
