"""What goes wrong elsewhere with rigid obstacles."""

import numpy as np
import pytest
from builders import PLANE_TYPES, SOLID_TYPES, STEEL, box, graded, grid, held, model, on_floor, roller

import contactfem as cf


@pytest.mark.parametrize("friction", [0.0, 0.4])
@pytest.mark.parametrize("cell_type", PLANE_TYPES + SOLID_TYPES)
def test_a_block_above_a_plane_lands_under_force_alone(cell_type, friction):
    dim = 2 if cell_type in PLANE_TYPES else 3
    mesh = box([0] * (dim - 1) + [0.01], [1] * (dim - 1) + [1.01], [3] * dim, cell_type)
    last = cf.solve(on_floor(mesh, [cf.Step(pressure={"top": 50})], friction))[-1]
    base = last.contacts["base"]
    assert base.force == pytest.approx(50 * np.eye(dim)[-1], abs=1e-7)
    # Friction makes the pressure singular at the edges, and six-node triangles hold only a mean gap there.
    slack = 0.005 * 50 / STEEL.young if friction and cell_type == "tetra10" else 1e-12
    assert last.displacement[base.nodes, -1] == pytest.approx(-0.01, abs=slack)
    if not friction:
        assert base.pressure == pytest.approx(50, rel=1e-8)
        assert last.displacement[:, 0].mean() == pytest.approx(0, abs=1e-12)


def test_a_block_pulled_away_is_named_with_its_direction():
    mesh = box([0, 0.01], [1, 1], [4, 4]).with_regions(slab=lambda x: x[0] > -1)
    steps = [cf.Step("press", pressure={"top": 50}), cf.Step("pull", 4, pressure={"top": -50})]
    with pytest.raises(cf.ConvergenceError, match=r"pull.*'slab'.*\+y") as failure:
        cf.solve(on_floor(mesh, steps, 0.3))
    assert not failure.value.results.converged
    assert [each.time for each in failure.value.results] == [1, 1.25, 1.5]


@pytest.mark.parametrize("dim", [2, 3])
def test_a_push_beyond_the_friction_limit_fails_at_the_limit(dim):
    mesh = box([0] * dim, [4] * (dim - 1) + [1], [4] * (dim - 1) + [2])
    steps = [cf.Step(force={"top": {"xyz"[dim - 1]: -100}}), cf.Step("push", 3, force={"top": {"x": 60}})]
    with pytest.raises(cf.ConvergenceError, match=r"\+x") as failure:
        cf.solve(on_floor(mesh, steps, 0.3))
    assert failure.value.results[-1].contacts["base"].force[0] == pytest.approx(-30, rel=0.01)


@pytest.mark.parametrize("penalty", ["classical", "exponential", "modified_log_2"])
def test_units_and_position_change_nothing(penalty):
    solver = cf.Solver(penalty=penalty)
    reference = cf.solve(roller(solver=solver))
    expected = reference[-1].contacts["track"]
    for length, stress, shift in [(1e-3, 1e6, 0), (1e3, 1e-6, 0), (1, 1, 2e7)]:
        results = cf.solve(roller(length, stress, shift, solver=solver))
        track, allowed = results[-1].contacts["track"], (1e-5 if shift else 1e-8) * expected.max_pressure
        assert track.pressure / stress == pytest.approx(expected.pressure, abs=allowed)
        assert track.shear / stress == pytest.approx(expected.shear, abs=allowed)
        for ours, theirs in zip(results, reference, strict=True):
            assert abs(ours.newton_iterations - theirs.newton_iterations) <= 1
            assert abs(ours.augmentations - theirs.augmentations) <= 1


@pytest.mark.parametrize("cell_type", ["triangle", "quad8"])
def test_reversed_edges_and_clockwise_cells_change_nothing(cell_type):
    tidy = box(
        [1, 0], [2, np.pi / 2], [4, 12], cell_type, lambda x: x[0] * np.array([np.cos(x[1]), np.sin(x[1])])
    )
    rng, (block,) = np.random.default_rng(0), tidy.blocks
    cells = np.where(rng.random((len(block), 1)) < 0.5, block.nodes[:, block.type.mirrored], block.nodes)
    surfaces = {}
    for name in tidy.surfaces:
        (edges,) = tidy.facets(tidy.sides(name))
        flipped = np.where(
            rng.random((len(edges), 1)) < 0.5, edges.nodes[:, edges.type.mirrored], edges.nodes
        )
        surfaces[name] = [(edges.type.name, flipped)]
    messy = cf.Mesh.from_arrays(tidy.points, [(cell_type, cells)], surfaces=surfaces)
    ring = {
        "steps": [cf.Step(displacement={"bottom": {"y": 0}, "top": {"x": 0}}, pressure={"left": 100})],
        "obstacles": {"bore": cf.Sphere([0, 0], 2.0001, inside=True)},
        "contacts": {"fit": cf.Contact("right", "bore", 0.2)},
    }
    first, second = (cf.solve(model(mesh, **ring))[-1] for mesh in (tidy, messy))
    assert first.contacts["fit"].max_pressure > 10
    assert second.contacts["fit"].pressure == pytest.approx(first.contacts["fit"].pressure, rel=1e-8)
    assert second.displacement == pytest.approx(first.displacement, abs=1e-12)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("friction", [0.1, 0.5, 0.9, 1.5])
