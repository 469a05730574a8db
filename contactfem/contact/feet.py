"""Finding the facet that a point stands over."""

import numpy as np

from contactfem.arrays import Bools, Floats, Ints, dot, length
from contactfem.contact.placed import PlacedSurface

_LONGEST_WALK = 30  # facets


def is_over(target: PlacedSurface, facets: Ints, x: Floats, margin: Floats | float = 0.0) -> Bools:
    """Whether points lie within the fan of normals of their facets, roughly."""
    outlines = target.outlines
    spread = length(target.normals - outlines.normals[:, None]).max(
        axis=1, where=target.surface.real, initial=0
    )
    apart, normal = x - outlines.centres[facets], outlines.normals[facets]
    height = dot(apart, normal)
    reach = outlines.radii[facets] * (1.01 + spread[facets]) + 1.5 * spread[facets] * np.abs(height)
    return length(apart - height[:, None] * normal) < reach + margin


def least(rows: Ints, values: Floats) -> Ints:
    """For each distinct row, the index of its least value."""
    order = np.lexsort((values, rows))
    return order[np.flatnonzero(np.diff(rows[order], prepend=-1))]


def walk(target: PlacedSurface, facets: Ints, x: Floats) -> tuple[Ints, Floats]:
    """From some facets, and across no crease, to the places under x. Past an edge, the last facet goes on."""
    facets, (at, found) = facets.copy(), target.foot(facets, x)
    going = np.flatnonzero(~found | (target.outside(facets, at) > 1e-9))
    for _ in range(_LONGEST_WALK):
        if not len(going):
            break
        rows, near = target.surface.neighbours[facets[going]].nonzero()
        tried, found = target.foot(near, x[going[rows]])
        clipped = np.pad(target.surface.clip(near, tried[:, :-1]), ((0, 0), (0, 1)))
        over = found & (target.outside(near, tried) <= 1e-9)
        best = least(rows, length(target.place(near, clipped)[0] - x[going[rows]]) * ~over)
        further = (near[best] != facets[going]) & ~over[best]
        facets[going], at[going] = near[best], tried[best]
        going = going[further]
    return facets, at
