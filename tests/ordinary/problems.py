"""Seeded ordinary models, meshed as engineers do. If one fails, mend the solver and not the model."""

from ordinary.draw import Draw
from ordinary.joints import stack, tie
from ordinary.machines import fit, gear, hook, pin
from ordinary.pressed import punch, roller, wedge

FAMILIES = (roller, pin, wedge, punch, fit, hook, gear, tie, stack, roller, wedge)
MOST_UNKNOWNS = 6500  # in 3D


def drawn(seed, thrift, finer=1):
    draw = Draw(seed, thrift, finer)
    return draw.problem(FAMILIES[seed % len(FAMILIES)](draw))


def problem(seed, finer=1):
    """`finer` gives the same drawing with cells that many times smaller."""
    for thrift in range(3):
        made = drawn(seed, thrift)
        mesh = made.model.mesh
        if mesh.dim == 2 or mesh.points.size <= MOST_UNKNOWNS:
            break
    return made if finer == 1 else drawn(seed, thrift, finer)
