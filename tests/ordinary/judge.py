"""Judge displacements against the drawing, with no contact code or contact result of the solver."""

from dataclasses import dataclass

import numpy as np
from ordinary.forces import contact_force
from ordinary.meshing import Cells, mesh_of
from ordinary.shapes import norm, unit
from ordinary.skin import Skin
from ordinary.ties import tie_errors
from ordinary.touching import Touch
from scipy.optimize import nnls
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

CLOSE = 0.05  # of the travel: the deepest overlap, and the widest gap that may carry force
STRAY = 0.02  # of a part's largest contact force: what may act on facets that touch nothing
SLIGHT = 0.05  # of that force: a patch with less has no direction to speak of
CONE = 3.0  # degrees beyond the friction cone; in small kinematics, plus the surfaces' rotation
SWAP = 0.05  # of the largest force


@dataclass
class Measure:
    criterion: str
    value: float
    limit: float
    place: str = ""

    @property
    def broken(self):
        return not self.value <= self.limit

    def __str__(self):
        return f"{self.criterion} {self.value:.3g} > {self.limit:.3g} {self.place}".strip()


@dataclass
class State:
    """All that the judge is told of an increment. `moves` are those of the obstacles."""

    time: float
    displacement: np.ndarray
    moves: dict


def at(point, time):
    return f"at ({', '.join(f'{each:.2f}' for each in point)}), time {time:.2f}"


def worst(measures):
    """The one nearest to its limit, or furthest beyond it, for each criterion."""
    ranked = sorted(measures, key=lambda each: (each.broken, each.value / each.limit))
    return {each.criterion: each for each in ranked}


def outside_cone(force, normals, friction):
    """Degrees between a force and all that these normals could push with together."""
    normals = unit(np.unique(normals.round(3), axis=0))
    if len(force) == 2:
        sideways = np.multiply.outer([1, -1], normals[:, ::-1] * [1, -1])
    else:
        first = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
        angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)[:, None, None]
        sideways = (np.cos(angles) * first + np.sin(angles) * np.cross(normals, first)) / np.cos(np.pi / 24)
    rays = (normals + friction * sideways if friction else normals).reshape(-1, len(force))
    return np.degrees(np.arcsin(min(nnls(rays.T, unit(force), maxiter=1000 + 3 * len(rays))[1], 1)))


def patches(skin, facets):
    """Facets that share nodes, group by group."""
    nodes = skin.nodes[facets]
    links = np.repeat(nodes[:, 0], nodes.shape[1]), nodes.ravel()
    graph = coo_array((np.ones(nodes.size), links), shape=(len(skin.points),) * 2)
    labels = connected_components(graph, directed=False)[1][nodes[:, 0]]
    return [facets[labels == label] for label in np.unique(labels)]


