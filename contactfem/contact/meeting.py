"""The two sides of one named contact, and their true gap in any configuration."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from contactfem.arrays import Floats, Ints
from contactfem.contact.deepest import Lattice
from contactfem.contact.gaps import BodyGap, Gap, ObstacleGap
from contactfem.contact.interface import Configuration
from contactfem.contact.obstacle import Obstacle
from contactfem.contact.placed import PlacedSurface
from contactfem.contact.placed_obstacle import PlacedObstacle
from contactfem.contact.surface import Surface
from contactfem.contact.touches import OTHER, OWN, Touches


class Meeting(ABC):
    """`points` (f, k) are the interface's contact points on each own facet, filled with -1."""

    lattices: tuple[Lattice, ...]  # for each side that is probed
    surfaces: tuple[Surface, ...]  # the distinct ones, own first
    swapped = False  # whether the user named the other side first

    def __init__(self, own: Surface, points: Ints) -> None:
        self.own, self.points, self.bodies = own, points, own.bodies
        self._recent: list[tuple[Configuration, Gap]] = []

    def gap(self, configuration: Configuration) -> Gap:
        known = [gap for each, gap in self._recent if each is configuration]
        gap = known[0] if known else self._gap(configuration)
        self._recent = [(configuration, gap), *(each for each in self._recent if each[1] is not gap)][:2]
        return gap

    def scan(self, gap: Gap) -> list[Touches]:
        """The pairs at the places of each lattice."""
        return [gap.settled(each) for each in self._probed(gap)]

    @abstractmethod
    def _gap(self, configuration: Configuration) -> Gap: ...

    @abstractmethod
    def node_gaps(self, gap: Gap, scans: list[Touches]) -> list[Floats]:
        """For each surface, the gap at every node of the mesh; inf where there is none."""

    def _probed(self, gap: Gap) -> list[Touches]:
        return [gap.probe(side, *lattice.places) for side, lattice in enumerate(self.lattices)]

    def _deformed(self, surface: Surface, configuration: Configuration) -> PlacedSurface:
        """In small kinematics the normals stay as they were drawn."""
        positions = surface.points + configuration.displacement[: len(surface.points)]
        normals = surface.normals(positions) if self.bodies.finite else self._drawn[surface].normals
        return PlacedSurface(surface, positions, normals)

    @cached_property
    def _drawn(self) -> dict[Surface, PlacedSurface]:
        return {each: PlacedSurface(each, each.points, each.normals()) for each in self.surfaces}


class BodyMeeting(Meeting):
    """In small kinematics, places are paired as they were drawn."""

    def __init__(self, own: Surface, other: Surface, points: Ints, swapped: bool) -> None:
        super().__init__(own, points)
        self.other, self.swapped = other, swapped
        self.surfaces = (own,) if other is own else (own, other)
        self.lattices = tuple(map(Lattice, self.surfaces))

    def node_gaps(self, gap: Gap, scans: list[Touches]) -> list[Floats]:
        gaps = []
        for lattice, scan in zip(self.lattices, scans, strict=True):
            values = np.take_along_axis(
                scan.penetration.reshape(len(lattice.surface), -1), lattice.at_nodes, 1
            )
            gaps.append(np.full(len(self.own.points), np.inf))
            np.minimum.at(gaps[-1], lattice.surface.nodes, -values)
        return gaps

    def _gap(self, configuration: Configuration) -> Gap:
        if not self.bodies.finite:
            return self._drawn_gap.displaced(configuration.displacement)
        placed = [self._deformed(each, configuration) for each in self.surfaces]
        return BodyGap(placed[0], placed[-1])

    def _probed(self, gap: Gap) -> list[Touches]:
        return super()._probed(gap) if self.bodies.finite else self._drawn_pairs

    @cached_property
    def _drawn_gap(self) -> BodyGap:
        return BodyGap(self._drawn[self.own], self._drawn[self.other])

    @cached_property
    def _drawn_pairs(self) -> list[Touches]:
        return super()._probed(self._drawn_gap)


class ObstacleMeeting(Meeting):
    """An obstacle may travel far in either kinematics, so places are always paired afresh."""

    def __init__(self, own: Surface, points: Ints, name: str, obstacle: Obstacle, node: int) -> None:
        super().__init__(own, points)
        self.name, self.obstacle, self.node = name, obstacle, node
        self.surfaces, self.lattices = (own,), (Lattice(own),) * 2

    def node_gaps(self, gap: Gap, scans: list[Touches]) -> list[Floats]:
        obstacle, gaps = gap.sides[OTHER], np.full(len(self.own.points), np.inf)
        assert isinstance(obstacle, PlacedObstacle)
        nodes, first = np.unique(self.own.nodes, return_index=True)
        gaps[nodes] = obstacle.measure(gap.own.positions[nodes], self.own.sizes[first // self.own.width])[0]
        return [gaps]

    def _gap(self, configuration: Configuration) -> Gap:
        turn, translation = configuration.turns[self.name], configuration.displacement[self.node]
        obstacle = PlacedObstacle(self.obstacle, self.node, turn, translation)
        return ObstacleGap(self._deformed(self.surfaces[OWN], configuration), obstacle)
