"""How the samples of a moving pairing change with the displacements.

Everything at a sample depends on just dim vectors: the jump in displacement, and the own surface's tangents.
A *rate* (s, q, ·, dim * dim) is a derivative by those, component first. Only the integrals go on to the nodes.
"""

from dataclasses import dataclass

import numpy as np

from contactfem.arrays import Floats, Sparse, apply, dot, outer
from contactfem.contact.samples import Samples
from contactfem.contact.weighted import scatter_nodal
from contactfem.mesh.blocks import dual_tangents


@dataclass(frozen=True, eq=False)
class Rates:
    samples: Samples
    functions: Floats  # (s, q, dim, nodes): from nodal values to the jump and the tangents
    normal: Floats
    other_at: Floats
    motion: Floats  # of the slip, plus the penetration along the normal
    slip: Floats  # (s, q, dim): no rate, but the slip itself

    @classmethod
    def of(cls, samples: Samples, before: Floats) -> "Rates":
        """`before` holds the nodes' positions at the start of the increment."""
        dim, own, other, normal = before.shape[1], samples.own, samples.other, samples.normal
        shape = (*samples.gap.shape, dim, dim * dim)
        functions = np.zeros((*samples.gap.shape, dim, samples.nodes.shape[1]))
        functions[:, :, 0] = samples.jump
        functions[:, :, 1:, : own.block.type.size] = own.slopes
        variations = np.eye(dim * dim).reshape(dim, dim, -1).swapaxes(0, 1)
        jump, tangents = variations[0], variations[1:]

        dual = np.pad(dual_tangents(samples.tangents), ((0, 0), (0, 0), (1, 0), (0, 0)))
        turn = np.einsum("sqmi,sqj->sqijm", dual, -normal).reshape(shape)
        # The other point stays on the ray from the own point, which shifts with both surfaces and the normal.
        ray = jump + samples.gap[..., None, None] * turn
        other_at = samples.steering @ ray

        origin = before[own.block.nodes[:, :1]]
        start, old_tangents = own.place(before, origin)
        end, old_other_tangents = other.place(before, origin)
        old_dual = dual_tangents(old_tangents)
        convected = apply(old_dual, end - start)
        sliding = samples.tangents @ (old_dual @ old_other_tangents)
        # Along the normal, stretching the tangents changes no slip; but turning them does change the gap.
        stretching = (convected @ tangents.reshape(dim - 1, -1)).reshape(shape)
        along = np.einsum("sqi,sqiu->squ", normal, stretching)
        along = along + np.einsum("sqi,sqiu->squ", samples.miss, turn)
        if samples.lift_slopes is not None:
            along = along - np.einsum("sqm,sqmu->squ", samples.lift_slopes, other_at)
        motion = ray + (sliding - samples.other_tangents) @ other_at + stretching - outer(normal, along)
        slip = apply(samples.tangents, convected) - samples.miss
        return cls(samples, functions, turn, other_at, motion, slip)

    def turning(self, force: Floats, node_count: int) -> Sparse:
        """How nodal forces change as the normal turns and the point of action slides, for forces (s, q, dim)."""
        samples, dim = self.samples, force.shape[-1]
        loaded = np.flatnonzero(force.any(axis=(1, 2)))
        force, normal, turn = force[loaded], samples.normal[loaded], self.normal[loaded]
        carried = dot(force, normal)[..., None, None] * np.eye(dim) - outer(normal, force)
        shifted = np.einsum("sqi,sqmu->sqmiu", -force, self.other_at[loaded])
        rates = np.concatenate([(carried @ turn)[:, :, None], shifted], axis=2)
        values = rates.reshape(*force.shape[:2], -1, dim) @ self.functions[loaded]

        nodes = samples.nodes[loaded]
        tests = np.zeros((*force.shape[:2], dim, nodes.shape[1]))
        tests[:, :, 0] = samples.jump[loaded]
        tests[:, :, 1:, samples.own.block.type.size :] = samples.other.slopes[loaded]
        tests = tests.reshape(len(loaded), -1, nodes.shape[1])
        blocks = tests.swapaxes(1, 2) @ values.reshape(*tests.shape[:2], -1)
        return scatter_nodal(nodes, nodes, blocks, (node_count, node_count), dim)
