"""Newton's method for the contact tractions on a linearised solid, with the multipliers held fixed."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from contactfem.arrays import Floats, block_diagonal, dot, largest, length
from contactfem.errors import NumericalFailure
from contactfem.points import ContactPoints, Kinematics
from contactfem.solver.floating import Drift, Runaway
from contactfem.solver.response import Change, Response
from contactfem.solver.traction import Law, Traction, exact_traction

_JAMS = "Friction this high may jam or jump: lower it,"
STALLED = 50.0  # times the allowed error: accepted when round-off or redundant constraints stop all progress


def good_enough(error: float, last_error: float) -> bool:
    """For errors given as multiples of what is allowed."""
    return error <= 0.3 or 0.3 * last_error < error <= STALLED


def promising(merits: list[float], patience: int, most: int) -> bool:
    """Whether an iteration has set a new best within its last `patience` steps."""
    recent, earlier = merits[-patience:], merits[:-patience]
    return len(merits) < most and (not earlier or min(recent) < 0.95 * min(earlier))


@dataclass(frozen=True, eq=False)
class Iterate:
    """A state in which the linearised solid is in equilibrium, once `pending` has been applied."""

    position: Floats  # (m, dim)
    traction: Floats  # (m, dim)
    unbalanced: Floats  # (modes,) load on the floating modes that the tractions do not carry
    drift: Floats  # (modes,) rigid motion made outside the response
    record: Floats | float = 0.0
    pending: Floats | None = None


@dataclass(frozen=True, eq=False)
class Accuracy:
    """When tractions count as settled."""

    tolerance: float
    length_floor: float  # round-off in the displacements
    force_floor: float  # the load that a floating body may leave unbalanced

    def allowed(self, points: ContactPoints, traction: Floats) -> Floats:
        """The traction error (m,) to accept. The second bound keeps soft bodies from penetrating."""
        size = length(traction)
        reference = np.minimum(largest(size), points.stiffness * largest(size / points.stiffness))
        floor = points.stiffness * (points.roundoff + self.length_floor)
        return np.maximum(self.tolerance * reference + floor, 1e-300)

    def error(self, points: ContactPoints, traction: Floats, wanted: Floats) -> float:
        """The largest difference as a multiple of what is allowed."""
        return largest(
            length(traction - wanted) / self.allowed(points, np.maximum(abs(traction), abs(wanted)))
        )

    def contact_error(self, points: ContactPoints, where: Kinematics, traction: Floats) -> float:
        """Penetration, pressure across a gap and slip in stick, all as one multiple of what is allowed."""
        return self.error(points, traction, exact_traction(points, where, traction))


@dataclass(eq=False)
class Newton:
    points: ContactPoints
    response: Response
    drift: Drift
    accuracy: Accuracy
    steps: int = 0

    def solve(self, law: Law, iterate: Iterate) -> tuple[Iterate, Traction]:
        """Iterate until the tractions obey the law."""
        on_law = self._project(law, iterate)
        merits: list[float] = []
        escapes, error = 0, np.inf
        while promising(merits, patience=12, most=200):
            iterate, on_law, loose, escape = self._seat(law, iterate, on_law)
            # Friction may yet hold the body once the pressure has built up, so give it a few steps.
            escapes += escape is not None
            if escape is not None and escapes > 3:
                raise Runaway(escape)
            # A point that would reverse its slip passes through stick first, or it may swing for ever.
            stick = dot(on_law.shear, iterate.traction) < 0
            about = law.project(on_law.where, iterate.traction, stick) if stick.any() else on_law
            change = self._direction(iterate, about, loose)
            self.steps += 1
            iterate, on_law = self._line_search(law, iterate, change, merits)
            merits.append(self._merit(iterate, on_law))

            last_error, error = error, self.accuracy.error(self.points, iterate.traction, on_law.vector)
            # While the multipliers are still far off, solving for them precisely is wasted.
            remaining = self.accuracy.contact_error(self.points, on_law.where, iterate.traction)
            settled = error <= 0.01 * remaining or good_enough(3 * error, 3 * last_error)
            if settled and largest(iterate.unbalanced) <= self._bearable(iterate):
                return iterate, on_law
        raise NumericalFailure(
            "the points keep changing between open, stick and slip",
            f"{_JAMS if self.points.friction.any() else 'Try to'} round off sharp corners, or refine the mesh there.",
            int(length(iterate.traction - on_law.vector).argmax()) if iterate.traction.size else -1,
        )

    def _bearable(self, iterate: Iterate) -> float:
        """The load that may stay unbalanced on a floating mode."""
        carried = largest(self.points.area * length(iterate.traction))
        return max(self.accuracy.force_floor, self.accuracy.tolerance * carried)

    def _project(self, law: Law, iterate: Iterate) -> Traction:
        return law.project(self.points.locate(iterate.position), iterate.traction)

    def _seat(
        self, law: Law, iterate: Iterate, on_law: Traction
    ) -> tuple[Iterate, Traction, Floats, Floats | None]:
        """Move loose bodies rigidly until contact carries their load. See `Drift.seat`."""
        amplitudes, loose, escape = self.drift.seat(
            law, iterate.position, iterate.traction, iterate.unbalanced, on_law, self._bearable(iterate)
        )
        if amplitudes.any():
            position = iterate.position + self.drift.motion @ amplitudes
            iterate = replace(iterate, position=position, drift=iterate.drift + amplitudes)
            on_law = self._project(law, iterate)
        return iterate, on_law, loose, escape

    def _direction(self, iterate: Iterate, about: Traction, loose: Floats) -> Change:
        area = self.points.area
        traction, tangent = about.linearised(self.response.stiffest)
        springs = block_diagonal(area[:, None, None] * tangent)
        if len(loose):
            # Loose modes carry no load now, so a spring on them fixes their position and bears nothing.
            springs = sp.block_diag([springs, self.drift.stiffness * loose @ loose.T], format="csr")
        force = np.concatenate([(area[:, None] * (traction - iterate.traction)).ravel(), -iterate.unbalanced])
        return self.response.solve(sp.csr_array(springs), force, iterate.pending)

    def _line_search(
        self, law: Law, iterate: Iterate, change: Change, merits: list[float]
    ) -> tuple[Iterate, Traction]:
        """Take the full step unless it is worse than all recent ones; status changes need that freedom."""
        count, shape = iterate.position.size, iterate.position.shape
        traction = change.force[:count].reshape(shape) / self.points.area[:, None]
        for fraction in 0.5 ** np.arange(8):
            trial = Iterate(
                iterate.position + fraction * change.motion[:count].reshape(shape),
                iterate.traction + fraction * traction,
                iterate.unbalanced + fraction * change.force[count:],
                iterate.drift,
                iterate.record + fraction * change.record,
                change.remainder,
            )
            on_law = self._project(law, trial)
            if len(merits) < 6 or self._merit(trial, on_law) < (1 - 0.1 * fraction) * max(merits[-4:]):
                break
        return trial, on_law

    def _merit(self, iterate: Iterate, on_law: Traction) -> float:
        """The energy of the misfit."""
        misfit = iterate.traction - on_law.vector
        energy = np.sum(self.points.area / self.points.stiffness * dot(misfit, misfit))
        return float(np.sqrt(energy + np.sum(iterate.unbalanced**2) / self.drift.stiffness))
