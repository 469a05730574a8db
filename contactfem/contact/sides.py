"""From mortar points to the nodes of both surfaces, for the results."""

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import Bools, Floats, Ints, Sparse, scatter
from contactfem.contact.interface import Side, row_scaled
from contactfem.contact.weighted import Weighted


def nodal_sides(
    nodes: tuple[Ints, Ints], parts: list[Weighted], normal: Floats, node_count: int
) -> tuple[Side, ...]:
    """The own side and the other; or only one, if both have the same nodes.

    A node shows the mean traction round it. The points' own values ring beside any sudden change.
    """
    (own, own_covered, own_forces), (other, other_covered, other_forces) = (
        _gather(side, nodes[side], parts, normal, node_count) for side in (0, 1)
    )
    if nodes[0] is nodes[1]:
        total = (own + other).sum(axis=1) * (own_covered | other_covered)
        average, signed = row_scaled(own + other, total), row_scaled(own - other, total)
        return (Side(nodes[0], average, -own_forces, signed, total),)
    own_area, other_area = own.sum(axis=1) * own_covered, other.sum(axis=1) * other_covered
    own, other = row_scaled(own, own_area), row_scaled(other, other_area)
    return Side(nodes[0], own, -own_forces, own, own_area), Side(
        nodes[1], other, other_forces, -other, other_area
    )


def _gather(
    side: int, nodes: Ints, parts: list[Weighted], normal: Floats, node_count: int
) -> tuple[Sparse, Bools, Sparse]:
    """The area that each node shares with each point, whether it faces anything, and the map to its force."""
    shared, covered = sp.csr_array((len(nodes), len(normal))), np.zeros(len(nodes), dtype=bool)
    integrals = sp.csr_array((normal.size, node_count * normal.shape[1]))
    for each in parts:
        samples, segments = each.samples, each.samples.segments
        on, inside = ((samples.own, segments.own_covered), (samples.other, segments.other_covered))[side]
        rows, function = np.searchsorted(nodes, on.block.nodes), on.weighting().clip(0)
        shared += scatter(rows, each.points, function.swapaxes(1, 2) @ each.weights, shared.shape)
        covered[rows[inside]] = True
        integrals += each.matrix(normal, on.values, on.block.nodes, node_count)
    return shared, covered, integrals.T
