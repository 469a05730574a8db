"""The functions that weight a contact surface, one for each node.

Standard shape functions of second order give corners a zero or negative share of the area, and pressure
then zigzags. Bernstein's polynomials span the same space, and give every node a positive share.
"""

from functools import cache

import numpy as np

from contactfem.arrays import Floats
from contactfem.mesh import CELL_TYPES, CellType
from contactfem.mesh.cells import quadrature


@cache
def bernstein_at_nodes(kind: CellType) -> Floats:
    """[node, function]. The identity for first order."""
    parents = [set(each) for each in kind.parents]
    return np.array([[len(own) / len(at) ** 2 * (own <= at) for own in parents] for at in parents])


def shape_functions(kind: CellType, at: Floats) -> tuple[Floats, Floats]:
    """A facet's values (..., size) and slopes (..., dim, size) at reference points (..., dim).

    As `CellType.basis`, but in one matrix product, which is many times faster.
    """
    table = _monomials(kind, at.reshape(-1, kind.dim)) @ _coefficients(kind)
    table = table.reshape(*at.shape[:-1], 1 + kind.dim, kind.size)
    return table[..., 0, :], table[..., 1:, :]


def _monomials(kind: CellType, points: Floats) -> Floats:
    powers = np.stack([np.ones_like(points.T), points.T, points.T**2][: kind.order + 1], axis=1)
    return (powers[0] if kind.dim == 1 else powers[0][:, None] * powers[1]).reshape(-1, len(points)).T


@cache
def _coefficients(kind: CellType) -> Floats:
    grid = np.indices([kind.order + 1] * kind.dim).reshape(kind.dim, -1).T / kind.order
    values, slopes = kind.basis(grid)
    table = np.concatenate([values[:, None], slopes.swapaxes(1, 2)], axis=1).reshape(len(grid), -1)
    return np.linalg.solve(_monomials(kind, grid), table).round(10)


def weights(kind: CellType, points: Floats) -> Floats:
    """Non-negative functions (n, size) that sum to one, at reference points (n, dim)."""
    if kind.name == "quad8":
        # Its own Bernstein functions dip below zero, so take the nine-node ones and share out the middle one.
        nine = weights(CELL_TYPES["quad9"], points)
        return nine[:, :8] + nine[:, 8:] * np.repeat([0.0, 0.25], 4)
    return shape_functions(kind, points)[0] @ bernstein_at_nodes(kind)


@cache
def weights_at_quadrature(kind: CellType) -> Floats:
    """`weights` at the points where `integrate` samples a facet."""
    return weights(kind, quadrature(kind.shape, kind.degree + 2)[0])
