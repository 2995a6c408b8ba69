"""Each section of a design with its trade size, and the class that its valves and flanges need."""

import re
from dataclasses import dataclass

import numpy as np

from optdesign.line import trade
from optdesign.line.materials import material
from optdesign.line.message import Message
from optdesign.line.names import size_name
from optdesign.line.result import Basis, Design, PipeSpec, Section
from optdesign.outputs.result_file import spec_of

SURGE_OVER_RATING = 1.2  # that a valve may meet in a sudden stop, as EN 1074's PMA is over its PN


@dataclass(frozen=True)
class Run:
    section: Section
    spec: PipeSpec
    in_inches: bool
    pressure: float  # the greatest that its valves must hold: working, at no flow, or in a surge
    temperature: float
    sold_with: float = 0.0  # the rating of the flanges that its catalogue row names

    @property
    def name(self) -> Message:
        return size_name(self.spec.material, self.spec.outer_diameter_m, [self.spec])

    @property
    def size(self) -> trade.Size:
        """Of its flanges."""
        return trade.flange_size(self.spec.material, self.spec.outer_diameter_m, in_inches=self.in_inches)

    def branch(self, millimetres: float) -> trade.Size:
        return trade.valve_size(millimetres, in_inches=self.in_inches)

    def rating(self, pressure: float = 0.0) -> trade.Rating:
        """For its own pressure or this one. It is never under the flanges that its catalogue row is sold with."""
        needed = trade.valve_rating(max(self.pressure, pressure), self.temperature, in_inches=self.in_inches)
        sold = trade.valve_rating(self.sold_with, in_inches=self.in_inches)
        return sold if sold.test_pressure > needed.test_pressure else needed

    @property
    def is_socketed(self) -> bool:
        """Whether its joints pull apart, and so need thrust blocks."""
        return material(self.spec.material).joint not in ("Weld", "Butt fusion")


def flange_standard(size: trade.Size) -> str:
    return ("ASME B16.47 series A" if size.nominal > 24 else "ASME B16.5") if size.in_inches else "EN 1092"


def at_no_flow(section: Section) -> float:
    return max(
        each or 0.0 for each in (section.shut_in_pressure_pa, section.shut_off_pressure_pa, section.restart_pressure_pa)
    )


class Main:
    """A design as its bill and its schedule see it."""

    def __init__(self, design: Design, basis: Basis) -> None:
        assert design.profile is not None
        self.design, self.basis, self.profile = design, basis, design.profile
        self.along, self.ground = np.array(design.profile.along_m), np.array(design.profile.elevation_m)
        self._chainage = np.array(design.profile.chainage_m)
        self._surge_along = np.array(design.surge.along_m if design.surge and design.transients else [])
        self._surge = np.max([event.max_pressure_pa for event in design.transients] or [[]], axis=0)
        self.runs = list(map(self._run, design.sections))
        self._starts = [run.section.start_along_m for run in self.runs]
        self.length = design.sections[-1].start_along_m + design.sections[-1].length_m

    def _run(self, section: Section) -> Run:
        spec, start = spec_of(self.design, section), section.start_along_m
        surge = self.surge_between(start, start + section.length_m)
        if surge is None:
            surge = (section.max_pressure_pa + (section.surge_pa or 0.0)) / SURGE_OVER_RATING
        pressure = max(section.max_pressure_pa, at_no_flow(section), surge)
        sold_with = spec.flange_rating_pa if re.search(r"class \d+ flanges", spec.standard) else 0.0
        return Run(section, spec, spec.in_inches, pressure, self.basis.temperature_c, sold_with)

    def surge_between(self, start: float, end: float) -> float | None:
        """The highest that was simulated, with the points just outside if none is inside. None if none was."""
        if not len(self._surge_along):
            return None
        inside = (self._surge_along >= start - 0.002) & (self._surge_along <= end + 0.002)
        return float(self._surge[inside].max(initial=np.interp((start + end) / 2, self._surge_along, self._surge)))

    def run_at(self, along: float) -> Run:
        return self.runs[max(0, int(np.searchsorted(self._starts, along + 1e-6)) - 1)]

    def runs_beside(self, along: float) -> tuple[Run, Run]:
        """Upstream and downstream."""
        return self.run_at(along - 0.01), self.run_at(along)

    def chainage_at(self, along: float) -> float:
        return float(np.interp(along, self.along, self._chainage))

    def elevation_at(self, along: float) -> float:
        return float(np.interp(along, self.along, self.ground))
