"""The stations that each node may take: an ideal pump, sets of catalogue pumps, or what stands there already."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optdesign.evaluate import stations
from optdesign.evaluate.pumps import Running
from optdesign.hydraulics.pumping import MOTORS_KW
from optdesign.line.layout import Placement
from optdesign.line.problem import ExistingStation, Problem
from optdesign.line.pump import Pump, PumpSet
from optdesign.optimize.choices.arrays import PumpOptions

LINES = 6  # straight lines under a catalogue pump's power
SAMPLES = 200
AT_REST = 1e9  # Pa; in the shut-in case a station is only where a column of liquid begins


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


def _ideal(problem: Problem, along: float, old: ExistingStation | None) -> Option:
    slopes = np.array(problem.flows_after(along))[:, None] / (old or problem.stations).efficiency
    most = np.full(len(slopes), (old or problem.stations).max_rise)
    prices = (0.0, 0.0) if old else (problem.stations.fixed_cost, problem.stations.cost_per_watt)
    return Option(
        Placement(0.0, "pump", existing=old), np.zeros(len(slopes)), most, np.zeros_like(slopes), slopes, *prices
    )


def _lines_under(rise: np.ndarray, power: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Chords of the curve, each lowered until it lies under all of it."""
    knots = np.linspace(0, len(rise) - 1, count + 1).round().astype(int)
    slopes = np.diff(power[knots]) / np.maximum(np.diff(rise[knots]), 1e-9)
    return (power - slopes[:, None] * rise).min(axis=1), slopes


def _curves(runs: list[Running]) -> list[tuple[np.ndarray, np.ndarray]] | None:
    """In each case, one pump's rise and shaft power over its permitted speeds, as far as both keep growing."""
    curves = []
    for run in runs:
        if (span := run.permitted_speeds()) is None:
            return None
        speeds = np.linspace(*span, SAMPLES)
        rise, power = run.rise(speeds), run.shaft_power(speeds)
        turns = np.flatnonzero(np.diff(rise) < 0)
        stop = turns[0] + 1 if len(turns) else SAMPLES
        curves.append((rise[:stop], power[:stop]))
    return curves


def _sets(problem: Problem, along: float, pump: Pump, parallel: int, old: ExistingStation | None) -> Iterator[Option]:
    rules, cases = problem.pump_rules, range(len(problem.cases))
    curves = _curves([stations.running(problem, case, along, pump, parallel) for case in cases])
    if curves is None:
        return
    suction = np.array([stations.suction_pressure(problem, case, along) for case in cases])
    ceiling = np.minimum((old or problem.stations).max_rise, (pump.casing or np.inf) - suction)
    kept = old.pumps if old else None
    least = np.array([rise[0] for rise, _ in curves])
    least_power, most_power = max(power[0] for _, power in curves), max(power.max() for _, power in curves)
    for motor in [kept.motor] if kept else [size * 1e3 for size in MOTORS_KW]:
        shaft = motor / rules.motor_margin * (1 - 2e-5)  # a hair less, as the limit is found between samples
        if shaft < least_power:
            continue
        most = np.array([np.interp(shaft, np.maximum.accumulate(power), rise) for rise, power in curves])
        reach = [slice(0, np.searchsorted(rise, top) + 1) for (rise, _), top in zip(curves, most, strict=True)]
        lines = [
            _lines_under(rise[part], power[part], LINES) for (rise, power), part in zip(curves, reach, strict=True)
        ]
        at_zero, slopes = (np.array(values) * parallel / rules.drive_efficiency for values in zip(*lines, strict=True))
        for series in [kept.series] if kept else range(1, rules.max_series + 1):
            if (series * least <= ceiling).all():
                pumps = kept or PumpSet(pump, series, parallel, 0.0, rules.standby)
                price = pumps.units * (pump.price + motor * rules.motor_price)
                prices = (0.0, 0.0) if kept else (problem.stations.fixed_cost + price, problem.stations.cost_per_watt)
                top = np.minimum(series * most, ceiling)
                yield Option(Placement(0.0, "pump", pumps, old), series * least, top, series * at_zero, slopes, *prices)
        if shaft >= most_power:
            break


