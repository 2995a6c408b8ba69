"""What a simulated pipeline is made of. A place is a distance along the pipe, and a pressure is gauge."""

import math
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Pump:
    """Behind a check valve. Once it no longer lifts, the liquid passes it with no loss."""

    along: float
    rise: float
    shut_off: float  # the rise at no flow; for a piston pump, that at which its own relief valve opens
    run_down: float = math.inf  # I·ω²/P after a power failure; infinite while it has power
    is_piston: bool = False


@dataclass(frozen=True)
class Orifice:
    along: float
    drop: float


@dataclass(frozen=True)
class Draw:
    """An offtake: a fixed opening, which passes this flow at the steady pressure."""

    along: float
    flow: float


@dataclass(frozen=True)
class Vessel:
    """Its gas keeps p·V^1.2, and its branch loses k·Q²."""

    along: float
    gas_volume: float
    inward_k: float = 0.0
    outward_k: float = 0.0


@dataclass(frozen=True)
class AirValve:
    along: float
    inlet_area: float
    vent_area: float


@dataclass(frozen=True)
class FeedTank:
    """Its surface is level with the pipe, and its branch loses k·Q²."""

    along: float
    k: float
    volume: float = math.inf


@dataclass(frozen=True)
class Relief:
    """It opens evenly from `set_pressure` to `full_pressure`, where it passes `flow`."""

    along: float
    set_pressure: float
    full_pressure: float
    flow: float


@dataclass(frozen=True)
class Closure:
    """The outlet valve loses `drop` in steady flow, and travels to shut at an even speed.

    Its opening is `curve`, read at the share of the travel that is left, to the power `exponent`.
    """

    time: float
    drop: float
    exponent: float
    curve: tuple[float, ...] = (0.0, 1.0)  # at even steps from shut to open
    fixed_drop: float = 0.0  # in steady flow, of a throttle in series with it that does not move


Link = Pump | Orifice
Side = Draw | Vessel | AirValve | FeedTank | Relief


@dataclass(frozen=True, eq=False)
class Pipeline:
    """Arrays without a note have an entry for each section."""

    ends: np.ndarray  # of the sections; one more than there are
    areas: np.ndarray
    wave_speeds: np.ndarray
    gradients: np.ndarray  # Pa/m in steady flow
    ground: tuple[np.ndarray, np.ndarray]  # places and their elevations
    density: float
    vapour_pressure: float  # absolute
    flow: float  # at the inlet
    source_pressure: float
    links: tuple[Link, ...] = ()  # in order; a side at a link's place stands downstream of it
    sides: tuple[Side, ...] = ()

    def between(self, start: float, end: float) -> "Pipeline":
        """A part of it. One that begins on the way is fed by a free surface."""
        if start <= self.ends[0] and end >= self.ends[-1]:
            return self
        kept = np.flatnonzero((self.ends[1:] > start) & (self.ends[:-1] < end))
        return replace(
            self,
            ends=np.append(self.ends[kept], end).clip(start),
            areas=self.areas[kept],
            wave_speeds=self.wave_speeds[kept],
            gradients=self.gradients[kept],
            source_pressure=self.source_pressure if start <= self.ends[0] else 0.0,
            links=tuple(link for link in self.links if start <= link.along < end),
            sides=tuple(side for side in self.sides if start <= side.along <= end),
        )

    @property
    def arrivals(self) -> np.ndarray:
        """When a wave from the inlet reaches each of `ends`."""
        return np.concatenate(([0.0], np.cumsum(np.diff(self.ends) / self.wave_speeds)))

    @property
    def inertances(self) -> np.ndarray:
        """ρ·∫dx/A from the inlet to each of `ends`."""
        return self.density * np.concatenate(([0.0], np.cumsum(np.diff(self.ends) / self.areas)))
