"""Where to post guards: which to add, move and retire, going by a survey of the true gap."""

from dataclasses import replace

import numpy as np

from contactfem.arrays import Bools, Floats, Ints, length
from contactfem.contact.gaps import Gap
from contactfem.contact.meeting import Meeting
from contactfem.contact.survey import NOISE, Survey, near_pairs
from contactfem.contact.touches import OWN, Touches

# The overlap that may stay is the lesser of two shares: of what the pressure shortens a cell by, and of the travel.
NARROW = (0.1, 0.02)  # where the contact is narrow, an overlap takes as much off the force
_WIDE = (
    0.5,
    0.047,
)  # where whole facets touch the mean gap gives the right force, and only has to stay below 5%
_LIFTED = 0.25  # of the compression: a point that is open by less may only have been lifted by a guard

_ASTRAY = (
    0.02  # of the spacing of the nodes: a guard moves when it has slid so far, or turned by half in radians
)
_OFF = 0.01  # of a facet: so far past the edge of its face, a guard has let go
_GROWN = 1.5  # when the compression has grown so much, a contact may have outgrown its guards


def tolerances(meeting: Meeting, seen: Floats, compression: float, travel: float, coming: float) -> Floats:
    """The overlap that may stay on each own facet.

    `seen` is the penetration at the interface's points, and `coming` is the travel that the step will reach.
    """
    points, real = meeting.points, meeting.points >= 0
    closed = seen >= -_LIFTED * compression
    is_inner = np.ones(len(closed), dtype=bool)
    is_inner[points[real & (real & ~closed[points]).any(axis=1, keepdims=True)]] = False
    # The rim of a wide contact, where it overlaps most, may lie two facets further out.
    near = meeting.own.neighbours
    is_wide = near @ (near @ (real & is_inner[points]).any(axis=1).astype(float)) > 0
    narrow = min(NARROW[0] * compression, NARROW[1] * travel)
    return np.where(is_wide, min(_WIDE[0] * compression, _WIDE[1] * max(travel, coming)), narrow)


def mended(survey: Survey) -> Touches | None:
    """The guards with which to solve again, or None if the solution stands."""
    guards, dips, loaded = survey.guards, survey.dips, survey.guards.traction.any(axis=1)
    off = survey.gap.outside(survey.followed) > _OFF
    astray = loaded & _is_astray(survey.gap, guards, survey.followed, survey.tolerance(guards))
    # A guard flattens its own dip, hence the margin.
    flat = survey.relief(guards) < survey.least_relief(guards, NOISE) / 2
    gone = off | (flat & (survey.compression > _GROWN * guards.needed_at))
    # A guard gives way, and then the places round it may overlap as much.
    held, (near, guard) = np.full(len(dips), -np.inf), near_pairs(survey.gap, dips, guards, spread=2.0)
    np.maximum.at(held, near, guards.penetration[guard])
    beside = held + np.maximum(survey.tolerance(dips) / 2, NOISE * survey.gap.size(dips))
    wanted = dips.penetration > np.maximum(survey.limit(dips), beside)
    if not (wanted.any() or astray.any() or (loaded & gone).any()):
        return None
    kept = Touches.join([guards[~gone & ~astray], survey.followed[~gone & astray]])
    if (loaded & off).any():
        wanted[_unguarded(survey, kept)] = (
            True  # the edge that a guard has slid off is likely to take its load
        )
    # A new one stays for this increment whatever happens, or it might come and go for ever.
    return Touches.join([kept, replace(dips, needed_at=dips.needed_at + np.inf)[wanted]])


def for_next_increment(survey: Survey) -> Touches:
    """The guards that carry load, and one in each pronounced dip that may close."""
    guards, compression = survey.guards, survey.compression
    was_tried = (compression > _GROWN * guards.needed_at) | np.isinf(guards.needed_at)
    needed_at = np.where(was_tried, compression, guards.needed_at)
    guards = replace(guards, earlier=guards.traction, needed_at=needed_at)
    kept: Bools = np.asarray(guards.traction.any(axis=1))
    waiting = near_pairs(survey.gap, guards, survey.dips[_pronounced(survey)])[0]
    kept[waiting] |= survey.gap.outside(survey.followed)[waiting] <= _OFF
    new = survey.dips[_unguarded(survey, guards[kept])]
    # One that overlaps already, by too little to matter, would change the answer of a step that changes nothing.
    return Touches.join([guards[kept], new[(new.penetration <= survey.allowance) | (compression == 0)]])


def renewed(gap: Gap, guards: Touches) -> Touches:
    """The guards for a configuration that has not been solved yet."""
    if not len(guards):
        return guards
    followed = gap.follow(guards)
    astray, on_face = _is_astray(gap, guards, followed, np.inf), gap.outside(followed) <= _OFF
    return Touches.join([guards[~astray], followed[astray & on_face]])


def _pronounced(survey: Survey) -> Ints:
    return np.flatnonzero(survey.is_pronounced(survey.dips, survey.dips.penetration))


def _unguarded(survey: Survey, guards: Touches) -> Ints:
    """The pronounced dips that have none of these guards."""
    return np.setdiff1d(_pronounced(survey), near_pairs(survey.gap, guards, survey.dips)[1])


def _is_astray(gap: Gap, guards: Touches, followed: Touches, tolerance: Floats | float) -> Bools:
    """Which guards no longer stand for the surfaces as they are, going by `followed`."""
    if not len(guards):
        return np.zeros(0, dtype=bool)
    size = gap.size(guards)
    slid = length(gap.position(followed, OWN) - gap.position(guards, OWN)) > _ASTRAY * size
    turned = length(followed.normal - guards.normal) > _ASTRAY / 2
    error = np.abs(followed.penetration - gap.measured(guards).penetration)
    return slid | turned | (error > np.maximum(tolerance, 0.01 * NOISE * size))
