"""The smooth surface recovered from facets, against the closed forms that the meshes were made from."""

import numpy as np
import pytest
import skfem

from contactfem.arrays import dot, length, unit
from contactfem.contact.normals import surface_shape
from contactfem.mesh import Mesh

EXACT = 1e-8
KINDS = ["quad", "triangle", "hexahedron", "tetra"]
SECOND_ORDER = ["quad8", "quad9", "triangle6", "hexahedron20", "hexahedron27", "tetra10"]
PLAN = np.array([1.0, 1.0, 0.0])


def grid(kind, *counts):
    """A block of unit cells, two-dimensional unless `kind` is a solid. Its side y = 0 is named "face"."""
    family = {"quad": skfem.MeshQuad, "tria": skfem.MeshTri, "hexa": skfem.MeshHex, "tetr": skfem.MeshTet}
    lines = [np.arange(count + 1.0) for count in counts][: 3 if kind[:4] in ("hexa", "tetr") else 2]
    mesh = Mesh.from_skfem(family[kind[:4]].init_tensor(*lines), kind)
    return mesh.with_surfaces(face=lambda x: x[1] < 1e-9)


def moved(mesh, points):
    cells = [(block.type.name, block.nodes) for block in mesh.blocks]
    surfaces = {name: [(b.type.name, b.nodes) for b in mesh.outer_facets(name)] for name in mesh.surfaces}
    return Mesh.from_arrays(points, cells, surfaces=surfaces)


def pick(values, at):
    return np.interp(at, np.arange(len(values)), values)


def slab(kind, outline, layers=2):
    """A body whose face is the polygon `outline` (n, 2) from left to right; a solid is drawn along z."""
    x, y = np.transpose(outline)
    mesh = grid(kind, len(x) - 1, 1, layers)
    i, j, *k = mesh.points.T
    return moved(mesh, np.column_stack([pick(x, i), (1 - j) * pick(y, i) + j * (y.max() + np.ptp(x)), *k]))


def sector(kind, degrees, layers=(0, 0.3, 0.4, 0.9)):
    """Part of a tube, whose face has radius 1 and nodes at these angles."""
    mesh = grid(kind, len(degrees) - 1, 1, len(layers) - 1)
    i, j, *k = mesh.points.T
    angle, radius = np.radians(pick(degrees, i)), 1 - 0.4 * j
    return moved(
        mesh, np.column_stack([radius * np.cos(angle), radius * np.sin(angle), *(pick(layers, z) for z in k)])
    )


def polygon(count, kind="triangle"):
    angles = 2 * np.pi * np.arange(count) / count
    points = np.column_stack([[0, *np.cos(angles)], [0, *np.sin(angles)]])
    cells = np.column_stack([np.zeros(count, int), 1 + np.arange(count), 1 + (1 + np.arange(count)) % count])
    return Mesh.from_skfem(skfem.MeshTri(points.T, cells.T), kind)


def path(*pieces):
    """The outline of chords (length, degrees turned before it), turned to end level with its start."""
    lengths, turns = np.transpose(pieces)
    points = np.cumsum([0, *(lengths * np.exp(1j * np.radians(turns.cumsum())))])
    points *= abs(points[-1]) / points[-1]
    return np.column_stack([points.real, points.imag])


def shape_of(mesh, name="face"):
    """The shape of a surface of one facet type, or of the whole boundary, and the positions of its nodes."""
    facets = mesh.outer_facets(name if name in mesh.surfaces else "all")
    return surface_shape(mesh, facets), mesh.points[facets[0].nodes]


def creases_along(mesh, outline):
    """The inner points of an outline at which the face has a crease."""
    shape, x = shape_of(mesh)
    count = {2: 2, 3: 3, 4: 4, 6: 3, 8: 4, 9: 4}[x.shape[1]] if mesh.dim == 3 else 2
    start = x[:, :count, 0]
    end = np.roll(start, -1, axis=1) if mesh.dim == 3 else start
    at = start[shape.sharp[:, :count] & (np.abs(end - start) < 1e-9)]
    return sorted({int(np.abs(outline[:, 0] - each).argmin()) for each in at} - {0, len(outline) - 1})


