"""Newton's method, the augmented Lagrangian loop and condensation, on arrays and protocols."""

from contactfem.solver.augmented import STIFFNESS_RULES, Effort, Settings
from contactfem.solver.equilibrium import COLLAPSE, Equilibrium
from contactfem.solver.floating import Runaway
from contactfem.solver.linearisation import Linearisation, Solution, Start

__all__ = [
    "COLLAPSE",
    "STIFFNESS_RULES",
    "Effort",
    "Equilibrium",
    "Linearisation",
    "Problem",
    "Runaway",
    "Settings",
    "Solution",
    "Start",
]
