"""A station's pumps as the simulation needs them: their curve, and how fast they run down."""

import math
from dataclasses import dataclass

from optdesign.evaluate.stations import Pumping
from optdesign.hydraulics import pumping
from optdesign.hydraulics.transient import parts, rotors
from optdesign.hydraulics.water import GRAVITY
from optdesign.line.layout import Placement
from optdesign.line.problem import Problem
from optdesign.line.pump import Pump

USUAL_RPM = 1480.0  # of an ideal pump, of one whose catalogue gives none, and of a piston pump's motor
USUAL_SHUT_OFF = 1.25  # an ideal pump's rise at no flow, over that at its duty


def _head_at_no_flow(pump: Pump) -> float:
    """A curve that begins at some flow is carried back as a parabola."""
    (near, far), (high, low) = pump.flows[:2], pump.heads[:2]
    return max(*pump.heads, high + (high - low) * near**2 / (far**2 - near**2))


@dataclass(frozen=True)
class Machines:
    """A tuple has an entry for each case."""

    problem: Problem
    station: Placement
    runs: tuple[Pumping, ...]

    @property
    def units(self) -> int:
        return self.station.pumps.units if self.station.pumps else 1

    @property
    def is_piston(self) -> bool:
        return bool(self.station.pumps and self.station.pumps.pump.is_piston)

    def shaft_power(self, case: int) -> float:
        return self.runs[case].shaft_power if self.station.pumps else self.runs[case].power

    def rpm(self, case: int) -> float:
        pumps = self.station.pumps
        rated = pumps.pump.rpm if pumps and pumps.pump.rpm and not self.is_piston else USUAL_RPM
        return rated * (self.runs[case].details.get("speed_ratio") or 1.0)

    @property
    def top_rpm(self) -> float:
        return max(map(self.rpm, range(len(self.runs))))

    @property
    def inertia(self) -> float:
        """Of each pump with its motor."""
        if self.problem.surge.pump_inertia is not None:
            return self.problem.surge.pump_inertia
        power = max(map(self.shaft_power, range(len(self.runs))))
        of_pump = 0.0 if self.is_piston else rotors.pump_inertia(power, self.top_rpm)
        return of_pump + rotors.motor_inertia(power, self.top_rpm)

    def run_down(self, case: int, inertia: float) -> float:
        power = self.shaft_power(case)
        return 2 * rotors.stored_energy(inertia, self.rpm(case)) / power if power > 0 else 0.0

    def _shut_off(self, case: int) -> float:
        pumps, run, mixture = self.station.pumps, self.runs[case], self.problem.cases[case].mixture
        if pumps is None:
            return USUAL_SHUT_OFF * run.rise
        if self.is_piston:
            return max(pumps.pump.casing or 0.0, 1.01 * run.rise)
        head = _head_at_no_flow(pumps.pump) * (run.details["speed_ratio"] or 1.0) ** 2
        rise = pumps.series * head * pumping.derating(pumps.pump.impeller, mixture) * mixture.density * GRAVITY
        return max(rise, 1.01 * run.rise)

    def link(self, case: int, trips: bool, flywheel: float) -> parts.Pump:
        run_down = self.run_down(case, self.inertia + flywheel) if trips else math.inf
        return parts.Pump(self.station.along, self.runs[case].rise, self._shut_off(case), run_down, self.is_piston)
