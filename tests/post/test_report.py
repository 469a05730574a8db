"""report.html, read back as a tree, and the tables that a notebook shows."""

import base64
import copy
import io
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import builders
import matplotlib.image
import numpy as np
import pytest

import contactfem as cf
from contactfem.post.report import charts, colours, report_page

MARKUP = "<script>&\"'</svg>"


def parse(text):
    """Strictly, as XML, so that any name that escaped its place breaks the tree."""
    assert not re.search(r"\b(nan|inf)\b", re.sub(r'"data:[^"]*"', "", text))
    return ElementTree.fromstring("<all>" + re.sub(r"<!doctype html>|<meta [^>]*>", "", text) + "</all>")


def page(model, results=None):
    return parse(report_page(results or cf.solve(model), model, "run"))


def figure(tree, title):
    return next(each for each in tree.iter("figure") if each.find("figcaption").text.startswith(title))


def rows(tree):
    return {row[0].text: [cell.text for cell in row[1:]] for row in tree.iter("tr")}


def checks(tree):
    return {name: cells[-1] for name, cells in rows(tree).items() if cells and "÷" in (cells[0] or "")}


def picture(element):
    data = base64.b64decode(next(element.iter("image")).get("href").partition(",")[2])
    return np.round(255 * matplotlib.image.imread(io.BytesIO(data))[..., :3])


def share(image, colour):
    return (image == colours.COLOURS[colour].astype(int)).all(axis=-1).mean()


def pressed(dim=2, count=4, **more):
    mesh = builders.box([0] * dim, [1] * dim, [count] * dim)
    return builders.on_floor(mesh, [cf.Step("press", 2, pressure={"top": 7})], 0.5, **more)


@pytest.mark.parametrize("analysis", ["plane_strain", "axisymmetric", "3d"])
def test_every_section_and_the_load(analysis):
    tree = page(pressed(3 if analysis == "3d" else 2, analysis=analysis))
    heads = [each.text.split()[0] for each in tree.iter("h2")]
    assert heads == [
        "Warnings",
        "Model",
        "Deformed",
        "Forces",
        "Interfaces",
        "Force",
        "Convergence",
        "Checks",
    ]
    area = np.pi if analysis == "axisymmetric" else 1
    assert rows(tree)["base"][0].endswith(f" {7 * area:.5g})") and rows(tree)["base"][1] == f"{area:.5g}"
    assert list(checks(tree).values()) == ["yes"] * 3
    assert all(each.get("href").startswith("data:") for each in tree.iter() if "href" in each.attrib)
    assert not any(each.tag in ("script", "link") or "src" in each.attrib for each in tree.iter())


def test_a_curve_reads_true_against_its_own_ticks():
    model = builders.roller()
    results = cf.solve(model)
    contact, drawing = results[-1].contacts["track"], figure(page(model, results), "Pressure").find("svg")
    ticks = [
        (float(each.get("y")) - 4, float(each.text)) for each in drawing if each.get("text-anchor") == "end"
    ]
    path = drawing.find(".//path[@class='curve']").get("d")
    columns, heights = np.array(re.findall(r"([-\d.]+) ([-\d.]+)", path), float).T
    read_off = np.polyval(np.polyfit(*np.transpose(ticks), 1), heights[columns.argsort()])
    expected = contact.pressure[contact.points[:, 0].argsort()]
    np.testing.assert_allclose(read_off, expected, atol=2e-3 * expected.max())
    assert {each.get("class") for each in drawing.find("svg").iter("rect")} == {"stick", "slip"}


