"""The guards of all the contacts: judging a solution by the true gaps, and what to solve with next."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from contactfem.analysis.contacts import Contacts
from contactfem.analysis.problem import IncrementProblem
from contactfem.arrays import Floats, apply, dot, largest, sum_into, turn_between
from contactfem.contact.guards import Guards
from contactfem.contact.interface import Configuration
from contactfem.contact.survey import Survey, renewed
from contactfem.contact.touches import OWN, Touches
from contactfem.solver import Solution, Start

Surveys = Mapping[str, Survey]

# An overlap gets a guard when it exceeds either of these:
_OF_COMPRESSION = 0.2  # of what the pressure shortens a cell by, so a contact that the mesh resolves has none
_OF_TRAVEL = 0.03  # of the largest displacement


def first_guards(contacts: Contacts) -> dict[str, Touches]:
    """One in each pronounced dip of the drawn gaps, so that a body that rests on a corner is held from the start."""
    return {
        name: survey.for_next_increment()
        for name, survey in contacts.drawn.items()
        if contacts.is_drawn(name)
    }


def guards_ahead(problem: IncrementProblem, guess: Floats) -> dict[str, Touches]:
    """Those of the last solution, placed for a guess (nodes, dim) at the next."""
    contacts, stage = problem.contacts, problem.stage
    guards = {name: each for name, each in problem.state.guards.items() if name not in stage.after.overlap}
    if contacts.bodies.finite:
        return guards
    moved, count = guess.copy(), len(contacts.model.mesh.points)
    moved[count:] = np.where(stage.fixed, problem.target, guess)[count:]
    ahead = Configuration(moved, problem.now.turns)
    return {name: renewed(contacts.meetings[name].gap(ahead), each) for name, each in guards.items()}


def with_guards(start: Start, guards: Mapping[str, Touches]) -> Start:
    """A start for the interfaces' points, made one for the guards too."""

    def joined(values: Floats, field: str) -> Floats:
        return np.vstack([values, *(getattr(each, field) for each in guards.values() if len(each))])

    traction, normal = start.guess or (start.traction, start.normal)
    guess = joined(traction, "traction"), joined(normal, "normal")
    return replace(
        start, traction=joined(start.traction, "earlier"), normal=joined(start.normal, "normal"), guess=guess
    )


def surveys_of(problem: IncrementProblem, solution: Solution) -> Surveys:
    """Each contact as it has been solved."""
    contacts, points, where = problem.contacts, solution.points, solution.where
    compression = np.abs(dot(solution.traction, where.normal)) / points.stiffness
    compression += np.maximum(where.penetration, 0) * solution.closed
    surveys, guards = {}, {each.name: each for each in problem.guards}
    for name, meeting in contacts.meetings.items():
        parts, allowance = problem.parts(name), problem.allowance(name)
        own, touches = parts[0][1], Touches.none(meeting.own.dim)
        if name in guards:
            touches = _solved(guards[name], parts[1][1], problem, solution)
        most = max(largest(compression[own][pairing.shares[name] > 0]) for pairing, own in parts)
        tolerance = min(_OF_COMPRESSION * most, _OF_TRAVEL * largest(solution.unknowns))
        if name in contacts.overlaps(problem.stage.after):
            tolerance = np.inf  # the case says that these surfaces conform
        seen = np.where(points.enabled[own], where.penetration[own] + allowance, np.nan)
        surveys[name] = Survey(meeting, meeting.gap(problem.now), touches, seen, tolerance, most, allowance)
    return surveys


def slip_at_points(problem: IncrementProblem, solution: Solution, surveys: Surveys, slip: Floats) -> Floats:
    """The slip of the interfaces' points. Guards do not last, so the open points round one take its slip."""
    count = problem.contacts.count
    taken, weights = np.zeros((count, slip.shape[1])), np.zeros(count)
    for guards in problem.guards:
        (_, own), (_, of_guards) = problem.parts(guards.name)
        points = guards.meeting.points[surveys[guards.name].guards.facets[:, OWN]]
        guard, _ = places = np.nonzero((points >= 0) & solution.closed[of_guards, None])
        taken += sum_into(own.start + points[places], slip[of_guards][guard], count)
        weights += np.bincount(own.start + points[places], minlength=count)
    return np.where(solution.closed[:count, None], slip[:count], taken / np.maximum(weights, 1)[:, None])


def mended(surveys: Surveys) -> dict[str, Touches] | None:
    """The guards with which to solve again, or None if the solution stands."""
    changed = {name: survey.mended() for name, survey in surveys.items()}
    if all(each is None for each in changed.values()):
        return None
    return {name: surveys[name].guards if each is None else each for name, each in changed.items()}


def _solved(guards: Guards, own: slice, problem: IncrementProblem, solution: Solution) -> Touches:
    touches = guards.placed(guards.meeting.gap(problem.now))
    earlier = apply(turn_between(guards.touches.normal, touches.normal), touches.earlier)
    return replace(touches, traction=solution.traction[own], earlier=earlier)
