"""The rules of a surge study, and the devices that protect a line."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from optdesign.line.pipe import Pipe

Kind = Literal["air_vessel", "air_valve", "one_way_tank", "relief_valve", "flywheel", "feed_tank", "gas_loaded_valve"]
FOR_WATER: tuple[Kind, ...] = ("air_vessel", "air_valve", "one_way_tank", "relief_valve", "flywheel")
FOR_SLURRY: tuple[Kind, ...] = ("feed_tank", "gas_loaded_valve", "flywheel")
TANKS, RELIEFS = ("one_way_tank", "feed_tank"), ("relief_valve", "gas_loaded_valve")


@dataclass(frozen=True)
class Device:
    """Each kind uses only its own sizes."""

    kind: Kind
    along: float
    gas_volume: float = 0.0  # of a vessel, in the design case's steady flow
    volume: float | None = None  # of a vessel or a tank; None is as much as it turns out to need
    inflow_loss: float = 0.0  # in a vessel's branch, at the design flow
    outflow_loss: float = 0.0
    bore: float = 0.0  # of an air valve's inlet
    vent_bore: float = 0.0
    set_pressure: float = 0.0  # of a relief valve
    flow: float = 0.0  # that it passes when full open
    inertia: float = 0.0  # of the flywheel on each pump


class Price(NamedTuple):
    each: float
    by_size: float = 0.0


@dataclass(frozen=True)
class SurgeRules:
    wave_speed: float | None
    pump_inertia: float | None  # of each pump with its motor
    closing_time: float | None
    outlet_closes: bool
    min_pressure: float | None
    allowed: Mapping[str, float]  # times the rating, by material or family
    devices: tuple[Kind, ...]  # that a design may use
    prices: Mapping[str, Price]
    steps: int  # in the time that a wave takes along a reach

    def factor(self, pipe: Pipe) -> float:
        return self.allowed.get(pipe.material, self.allowed.get(pipe.kind.family, pipe.kind.transient))


@dataclass(frozen=True, eq=False)
class Allowance:
    """What a simulation found along one line, for the next search to leave room for."""

    along: np.ndarray
    rise: np.ndarray  # above the greatest steady pressure
    vacuum: np.ndarray

    def is_near(self, other: "Allowance") -> bool:
        return np.allclose(self.rise, other.rise, atol=1e4) and np.allclose(self.vacuum, other.vacuum, atol=3e3)

    def by_block(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The greatest rise and vacuum between each two nodes."""
        places = np.union1d(nodes, self.along[(self.along > nodes[0]) & (self.along < nodes[-1])])
        starts = np.searchsorted(places, nodes)

        def greatest(values: np.ndarray) -> np.ndarray:
            at = np.interp(places, self.along, values)
            return np.maximum(np.maximum.reduceat(at, starts[:-1]), at[starts[1:]])

        return greatest(self.rise), greatest(self.vacuum)
