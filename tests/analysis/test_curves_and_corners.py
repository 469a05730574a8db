"""Contact that is smaller than a cell, against beam theory, statics and the displaced nodes."""

from dataclasses import replace

import numpy as np
import pytest
from builders import STEEL, box, grid, held, model

import contactfem as cf
from contactfem.penalties import VARIANTS

pytestmark = pytest.mark.filterwarnings("ignore:the mesh cannot resolve")

BENDING = cf.LinearElastic(210e3, 0.0)
SLOPE = np.tan(np.radians(30))


def solid(low, high, counts, cell_type, warp=None, width=(0, 2), across=1):
    """A plane shape in x and the last axis, given a width in 3D."""
    if cell_type.startswith(("tet", "hex")):
        low, high, counts = (
            [low[0], width[0], low[1]],
            [high[0], width[1], high[1]],
            [counts[0], across, counts[1]],
        )

    def bent(x):
        x[0], x[-1] = warp(x[0].copy(), x[-1].copy())
        return x

    return box(low, high, counts, cell_type, warp and bent)


def pushed(dim, down, along=0.0):
    return held(dim) | {"x": along, "xyz"[dim - 1]: -down}


def roller_on_cantilever(cell_type, place, rigid, travel=0.1, clear=0.0, **more):
    """A roller of radius 5 on a beam of 40 by 2, whose cells are 4 long."""
    parts = {"beam": solid([0, -2], [40, 0], [10, 1], cell_type)}
    dim, obstacles = parts["beam"].dim, {}
    if rigid:
        centre = [place, 1, 5 + clear] if dim == 3 else [place, 5 + clear]
        obstacles["roller"] = cf.Cylinder(centre, [0, 1, 0], 5) if dim == 3 else cf.Sphere(centre, 5)
        step = cf.Step(displacement={"beam.left": held(dim)}, move={"roller": {"xyz"[dim - 1]: -travel}})
    else:

        def arc(angle, height):
            return place + (5 - height) * np.sin(angle), clear + 5 - (5 - height) * np.cos(angle)

        parts["roller"] = solid([-0.8, 0], [0.95, 3], [5, 1], cell_type, arc, width=(-0.5, 2.7), across=2)
        step = cf.Step(displacement={"beam.left": held(dim), "roller.top": pushed(dim, travel)})
    contacts = {"c": cf.Contact("beam.top", "roller" if rigid else "roller.bottom")}
    return model(cf.Mesh.combine(parts), [step], BENDING, obstacles=obstacles, contacts=contacts, **more)


def cantilever_force(dim, place, travel=0.1):
    width = 2 if dim == 3 else 1
    return travel / (place**3 / (3 * 210e3 * width * 8 / 12) + 1.2 * place / (105e3 * width * 2))


@pytest.mark.parametrize("rigid", [True, False])
@pytest.mark.parametrize("place", [32.0, 33.1, 34.0, 35.3])
@pytest.mark.parametrize("cell_type", ["quad8", "triangle6", "tetra10", "hexahedron20"])
def test_a_roller_bends_a_beam_wherever_it_lands(cell_type, place, rigid):
    bent = roller_on_cantilever(cell_type, place, rigid)
    contact = cf.solve(bent)[-1].contacts["c"]
    assert -contact.force[-1] == pytest.approx(cantilever_force(bent.mesh.dim, place), rel=0.02)
    lever = abs(contact.moment[2 if bent.mesh.dim == 2 else 1] / contact.force[-1])
    assert lever == pytest.approx(place, abs=0.05)


@pytest.mark.parametrize("kinematics", ["small", "finite"])
@pytest.mark.parametrize("penalty", VARIANTS)
def test_every_penalty_and_both_kinematics_carry_the_roller(penalty, kinematics):
    bent = roller_on_cantilever("quad8", 33.1, False, solver=cf.Solver(penalty), kinematics=kinematics)
    assert -cf.solve(bent)[-1].contacts["c"].force[1] == pytest.approx(cantilever_force(2, 33.1), rel=0.01)


