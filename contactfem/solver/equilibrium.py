"""One increment: linearise the solid, solve contact on it, and repeat until the forces balance.

A linear solid needs one pass, and keeps its factorisation from one increment to the next.
"""

from dataclasses import dataclass, replace

import numpy as np

from contactfem.arrays import Bools, Floats, apply, dot, largest, length, turn_between
from contactfem.errors import NumericalFailure
from contactfem.points import ContactPoints, Kinematics
from contactfem.solver.augmented import Effort, Settings, augment
from contactfem.solver.floating import Drift, Runaway, gauge
from contactfem.solver.linearisation import Linearisation, Problem, Solution, Start
from contactfem.solver.newton import Accuracy, Iterate, Newton, promising
from contactfem.solver.strategy import Strategy
from contactfem.solver.traction import exact_traction
from contactfem.team import team_for

COLLAPSE = (
    "The structure may buckle or collapse here: prescribe a displacement, not a load, or refine the mesh."
)
_ROUNDOFF = 32 * float(np.finfo(float).eps)
_BRISK = 0.15  # the factor by which a pass must cut the error for its tangent to be used again


@dataclass(frozen=True, eq=False)
class _Trial:
    """A problem evaluated at some unknowns and tractions."""

    unknowns: Floats
    traction: Floats
    state: Linearisation
    points: ContactPoints  # less those whose gap is prescribed
    where: Kinematics
    residual: Floats  # (n,)
    force_scale: float
    imbalance: float  # the length of the residual on the free unknowns

    @property
    def merit(self) -> float:
        """The imbalance and the breach of the contact law, as one force."""
        breach = self.traction - exact_traction(self.points, self.where, self.traction)
        return float(np.hypot(self.imbalance, np.linalg.norm(self.points.area[:, None] * breach)))


