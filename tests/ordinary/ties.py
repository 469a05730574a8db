"""How far two tied parts have come apart."""

import numpy as np
from ordinary.shapes import norm
from ordinary.skin import lattice


def jumps(skin, other, displacement, revolved):
    """Points all over the joint, their shares of its area, and the jump in displacement at each."""
    still, count = np.zeros(displacement.shape), 64 if skin.dim == 2 else 10
    skin.move(still)
    other.move(still)
    square = (lattice(count, skin.dim - 1) * (count - 1) + 0.5) / count
    facets, at = skin.spread(skin.facets, square)
    points = skin.drawn(facets, at)
    joined = np.abs(other.solid.distance(points)) < 1e-9
    facets, at, points = facets[joined], at[joined], points[joined]
    area = np.abs(np.linalg.det(skin.frames(facets, at, skin.drawn))) * (points[:, 0] if revolved else 1)
    area *= 1 - skin.triangle[facets] * at[:, -1]
    opposite = other.locate(points)[:2]
    skin.move(displacement)
    other.move(displacement)
    return points, area / area.sum(), skin.displacement(facets, at) - other.displacement(*opposite)


def rigid_modes(points):
    """Shape (n, dim, modes)."""
    count, dim = points.shape
    spatial = np.pad(points, ((0, 0), (0, 3 - dim)))
    turns = [np.cross(axis, spatial)[:, :dim] for axis in np.eye(3)[0 if dim == 3 else 2 :]]
    return np.concatenate([np.tile(np.eye(dim), (count, 1, 1)), np.stack(turns, axis=-1)], axis=2)


def tie_errors(judge, displacement):
    """Meshes that do not match cannot agree at every point, so the jump is judged by its root mean square.

    A hinge opens very little at the joint. It is judged by how far its rigid motion swings the arm.
    """
    revolved = judge.model.analysis == "axisymmetric"
    points, shares, jump = jumps(judge.skins["arm"], judge.skins["base"], displacement, revolved)
    yield "tie opens or slides", np.sqrt(shares @ norm(jump) ** 2), points[norm(jump).argmax()]
    middle, root = shares @ points, np.sqrt(shares)[:, None]
    modes = root[..., None] * rigid_modes(points - middle)
    motion = np.linalg.lstsq(modes.reshape(jump.size, -1), (root * jump).ravel())[0]
    yield (
        "tie hinges",
        norm(rigid_modes(judge.mesh.points[judge.nodes["arm"]] - middle) @ motion).max(),
        middle,
    )
