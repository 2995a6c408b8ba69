"""Everything that a design must serve, obey and pay for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from optdesign.hydraulics.method import Method
from optdesign.hydraulics.mixture import Mixture
from optdesign.hydraulics.water import air_pressure
from optdesign.line.gas import GasDuty
from optdesign.line.pipe import Pipe
from optdesign.line.pump import Pump, PumpSet
from optdesign.line.result import Basis
from optdesign.line.route import Route
from optdesign.line.rules import RUN_LENGTH, Rule
from optdesign.line.slopes import Slopes, slopes_of
from optdesign.line.surge import Allowance, SurgeRules

NEAR = 1e-6  # m; places closer than this are one place
_BARRED_SUCTIONS = (("pump", "inline"), ("booster", "sump"))


@dataclass(frozen=True)
class Case:
    name: str
    flow: float
    mixture: Mixture
    hours: float  # a year
    inlet_pressure: float
    outlet_pressure: float
    fixed_solids: bool = False  # the flow was given as tonnes, so it moves with the concentration
    own_concentration: bool = False
    offtake_factor: float = 1.0


@dataclass(frozen=True)
class Offtake:
    along: float
    rate: float
    min_pressure: float | None


@dataclass(frozen=True)
class Zone:
    name: str
    start: float
    end: float
    materials: tuple[str, ...] | None
    barred: tuple[str, ...]
    stations: bool

    def allows(self, pipe: Pipe) -> bool:
        listed = self.materials is None or any(map(pipe.is_made_of, self.materials))
        return listed and not any(map(pipe.is_made_of, self.barred))


@dataclass(frozen=True)
class Limits:
    max_velocity: float
    min_velocity: float
    min_pressure: float
    deposit_margin: float
    safety_factor: float
    surge_factor: float
    min_section: float
    sizes: int | None
    min_pe: float
    max_pe: float
    max_bed: float  # share of the bore
    max_bed_metres: float
    surge: str  # "warn", "recurring", "occasional" or "simulated"
    vacuum: bool
    standstill: bool
    budget: float
    pump_count: int | None
    max_slope: float | None
    slope_length: float
    shut_off: str  # "ignored", "rated" or "relieved"
    restart: bool
    kinds: int | None
    min_rating: float
    mixed_replacements: bool  # whether runs of one pipe may be replaced unlike numbers of times
    preferred: tuple[tuple[Rule, object], ...] = ()  # defaults that may give way, with their values before they did

    def prefers(self, rule: Rule) -> bool:
        return any(each == rule for each, _ in self.preferred)

    @property
    def joukowsky(self) -> bool:
        """Whether the rise after a sudden stop is a limit."""
        return self.surge in ("recurring", "occasional")


@dataclass(frozen=True)
class Stations:
    sites: tuple[float, ...] | None  # None for anywhere
    choke_sites: tuple[float, ...] | None
    in_shafts: bool  # whether one may stand part of the way up a vertical leg
    max_rise: float  # of an ideal pump
    centrifugal_rise: float  # of catalogue pumps
    piston_rise: float
    efficiency: float
    has_cost_curve: bool  # in place of the next two
    fixed_cost: float
    cost_per_watt: float
    remote_cost: float
    throttle_cost: float  # of each stage of a choke or a back-pressure valve
    choke_cost: float
    suction: str  # of stations after the first: "sump", "inline" or "any"
    min_suction: float
    tank_sites: tuple[float, ...] | None
    tank_cost: float
    tank_pressure: float  # of the water that stands in it


@dataclass(frozen=True)
class PumpRules:
    max_series: int
    max_parallel: int
    max_pistons: int  # in parallel
    standby: int
    window: tuple[float, float]  # flow over best-efficiency flow
    max_tip_speed: float | None
    npsh_margin: float
    sump_level: float
    drive_efficiency: float
    motor_margin: float
    motor_price: float  # per W


@dataclass(frozen=True)
class Economics:
    currency: str
    energy_price: float  # per kWh
    years: float
    discount_rate: float
    joint_cost: float
    upkeep: float  # share of capital a year
    water_price: float  # per m³

    @property
    def annuity(self) -> float:
        """(1 − (1 + r)^−n)/r."""
        rate = self.discount_rate
        return (1 - (1 + rate) ** -self.years) / rate if rate > 1e-9 else self.years


@dataclass(frozen=True)
class Wear:
    steel: float  # m a year at 1 m/s
    pe: float
    lining: float
    exponent: float
    max_replacements: int


@dataclass(frozen=True)
class Stretch:
    start: float
    end: float
    pipe: Pipe
    replacements: int = 0
    existing: bool = False


@dataclass(frozen=True)
class ExistingStation:
    along: float
    max_rise: float
    efficiency: float
    pumps: PumpSet | None


@dataclass(frozen=True)
class Search:
    gap: float
    time_limit: float
    blocks: int | None
    refine: bool
    max_pipes: int


@dataclass(frozen=True)
class Problem:
    source: Path
    files: tuple[Path, ...]  # all that was read, which no output may replace
    basis: Basis
    route: Route
    zones: tuple[Zone, ...]
    pipes: tuple[Pipe, ...]
    pumps: tuple[Pump, ...]
    cases: tuple[Case, ...]  # the first is the design case
    offtakes: tuple[Offtake, ...]
    concentrations: tuple[float, float] | None  # a range to choose from
    method: Method
    local_loss_factor: float
    limits: Limits
    stations: Stations
    pump_rules: PumpRules
    economics: Economics
    wear: Wear | None
    existing_pipes: tuple[Stretch, ...]
    existing_stations: tuple[ExistingStation, ...]
    gas: GasDuty | None
    search: Search
    surge: SurgeRules
    has_open_ends: bool  # whether nothing can shut the outlet, or the inlet of a sump or a tank
    dollar_catalogs: tuple[str, ...] | None  # the built-in ones that were not converted; None if the currency is USD
    released_method: "Callable[[], Problem] | None" = None  # gives it with the slurry method of the first release
    allowance: Allowance | None = None  # for surge, in a search
    relief_rise: tuple[np.ndarray, np.ndarray] | None = None  # likewise: places, and the rise before relief valves open

    def flows_after(self, along: float) -> tuple[float, ...]:
        """In each case, the flow that goes on past this place."""
        drawn = sum(offtake.rate for offtake in self.offtakes if offtake.along <= along + NEAR)
        return tuple(case.flow - case.offtake_factor * drawn for case in self.cases)

    @property
    def restart_gel(self) -> float:
        """The gel strength against which the line must restart, or 0 where that is no limit."""
        mixture = self.cases[0].mixture
        return mixture.gel_strength if self.limits.restart and mixture.is_slurry else 0.0

    @property
    def starts_matter(self) -> bool:
        """Whether a line that can run may be one that cannot be started."""
        return bool(self.restart_gel) or any(pump.is_humped for pump in self.pumps)

    @property
    def shut_off(self) -> str:
        """`limits.shut_off`, where there is an end to shut."""
        return "ignored" if self.has_open_ends or self.gas else self.limits.shut_off

    @property
    def may_pump(self) -> bool:
        return self.stations.sites != () or bool(self.existing_stations)

    @property
    def forcing_zones(self) -> list[Zone]:
        """Those that may force a pipe of their own on a part of the line: they bar a material, in under half of it."""
        return [
            zone
            for zone in self.zones
            if (zone.materials is not None or zone.barred) and zone.end - zone.start < self.route.length / 2
        ]

    @property
    def forced_ends(self) -> list[float]:
        """A run between two of these places may be shorter than the default least length."""
        if not self.limits.prefers(RUN_LENGTH):
            return []
        spans: list[Zone | Stretch] = [*self.zones, *self.existing_pipes]
        restricting = [each for each in spans if isinstance(each, Stretch) or each.materials is not None or each.barred]
        return [0.0, self.route.length, *(end for each in restricting for end in (each.start, each.end))]

    @property
    def slopes(self) -> Slopes:
        return slopes_of(self.route, self.limits.slope_length)

    def vapour_floor(self, elevation: np.ndarray) -> np.ndarray:
        """The gauge pressure at which the liquid boils."""
        return self.cases[0].mixture.water.vapour_pressure - np.asarray(air_pressure(elevation))

    def least_pressure(self, elevation: np.ndarray, *, at_rest: bool = False) -> np.ndarray:
        least = min(0.0, self.limits.min_pressure) if at_rest else self.limits.min_pressure
        return np.maximum(least, self.vapour_floor(elevation))

    @property
    def steady(self) -> "Problem":
        """Without the simulation of surge."""
        return self.with_limits(surge="warn") if self.limits.surge == "simulated" else self

    def bars_stations(self, along: float) -> bool:
        return any(not zone.stations and zone.start - NEAR <= along <= zone.end + NEAR for zone in self.zones)

    def permits_station(self, along: float, kind: str) -> bool:
        stations = self.stations
        if (kind in ("booster", "tank") and not along) or (along and (kind, stations.suction) in _BARRED_SUCTIONS):
            return False
        sites = {"choke": stations.choke_sites, "tank": stations.tank_sites}.get(kind, stations.sites)
        if sites is None and not stations.in_shafts and self.route.is_in_a_shaft(along):
            return False
        return not self.bars_stations(along) and (sites is None or any(abs(site - along) < 0.01 for site in sites))

    def existing_station_at(self, along: float) -> ExistingStation | None:
        return next((station for station in self.existing_stations if abs(station.along - along) < 0.01), None)

    def with_limits(self, **changes: object) -> "Problem":
        return replace(self, limits=replace(self.limits, **changes))  # type: ignore[arg-type]

    def without(self, *rules: Rule) -> "Problem":
        return self.with_limits(**{rule.field: rule.lifted for rule in rules})

    def at_concentration(self, concentration: float) -> "Problem":
        """The same tonnes of solids in more or less water."""

        def diluted(case: Case) -> Case:
            if case.own_concentration:
                return case
            flow = case.flow * case.mixture.concentration / concentration if case.fixed_solids else case.flow
            return replace(case, flow=flow, mixture=replace(case.mixture, concentration=concentration))

        return replace(self, cases=tuple(map(diluted, self.cases)), concentrations=None)
