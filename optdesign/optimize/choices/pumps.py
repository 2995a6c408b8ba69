"""The stations that each node may take: an ideal pump, sets of catalogue pumps, or what stands there already."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache, partial
from itertools import chain, product

import numpy as np

from optdesign.evaluate import stations
from optdesign.evaluate.pumps import rise_with_motor
from optdesign.evaluate.stations import ANY_RISE
from optdesign.hydraulics.pumping import MOTORS_KW
from optdesign.line.layout import Placement
from optdesign.line.problem import ExistingStation, Problem
from optdesign.line.pump import Pump, PumpSet
from optdesign.optimize.choices.arrays import PumpOptions

LINES = 6  # straight lines under a catalogue pump's power


@dataclass(frozen=True, eq=False)
class Option:
    """Arrays are indexed [case] or [case, line]."""

    placement: Placement
    least_rise: np.ndarray
    most_rise: np.ndarray
    power_at_zero: np.ndarray
    power_slope: np.ndarray
    capital: float
    capital_per_watt: float
    understated: float = 0.0


def _ideal(problem: Problem, along: float, kind: str, old: ExistingStation | None) -> Option:
    slopes = np.array(problem.flows_after(along))[:, None] / (old or problem.stations).efficiency
    most = np.full(len(slopes), (old or problem.stations).max_rise)
    prices = (0.0, 0.0) if old else (problem.stations.fixed_cost, problem.stations.cost_per_watt)
    return Option(
        Placement(0.0, kind, existing=old), np.zeros(len(slopes)), most, np.zeros_like(slopes), slopes, *prices
    )


def _lines_under(rise: np.ndarray, power: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Chords of the curve, each lowered until it lies under all of it."""
    knots = np.linspace(0, len(rise) - 1, count + 1).round().astype(int)
    slopes = np.diff(power[knots]) / np.maximum(np.diff(rise[knots]), 1e-9)
    return (power - slopes[:, None] * rise).min(axis=1), slopes


def _most_above(rise: np.ndarray, power: np.ndarray, at_zero: np.ndarray, slopes: np.ndarray) -> float:
    return float((power - (at_zero[:, None] + slopes[:, None] * rise).max(axis=0)).max())


def _sets(
    problem: Problem, along: float, kind: str, pump: Pump, parallel: int, old: ExistingStation | None
) -> Iterator[Option]:
    rules = problem.pump_rules
    suction = [stations.suction_pressure(problem, case, along, kind) for case in range(len(problem.cases))]
    runs = [stations.running(problem, case, along, pump, parallel, inlet) for case, inlet in enumerate(suction)]
    curves = list(filter(None, map(stations.pump_curve, runs, suction)))
    if len(curves) < len(runs):
        return
    ceiling = np.minimum(stations.rise_limit(problem, pump, old), (pump.casing or np.inf) - np.array(suction))
    kept = old.pumps if old else None
    least = np.array([rise[0] for rise, _ in curves])
    least_power, most_power = max(power[0] for _, power in curves), max(power.max() for _, power in curves)
    for motor in [kept.motor] if kept else [size * 1e3 for size in MOTORS_KW]:
        shaft = motor / rules.motor_margin * (1 - 2e-5)
        if shaft < least_power or (not kept and motor < stations.least_motor(pump)):
            continue
        most = np.array([rise_with_motor(curve, motor, rules) for curve in curves])
        ends = [np.searchsorted(rise, top) + 1 for (rise, _), top in zip(curves, most, strict=True)]
        reached = [(rise[:end], power[:end]) for (rise, power), end in zip(curves, ends, strict=True)]
        lines, drawn = [_lines_under(*curve, LINES) for curve in reached], parallel / rules.drive_efficiency
        at_zero, slopes = (np.array(values) * drawn for values in zip(*lines, strict=True))
        error = drawn * max(_most_above(*curve, *under) for curve, under in zip(reached, lines, strict=True))
        for series in [kept.series] if kept else range(1, 2 if pump.is_piston else rules.max_series + 1):
            if (series * least <= ceiling).all():
                # A booster's motor decides how much is left to the station before it. Others are sized afterwards.
                pumps = kept or PumpSet(pump, series, parallel, motor if kind == "booster" else 0.0, rules.standby)
                price = pumps.units * (pump.price + motor * rules.motor_price)
                prices = (0.0, 0.0) if kept else (problem.stations.fixed_cost + price, problem.stations.cost_per_watt)
                top = np.minimum(series * most, ceiling)
                placement = Placement(0.0, kind, pumps, old)
                yield Option(placement, series * least, top, series * at_zero, slopes, *prices, series * error)
        if shaft >= most_power:
            break