def test_the_map_of_a_sphere_is_a_disc():
    x = np.linspace(-1, 1, 17)
    model = builders.model(
        builders.grid([x, x, [-0.5, -0.2, 0]]),
        [cf.Step(displacement={"bottom": builders.held(3)}, move={"ball": {"z": -0.02}})],
        obstacles={"ball": cf.Sphere([0, 0, 10], 10)},
        contacts={"spot": cf.Contact("top", "ball")},
    )
    tree = page(model)
    slips = (picture(figure(tree, "Stick and slip")) == colours.COLOURS[colours.FIRST_STATUS + 2]).all(
        axis=-1
    )
    height, width = slips.any(axis=1).sum(), slips.any(axis=0).sum()
    assert height == pytest.approx(width, abs=2) and slips.sum() / height**2 == pytest.approx(
        np.pi / 4, rel=0.1
    )
    centre = picture(figure(tree, "Pressure"))[charts.HEIGHT // 2, charts.WIDTH // 2]
    assert share(centre, colours.BANDS - 1) == 1


def test_two_materials_in_series_show_their_own_stress_and_no_contact():
    mesh = builders.box([0, 0], [2, 1], [2, 1]).with_regions(a=lambda x: x[0] < 1, b=lambda x: x[0] > 1)
    steps = [cf.Step(displacement={"all": {"x": 0, "y": lambda x: 1e-5 * x[1]}})]
    model = builders.model(mesh, steps, materials={"a": cf.LinearElastic(3, 0), "b": cf.LinearElastic(10, 0)})
    tree = page(model)
    left, right = np.split(picture(figure(tree, "Von Mises stress, displacements × 10000")), 2, axis=1)
    assert share(left, int(0.3 * colours.BANDS)) > 0.4 and share(right, colours.BANDS - 1) > 0.4
    assert not any(each.text.startswith("Interfaces") for each in tree.iter("h2"))


@pytest.mark.parametrize(
    ("check", "spoil"),
    [
        ("equilibrium of the whole", lambda entry: entry["convergence"].update(applied=[0, 0])),
        ("equilibrium of each node", lambda entry: entry["convergence"].update(imbalance=1e-3)),
        ("no penetration", lambda entry: entry["contacts"]["base"].update(max_penetration=1e-5)),
    ],
)
def test_a_wrong_result_fails_its_check(check, spoil):
    model = pressed()
    results = cf.solve(model)
    history = copy.deepcopy(results.history)
    spoil(history[0])
    tree = page(model, replace(results, history=history))
    assert [name for name, met in checks(tree).items() if met != "yes"] == [check]
    assert check in tree.find(".//p[@class='failed']").text


@pytest.mark.parametrize("lift", [0.0, 0.1])
def test_a_run_without_any_force_passes_the_checks(lift):
    steps = [cf.Step(displacement={"top": {"x": lift / 3, "y": lift}})]
    tree = page(builders.on_floor(builders.box([0, 0], [1, 1], [3, 3]), steps))
    assert list(checks(tree).values()) == ["yes"] * 3
    assert "Open everywhere" in "".join(tree.itertext())


def test_a_run_that_never_converged_says_why(tmp_path):
    model = replace(pressed(), steps=[cf.Step(pressure={"top": -1})])
    with pytest.raises(cf.ConvergenceError) as failure:
        cf.solve(model, tmp_path)
    tree = parse((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert str(failure.value) in "".join(tree.find(".//p[@class='failed']").itertext())


def test_names_and_warnings_stay_text():
    model = pressed()
    model = replace(
        model,
        mesh=model.mesh.with_regions(**{MARKUP: lambda x: x[0] > -1}),
        materials={MARKUP: builders.STEEL},
        obstacles={MARKUP + "!": model.obstacles["floor"]},
        contacts={MARKUP: cf.Contact("bottom", MARKUP + "!", 0.5)},
        steps=[cf.Step(MARKUP, displacement={"top": builders.held(2)}, move={MARKUP + "!": {"y": 1e-3}})],
        notes=(MARKUP + " note",),
    )
    results = cf.solve(model)
    results.history[0]["warnings"].append(MARKUP + " warning")
    report = parse(report_page(replace(results, converged=False), model, MARKUP, MARKUP))
    assert {MARKUP + " note", MARKUP + " warning"} <= set(rows(report))
    assert figure(report, f"Force from {MARKUP}!") is not None
    for tree in (report, parse(results._repr_html_()), parse(results[0]._repr_html_())):
        assert tree.find(".//script") is None and MARKUP in rows(tree)


def test_the_page_is_bounded_and_reads_one_increment():
    blocks = {f"b{index}": builders.box([2 * index, 0], [2 * index + 1, 1], [1, 1]) for index in range(14)}
    model = builders.model(
        cf.Mesh.combine(blocks),
        [cf.Step(pressure={f"{name}.top": 1 + index for index, name in enumerate(blocks)})],
        obstacles={"floor": cf.Plane([0, 0], [0, 1])},
        contacts={name: cf.Contact(f"{name}.bottom", "floor", 0.5) for name in blocks},
    )
    results = cf.solve(model)
    history = [results.history[0] | {"time": time} for time in np.linspace(1e-4, 1, 5000)]
    text = report_page(cf.Results(results.increments, history, True), model, "long")
    assert len(text) < 400_000
    assert [each.text.split(":")[0] for each in parse(text).iter("h3")] == list(blocks)[2:]
    assert set(blocks) <= set(rows(parse(text)))


def test_a_run_imports_no_plotting_library():
    code = "import sys, contactfem.run, contactfem.post.report; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
