"""The judge passes exact answers on coarse meshes, and notices planted faults. No contact solver is used."""

from functools import cache

import numpy as np
import pytest

pytest.importorskip("gmsh")

from ordinary.draw import STEEL, Draw  # noqa: E402
from ordinary.forces import internal_force  # noqa: E402
from ordinary.judge import Judge, State  # noqa: E402
from ordinary.outcome import NO_EXCUSE  # noqa: E402
from ordinary.pressed import ramp, segment  # noqa: E402
from ordinary.shapes import loop, polar, rectangle  # noqa: E402
from ordinary.skin import monomials  # noqa: E402

TRAVEL, SLOPE = 0.02, 25.0


def plain(dim, order, friction=0.0):
    d = Draw(0, thrift=1)
    d.dim, d.analysis, d.order, d.boxes = dim, "3d" if dim == 3 else "plane_strain", order, True
    d.friction, d.finite, d.skins = friction, False, False
    return d


@cache
def on_ramp(tool, dim=2, order=1, friction=0.0):
    """A tool that touches a ramp at the origin, between its nodes."""
    d = plain(dim, order, friction)
    d.chance = lambda probability: False  # a meshed ramp
    ramp(d, SLOPE)
    if tool == "roller":
        x, y = polar(6, 90 + SLOPE)
        segment(d, "tool", 6, x, y - 6, None)
    else:
        outline = loop(((0, 0), "face"), (polar(6, 55), "back"), (polar(6, 135), "face"))
        d.body("tool", d.solid(outline, span=(0, 4), pitch=-15), 5, STEEL)
    d.hold("bed.bottom")
    d.drive("tool.back", 0.0, -TRAVEL)
    d.touch("tool.face", "bed.top")
    return Judge(d.problem(TRAVEL))


@cache
def stiffness(judge):
    units = np.eye(judge.mesh.points.size).reshape(-1, *judge.mesh.points.shape)
    return np.array([internal_force(judge.model, each).ravel() for each in units])


def pushed(judge, share=1.0, askew=0.0):
    """The response to one pair of forces at the origin, which undo this share of the overlap."""
    mesh, shape = judge.mesh, judge.mesh.points.shape
    free, weights, rigid = np.ones(shape, bool), np.zeros(shape[0]), np.zeros(shape)
    free[mesh.nodes("bed.bottom")] = free[mesh.nodes("tool.back")] = False
    for name, sign in (("tool", 1), ("bed", -1)):
        skin = judge.skins[name].move(np.zeros(shape))
        (facet,), at, _ = skin.locate(np.zeros((1, mesh.dim)))
        np.add.at(weights, skin.nodes[facet], sign * (monomials(at) @ skin.shapes[facet])[0])
    normal, direction = (np.append(polar(1, 90 + SLOPE + each), 0)[: mesh.dim] for each in (0, askew))
    response, chosen = np.zeros(shape), np.ix_(free.ravel(), free.ravel())
    response[free] = np.linalg.solve(stiffness(judge)[chosen], np.outer(weights, direction)[free])
    rigid[mesh.nodes("tool"), 1] = -TRAVEL
    force = -(weights @ rigid @ normal) / (weights @ response @ normal)
    return [State(1.0, rigid + share * force * response, {})]


def faults(judge, states):
    return {criterion for criterion, measure in judge.measures(states).items() if measure.broken}


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("tool", ["wedge", "roller"])
@pytest.mark.parametrize(
    ("planted", "expected"),
    [
        ({}, set()),
        ({"share": 0.9}, {"overlap"}),
        ({"share": 0.0}, {"overlap", "no force"}),
        ({"share": 1.1}, {"force across a gap"}),
        ({"askew": -10}, {"degrees outside the cone"}),
        ({"askew": 10}, {"degrees outside the cone"}),
    ],
)
def test_a_tool_on_a_ramp(tool, order, planted, expected):
    judge = on_ramp(tool, order=order)
    assert faults(judge, pushed(judge, **planted)) == expected


def test_a_vertex_within_a_facet_in_3d():
    judge = on_ramp("wedge", dim=3)
    assert faults(judge, pushed(judge)) == set()
    assert faults(judge, pushed(judge, share=0.9)) == {"overlap"}
    assert faults(judge, pushed(judge, askew=10)) == {"degrees outside the cone"}


def test_friction_widens_the_cone_by_its_angle():
    judge = on_ramp("wedge", friction=0.268)  # 15 degrees
    assert faults(judge, pushed(judge, askew=-15)) == set()
    assert faults(judge, pushed(judge, askew=-22)) == {"degrees outside the cone"}


def test_a_force_that_changes_when_the_pair_is_swapped():
    judge = on_ramp("wedge")
    assert not judge.swap(pushed(judge), pushed(judge, share=0.97)).broken
    assert judge.swap(pushed(judge), pushed(judge, share=0.93)).broken


@pytest.mark.parametrize("dim", [2, 3])
def test_a_tie_that_hinges_opens_or_slides(dim):
    d = plain(dim, 1)
    d.body("base", d.solid(rectangle(-5, -6, 7, 0), span=(-3, 3)), 6)
    d.body("arm", d.solid(rectangle(-1, 0, 1, 12), span=(-1, 1)), 2, stretch=2)
    d.hold("base.bottom")
    d.touch("base.top", "arm.bottom", tied=True)
    judge = Judge(d.problem(TRAVEL))
    points, arm = judge.mesh.points, np.isin(np.arange(len(judge.mesh.points)), judge.nodes["arm"])[:, None]
    turned = np.zeros(points.shape)
    turned[:, :2] = points[:, 1::-1] * [1, -1] * TRAVEL / 12

    def broken(displacement):
        return faults(judge, [State(1.0, displacement, {})]) - {"no force"}  # these motions are rigid

    assert broken(turned) == set()
    assert broken(0.2 * turned * arm) == {"tie hinges"}
    for axis in np.eye(dim):
        assert "tie opens or slides" in broken(0.1 * TRAVEL * axis * arm)


def test_only_a_warning_about_the_answer_is_an_excuse():
    assert NO_EXCUSE.search("the mesh does not resolve the pressure near (0, 0); try a cell size of 0.1")
    assert not NO_EXCUSE.search("no contact closed at any time")