def radial(x):
    return unit(x * PLAN[: x.shape[-1]])


@pytest.fixture(scope="module")
def meshed():
    """Meshes what a function draws with Gmsh's OpenCASCADE kernel, in tetrahedra."""
    gmsh = pytest.importorskip("gmsh")

    def mesh(draw, size, order=1):
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            draw(gmsh.model.occ)
            gmsh.model.occ.synchronize()
            gmsh.option.setNumber("Mesh.MeshSizeMax", size)
            gmsh.option.setNumber("Mesh.ElementOrder", order)
            gmsh.model.mesh.setSize(gmsh.model.getEntities(0), size)
            gmsh.model.mesh.generate(3)
            tags, x, _ = gmsh.model.mesh.getNodes()
            cells = gmsh.model.mesh.getElements(3)[2][0].astype(int) - 1
        finally:
            gmsh.finalize()
        points = x.reshape(-1, 3)[np.argsort(tags)]
        if order == 1:
            return Mesh.from_arrays(points, [("tetra", cells.reshape(-1, 4))])
        return Mesh.from_arrays(points, [("tetra10", cells.reshape(-1, 10)[:, [*range(8), 9, 8]])])

    return mesh


@pytest.mark.parametrize("kind", KINDS + SECOND_ORDER)
@pytest.mark.parametrize("layers", [(0, 0.02), (0, 5), (0, 0.3, 0.4, 0.9)])
@pytest.mark.parametrize(
    "degrees", [(0, 25, 33, 36, 60, 70, 90), (0, 45, 90, 135, 180), (0, 0.01, 0.03, 0.07, 0.2, 0.6, 2, 6)]
)
def test_arcs_are_exact_to_their_ends_however_spaced(kind, layers, degrees):
    mesh = sector(kind, degrees, layers)
    shape, x = shape_of(mesh)
    assert length(shape.normals - radial(x)).max() < EXACT
    assert shape.fans.max() + 1 == len(mesh.nodes("face"))


@pytest.mark.parametrize("kind", ["hexahedron", "tetra", "hexahedron20", "hexahedron27"])
def test_a_patch_of_a_sphere_is_exact_to_its_rim(kind):
    mesh = grid(kind, 5, 1, 4)
    i, j, k = mesh.points.T
    directions = unit(np.column_stack([0.1 * i + 0.02 * i**2, -np.ones_like(i), 0.2 * k - 0.03 * i]))
    shape, x = shape_of(moved(mesh, directions * (1 - 0.3 * j)[:, None]))
    assert length(shape.normals - x).max() < EXACT


@pytest.mark.parametrize(("size", "order"), [(0.7, 1), (0.4, 1), (0.25, 1), (0.7, 2)])
def test_unstructured_spheres_cylinders_and_fillets_are_exact(meshed, size, order):
    shape, x = shape_of(meshed(lambda occ: occ.addSphere(0, 0, 0, 1), size, order))
    assert length(shape.normals - x).max() < EXACT and not shape.sharp.any()

    shape, x = shape_of(meshed(lambda occ: occ.addCylinder(0, 0, 0, 0, 0, 1.3, 1, angle=np.pi), size, order))
    is_round = (np.abs(length(x * PLAN) - 1).max(axis=1) < 1e-9) & (
        np.ptp(x, axis=1)[:, 1:].min(axis=1) > 1e-9
    )
    assert length(shape.normals - radial(x))[is_round].max() < EXACT
    assert np.abs(shape.normals[~is_round]).max(axis=-1).min() > 1 - 1e-15

    def rounded_box(occ):
        occ.fillet([occ.addBox(0, 0, 0, 2, 2, 2)], [tag for _, tag in occ.getEntities(1)], [0.5])

    shape, x = shape_of(meshed(rounded_box, size, order))
    assert length(shape.normals - unit(x - x.clip(0.5, 1.5))).max() < EXACT and not shape.sharp.any()


