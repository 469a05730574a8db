"""Where the points of a surface feel an obstacle.

A point is its node, if every node has a positive share of its facets' area. The corners of six-node triangles and of
eight-node quadrilaterals have none, and would lift off under uniform pressure. There a point holds a mean of the gap,
weighted as between two bodies.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import Floats, Ints, Sparse, scatter
from contactfem.contact import basis
from contactfem.contact.interface import row_scaled
from contactfem.contact.surface import Surface
from contactfem.mesh import integrate

_WEIGHTED = ("triangle6", "quad8")
_LEAST_AREA = (
    0.2  # of a node's weighted share. On an axis of revolution its own is zero, yet it must be held.
)


@dataclass(frozen=True, eq=False)
class Sampling:
    """n points, one for each node, and the s samples of the surface that they are means of."""

    samples: Sparse  # (s, n): from values at the nodes
    weights: Sparse  # (n, s): each row sums to one
    heights: Floats  # (s,) of the smooth surface
    shares: Mapping[str, Floats]  # (n,): each contact's part in each point's area
    average: Sparse  # (n, n): from the points' tractions to the mean round each node

    @property
    def is_nodal(self) -> bool:
        return self.weights.nnz == self.weights.shape[0]

    @classmethod
    def of(cls, surfaces: Mapping[str, Surface], nodes: Ints) -> "Sampling":
        count, eye = len(nodes), sp.eye_array(len(nodes), format="csr")
        weighted = any(block.type.name in _WEIGHTED for each in surfaces.values() for block in each.blocks)
        samples, weights, heights, shared = [], [], [], {}
        for name, surface in surfaces.items():
            shared[name] = sp.csr_array((count, count))
            for index, block in enumerate(surface.blocks):
                rule, local = integrate(surface.points, block), np.searchsorted(nodes, block.nodes)
                area = rule.weights * surface.bodies.section.depth(rule.positions, block.cells)
                functions = basis.weights_at_quadrature(block.type)
                if not weighted:
                    at_nodes = basis.weights(block.type, block.type.nodes).T
                    shared[name] += scatter(local, local, at_nodes * (area @ rule.values)[:, None], eye.shape)
                    continue
                shared[name] += scatter(local, local, functions.T @ (area[..., None] * functions), eye.shape)
                rows, shape = np.arange(area.size).reshape(area.shape), (area.size, count)
                values = np.broadcast_to(rule.values, (len(block), *rule.values.shape))
                samples.append(scatter(rows, local, values, shape))
                weights.append(scatter(rows, local, area[..., None] * functions, shape))
                facets = np.flatnonzero(surface.block_of == index)
                heights.append(surface.height(facets, values, rule.gradients.swapaxes(1, 2))[0].ravel())

        lacking = {
            name: np.maximum(_LEAST_AREA * each.sum(axis=1) - each.sum(axis=0), 0)
            for name, each in shared.items()
        }
        shares = {name: each.sum(axis=0) + lacking[name] for name, each in shared.items()}
        total = sum(shared.values(), 0 * eye)
        average = row_scaled(sp.csr_array(total + sp.diags_array(sum(lacking.values()))), total.sum(axis=1))
        average.eliminate_zeros()
        if not weighted:
            return cls(eye, eye, np.zeros(count), shares, average)
        on_samples = sp.csr_array(sp.vstack(weights).T)
        on_samples = row_scaled(on_samples, on_samples.sum(axis=1))
        return cls(sp.vstack(samples, format="csr"), on_samples, np.concatenate(heights), shares, average)