def _casing(placement: Placement) -> float:
    """Behind a sump it is already in the greatest rise."""
    pumps = placement.pumps
    return pumps.pump.casing if pumps and pumps.pump.casing and placement.kind == "booster" else np.inf


def _start(problem: Problem, placement: Placement) -> float:
    return stations.starting_rise(problem, placement.pumps)


def _undominated(problem: Problem, options: list[Option]) -> list[Option]:
    """Drop a set if another covers its rises for no more capital and no more power."""
    if len(options) < 2:
        return options
    options = sorted(options, key=lambda option: option.capital)
    table = _table(options)
    casings, starts = (
        np.array([figure(each.placement) for each in options]) for figure in (_casing, partial(_start, problem))
    )
    rises = np.linspace(table.least_rise, table.most_rise, 9)  # [sample, option, case]
    own = table.power(rises)
    kept: list[int] = []
    for index in range(len(options)):
        # The power of a rival is convex, so it lies under this set's wherever it does at close samples.
        rivals = table.power(rises[:, index : index + 1])[:, kept]
        covers = (table.least_rise[kept] <= table.least_rise[index]) & (table.most_rise[kept] >= table.most_rise[index])
        covers &= ((casings[kept] >= casings[index]) & (starts[kept] >= starts[index]))[:, None]
        if not (covers & (rivals <= own[:, index : index + 1]).all(axis=0)).all(axis=1).any():
            kept.append(index)
    return [options[index] for index in kept]


def _table(options: list[Option]) -> PumpOptions:
    lines = max(option.power_slope.shape[1] for option in options)

    def stacked(name: str) -> np.ndarray:
        values = [getattr(option, name) for option in options]
        return np.array([np.broadcast_to(each, (len(each), lines)) if np.ndim(each) == 2 else each for each in values])

    figures = ("least_rise", "most_rise", "power_at_zero", "power_slope", "capital", "capital_per_watt", "understated")
    return PumpOptions(**{name: stacked(name) for name in figures})


def _with_still_cases(problem: Problem, options: list[Option], kind: str, suction: float) -> PumpOptions:
    """As it starts, a station gives what it can against a shut valve. Shut in, a sump begins a column of any height."""
    table, still = _table(options), []
    if problem.starts_matter:
        still.append([_start(problem, option.placement) for option in options])
    if problem.limits.standstill:
        still.append([0.0 if kind == "booster" else ANY_RISE] * len(options))

    def padded(values: np.ndarray) -> np.ndarray:
        return np.pad(values, [(0, 0), (0, len(still))] + [(0, 0)] * (values.ndim - 2))

    table = replace(
        table,
        least_rise=padded(table.least_rise),
        most_rise=np.column_stack((table.most_rise, *still)),
        power_at_zero=padded(table.power_at_zero),
        power_slope=padded(table.power_slope),
    )
    if kind != "booster":
        return table
    least_inlet = (
        [suction] * len(problem.cases) + [0.0] * problem.starts_matter + [-ANY_RISE] * problem.limits.standstill
    )
    return replace(
        table, most_outlet=np.array([_casing(each.placement) for each in options]), least_inlet=np.array(least_inlet)
    )


Offer = tuple[list[Option], PumpOptions | None]


