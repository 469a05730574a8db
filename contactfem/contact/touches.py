"""Pairs of places, one on each side of a contact, that lie over each other."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from contactfem.arrays import Bools, Floats, Ints

# The two sides of a contact. A touch has the normal of one of them, or else that of two edges that cross.
OWN, OTHER, EDGES = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Touches:
    """n pairs. Signs are those of contact points, which lie on the own side."""

    facets: Ints  # (n, 2) on either side; -1 on an obstacle
    at: Floats  # (n, 2, dim) the coordinates there
    face: Ints  # (n,) OWN, OTHER or EDGES
    normal: Floats  # (n, dim)
    penetration: Floats  # (n,); -inf where a place faces nothing
    traction: Floats  # (n, dim) at the last solution, if the pair is a guard
    earlier: Floats  # (n, dim): the same at the end of the last increment
    needed_at: Floats  # (n,) the compression of the contact when the guard was last found to be needed

    @classmethod
    def none(cls, dim: int) -> "Touches":
        vectors, numbers = np.zeros((0, dim)), np.zeros((0, 2), dtype=int)
        return cls(
            numbers,
            np.zeros((0, 2, dim)),
            numbers[:, 0],
            vectors,
            vectors[:, 0],
            vectors,
            vectors,
            vectors[:, 0],
        )

    @classmethod
    def join(cls, parts: Sequence["Touches"]) -> "Touches":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def __len__(self) -> int:
        return len(self.face)

    def __getitem__(self, which: Ints | Bools) -> "Touches":
        return Touches(*(getattr(self, each.name)[which] for each in fields(self)))

    def swapped(self, which: Bools) -> "Touches":
        """With the two sides of some pairs exchanged, before any carries a traction."""
        return replace(
            self,
            facets=np.where(which[:, None], self.facets[:, ::-1], self.facets),
            at=np.where(which[:, None, None], self.at[:, ::-1], self.at),
            face=np.where(which, 1 - self.face, self.face),
            normal=np.where(which[:, None], -self.normal, self.normal),
        )

    def on(self, side: int) -> tuple[Ints, Floats]:
        """The places on one side."""
        return self.facets[:, side], self.at[:, side]