class Judge:
    def __init__(self, problem):
        self.problem, self.model, self.mesh = problem, problem.model, problem.model.mesh
        self.contact = next(iter(self.model.contacts.values()))  # a model's pairs all have one law
        self.nodes = {name: self.mesh.nodes(name) for name in self.model.materials}
        self.skins = {name: Skin(self.mesh, name, problem.solids[name]) for name in self.nodes}
        for name in self.model.obstacles:  # facets only to find one's way about the exact shape
            solid = problem.solids[name]
            size = max(edge.length for edge in solid.edges) / 4
            self.skins[name] = Skin(mesh_of(solid, Cells(size)), "cells", solid)

    def forces(self, state):
        return contact_force(self.model, state.displacement, state.time)

    def totals(self, force):
        """Each part's contact force. Those on a hub cancel, so there the radial ones are summed."""
        if self.problem.fit:
            nodes, across = self.nodes[self.problem.fit], 1 if self.model.analysis == "axisymmetric" else 2
            radial = force[nodes, :across] * unit(self.mesh.points[nodes, :across])
            return {self.problem.fit: np.array([0, radial.sum()])}
        kept = np.arange(self.mesh.dim) == 1 if self.problem.mirrored else 1
        return {name: kept * force[nodes].sum(axis=0) for name, nodes in self.nodes.items()}

    def measures(self, states):
        """The worst of each criterion over a run."""
        forces = [self.forces(state) for state in states]
        travel = self.problem.travel or norm(states[-1].displacement).max()
        # A floor far below any real force here, so that round-off is not judged.
        floor = 1e-7 * travel * min(material.young for material in self.model.materials.values())
        carried = {name: [norm(each[nodes]).sum() for each in forces] for name, nodes in self.nodes.items()}
        peaks = {name: max(*history, floor) for name, history in carried.items()}
        found = [
            Measure("no force", float(each[-1] <= floor), 0.5, f"on {name}") for name, each in carried.items()
        ]
        for name, (value, tolerance) in self.problem.expected.items():
            error = abs(self.totals(forces[-1])[name][1] / value - 1)
            found.append(Measure("Lamé" if self.problem.fit else "statics", error, tolerance, f"on {name}"))
        for state, force in zip(states, forces, strict=True):
            found += self._increment(state, force, max(travel, 1e-12), peaks)
        return worst(found)

    def swap(self, states, others):
        """Compare two runs at the times that they share."""
        first, second = (
            {round(each.time, 9): np.array([*self.totals(self.forces(each)).values()]) for each in run}
            for run in (states, others)
        )
        peak = max(norm(each).max() for each in [*first.values(), *second.values()])
        change, time = max((norm(first[t] - second[t]).max(), t) for t in first.keys() & second.keys())
        return Measure("swap", change / max(peak, 1e-300), SWAP, f"at time {time:.2f}")

    def _increment(self, state, force, travel, peaks):
        skins, tied = self.skins, self.contact.tied
        for name, skin in skins.items():
            motion = state.displacement if name in self.nodes else state.moves[name] + 0 * skin.points
            skin.move(0 * motion if tied else motion)  # a tie is where the parts were drawn together
        sides = [side for pair in self.problem.pairs for side in (pair, pair[::-1])]
        touches = {(a, b): Touch(skins[a], skins[b], CLOSE * travel) for a, b in sides}
        for name, nodes in self.nodes.items():
            meetings = [(touches[a, b], touches[b, a]) for a, b in sides if a == name]
            # A force within a facet reaches all its nodes, so only a facet that is open all over is a gap.
            facets = np.unique(np.concatenate([(*own.facets, *other.opposite) for own, other in meetings]))
            facets = facets.astype(int)
            stray = np.setdiff1d(nodes, skins[name].nodes[facets])
            sizes = norm(force[stray])
            place = at(self.mesh.points[stray[sizes.argmax()]], state.time)
            yield Measure("force across a gap", sizes.sum() / peaks[name], STRAY, f"on {name} {place}")
            for patch in [] if tied else patches(skins[name], facets):
                yield from self._cone(name, patch, meetings, force, peaks[name], state.time)
        if tied:
            for criterion, length, point in tie_errors(self, state.displacement):
                yield Measure(criterion, length / travel, CLOSE, at(point, state.time))
            return
        for touch in touches.values():
            if len(touch.gaps):
                place = at(touch.points[touch.gaps.argmin()], state.time)
                yield Measure("overlap", -touch.gaps.min() / travel, CLOSE, place)

    def _cone(self, name, patch, meetings, force, peak, time):
        """On the resultant, for single nodes of second-order facets rightly take shares of either sign."""
        nodes = np.unique(self.skins[name].nodes[patch])
        resultant = force[nodes].sum(axis=0)
        if norm(resultant) < SLIGHT * peak:
            return
        found = []
        for own, other in meetings:
            for touch, facets, sign in ((own, own.facets, -1), (other, other.opposite, 1)):
                here = np.isin(facets, patch)
                found.append((sign * touch.normals[here], touch.faces[here], touch.turned[here]))
        normals, faces, turned = (np.concatenate(column) for column in zip(*found, strict=True))
        faces = faces if faces.any() else ~faces  # corner on corner: any direction between their flanks
        limit = CONE + (np.degrees(turned[faces].max()) if self.model.kinematics == "small" else 0)
        place = at(self.mesh.points[nodes[norm(force[nodes]).argmax()]], time)
        angle = outside_cone(resultant, normals[faces], self.contact.friction)
        yield Measure("degrees outside the cone", angle, limit, f"on {name} {place}")
