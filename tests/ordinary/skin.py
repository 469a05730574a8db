"""A part's true surface: each facet put back on its drawn face, and then displaced with its nodes."""

import numpy as np
from ordinary.shapes import norm, unit
from scipy.spatial import cKDTree


def lattice(count, dim):
    return np.stack(np.meshgrid(*[np.linspace(0, 1, count)] * dim, indexing="ij"), axis=-1).reshape(-1, dim)


def monomials(at):
    """They span the shape functions of every facet."""
    powers = np.stack([np.ones(at.shape), at, at * at], axis=-1)
    return powers[:, 0] if at.shape[1] == 1 else (powers[:, 0, :, None] * powers[:, 1, None]).reshape(-1, 9)


def frame(tangents):
    """Tangents (n, dim, dim - 1) with the outward unit normal as a last column."""
    first = tangents[..., 0]
    normal = np.cross(first, tangents[..., 1]) if first.shape[1] == 3 else first[:, ::-1] * [1, -1]
    return np.concatenate([tangents, unit(normal)[..., None]], axis=2)


class Skin:
    """A place on it is a facet and reference coordinates. `move` it before asking for positions or gaps."""

    def __init__(self, mesh, region, solid):
        self.solid, self.dim, self.points = solid, mesh.dim, mesh.points
        grid, nodes, shapes, three = lattice(3, self.dim - 1), [], [], []
        blocks = mesh.outer_facets(region)
        widest = max(block.type.size for block in blocks)
        for block in blocks:
            padding = (0, 0), (0, widest - block.type.size)
            shape = np.pad(np.linalg.solve(monomials(grid), block.type.basis(grid)[0]), padding)
            nodes.append(np.pad(block.nodes, padding, mode="edge"))
            shapes += [shape] * len(block)
            three += [block.type.corners == 3] * len(block)
        self.nodes, self.shapes, self.triangle = np.vstack(nodes), np.array(shapes), np.array(three)
        self.facets, corners = np.arange(len(self.nodes)), mesh.points[self.nodes]
        self.face, self.meshed = solid.face_of(corners), self.shapes @ corners
        self.radius = norm(corners - corners.mean(axis=1, keepdims=True)).max(axis=1)
        self.samples = self.spread(self.facets, lattice(9 if self.dim == 2 else 4, self.dim - 1))

    def spread(self, facets, square):
        """The same points of the unit square on each facet."""
        facets, square = np.repeat(facets, len(square)), np.tile(square, (len(facets), 1))
        return facets, self.fold(facets, square)

    def fold(self, facets, square):
        """The unit square covers a triangle too, with one side shrunk to a point."""
        at = square.copy()
        at[:, 0] *= 1 - self.triangle[facets] * square[:, -1]
        return at

    def faceted(self, facets, at):
        return (monomials(at)[:, None] @ self.meshed[facets])[:, 0]

    def drawn(self, facets, at):
        points, faces = self.faceted(facets, at), self.face[facets]
        for index, edge in enumerate(self.solid.edges):
            if edge.centre is not None or self.solid.revolved:
                points[faces == index] = self.solid.snap(points[faces == index], edge)
        return points

    def displacement(self, facets, at):
        return (monomials(at)[:, None] @ self.motion[facets])[:, 0]

    def position(self, facets, at):
        return self.drawn(facets, at) + self.displacement(facets, at)

    def frames(self, facets, at, where):
        # Taken a little way in, where a face has not ended yet.
        at = 0.3 + 0.999 * (at - 0.3)
        here = where(facets, at)
        steps = [(where(facets, at + 1e-5 * axis) - here) / 1e-5 for axis in np.eye(self.dim - 1)]
        return frame(np.stack(steps, axis=-1))

    def move(self, displacement):
        self.motion = self.shapes @ displacement[self.nodes]
        self.moved = self.position(*self.samples)
        self.tree, self.moved_frames = cKDTree(self.moved), self.frames(*self.samples, self.position)
        self.inverses = np.linalg.pinv(self.moved_frames)
        # Strain is that of the facets: the drawn frames collapse where a chord is snapped to the rim of a cone.
        strained = self.frames(*self.samples, lambda *place: self.faceted(*place) + self.displacement(*place))
        self.unstrain = self.frames(*self.samples, self.faceted) @ np.linalg.inv(strained)
        return self

    def locate(self, points):
        """The nearest place to each point, and a sample of that facet."""
        near = self.tree.query(points, k=2 if self.dim == 2 else 6)[1]
        facets, start = self.samples[0][near], self.samples[1][near]
        offset = points[:, None] - self.moved[near]
        at = np.clip(start + np.einsum("nkij,nkj->nki", self.inverses[near, :-1], offset), 0, 1)
        at /= np.maximum(self.triangle[facets] * at.sum(axis=2), 1)[..., None]
        miss = offset - np.einsum("nkij,nkj->nki", self.moved_frames[near, :, :-1], at - start)
        best = np.arange(len(points)), norm(miss).argmin(axis=1)
        return facets[best], at[best], near[best]

    def gap_to(self, other, facets, at):
        drawn = self.drawn(facets, at)
        gaps, ends = other.gap(drawn + self.displacement(facets, at)), self.face[facets] < 0
        # The flat facets around a hole reach into it by their chords. Nothing is truly there.
        gaps[ends] += 2 * np.maximum(self.solid.distance(drawn[ends]), 0)
        return gaps

    def gap(self, points):
        """Signed distance. Each point is carried back with the surface beside it, to the exact shape."""
        facets, at, sample = self.locate(points)
        drawn = self.drawn(facets, at)
        offset = points - drawn - self.displacement(facets, at)
        return self.solid.distance(drawn + np.einsum("nij,nj->ni", self.unstrain[sample], offset))