class Equilibrium:
    """Solves increments one after another. Points further than `reach` from contact are at first left out."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.reach, self.team = settings, np.inf, team_for(settings.linear_solver)
        self._strategy = Strategy(settings.linear_solver, self.team)
        self._stiffest_entry = 0.0

    def solve(self, problem: Problem, start: Start, fixed: Bools, target: Floats, effort: Effort) -> Solution:
        """Find the equilibrium with `unknowns[fixed] == target[fixed]`."""
        while True:
            try:
                return self._iterate(problem, start, fixed, target, effort)
            except (MemoryError, NumericalFailure) as failure:
                if not self._strategy.fall_back(failure):
                    raise

    def _iterate(
        self, problem: Problem, start: Start, fixed: Bools, target: Floats, effort: Effort
    ) -> Solution:
        traction, normal = start.guess or (start.traction, start.normal)
        trial = _evaluate(problem, start.unknowns, traction, normal, start, fixed)
        if not self._stiffest_entry:
            self._stiffest_entry = largest(self.team.sum(trial.state.stiffness(trial.traction)[0].diagonal()))
        span, reached = max(start.span, largest(target[fixed])), 1.0  # the contact error to accept
        merits: list[float] = []
        effort.rounds.append(0)
        last_merit, tolerance = 0.0, self.settings.tolerance
        last_change, stride = 0 * start.unknowns, 1.0
        while promising(merits, patience=5, most=60):
            span = max(span, largest(trial.unknowns))
            # However loose the tolerance, a small new load must not pass for an old error.
            share = min(10 * tolerance, 1e-5 if merits else 1e-8)
            allowed = share * trial.force_scale + _ROUNDOFF * self._stiffest_entry * span
            accuracy = Accuracy(tolerance, _ROUNDOFF * span, 0.1 * allowed * (~fixed).sum() ** 0.5)
            shift = np.where(fixed, target - trial.unknowns, 0.0)
            straining, unbalanced = _split(trial.residual[~fixed], trial.state.modes[~fixed])
            effort.residuals.append(trial.imbalance)
            effort.rounds[-1] += 1
            balanced = largest(straining) <= allowed and largest(unbalanced) <= accuracy.force_floor
            exact = accuracy.contact_error(trial.points, trial.where, trial.traction) <= reached
            if balanced and exact and not shift.any():
                return _solution(trial, accuracy, fixed, allowed / share)
            # A first pass from a prediction only finds which points touch, and any recent tangent does that.
            lenient = merits[-1] < _BRISK * last_merit if merits else start.predicted
            self._prepare(trial, fixed, effort, lenient)
            change, traction, normal, reached = self._pass(trial, fixed, shift, accuracy, allowed, effort)
            unknowns, last_merit = np.where(fixed, target, trial.unknowns + change), trial.merit
            stride = _aitken(change, last_change, stride) if len(merits) >= 2 else 1.0
            trial, stride = _line_search(
                problem, trial, unknowns, traction, normal, start, fixed, merits, stride
            )
            last_change = change
            merits.append(trial.merit)
        raise NumericalFailure("the forces do not come into balance", COLLAPSE)

    def _pass(
        self,
        trial: _Trial,
        fixed: Bools,
        shift: Floats,
        accuracy: Accuracy,
        allowed: float,
        effort: Effort,
    ) -> tuple[Floats, Floats, Floats, float]:
        """Solve the linearised problem: the change of the unknowns, the traction, its normal and its error."""
        modes, strategy = trial.state.modes, self._strategy
        points = replace(trial.points, enabled=trial.points.enabled & strategy.near)
        residual = trial.residual - self.team.sum(strategy.matrix @ shift) if shift.any() else trial.residual
        straining, unbalanced = _split(residual[~fixed], modes[~fixed])
        pending = straining if largest(straining) > 0.1 * allowed else None
        position = points.position + (points.motion @ shift).reshape(points.position.shape)
        drift = Drift(points, (points.motion @ modes).reshape(*position.shape, modes.shape[1]))
        newton = Newton(points, strategy.response, drift, accuracy)
        try:
            iterate = augment(
                newton,
                Iterate(position, trial.traction, unbalanced, 0 * unbalanced, pending=pending),
                self.settings,
                effort,
            )
        except Runaway as runaway:
            raise Runaway(modes @ runaway.motion) from None

        change = modes @ iterate.drift
        change[~fixed] += strategy.response.displacement(np.asarray(iterate.record), pending)
        if modes.size:
            # Nothing decides where a body sits along an idle mode, so it stays put on average.
            idle = modes @ drift.idle()
            change -= idle @ np.linalg.lstsq(idle, change)[0]
        where = points.locate(iterate.position)
        return (
            change,
            iterate.traction,
            where.normal,
            max(1.0, 2 * accuracy.contact_error(points, where, iterate.traction)),
        )

    def _prepare(self, trial: _Trial, fixed: Bools, effort: Effort, lenient: bool) -> None:
        """Make the response, unless the last one serves. If `lenient`, a costly one serves though outdated."""
        points, penetration, strategy = trial.points, trial.where.penetration, self._strategy
        touching = points.enabled & ((penetration > 0) | (length(trial.traction) > 0) | points.tied)
        covered = strategy.covers(touching, fixed, trial.state.modes.shape[1])
        if not (lenient and strategy.costly and covered):
            matrix, symmetric = trial.state.stiffness(trial.traction)
            current = strategy.is_current(matrix, points, fixed)
            if not (current and covered):
                self.reach *= 4 if current else 1
                near = touching | (penetration >= -self.reach)
                state = replace(trial.state, points=points)
                effort.factorisations += strategy.prepare(matrix, symmetric, state, fixed, near)
        effort.strategy = strategy.name


def _evaluate(
    problem: Problem, unknowns: Floats, traction: Floats, normal: Floats, start: Start, fixed: Bools
) -> _Trial:
    state = problem(unknowns)
    where = state.points.locate(state.points.position)
    # A point whose gap is prescribed carries nothing: its pressure could not be told from the reaction.
    freedom = (abs(state.points.motion) @ (~fixed).astype(float)).reshape(traction.shape)
    enabled = state.points.enabled & (state.points.tied | (dot(np.abs(where.normal), freedom) > 1e-6))
    last_traction = apply(turn_between(start.normal, where.normal), start.traction)
    points = replace(state.points, enabled=enabled, last_shear=where.tangential(last_traction))
    traction = apply(turn_between(normal, where.normal), traction) * enabled[:, None]
    contact = points.spread.T @ (points.area[:, None] * traction).ravel()
    residual = state.external - state.internal - contact
    if not np.isfinite(residual).all():
        raise NumericalFailure("the forces are not finite")
    scale = largest(np.abs(state.external) + np.abs(state.internal) + np.abs(contact))
    return _Trial(
        unknowns, traction, state, points, where, residual, scale, float(np.linalg.norm(residual[~fixed]))
    )


def _line_search(
    problem: Problem,
    old: _Trial,
    unknowns: Floats,
    traction: Floats,
    normal: Floats,
    start: Start,
    fixed: Bools,
    merits: list[float],
    stride: float,
) -> tuple[_Trial, float]:
    """Take `stride` of the step, unless that inverts a cell or, after the first few, is worse than the last two.

    Returns the share that was taken too.
    """
    bound = max(merits[-2:]) if len(merits) >= 3 else np.inf
    last_traction = apply(turn_between(old.where.normal, normal), old.traction)
    for share in (1.0, 0.5, 0.25):
        back = 1 - share * stride
        at = unknowns + back * (old.unknowns - unknowns)
        try:
            trial = _evaluate(problem, at, traction + back * (last_traction - traction), normal, start, fixed)
        except NumericalFailure:
            if share == 0.25:
                raise
            continue
        if trial.merit < max(0.9 * bound, 1e-7 * trial.force_scale):
            break
    return trial, 1 - back


def _aitken(change: Floats, last_change: Floats, last_stride: float) -> float:
    """The share of a step to take, by Aitken's rule where the steps swing or creep along one line.

    They do so where the tangent lacks a term, such as that of the moving edge of an overlap.
    """
    along, square = change @ last_change, last_change @ last_change
    if along**2 <= 0.9 * square * (change @ change) or along >= square:
        return 1.0
    stride = last_stride / (1 - along / square)
    return 1.0 if abs(stride - 1) < 0.1 else float(np.clip(stride, 0.1, 3.0))


def _split(residual: Floats, modes: Floats) -> tuple[Floats, Floats]:
    """The part of a load that strains the bodies, and the part that would move the floating ones."""
    unbalanced = modes.T @ residual
    return residual - gauge(modes).T @ unbalanced, unbalanced


def _solution(trial: _Trial, accuracy: Accuracy, fixed: Bools, scale: float) -> Solution:
    closed = np.abs(dot(trial.traction, trial.where.normal)) > accuracy.allowed(trial.points, trial.traction)
    traction = trial.traction * (closed | trial.points.tied)[:, None]
    reaction = np.where(fixed, -trial.residual, 0.0)
    imbalance = largest(trial.residual[~fixed]) / (scale or 1.0)
    state = trial.state
    return Solution(
        trial.unknowns, traction, reaction, state.points, trial.where, state.external, imbalance, scale
    )
