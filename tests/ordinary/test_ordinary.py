"""A quick slice of the sweep. `test_judge.py` shows that its judge notices faults."""

import numpy as np
import pytest

pytest.importorskip("gmsh")

from ordinary.outcome import RIGHT, outcome  # noqa: E402
from ordinary.problems import FAMILIES, problem  # noqa: E402

PLANE = [20, 45, 53, 54, 56, 58, 59, 61, 66, 68, 74, 81, 85, 94, 95, 115, 135, 139, 141, 258]
SOLID = [67, 96, 110, 219, 271]


@pytest.mark.parametrize("seed", PLANE + SOLID)
def test_an_ordinary_model_is_right_on_default_settings(seed):
    made = problem(seed)
    verdict, reasons = outcome(made)
    assert verdict == RIGHT, f"{made.description}: {reasons}"


def test_the_slice_has_every_family():
    assert {FAMILIES[seed % len(FAMILIES)] for seed in PLANE + SOLID} == set(FAMILIES)


def test_a_seed_always_gives_the_same_mesh():
    assert np.array_equal(problem(45).model.mesh.points, problem(45).model.mesh.points)