class Sites:
    """The stations of one kind, by place. Places with the same flows and the same permitted speeds share one table."""

    def __init__(self, problem: Problem, kind: str) -> None:
        self._problem, self._kind = problem, kind
        self._by_setting: dict[object, Offer] = {}
        self._by_speeds: dict[object, Offer] = {}

    def table(self, along: float) -> PumpOptions | None:
        return self._at(along)[1]

    def placement(self, along: float, option: int) -> Placement:
        return replace(self._at(along)[0][option].placement, along=along)

    def _old(self, along: float) -> ExistingStation | None:
        is_booster = along > 0 and self._problem.stations.suction == "inline"
        return self._problem.existing_station_at(along) if is_booster == (self._kind == "booster") else None

    def _arrangements(self, along: float) -> Iterator[tuple[Pump, int]]:
        """Of piston pumps, no more in parallel than carry the flow, and one."""
        rules, flow = self._problem.pump_rules, max(self._problem.flows_after(along))
        for pump in self._problem.pumps:
            fewest = math.ceil(flow / (pump.best_flow * pump.max_speed) - 1e-9) if pump.is_piston else 1
            most = min(fewest + 1, rules.max_pistons) if pump.is_piston else rules.max_parallel
            yield from ((pump, count) for count in range(fewest, most + 1))

    def _at(self, along: float) -> Offer:
        problem, old = self._problem, self._old(along)
        permitted = problem.permits_station(along, self._kind)
        if not (permitted or old):
            return [], None
        suction = stations.suction_pressure(problem, 0, along, self._kind)
        duty = along == 0, problem.flows_after(along), permitted, old, suction
        setting = (
            duty,
            problem.pumps and stations.running(problem, 0, along, problem.pumps[0], 1, suction).npsh_available,
        )
        if setting not in self._by_setting:
            speeds = duty, tuple(self._reaches(along, old))
            if speeds not in self._by_speeds:
                options = self._options(along, permitted, old)
                self._by_speeds[speeds] = (
                    options,
                    _with_still_cases(problem, options, self._kind, suction) if options else None,
                )
            self._by_setting[setting] = self._by_speeds[speeds]
        return self._by_setting[setting]

    def _reaches(self, along: float, old: ExistingStation | None) -> Iterator[object]:
        """What each set can do here. The altitude changes that, through the NPSH."""
        problem, kept = self._problem, [(old.pumps.pump, old.pumps.parallel)] if old and old.pumps else []
        for (pump, count), case in product([*self._arrangements(along), *kept], range(len(problem.cases))):
            suction = stations.suction_pressure(problem, case, along, self._kind)
            each = stations.running(problem, case, along, pump, count, suction)
            yield stations.pump_curve(each, suction) is None if pump.is_piston else each.permitted_speeds()

    def _options(self, along: float, permitted: bool, old: ExistingStation | None) -> list[Option]:
        problem, kind, options = self._problem, self._kind, []
        if permitted and problem.pumps:
            sets = (_sets(problem, along, kind, *arrangement, None) for arrangement in self._arrangements(along))
            options = _undominated(problem, list(chain.from_iterable(sets)))
        elif permitted:
            options = [_ideal(problem, along, kind, None)]
        if old and old.pumps:
            options += _sets(problem, along, kind, old.pumps.pump, old.pumps.parallel, old)
        elif old:
            options.append(_ideal(problem, along, kind, old))
        return options


@dataclass(frozen=True)
class _Setting:
    """A problem that equals any other with the very same parts, whatever its pipes."""

    parts: tuple[int, ...]
    problem: Problem = field(compare=False)


@lru_cache(maxsize=2)
def _sites_in(setting: _Setting) -> tuple[Sites, Sites]:
    return Sites(setting.problem, "pump"), Sites(setting.problem, "booster")


def sumps_and_boosters(problem: Problem) -> tuple[Sites, Sites]:
    """A job searches one problem many times, with other pipes or on other grids, and its pumps are slow to work out."""
    parts = (getattr(problem, each.name) for each in fields(problem) if each.name not in ("pipes", "allowance"))
    return _sites_in(_Setting(tuple(map(id, parts)), problem))