def test_a_dragged_block_slides_at_the_friction_coefficient(friction, dim):
    mesh = box([0] * dim, [4] * (dim - 1) + [1], [16, 4] if dim == 2 else [6, 6, 2])
    steps = [
        cf.Step(displacement={"top": held(dim) | {"xyz"[dim - 1]: -1e-3}}),
        cf.Step(increments=5, displacement={"top": {"x": 0.5}}),
    ]
    base = cf.solve(on_floor(mesh, steps, friction))[-1].contacts["base"]
    assert -base.force[0] / base.force[-1] == pytest.approx(friction, rel=1e-6)
    assert set(base.status) <= {0, 2}


def test_a_block_held_at_half_the_friction_limit_does_not_creep():
    mesh = box([0, 0], [4, 1], [16, 4])
    load = [cf.Step(force={"top": {"y": -100}}), cf.Step("push", 2, force={"top": {"x": 25}})]
    for increments in (1, 100):
        results = cf.solve(on_floor(mesh, [*load, cf.Step("hold", increments)], 0.5))
        pushed = results.end_of("push").displacement
        assert results[-1].displacement == pytest.approx(pushed, abs=1e-9 * np.abs(pushed).max())


@pytest.mark.parametrize("cell_type", ["quad", "triangle6"])
@pytest.mark.parametrize("support", [{"x": 0}, {"x": 0, "y": 0}])
def test_a_face_split_into_two_contacts_gives_the_same_answer(cell_type, support):
    mesh = box([0, 0], [4, 1], [16, 4], cell_type).with_surfaces(
        near=lambda x: (x[1] == 0) & (x[0] <= 1.5), far=lambda x: (x[1] == 0) & (x[0] >= 1.5)
    )
    steps = [cf.Step(increments=2, displacement={"left": support}, pressure={"top": lambda x: 10 + 5 * x[0]})]
    whole = cf.solve(on_floor(mesh, steps, 0.2))[-1]
    contacts = {name: cf.Contact(name, "floor", 0.2) for name in ("near", "far")}
    split = cf.solve(model(mesh, steps, obstacles={"floor": cf.Plane([0, 0], [0, 1])}, contacts=contacts))[-1]
    base = whole.contacts["base"]
    assert split.displacement == pytest.approx(whole.displacement, abs=1e-13)
    assert sum(each.force for each in split.contacts.values()) == pytest.approx(base.force)
    for part in split.contacts.values():
        assert part.pressure == pytest.approx(base.pressure[np.isin(base.nodes, part.nodes)])


@pytest.mark.parametrize("surface", ["top", "all"])
@pytest.mark.parametrize("tool", [cf.Sphere([10, 0.21], 0.1), cf.RoundedBox([10, 0.13], [0.5, 0.04])])
def test_a_tool_that_jumps_past_a_thin_part_still_pushes_it(tool, surface):
    mesh = grid([10 + graded(60, 10), np.linspace(0, 0.1, 3)], "quad8")
    steps = [cf.Step(displacement={"left": held(2), "right": held(2)}, move={"tool": {"y": -1.01}})]
    last = cf.solve(
        model(mesh, steps, obstacles={"tool": tool}, contacts={"push": cf.Contact(surface, "tool")})
    )[-1]
    clamped_beam = 192 * STEEL.young / (1 - STEEL.poisson**2) * 0.1**3 / 12 / 20**3
    assert last.displacement[:, 1].min() == pytest.approx(-1, rel=0.01)
    assert -last.contacts["push"].force[1] == pytest.approx(clamped_beam, rel=0.1)


def test_a_tool_smaller_than_the_cells_is_not_passed_over_in_silence():
    steps = [cf.Step(displacement={"bottom": held(2)}, move={"tool": {"y": -3}})]
    tiny = {
        "obstacles": {"tool": cf.Sphere([0.3, 1.1], 0.05)},
        "contacts": {"push": cf.Contact("top", "tool")},
    }
    # It is driven right through a block whose far side is held, so there is no answer.
    with pytest.raises(cf.ConvergenceError) as failure:
        cf.solve(model(box([0, 0], [4, 1], [4, 1]), steps, **tiny))
    assert failure.value.results[0].contacts["push"].force[1] < -0.1 * STEEL.young


def test_a_support_driven_into_an_obstacle_is_not_reported_as_solved():
    steps = [cf.Step(displacement={"bottom": {"x": 0, "y": -0.1}})]
    with pytest.raises(
        cf.ConvergenceError, match="prescribed displacements force an overlap in contact 'base'"
    ):
        cf.solve(on_floor(box([0, 0], [1, 1], [2, 2]), steps))


@pytest.mark.parametrize("cell_type", ["quad", "quad8", "triangle6"])
def test_a_sharp_punch_gives_the_inverse_square_root_pressure(cell_type):
    x = np.concatenate([np.linspace(0, 1.2, 49), 1.2 + np.geomspace(0.04, 40, 16)])
    mesh = grid([x, -np.geomspace(0.025, 40, 22)[::-1] + 0.025], cell_type)
    steps = [cf.Step(displacement={"bottom": held(2), "left": {"x": 0}}, move={"punch": {"y": -0.03}})]
    punch = {
        "obstacles": {"punch": cf.RoundedBox([0, 1], [2, 2])},
        "contacts": {"face": cf.Contact("top", "punch")},
    }
    face = cf.solve(model(mesh, steps, **punch))[-1].contacts["face"]
    inner = (face.points[:, 0] > 0.05) & (face.points[:, 0] < 0.7)
    exact = -2 * face.force[1] / np.pi / np.sqrt(1 - face.points[inner, 0] ** 2)
    assert face.pressure[inner] == pytest.approx(exact, rel=0.02)
    assert abs(face.force[0]) < 1e-8 * abs(face.force[1])
