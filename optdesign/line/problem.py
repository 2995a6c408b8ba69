"""Everything that a design must serve, obey and pay for."""

from dataclasses import dataclass, replace
from pathlib import Path

from optdesign.hydraulics.method import Method
from optdesign.hydraulics.mixture import Mixture
from optdesign.line.gas import GasDuty
from optdesign.line.pipe import Pipe
from optdesign.line.pump import Pump, PumpSet
from optdesign.line.result import Basis
from optdesign.line.route import Route

NEAR = 1e-6  # m; places closer than this are one place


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
    surge: str  # "warn", "recurring" or "occasional"
    vacuum: bool
    standstill: bool
    budget: float
    pump_count: int | None


@dataclass(frozen=True)
class Stations:
    sites: tuple[float, ...] | None  # None for anywhere
    choke_sites: tuple[float, ...] | None
    max_rise: float
    efficiency: float
    fixed_cost: float
    cost_per_watt: float
    choke_cost: float


@dataclass(frozen=True)
class PumpRules:
    max_series: int
    max_parallel: int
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

    def flows_after(self, along: float) -> tuple[float, ...]:
        """In each case, the flow that goes on past this place."""
        drawn = sum(offtake.rate for offtake in self.offtakes if offtake.along <= along + NEAR)
        return tuple(case.flow - case.offtake_factor * drawn for case in self.cases)

    def permits_station(self, along: float, kind: str) -> bool:
        sites = self.stations.sites if kind == "pump" else self.stations.choke_sites
        barred = any(not zone.stations and zone.start - NEAR <= along <= zone.end + NEAR for zone in self.zones)
        return not barred and (sites is None or any(abs(site - along) < 0.01 for site in sites))

    def existing_station_at(self, along: float) -> ExistingStation | None:
        return next((station for station in self.existing_stations if abs(station.along - along) < 0.01), None)

    def with_limits(self, **changes: object) -> "Problem":
        return replace(self, limits=replace(self.limits, **changes))  # type: ignore[arg-type]

    def at_concentration(self, concentration: float) -> "Problem":
        """The same tonnes of solids in more or less water."""

        def diluted(case: Case) -> Case:
            if case.own_concentration:
                return case
            flow = case.flow * case.mixture.concentration / concentration if case.fixed_solids else case.flow
            return replace(case, flow=flow, mixture=replace(case.mixture, concentration=concentration))

        return replace(self, cases=tuple(map(diluted, self.cases)), concentrations=None)
