"""The choice of penalty changes the way to the solution, and not the solution."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import contactfem as cf
from contactfem.penalties import VARIANTS
from contactfem.validation.contacts import conforming, frictionless, partial_slip
from contactfem.validation.contacts.measures import CONTACT, fixed


def reloading_model():
    """A roller with friction is pressed in, nearly lifted, pressed, lifted clear, and pressed deeper."""
    depths = -0.008, -0.001, -0.008, 0.002, -0.01
    return replace(
        frictionless.line_model("quad"),
        contacts={CONTACT: cf.Contact("top", "roller", 0.3)},
        steps=[
            cf.Step(increments=2, displacement={"bottom": fixed(2)}, move={"roller": {"y": depth}})
            for depth in depths
        ],
    )


MODELS = {
    "C1": lambda: frictionless.line_model("quad8"),
    "C4": partial_slip.plate_model,
    "reloading": reloading_model,
}


@cache
def results(name, penalty):
    return cf.solve(replace(MODELS[name](), solver=cf.Solver(penalty)))


def history(name, penalty, field):
    return np.array([getattr(state.contacts[CONTACT], field) for state in results(name, penalty)])


def test_points_open_and_close_again():
    closed = history("reloading", "classical", "pressure")[1::2] > 0
    assert (closed[0] & ~closed[1] & closed[2]).sum() > 20
    assert closed[1].any() and not closed[3].any()
    assert (closed[4] >= closed[0]).all()


@pytest.mark.parametrize("field", ["pressure", "shear"])
@pytest.mark.parametrize("name", MODELS)
def test_variants_agree(name, field):
    values = np.array([history(name, penalty, field) for penalty in VARIANTS])
    for increment in values.swapaxes(0, 1):
        assert np.ptp(increment, axis=0).max() <= 1e-3 * np.abs(increment).max()


@pytest.mark.parametrize("penalty", VARIANTS)
@pytest.mark.parametrize("name", MODELS)
def test_penetration_is_negligible(name, penalty):
    for state in results(name, penalty):
        motion = np.abs(state.displacement).max()
        assert max(state.convergence["penetrations"][-1:], default=0) <= 1e-6 * motion
        assert state.contacts[CONTACT].max_penetration <= 1e-3 * motion, "between the points too"


@pytest.mark.parametrize("penalty", VARIANTS)
@pytest.mark.parametrize("case", [conforming.shrink_fit, partial_slip.cattaneo], ids=["C7", "C9"])
def test_variant_passes_between_two_bodies(case, penalty):
    assert [check for check in case(cf.Solver(penalty)).checks if not check.passed] == []