@pytest.mark.parametrize(("lead", "size"), [(0.2, 0.3), (0.6, 0.3), (0.3, 0.45)])
def test_a_pin_keeps_the_crease_at_its_lead_in(meshed, lead, size):
    def pin(occ):
        tip = occ.addCone(0, 0, 0, 0, 0, lead, 1, 1 - lead * np.tan(np.radians(15)))
        occ.fuse([(3, occ.addCylinder(0, 0, -2, 0, 0, 2, 1))], [(3, tip)])

    shape, x = shape_of(meshed(pin, size))
    z = x[..., 2]
    assert (
        length(shape.normals - radial(x))[(z.max(axis=1) < 1e-9) & (np.ptp(z, axis=1) > 1e-9)].max() < EXACT
    )
    assert shape.sharp[:, :3][np.abs(z) + np.abs(np.roll(z, -1, axis=1)) < 1e-9].all()


@pytest.mark.parametrize("height", [0.3, 1.0])
def test_the_tip_of_a_cone_stays_pointed(height):
    mesh = polygon(12)
    rim = np.pad(mesh.points[1:], ((0, 0), (0, 1)))
    cells = [[0, 1, 2 + i, 2 + (i + 1) % 12] for i in range(12)]
    shape, x = shape_of(
        Mesh.from_arrays(np.vstack([[0, 0, height], [0, 0, 0], rim]), [("tetra", np.array(cells))])
    )
    at_tip = x[..., 2] > 0
    assert np.abs(shape.normals[at_tip][:, 2] - 1 / np.hypot(1, height)).max() < 0.02