def _undominated(options: list[Option]) -> list[Option]:
    """Drop a set if another covers its rises for no more capital and no more power."""
    if len(options) < 2:
        return options
    options = sorted(options, key=lambda option: option.capital)
    table = as_table(options, at_rest=False)
    rises = np.linspace(table.least_rise, table.most_rise, 9)  # [sample, option, case]
    own = table.power(rises)
    kept: list[int] = []
    for index in range(len(options)):
        # The power of a rival is convex, so it lies under this set's wherever it does at close samples.
        rivals = table.power(rises[:, index : index + 1])[:, kept]
        covers = (table.least_rise[kept] <= table.least_rise[index]) & (table.most_rise[kept] >= table.most_rise[index])
        if not (covers & (rivals <= own[:, index : index + 1]).all(axis=0)).all(axis=1).any():
            kept.append(index)
    return [options[index] for index in kept]


def as_table(options: list[Option], *, at_rest: bool) -> PumpOptions:
    lines = max(option.power_slope.shape[1] for option in options)

    def stacked(name: str, resting: float = 0.0) -> np.ndarray:
        values = [getattr(option, name) for option in options]
        table = np.array(
            [np.broadcast_to(value, (len(value), lines)) if value.ndim == 2 else value for value in values]
        )
        return np.concatenate((table, np.full_like(table[:, :1], resting)), axis=1) if at_rest else table

    return PumpOptions(
        least_rise=stacked("least_rise"),
        most_rise=stacked("most_rise", AT_REST),
        power_at_zero=stacked("power_at_zero"),
        power_slope=stacked("power_slope"),
        capital=np.array([option.capital for option in options]),
        capital_per_watt=np.array([option.capital_per_watt for option in options]),
    )


class Sites:
    """Options by place. Places with the same flows and the same permitted speeds share one table."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._by_setting: dict[object, tuple[list[Option], PumpOptions | None]] = {}
        self._by_speeds: dict[object, tuple[list[Option], PumpOptions | None]] = {}

    def table(self, along: float) -> PumpOptions | None:
        return self._at(along)[1]

    def placement(self, along: float, option: int) -> Placement:
        return replace(self._at(along)[0][option].placement, along=along)

    def _at(self, along: float) -> tuple[list[Option], PumpOptions | None]:
        problem = self._problem
        duty = (
            along == 0,
            problem.flows_after(along),
            problem.permits_station(along, "pump"),
            problem.existing_station_at(along),
        )
        setting = duty, problem.pumps and stations.running(problem, 0, along, problem.pumps[0], 1).npsh_available
        if setting not in self._by_setting:
            counts = range(
                1,
                max(
                    [problem.pump_rules.max_parallel, *(s.pumps.parallel for s in problem.existing_stations if s.pumps)]
                )
                + 1,
            )
            runs = (
                stations.running(problem, c, along, p, n)
                for p in problem.pumps
                for n in counts
                for c in range(len(problem.cases))
            )
            speeds = duty, tuple(run.permitted_speeds() for run in runs)
            if speeds not in self._by_speeds:
                options = self._options(along, *duty[2:])
                self._by_speeds[speeds] = (
                    options,
                    as_table(options, at_rest=problem.limits.standstill) if options else None,
                )
            self._by_setting[setting] = self._by_speeds[speeds]
        return self._by_setting[setting]

    def _options(self, along: float, permitted: bool, old: ExistingStation | None) -> list[Option]:
        problem, options = self._problem, []
        if permitted and problem.pumps:
            counts = range(1, problem.pump_rules.max_parallel + 1)
            options = _undominated(
                [
                    option
                    for pump in problem.pumps
                    for count in counts
                    for option in _sets(problem, along, pump, count, None)
                ]
            )
        elif permitted:
            options = [_ideal(problem, along, None)]
        if old:
            options += (
                _sets(problem, along, old.pumps.pump, old.pumps.parallel, old)
                if old.pumps
                else [_ideal(problem, along, old)]
            )
        return options
