"""One model's random choices, and the parts, loads and pairs that a family draws with them. Units: mm, N."""

from dataclasses import dataclass, field, replace

import numpy as np
from ordinary.meshing import Cells, mesh_of
from ordinary.shapes import Solid
from scipy.spatial.transform import Rotation

import contactfem as cf

STEEL, BRONZE = cf.LinearElastic(210e3, 0.3), cf.LinearElastic(110e3, 0.34)
ALUMINIUM, NYLON = cf.LinearElastic(70e3, 0.33), cf.LinearElastic(3e3, 0.38)


@dataclass
class Problem:
    """A model, and what its draughtsman knows about it."""

    description: str
    model: cf.Model
    solids: dict  # the exact shape of each region and obstacle
    pairs: list  # of their names
    travel: float | None  # the approach, without any sliding; under a force, None
    mirrored: bool = False  # only the force along y is a resultant of the whole
    fit: str | None = None  # the hub of a fit, whose force is the sum of the radial ones
    expected: dict = field(default_factory=dict)  # by part: its force along y, or of a hub, and a tolerance

    def swapped(self):
        """The model with each pair of bodies the other way round, or None if there is no such pair."""
        contacts = self.model.contacts
        turned = {
            name: replace(each, surface=each.against, against=each.surface)
            for name, each in contacts.items()
            if each.against not in self.model.obstacles
        }
        return replace(self.model, contacts={**contacts, **turned}) if turned else None


class Draw:
    """`thrift` of 1 or 2 makes a 3D mesh cheaper. `finer` divides every cell, and keeps the drawing."""

    def __init__(self, seed, thrift=0, finer=1):
        self.rng, self.thrift, self.finer = np.random.default_rng([11, seed]), thrift, finer
        self.dim = 3 if self.chance(0.25) else 2
        self.analysis = "3d" if self.dim == 3 else self.pick("plane_strain", "plane_stress")
        self.boxes, self.order = self.chance(0.5), min(self.pick(1, 2), 1 if thrift > 1 else 2)
        self.friction = self.pick(0.0, round(self.between(0.1, 0.5), 2))
        self.skins, self.finite = self.chance(0.25), self.chance(0.08)
        self.solids, self.meshes, self.materials, self.obstacles = {}, {}, {}, {}
        self.pairs, self.steps, self.words, self.known = [], [], [], {}
        self.step(self.pick(1, 1, 2, 3))

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def revolve(self, probability):
        """Make some of the plane models axisymmetric."""
        if self.chance(probability) and self.dim == 2:
            self.analysis, self.known["mirrored"] = "axisymmetric", True
        return self.analysis == "axisymmetric"

    def solid(self, *loops, span=None, at=(0, 0, 0), roll=0.0, yaw=0.0, pitch=0.0):
        """Turned by degrees about z, x and then y, and moved to `at`. A plane model ignores the depth."""
        angles = [roll, pitch, yaw] if self.dim == 3 else [roll, 0, 0]
        turn = Rotation.from_euler("zxy", angles, degrees=True).as_matrix()
        shift = np.zeros(3)
        shift[: min(len(at), self.dim)] = at[: self.dim]
        return Solid(list(loops), self.dim, span if self.dim == 3 else None, turn, shift)

    def body(self, name, solid, across, material=None, most=12, stretch=None):
        """Mesh it with 3 to `most` cells `across`, mostly few. `stretch` allows a mapped mesh."""
        most = min(most, 12 if self.dim == 2 else 6 - self.order)
        count = 3 + int((most - 2) * self.rng.random() ** 2)
        step, swept, complete = self.between(12, 22.5), self.chance(0.3), self.chance(0.4)
        mapped, slender = self.chance(0.6), self.between(1, stretch or 1)
        if self.thrift:
            count, step, mapped, slender = 3, 22.5, True, stretch
            swept, complete = True, False
        size = across / count
        layers = (
            int(np.clip(round(np.ptp(solid.span) / size), 3, 3 if self.thrift else 5)) if solid.span else 1
        )
        cells = Cells(
            size / self.finer,
            self.boxes and not solid.revolved,
            self.order,
            complete,
            (step if self.dim == 2 else max(step, 18)) / self.finer,
            slender if stretch and mapped else None,
            swept,
            layers * self.finer,
        )
        self.solids[name], self.meshes[name] = solid, mesh_of(solid, cells)
        self.materials[name] = material or self.pick(STEEL, STEEL, BRONZE, ALUMINIUM)

    def rigid(self, name, solid, obstacle=None):
        """Without an `obstacle`, it is the polygon of a plane outline."""
        if obstacle is None:
            corners = solid.placed(np.array([edge.start for edge in solid.edges])).tolist()
            closing = [] if self.analysis == "axisymmetric" else corners[:1]
            obstacle = cf.Polyline(points=corners + closing, crease_angle=0)
        self.solids[name], self.obstacles[name] = solid, obstacle
        self.say(f"rigid {name}")

    def touch(self, first, second, tied=False):
        """Each is "part.face", or an obstacle."""
        sides = [each.split(".")[0] if self.skins else each for each in (first, second)]
        if self.chance(0.5):
            sides.reverse()
        sides = [each.split(".")[0] if each.split(".")[0] in self.obstacles else each for each in sides]
        sides.sort(key=self.obstacles.__contains__)
        options = {"tied": True} if tied else {"friction": self.friction}
        self.pairs.append(cf.Contact(surface=sides[0], against=sides[1], **options))

    def step(self, increments):
        self.steps.append({"increments": increments, "displacement": {}, "move": {}, "force": {}})

    def hold(self, face, axes="xyz"):
        held = {axis: 0.0 for axis in axes if axis in "xyz"[: self.dim]}
        if held:
            self.steps[0]["displacement"].setdefault(face, {}).update(held)

    def drive(self, face, x, y):
        """Move an obstacle, or a body by one face, in the latest step."""
        part, motion = face.split(".")[0], dict(zip("xyz"[: self.dim], (x, y, 0.0), strict=False))
        if part in self.obstacles:
            self.steps[-1]["move"][part] = motion
        else:
            self.steps[-1]["displacement"][face] = motion

    def load(self, face, force, onto, guided=True):
        """A force along y, which statics passes on to the part `onto`, if one takes it all."""
        part = face.split(".")[0]
        self.steps[0]["force"][part if part in self.obstacles else face] = {"y": force}
        if guided and part not in self.obstacles:
            self.hold(face, "xz")
        self.known["expected"] = {onto: (force, 0.01)} if onto else {}
        self.say("force control")

    def say(self, words):
        self.words.append(words)

    def problem(self, travel):
        mesh = cf.Mesh.combine(self.meshes)
        model = cf.Model(
            mesh=mesh,
            analysis=self.analysis,
            kinematics="finite" if self.finite else "small",
            materials=self.materials,
            obstacles=self.obstacles,
            contacts={f"pair{k}": each for k, each in enumerate(self.pairs, 1)},
            steps=[cf.Step(name=f"step{k}", **each) for k, each in enumerate(self.steps, 1)],
        )
        words = [*self.words, self.analysis, "+".join(sorted({block.type.name for block in mesh.blocks}))]
        words += ["finite"] * self.finite + ["whole skins"] * self.skins
        words += [f"friction {self.friction}"] * (self.friction > 0)
        pairs = [(each.surface.split(".")[0], each.against.split(".")[0]) for each in self.pairs]
        return Problem(", ".join(words), model, self.solids, pairs, travel, **self.known)