@pytest.mark.parametrize("kind", ["quad", "hexahedron", "tetra", "hexahedron20"])
@pytest.mark.parametrize("wave", [0.0, 0.3])
def test_free_shapes_are_second_order_accurate(kind, wave):
    errors = []
    for count in (20, 60):
        mesh = grid(kind, count, 1, count // 2)
        i, j, *k = mesh.points.T
        x, z = 0.5 + 5 * i / count + 0.2 * np.sin(7 * i / count), [3 * each / count for each in k]
        y = 0.4 * np.sin(x) * np.cos(wave * sum(z))
        shape, at = shape_of(moved(mesh, np.column_stack([x, y + 2 * j, *z])))
        x, z = at[..., 0], at[..., 2:].sum(axis=-1)
        slopes = [
            0.4 * np.cos(x) * np.cos(wave * z),
            -np.ones_like(x),
            -0.4 * wave * np.sin(x) * np.sin(wave * z),
        ]
        errors.append(length(shape.normals - unit(np.stack(slopes[: mesh.dim], axis=-1))).max())
        assert shape.fans.max() + 1 == len(mesh.nodes("face"))
    assert errors[1] < errors[0] / 6 and errors[1] < 0.01


def test_an_unstructured_torus_converges_without_creases(meshed):
    errors = []
    for size in (0.5, 0.25):
        shape, x = shape_of(meshed(lambda occ: occ.addTorus(0, 0, 0, 2, 0.8), size))
        errors.append(length(shape.normals - unit(x - 2 * radial(x))).mean())
        assert not shape.sharp.any()
    assert errors[1] < errors[0] / 3.5 and errors[1] < 0.005


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("flat", [(-1, 1), (-1, 0, 1), np.linspace(-1, 1, 12)])
@pytest.mark.parametrize(("degrees", "count"), [(80, 4), (80, 9), (3, 8)])
def test_a_flat_and_its_fillets_are_both_exact(kind, flat, degrees, count):
    angles = np.radians(np.linspace(0, degrees, count + 1)[1:])
    fillet = np.column_stack([1 + np.sin(angles), 1 - np.cos(angles)])
    outline = np.vstack([fillet[::-1] * [-1, 1], np.column_stack([flat, np.zeros(len(flat))]), fillet])
    mesh = slab(kind, outline)
    shape, x = shape_of(mesh)
    exact = np.stack([x[..., 0] - x[..., 0].clip(-1, 1), x[..., 1] - 1], axis=-1)
    errors = length(shape.normals[..., :2] - exact)
    assert errors.max() < EXACT and errors[x[..., 1].max(axis=1) == 0].max() < 1e-15
    assert creases_along(mesh, outline) == []


FLAT, ARC = [(1, 0)] * 2, [(1, 8)] * 4
POLYGONS = {
    "blunt wedge": (path((1, 0), (1, 10)), [1]),
    "broad wedge": (path(*FLAT, (1, 2), *FLAT), [2]),
    "flat between 1:10 chamfers": (path((1, 0), (1, 5.7), (1, 5.7)), [1, 2]),
    "45-degree chamfer": (path(*FLAT, (1, 45), (1, 45), *FLAT), [2, 3]),
    "raised pad": (path(*FLAT, (1, -10), (1, 10), (1, 10), (1, -10), *FLAT), [2, 3, 4, 5]),
    "broad facets of a polygon": (path(*FLAT, *[(1, 10), (1, 0)] * 4), [2, 4, 6, 8]),
    "uneven steep bends": (path((1, 0), (0.3, 40), (1, 40), (0.3, 40)), [1, 2, 3]),
}
CURVES = {
    "fillet of two facets": (path(*FLAT, (0.5, 22.5), (0.5, 45), (1, 22.5), (1, 0)), []),
    "arc into a flat at an angle": (path(*ARC, (1, 14), *FLAT), [4]),
    "arc into one facet at an angle": (path(*ARC, (1, 8), (3, 25)), [5]),
    "two arcs at an angle": (path(*ARC, (1, 20), *ARC), [4]),
    "notch between arcs": (path(*ARC, (1, -8), *ARC), [4]),
    "arcs of two radii": (path(*ARC, (1, 14), *[(1, 20)] * 4), []),
}


@pytest.mark.parametrize("kind", [*KINDS, "quad8", "tetra10"])
@pytest.mark.parametrize("name", POLYGONS | CURVES)
def test_creases_are_told_from_curves(kind, name):
    outline, expected = (POLYGONS | CURVES)[name]
    mesh = slab(kind, outline)
    assert creases_along(mesh, outline) == expected
    if name in POLYGONS or kind not in KINDS:
        shape, x = shape_of(mesh)
        assert np.abs(dot(x - x[:, :1], shape.normals)).max() < 1e-14


@pytest.mark.parametrize("kind", ["triangle", "triangle6"])
@pytest.mark.parametrize("count", [4, 6, 7, 12])
def test_seven_facets_make_a_circle_even_if_straight_sided_and_second_order(kind, count):
    shape, _ = shape_of(polygon(count, kind))
    assert (shape.sharp == (count < 7)).all()
    assert len(np.unique(shape.fans[:, :2])) == count * (1 + (count < 7))


def test_a_flat_chamfered_on_four_sides_stays_flat():
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    points = [[*(size * corner), z] for size, z in ((1, 0), (3, 0.2), (3, 2)) for corner in square]
    mesh = Mesh.from_arrays(np.array(points), [("hexahedron", np.array([range(8), range(4, 12)]))])
    shape, x = shape_of(mesh)
    assert shape.sharp.all() and np.abs(dot(x - x[:, :1], shape.normals)).max() < 1e-14


@pytest.mark.parametrize("kind", [*KINDS, "hexahedron20"])
@pytest.mark.parametrize("decimals", [4, 6])
@pytest.mark.parametrize("layers", [1, 6])
def test_rounded_coordinates_make_no_creases_or_bulges(kind, decimals, layers):
    flat = grid(kind, 30, 1, layers)
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(flat.dim, flat.dim)))[0]

    def rounded(mesh):
        return moved(mesh, (mesh.points @ turn).round(decimals))

    mesh = rounded(moved(flat, 0.05 * flat.points))
    shape, x = shape_of(mesh)
    assert shape.fans.max() + 1 == len(mesh.nodes("face"))
    assert np.abs(dot(x - x.mean(axis=1, keepdims=True), shape.normals)).max() < 4 * 10.0**-decimals

    tube = sector(kind, np.linspace(0, 180, 40), 0.1 * np.arange(layers + 1))
    shape, x = shape_of(rounded(tube))
    assert shape.fans.max() + 1 == len(tube.nodes("face"))
    assert length(shape.normals @ turn.T - radial(x @ turn.T)).max() < 100 * 10.0**-decimals


