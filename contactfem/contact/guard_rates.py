"""How guards that slide with the surfaces change with the displacements.

A guard's point p lies a depth g behind the place q(s) of a face with the outward normal m(s): p = q - g m. A *rate*
is a sparse derivative by the unknowns, with one row for each component of each guard.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import (
    Floats,
    Ints,
    Sparse,
    block_diagonal,
    components,
    dot,
    invert,
    outer,
    scatter,
    turn_between,
)
from contactfem.contact.gaps import Gap
from contactfem.contact.touches import Touches


@dataclass(frozen=True, eq=False)
class GuardRates:
    """Of n guards whose faces are all on one side."""

    normal: Floats  # (n, dim)
    jump: Sparse  # the own place's displacement less the other's
    nodes: Ints  # (n, k) of the face
    slopes: Floats  # (n, dim - 1, k) of their weights in the jump
    sliding: Sparse  # the rate of s
    turn: Sparse  # the rate of the normal
    motion: Sparse  # the rate of the slip, plus that of the penetration along the normal

    @classmethod
    def of(cls, gap: Gap, old: Gap, touches: Touches, side: int, jump: Sparse) -> "GuardRates":
        """`old` is the gap at the start of the increment."""
        sign, size, dim = 1 - 2 * side, gap.size(touches), touches.normal.shape[1]
        on_face, on_point, unknowns = touches.on(side), touches.on(1 - side), jump.shape[1]
        face, point = gap.sides[side], gap.sides[1 - side]
        now, then = (each.sides[side].frame(*on_face, size) for each in (gap, old))
        depth = touches.penetration[:, None, None]

        face_turn = face.normal_rate(*on_face, unknowns)
        shift = -sign * jump + _scaled(depth[:, 0, 0] - face.height(*on_face), face_turn)
        shift += _scaled(point.height(*on_point), point.normal_rate(*on_point, unknowns))
        axes = np.concatenate([now.tangents - depth * now.bending, -now.normal[..., None]], axis=2)
        solved = invert(axes)[0]
        sliding = block_diagonal(solved[:, :-1]) @ shift
        turn = sign * (face_turn + block_diagonal(now.bending) @ sliding)

        # Slip is how far, at the start, the place that the point is over now lay from the point.
        before = old.sides[side].place(*on_face)[0] - old.sides[1 - side].place(*on_point)[0]
        along = then.tangents - dot(before, then.normal)[:, None, None] * then.bending
        along = (np.eye(dim) - outer(then.normal, then.normal)) @ along
        slip = -sign * turn_between(then.normal, now.normal) @ along @ solved[:, :-1]
        motion = block_diagonal(slip + outer(touches.normal, solved[:, -1])) @ shift
        nodes, _, slopes = face.weights(*on_face)
        return cls(touches.normal, jump, nodes, sign * slopes, sliding, turn, motion)

    def turning(self, force: Floats) -> Sparse:
        """How the nodal forces change as forces (n, dim) slide over their faces and turn with them."""
        count, dim = force.shape
        carried = dot(force, self.normal)[:, None, None] * np.eye(dim) - outer(self.normal, force)
        blocks = np.einsum("nsk,ni->nkis", self.slopes, force).reshape(count, -1, dim - 1)
        shape = self.jump.shape[1], count * (dim - 1)
        shifted = scatter(
            components(self.nodes, dim), components(np.arange(count)[:, None], dim - 1), blocks, shape
        )
        return sp.csr_array(self.jump.T @ block_diagonal(carried) @ self.turn + shifted @ self.sliding)


def _scaled(factors: Floats, rate: Sparse) -> Sparse:
    return sp.diags_array(np.repeat(factors, rate.shape[0] // len(factors))) @ rate
