"""Mesh one drawn part with Gmsh, and name its faces after the edges of the drawing."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import gmsh
import numpy as np

import contactfem as cf

FEWEST_ON_ARC = 4


@dataclass
class Cells:
    size: float
    boxes: bool = False  # quadrilaterals or bricks
    order: int = 1
    complete: bool = False  # with nodes in the middle of faces
    arc_step: float = 22.5  # the most degrees of an arc in one facet
    stretch: float | None = None  # for a mapped mesh of a rectangle: the cells' length over their height
    swept: bool = True  # in layers; otherwise free tetrahedra
    layers: int = 3


def mesh_of(solid, cells):
    """Like its user, ask Gmsh again with a slightly different size while it gives a distorted cell."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("General.NumThreads", 1)
        for attempt in range(12):
            gmsh.clear()
            # Unmerged triangles are the way out where an outline admits no fair quadrilaterals.
            trial = replace(cells, size=cells.size * 0.96 ** (attempt % 8), boxes=cells.boxes and attempt < 8)
            _generate(solid, trial)
            tags = np.concatenate(gmsh.model.mesh.getElements(solid.dim)[1])
            least, most = (
                gmsh.model.mesh.getElementQualities(tags, each) for each in ("minDetJac", "maxDetJac")
            )
            if (least > 0.05 * most).all():
                return _read(solid)
        raise RuntimeError("Gmsh gave no sound mesh")
    finally:
        gmsh.finalize()


def _divisions(edge, cells):
    count = max(1, int(np.ceil(edge.length / cells.size - 0.05)))
    if edge.centre is not None:
        return max(count, FEWEST_ON_ARC, int(np.ceil(np.degrees(abs(edge.angle)) / cells.arc_step)))
    if cells.stretch and abs(edge.start[1] - edge.end[1]) < 1e-12:
        return max(3, round(count / cells.stretch))
    return count


def _outline(solid, cells):
    """The plane surface, and the number of facets for each of its curves."""
    occ, wires, counts = gmsh.model.occ, [], {}
    for edges in solid.loops:
        corners = [occ.addPoint(*edge.start, solid.span[0] if solid.span else 0) for edge in edges]
        curves = []
        for edge, start, end in zip(edges, corners, [*corners[1:], corners[0]], strict=True):
            if edge.centre is None:
                curves.append(occ.addLine(start, end))
            else:
                centre = occ.addPoint(*edge.centre, solid.span[0] if solid.span else 0)
                curves.append(occ.addCircleArc(start, centre, end))
                occ.remove([(0, centre)])
            counts[curves[-1]] = _divisions(edge, cells)
        if cells.boxes and sum(counts[each] for each in curves) % 2:  # quadrilaterals need an even rim
            counts[max(curves, key=counts.get)] += 1
        wires.append(occ.addCurveLoop(curves))
    return occ.addPlaneSurface(wires), counts


def _generate(solid, cells):
    occ, mesher = gmsh.model.occ, gmsh.model.mesh
    surface, counts = _outline(solid, cells)
    free = solid.revolved or (solid.dim == 3 and not cells.swept and not cells.boxes)
    if solid.revolved:
        occ.revolve([(2, surface)], 0, 0, 0, 0, 1, 0, 2 * np.pi)
        occ.remove([(2, surface)], recursive=True)
    elif solid.dim == 3:
        layers = {} if free else {"numElements": [cells.layers], "recombine": cells.boxes}
        occ.extrude([(2, surface)], 0, 0, solid.span[1] - solid.span[0], **layers)
    occ.synchronize()
    if not free:
        for curve, count in counts.items():
            mesher.setTransfiniteCurve(curve, count + 1)
        if cells.stretch:
            mesher.setTransfiniteSurface(surface)
        if cells.boxes:
            mesher.setRecombine(2, surface)
    gmsh.option.setNumber("Mesh.MeshSizeMax", cells.size)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)
    # Free triangles lie askew on a round face, and span more of it than their size says.
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", np.ceil(400 / cells.arc_step) if free else 0)
    gmsh.option.setNumber("Mesh.MinimumCurveNodes", FEWEST_ON_ARC + 1)
    gmsh.option.setNumber("Mesh.MinimumCircleNodes", 2 * FEWEST_ON_ARC * 2)
    mesher.generate(solid.dim)
    mixed = len(mesher.getElementTypes(solid.dim)) > 1  # complete wedges cannot be read
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", int(mixed or not cells.complete))
    mesher.setOrder(cells.order)


def _read(solid):
    dim, mesher, groups = solid.dim, gmsh.model.mesh, {}
    mesher.affineTransform(np.column_stack([solid.turn, solid.shift]).ravel())
    bodies = gmsh.model.getEntities(dim)
    for _, tag in gmsh.model.getBoundary(bodies, oriented=False):
        nodes = mesher.getNodes(dim - 1, tag, includeBoundary=True)[1].reshape(-1, 3)[:, :dim]
        (face,) = solid.face_of(nodes[None])
        if face >= 0:
            name = solid.edges[face].name
        else:
            name = "rear" if solid.flatten(nodes)[1].mean() < np.mean(solid.span) else "front"
        groups.setdefault(name, []).append(tag)
    gmsh.model.addPhysicalGroup(dim, [tag for _, tag in bodies], name="cells")
    for name, tags in groups.items():
        gmsh.model.addPhysicalGroup(dim - 1, tags, name=name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "part.msh"
        gmsh.write(str(path))
        return cf.read_mesh(path)