@pytest.mark.parametrize("kind", ["quad", "hexahedron", "tetra"])
def test_a_single_facet_has_the_shape_that_it_has_in_the_whole_skin(kind):
    mesh = slab(kind, path(*ARC, (1, 9), (1, 11), (1, 25), *ARC, (1, 4), *FLAT, *FLAT))
    (skin,) = mesh.outer_facets("all")
    whole = surface_shape(mesh, (skin,))
    for index in np.flatnonzero(np.isin(skin.nodes, mesh.nodes("face")).all(axis=1))[::3]:
        one = surface_shape(mesh, (skin[index : index + 1],))
        assert np.abs(one.normals[0] - whole.normals[index]).max() < EXACT
        assert one.sharp[0, : skin.type.corners].all()


def test_mixed_facets_of_several_bodies_are_padded():
    degrees = np.linspace(0, 90, 6)
    mesh = Mesh.combine({"a": sector("tetra", degrees), "b": sector("hexahedron20", degrees)})
    triangles, quads = facets = mesh.outer_facets("a.face") + mesh.outer_facets("b.face")
    shape, count = surface_shape(mesh, facets), len(triangles)
    assert length(shape.normals[:count, :3] - radial(mesh.points[triangles.nodes])).max() < EXACT
    assert length(shape.normals[count:] - radial(mesh.points[quads.nodes])).max() < EXACT
    assert not shape.normals[:count, 3:].any() and (shape.fans[:count, 3:] == -1).all()
    assert not shape.sharp[:count, 3].any() and shape.sharp.sum() == 2 * 2 * (5 + 3)
    assert shape.fans.max() + 1 == len(mesh.nodes("a.face")) + len(mesh.nodes("b.face"))


def test_numbering_position_orientation_and_units_do_not_matter(meshed):
    def peg(occ):
        occ.fuse([(3, occ.addCone(0, 0, 0, 0, 0, 2, 1, 0.6))], [(3, occ.addSphere(0, 0, 0, 1.1))])

    mesh, random = meshed(peg, 0.35), np.random.default_rng(0)
    turn, order = np.linalg.qr(random.normal(size=(3, 3)))[0], random.permutation(len(mesh.points))
    cells = np.argsort(order)[random.permuted(random.permutation(mesh.blocks[0].nodes), axis=1)]
    other = Mesh.from_arrays(1e-3 * (mesh.points[order] @ turn + 50), [("tetra", cells)])
    results = []
    for each, numbers, back in ((mesh, np.arange(len(order)), np.eye(3)), (other, order, turn.T)):
        shape, nodes = shape_of(each)[0], numbers[each.outer_facets("all")[0].nodes]
        rank = np.lexsort([nodes.ravel(), *np.sort(nodes).repeat(3, axis=0).T])
        results.append((shape.normals.reshape(-1, 3)[rank] @ back, shape.sharp.sum(), shape.fans.max()))
    assert np.abs(results[0][0] - results[1][0]).max() < 1e-6 and results[0][1:] == results[1][1:]
