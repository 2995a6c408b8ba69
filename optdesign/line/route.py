"""The surveyed ground.

Inside the program a place is its distance along the pipe, which grows even up a vertical riser. Users see chainages.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Stationing(NamedTuple):
    """How a survey writes its chainages."""

    span: float | None = None  # of one station, in its unit; None for plain distances
    unit: float = 1.0  # m


IN_METRES = Stationing()


@dataclass(frozen=True, eq=False)
class Route:
    chainage: np.ndarray
    elevation: np.ndarray
    along: np.ndarray  # from 0, strictly increasing
    stationing: Stationing = IN_METRES
    degrees: np.ndarray | None = None  # longitude and latitude of each point, where the survey has them

    @property
    def length(self) -> float:
        return float(self.along[-1])

    def chainage_at(self, along: float) -> float:
        return round(float(np.interp(along, self.along, self.chainage)), 6)

    def elevation_at(self, along: float) -> float:
        return float(np.interp(along, self.along, self.elevation))

    def along_at(self, chainage: float) -> float:
        """On a riser this is where the riser begins, except at the route's end."""
        if chainage >= self.chainage[-1]:
            return self.length
        after = int(np.searchsorted(self.chainage, chainage))
        pair = slice(max(after - 1, 0), after + 1)
        return float(np.interp(chainage, self.chainage[pair], self.along[pair]))

    def with_points(self, places: np.ndarray) -> "Route":
        """The same ground, with a point at each of these places too."""
        places = np.unique(places)
        at = np.searchsorted(self.along, places)
        new = self.along[np.minimum(at, len(self.along) - 1)] != places
        at, places = at[new], places[new]
        return Route(
            np.insert(self.chainage, at, np.interp(places, self.along, self.chainage)),
            np.insert(self.elevation, at, np.interp(places, self.along, self.elevation)),
            np.insert(self.along, at, places),
        )


def km(chainage: float) -> str:
    """A chainage as messages give it."""
    return f"km {chainage / 1000:.3f}".rstrip("0").rstrip(".")