@pytest.mark.parametrize("rigid", [True, False])
@pytest.mark.parametrize("cell_type", ["quad", "quad8", "tetra", "tetra10", "hexahedron20"])
def test_load_begins_at_first_touch_and_not_before(cell_type, rigid):
    bent = roller_on_cantilever(cell_type, 33.1, rigid, travel=0.02, clear=0.01)
    results = cf.solve(replace(bent, steps=[replace(bent.steps[0], increments=20)]))
    forces = np.array([-each.contacts["c"].force[-1] for each in results])
    assert not forces[:9].any()
    assert forces[10:] == pytest.approx(forces[-1] * np.arange(1, 11) / 10, abs=0.01 * forces[-1])


def edge_on_ramp(cell_type, order=1, friction=0.0, **more):
    parts = {
        "ramp": solid([-4, -4], [4, 0], [5, 2], cell_type, lambda x, y: (x, y - SLOPE * x), (-1, 3), 2),
        "block": solid([0, 0], [4, 4], [3, 3], cell_type, across=2),
    }
    dim = parts["ramp"].dim
    step = cf.Step(displacement={"ramp.bottom": held(dim), "block.top": pushed(dim, 0.01)})
    contacts = {"c": cf.Contact(*["block.bottom", "ramp.top"][::order], friction)}
    return model(cf.Mesh.combine(parts), [step], contacts=contacts, **more)


