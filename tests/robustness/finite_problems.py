"""Seeded problems with large strain and sliding. Motion is prescribed, and kept short of any buckling."""

import numpy as np
from builders import PLANE_TYPES, box, held
from robustness.problems import Draw

import contactfem as cf
from contactfem.validation.meshes import mapped


class FiniteDraw(Draw):
    def __init__(self, seed):
        super().__init__([seed, 1])
        self.options = {"kinematics": "finite"}
        self.friction *= 0.4
        self.increments = int(self.rng.integers(1, 6))
        self.law = self.pick(["neo_hookean", "mooney_rivlin", "von_mises", "saint_venant_kirchhoff"])
        self.strain = self.rng.uniform(0.3, 1) * (
            0.1 if self.law in ("von_mises", "saint_venant_kirchhoff") else 0.3
        )
        self.gap = self.pick([0.0, 0.0, 0.05]) * self.size

    def material(self, stiffer=1.0):
        young, rng = self.young * stiffer, self.rng
        if self.law == "mooney_rivlin":
            share = rng.uniform(0, 0.4)
            return cf.MooneyRivlin(
                (1 - share) * young / 6, share * young / 6, young * 10 ** rng.uniform(1, 3.5)
            )
        if self.law == "von_mises":
            stress = young * 10 ** rng.uniform(-3, -2)
            return cf.VonMises(young, 0.3, [[stress, 0], [stress * rng.uniform(10, 50), 10]])
        kind = cf.NeoHookean if self.law == "neo_hookean" else cf.SaintVenantKirchhoff
        return kind(young, rng.uniform(0.1, 0.45))

    def path(self, reach):
        """Press, move sideways by up to `reach`, and perhaps lift off again."""
        down = {self.up: -self.gap - self.strain * self.size}
        across = {axis: self.size * reach * self.rng.uniform(-1, 1) for axis in self.along}
        legs = [dict.fromkeys(self.along, 0.0) | down, *[across] * bool(across), {self.up: 0.0}]
        return legs[: self.rng.integers(len(legs) - 1, len(legs) + 1)]


def tool(draw):
    """A rigid ball is pressed into a block and dragged."""
    radius = draw.size * draw.rng.uniform(0.6, 2)
    ball = cf.Sphere([0.0] * (draw.dim - 1) + [draw.gap + radius], radius)
    base = {"bottom": held(draw.dim)}
    steps = [cf.Step("", draw.increments, base, move={"tool": leg}) for leg in draw.path(0.4)]
    contacts = {"touch": cf.Contact("top", "tool", draw.friction)}
    return draw.model(draw.block(1.5, -1, 0, 0.4), {"all": draw.material()}, steps, contacts, {"tool": ball})


def upsetting(draw):
    """A block is squashed on a rough floor and dragged."""
    floor = cf.Plane([0.0] * draw.dim, np.eye(draw.dim)[-1].tolist())
    steps = [cf.Step("", draw.increments, {"top": leg}) for leg in draw.path(0.3)]
    contacts = {"touch": cf.Contact("bottom", "floor", draw.friction)}
    mesh = draw.block(1, draw.gap / draw.size, 1.2, 0.4)
    return draw.model(mesh, {"all": draw.material()}, steps, contacts, {"floor": floor})


def pad(draw):
    """A domed pad is pressed on a slab of unlike stiffness and mesh, and dragged across its facets."""
    rng = draw.rng
    parts = {
        "slab": draw.block(1.6, -1, 0, rng.uniform(0.3, 0.45)),
        "pad": draw.block(0.8, draw.gap / draw.size, 1.0, rng.uniform(0.2, 0.4), rng.uniform(0.8, 1.5)),
    }
    base = {"slab.bottom": held(draw.dim)}
    steps = [cf.Step("", draw.increments, base | {"pad.top": leg}) for leg in draw.path(0.6)]
    contacts = {"touch": cf.Contact(*rng.permutation(["pad.bottom", "slab.top"]).tolist(), draw.friction)}
    materials = {"slab": draw.material(), "pad": draw.material(10 ** rng.uniform(-0.5, 2))}
    return draw.model(cf.Mesh.combine(parts), materials, steps, contacts)


def hairpin(draw):
    """The arms of a bent strip are pinched together, so that its inside touches itself."""
    draw.dim, draw.analysis = 2, draw.pick(["plane_strain", "plane_stress"])
    rng, cell_type = draw.rng, draw.pick(PLANE_TYPES)
    inner, wall = rng.uniform(0.15, 0.3), rng.uniform(0.15, 0.3)

    def bend(x):
        angle = np.pi / 2 * np.clip(x[1] / 0.5, -1, 1)
        arm = np.maximum(np.abs(x[1]) - 0.5, 0)
        return draw.size * np.array([x[0] * np.cos(angle) - arm, x[0] * np.sin(angle)])

    counts = [1, 20] if cell_type[-1].isdigit() else [2, 40]
    mesh = box([inner, -2.5], [inner + wall, 2.5], counts, cell_type)
    mesh = mesh.with_surfaces(back=lambda x: (x[0] > inner + 0.99 * wall) & (np.abs(x[1]) < 0.26))
    mesh = mapped(mesh, bend)
    closed = -draw.size * (2 * inner + draw.strain * wall)
    jaws = {
        name: cf.Sphere([-1.5 * draw.size, side * draw.size * (inner + wall + 1)], draw.size)
        for name, side in (("upper", 1), ("lower", -1))
    }
    contacts = {name: cf.Contact("right", name, draw.friction) for name in jaws}
    contacts["inside"] = cf.Contact("left", "left", draw.friction)
    move = {"upper": {"y": closed / 2}, "lower": {"y": -closed / 2}}
    steps = [cf.Step("", 2 * draw.increments, {"back": held(2)}, move=move)]
    return draw.model(mesh, {"all": draw.material()}, steps, contacts, jaws)


def finite_problem(seed):
    """A description and a model."""
    draw = FiniteDraw(seed)
    family = draw.pick([tool, tool, upsetting, pad, pad, pad, hairpin])
    model = family(draw)
    cells = " and ".join(block.type.name for block in model.mesh.blocks)
    choices = (
        family.__name__,
        draw.analysis,
        cells,
        draw.law,
        f"friction {draw.friction:.2f}",
        draw.solver.penalty,
    )
    return ", ".join(choices), model