@pytest.mark.parametrize("kinematics", ["small", "finite"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("cell_type", ["quad", "triangle6", "tetra10", "hexahedron", "hexahedron20"])
def test_an_edge_pushes_along_the_normal_of_the_ramp(cell_type, order, kinematics):
    ramp = edge_on_ramp(cell_type, order, kinematics=kinematics)
    last = cf.solve(ramp)[-1]
    force = order * last.contacts["c"].force
    assert force[0] / force[-1] == pytest.approx(SLOPE, rel=1e-6 if kinematics == "small" else 0.02)
    # The edge has gone no further along the ramp's normal than the ramp has, judged by the nearest nodes.
    points, normal = ramp.mesh.points, np.array([SLOPE, 1]) / np.hypot(SLOPE, 1)
    along = last.displacement[:, [0, -1]] @ normal
    edge = np.intersect1d(ramp.mesh.nodes("block.bottom"), ramp.mesh.nodes("block.left"))
    under = np.intersect1d(ramp.mesh.nodes("ramp.top"), np.flatnonzero(np.abs(points[:, 0]) < 0.81))
    assert along[edge].min() > along[under].min() - 0.05 * 0.01


def test_friction_turns_the_force_by_its_angle_on_a_ramp():
    force = cf.solve(edge_on_ramp("quad8", friction=0.05))[-1].contacts["c"].force
    assert force[0] / force[1] == pytest.approx(np.tan(np.radians(30) - np.arctan(0.05)), rel=1e-6)


def test_a_corner_slides_across_nodes_with_the_force_of_a_roller_support():
    def tilted(x, y):
        turned = (x + 1j * y) * np.exp(1j * np.radians(15))
        return turned.real + 2.5, turned.imag

    parts = {"base": box([0, -2], [6, 0], [6, 2]), "arm": solid([0, 0], [10, 1], [8, 2], "quad", tilted)}
    mesh = cf.Mesh.combine(parts)
    tip = np.intersect1d(mesh.nodes("arm.bottom"), mesh.nodes("arm.left"))
    mesh = replace(mesh, node_sets={"tip": tip})
    supports = {"base.bottom": held(2), "arm.right": pushed(2, 0.3)}
    steps = [cf.Step("press", 2, supports), cf.Step("draw", 13, {"arm.right": {"x": 2}})]
    contacts = {"c": cf.Contact("arm.bottom", "base.top")}
    drawn = cf.solve(model(mesh, steps, contacts=contacts, kinematics="finite"))
    propped = cf.solve(model(mesh, [cf.Step("", 2, supports | {"tip": {"y": 0}})], kinematics="finite"))
    forces = [each.contacts["c"].force[1] for each in drawn[1:]]
    assert forces == pytest.approx([propped[-1].reactions["tip"][1]] * 14, rel=0.002)


@pytest.mark.parametrize("radius", [3, 0.3])
def test_a_round_catch_drags_on_a_beam_by_the_friction_and_the_slope(radius):
    mesh = box([0, 0], [22, 1.5], [22, 1], "quad8")
    steps = [
        cf.Step("", 1, {"left": held(2)}, move={"catch": {"y": -0.5}}),
        cf.Step("", 8, move={"catch": {"x": -2}}),
    ]
    catch = {"catch": cf.Sphere([21, 1.5 + radius], radius)}
    contacts = {"c": cf.Contact("top", "catch", 0.2)}
    for each in cf.solve(model(mesh, steps, obstacles=catch, contacts=contacts, kinematics="finite"))[2:]:
        slope = 1.5 * 0.5 / (21 + each.moves["catch"][0])
        force = each.contacts["c"].force
        assert force[0] / force[1] == pytest.approx((0.2 + slope) / (1 - 0.2 * slope), rel=0.01)


@pytest.mark.parametrize("kinematics", ["small", "finite"])
def test_crossed_knife_edges_push_along_their_common_normal(kinematics):
    def knife(sign, yaw, shift):
        def place(x):
            across, up = (x[0] - x[2]) / 2**0.5, (x[0] + x[2]) / 2**0.5
            flat = (sign * across + 1j * (x[1] - shift)) * np.exp(1j * yaw)
            return np.array([flat.real, flat.imag, sign * up])

        return box([0, -2, 0], [2, 2, 2], [2, 3, 2], warp=place)

    mesh = cf.Mesh.combine({"upper": knife(1, 0.0, 0.2), "lower": knife(-1, 1.1, -0.3)})
    supports = {f"lower.{side}": held(3) for side in ("top", "right")}
    supports |= {f"upper.{side}": pushed(3, 0.005) for side in ("top", "right")}
    contacts = {"c": cf.Contact("upper", "lower")}
    contact = cf.solve(model(mesh, [cf.Step("", 1, supports)], contacts=contacts, kinematics=kinematics))[
        -1
    ].contacts["c"]
    assert contact.force[2] > 0.05 * STEEL.young * 0.005
    assert contact.force[:2] / contact.force[2] == pytest.approx(0, abs=0.01)
    assert contact.moment / contact.force[2] == pytest.approx(0, abs=0.01), "it acts where the edges cross"


@pytest.mark.parametrize("tip", [1.0, 1.37])
def test_a_rigid_knife_does_not_pass_between_the_nodes(tip):
    knife = {"knife": cf.Polyline([[tip - 0.3, 1], [tip, 0], [tip + 0.2, 1], [tip - 0.3, 1]])}
    step = cf.Step(displacement={"bottom": held(2)}, move={"knife": {"y": -0.01}})
    mesh = box([0, -2], [3, 0], [3, 2])
    last = cf.solve(model(mesh, [step], obstacles=knife, contacts={"c": cf.Contact("top", "knife")}))[-1]
    top = mesh.nodes("top")[np.argsort(mesh.points[mesh.nodes("top"), 0])]
    assert np.interp(tip, mesh.points[top, 0], last.displacement[top, 1]) == pytest.approx(-0.01, rel=0.03)
    assert abs(last.contacts["c"].force[0]) < 0.02 * abs(last.contacts["c"].force[1])


def test_a_flat_between_two_chamfers_rests_on_the_flat():
    punch = solid([-1.5, 0], [1.5, 1], [3, 2], "quad", lambda x, y: (x, y + 0.1 * (np.abs(x) > 1) * (1 - y)))
    mesh = cf.Mesh.combine({"punch": punch, "base": box([-2, -1], [2, 0], [4, 1])})
    step = cf.Step(displacement={"base": held(2), "punch.top": {"x": 0}}, force={"punch.top": {"y": -100}})
    last = cf.solve(model(mesh, [step], contacts={"c": cf.Contact("punch.bottom", "base.top")}))[-1]
    flat = np.flatnonzero((np.abs(mesh.points) < [0.6, 1e-9]).all(axis=1))
    assert last.displacement[flat, 1] == pytest.approx(0, abs=0.01 * 100 / STEEL.young)


def test_the_results_tell_the_overlap_that_the_displacements_have():
    """A coarse die in a soft slab: mean gaps are zero, but some nodes are inside."""
    die = solid([-1, 0], [1, 1], [5, 1], "quad8", lambda x, y: (x, y + 0.1 * x**2 * (1 - y)))
    mesh = cf.Mesh.combine({"die": die, "slab": box([-2, -1], [2, 0], [9, 2])})
    step = cf.Step(displacement={"slab": held(2), "die.top": pushed(2, 0.05)})
    contacts = {"c": cf.Contact("die.bottom", "slab.top")}
    last = cf.solve(model(mesh, [step], contacts=contacts, kinematics="finite"))[-1]
    contact = last.contacts["c"]
    heights = (contact.points + last.displacement[contact.nodes])[:, 1]
    assert contact.gap == pytest.approx(heights, abs=1e-9)
    assert 1e-5 < -heights.min() <= contact.max_penetration + 1e-12 < 0.05 * 0.05


@pytest.mark.filterwarnings("error::contactfem.ModelWarning")
def test_a_narrow_contact_is_named_with_a_cell_size_that_resolves_it():
    def pressed(cell):
        count = int(np.ceil(0.6 / cell))
        fine = (
            np.append(np.linspace(0, 0.6, count + 1), [1.5, 4, 10]) if cell < 0.6 else np.linspace(0, 10, 6)
        )
        mesh = grid([fine, -fine[::-1]], "quad8")
        step = cf.Step(
            displacement={"bottom": held(2), "left": {"x": 0}},
            force={"roller": {"y": -500}},
            move={"roller": {"x": 0}},
        )
        return model(
            mesh,
            [step],
            obstacles={"roller": cf.Sphere([0, 10], 10)},
            contacts={"c": cf.Contact("top", "roller")},
        )

    with pytest.warns(
        cf.ModelWarning, match=r"cannot resolve the pressure of contact 'c' near \(0, 0\)"
    ) as caught:
        cf.solve(pressed(2))
    suggested = float(str(caught[0].message).split()[-2])
    half_width = np.sqrt(4 * 1000 * 10 * (1 - 0.3**2) / (np.pi * 210e3))
    assert suggested > half_width / 20
    peak = cf.solve(pressed(suggested))[-1].contacts["c"].max_pressure
    assert peak == pytest.approx(2 * 1000 / (np.pi * half_width), rel=0.03)


@pytest.mark.parametrize("kinematics", ["small", "finite"])
@pytest.mark.parametrize("rigid", [True, False])
def test_a_step_that_changes_nothing_changes_nothing(rigid, kinematics):
    bent = roller_on_cantilever("hexahedron20", 33.1, rigid, travel=1.0, kinematics=kinematics)
    contacts = {"c": replace(bent.contacts["c"], friction=0.3)}
    *_, before, after = cf.solve(replace(bent, contacts=contacts, steps=[*bent.steps, cf.Step("hold")]))
    assert after.contacts["c"].force == pytest.approx(before.contacts["c"].force, rel=1e-9, abs=1e-7)


@pytest.mark.parametrize("cells", [2, 5])
def test_a_coarse_rubber_pad_is_judged_on_a_fresh_pairing(cells):
    def dome(x):
        x[2] += (x[0] ** 2 + x[1] ** 2) / 2 * (1 - x[2])
        return x

    parts = {"slab": box([-1.6, -1.6, -1], [1.6, 1.6, 0], [cells, cells, 2], "hexahedron27")}
    parts["pad"] = box([-0.8, -0.8, 0], [0.8, 0.8, 1], [cells + 1, cells + 1, 2], warp=dome)
    steps = [
        cf.Step("press", 2, {"slab.bottom": held(3), "pad.top": pushed(3, 0.3)}),
        cf.Step("drag", 2, {"pad.top": {"x": -0.2, "y": 0.13}}),
        cf.Step("hold"),
    ]
    contacts = {"c": cf.Contact("slab.top", "pad.bottom", 0.35)}
    pad = model(cf.Mesh.combine(parts), steps, cf.NeoHookean(1, 0.45), contacts=contacts, kinematics="finite")
    *_, before, after = cf.solve(pad)
    assert after.contacts["c"].force == pytest.approx(before.contacts["c"].force, rel=1e-8)


@pytest.mark.parametrize(
    "tool", [cf.Sphere([12, 1.1], 1), cf.Polyline([[6, 10], [12, 0.1], [18, 10], [6, 10]])]
)
def test_a_small_tool_slides_over_the_nodes_under_a_force(tool):
    steps = [
        cf.Step("", 1, {"bottom": held(2)}, force={"tool": {"y": -1000}}),
        cf.Step("", 3, move={"tool": {"x": 6}}),
    ]
    slid = model(
        box([0, -20], [40, 0], [8, 4]),
        steps,
        obstacles={"tool": tool},
        contacts={"c": cf.Contact("top", "tool")},
    )
    for each in cf.solve(slid):
        assert each.contacts["c"].force == pytest.approx([0, -1000], abs=1e-3)
        assert each.convergence["cutbacks"] == 0


def test_a_strip_rests_on_a_knife_that_stands_right_under_a_node():
    obstacles = {
        "roller": cf.Sphere([-40, -3], 3),
        "knife": cf.Polyline([[38, -4], [42, -4], [40, 0], [38, -4]]),
        "nose": cf.Sphere([10, 6], 3),
    }
    contacts = {name: cf.Contact("all", name, 0.1) for name in obstacles}
    strip = model(
        box([-50, 0], [50, 2], [10, 1]),
        [cf.Step(force={"nose": {"y": -10}})],
        obstacles=obstacles,
        contacts=contacts,
    )
    last = cf.solve(strip)[-1]
    assert [last.contacts[name].force[1] for name in ("roller", "knife")] == pytest.approx(
        [3.75, 6.25], rel=0.005
    )


def test_a_faceted_disc_lies_still_in_a_smooth_groove():
    disc = box(
        [4, -np.pi],
        [10, np.pi - 0.3],
        [2, 13],
        "quad",
        lambda x: x[0] * np.array([np.cos(x[1]), np.sin(x[1])]),
    )
    groove = {"groove": cf.Polyline([[20, 20 - 200**0.5], [0, -(200**0.5)], [-20, 20 - 200**0.5]])}
    on_top = disc.with_node_sets(crown=lambda x: x[1] == x[1].max())
    crown = on_top.points[on_top.nodes("crown")[0]]
    step = cf.Step(force={"crown": {"x": -crown[0], "y": -crown[1]}})  # towards the centre
    last = cf.solve(model(on_top, [step], obstacles=groove, contacts={"c": cf.Contact("right", "groove")}))[
        -1
    ]
    assert last.contacts["c"].force == pytest.approx(crown)
    assert np.abs(last.displacement).max() < 0.01, "it has not turned"


@pytest.mark.parametrize("surface", ["ends", "all"])
@pytest.mark.parametrize("layers", [3, 6])
def test_the_corner_of_a_split_ring_lands_on_its_other_end(layers, surface):
    def bend(x):
        return x[0] * np.array([np.cos(x[1]), np.sin(x[1])])

    mesh = box([0.75, 0.12], [1, 2 * np.pi - 0.12], [layers, 16 * layers], warp=bend)
    ends = mesh.nodes("bottom"), mesh.nodes("top")
    mesh = replace(mesh, surfaces={"ends": np.union1d(mesh.sides("bottom"), mesh.sides("top"))})
    mesh = mesh.with_node_sets(pad=lambda x: x[1] > 0.99, foot=lambda x: x[1] < -0.97)
    step = cf.Step("", 5, {"foot": held(2), "pad": {"y": -0.18}})
    contacts, options = {"c": cf.Contact(surface, surface, 0.2)}, {"kinematics": "finite"}
    last = cf.solve(model(mesh, [step], cf.LinearElastic(1000, 0.3), contacts=contacts, **options))[-1]
    contact = last.contacts["c"]
    assert contact.force[1] < -0.05, "on the lower half"
    # By the displaced nodes: each in the coordinates of each facet of the opposite end, with depth as the second.
    points = (mesh.points + last.displacement) @ [1, 1j]
    upper, lower = (points[nodes[np.argsort(np.hypot(*mesh.points[nodes].T))]] for nodes in ends)
    seen = [(a[:, None] - b[:-1]) / np.diff(b) for a, b in ((lower, upper), (upper[::-1], lower[::-1]))]
    depth = max(each.imag[(each.real >= 0) & (each.real <= 1)].max() for each in seen) * 0.25 / layers
    assert abs(depth) < 0.002 * 0.18
