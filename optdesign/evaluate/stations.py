"""What a pump station does when the line asks it for a rise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optdesign.errors import InfeasibleError
from optdesign.evaluate import cost, pistons, throttling
from optdesign.evaluate.margins import at_least, at_most
from optdesign.evaluate.pumps import SAMPLES, Running, rise_with_motor, standard_motor
from optdesign.hydraulics import pumping
from optdesign.hydraulics.mixture import Mixture
from optdesign.hydraulics.water import GRAVITY
from optdesign.line.layout import Placement
from optdesign.line.problem import ExistingStation, Problem
from optdesign.line.pump import Pump, PumpSet
from optdesign.line.result import Duty, Margin, Pumps, Station

ANY_RISE = 1e9  # Pa
IDEAL_SHUT_OFF = 1.2  # an ideal pump's rise at no flow, over that at its duty
PISTON_RELIEF = 1.1  # the setting of a piston pump's relief valve, over its greatest rise
NO_RISE = 100.0  # Pa; a station that never gives more is a tank


@dataclass
class Pumping:
    """A station in one case."""

    rise: float
    power: float
    margins: list[Margin]
    shaft_power: float = 0.0  # of each pump
    details: dict[str, float | None] = field(default_factory=dict)

    @property
    def speed(self) -> float:
        """As a share of the rated one."""
        return self.details.get("speed_ratio") or 1.0


def suction_pressure(problem: Problem, case: int, along: float, kind: str = "pump") -> float:
    """The source feeds a station at the start. A later one draws from an open sump; a booster gets at least this."""
    if kind == "booster":
        return max(
            problem.stations.min_suction, float(problem.least_pressure(np.array(problem.route.elevation_at(along))))
        )
    return problem.cases[case].inlet_pressure if along == 0 else 0.0


def running(problem: Problem, case: int, along: float, pump: Pump, parallel: int, suction: float) -> Running:
    mixture, rules = problem.cases[case].mixture, problem.pump_rules
    npsh = pumping.npsh_available(mixture, problem.route.elevation_at(along), suction, rules.sump_level)
    return Running(pump, rules, mixture, problem.flows_after(along)[case] / parallel, npsh)


def rise_limit(problem: Problem, pump: Pump | None, old: ExistingStation | None) -> float:
    if old:
        return old.max_rise
    if pump is None:
        return problem.stations.max_rise
    return problem.stations.piston_rise if pump.is_piston else problem.stations.centrifugal_rise


def least_motor(pump: Pump) -> float:
    """A piston pump is not built with less than a tenth of the power that it can take."""
    return 0.1 * pump.best_flow * (pump.casing or 0.0) if pump.is_piston else 0.0


def starting_rise(problem: Problem, station: Placement, suction: float) -> float:
    """What a station can give to set the line moving, at full speed and in the design case.

    Unless a gelled line must be restarted, only a humped curve limits it.
    """
    pumps, mixture = station.pumps, problem.cases[0].mixture
    model, most = pumps.pump if pumps else None, ANY_RISE
    if problem.restart_gel:
        most = min(rise_limit(problem, model, station.existing), ((model and model.casing) or math.inf) - suction)
    if pumps and model and not model.is_piston and (model.is_humped or problem.restart_gel):
        head = pumps.series * model.heads[0] * model.max_speed**2 * pumping.derating(model.impeller, mixture)
        most = min(most, head * mixture.density * GRAVITY)
    return most


def shut_off_rise(pumps: PumpSet | None, mixture: Mixture, rise: float, speed: float) -> float:
    """What a station gives at no flow, if it gives `rise` at this speed in service."""
    if pumps is None:
        return IDEAL_SHUT_OFF * rise
    if pumps.pump.is_piston:
        return PISTON_RELIEF * rise
    head = pumps.series * pumps.pump.shut_off_head * speed**2 * pumping.derating(pumps.pump.impeller, mixture)
    return head * mixture.density * GRAVITY


def density_ratios(problem: Problem, pumps: PumpSet | None) -> list[float]:
    """By case: how much more pressure the same speed gives on the heaviest fluid. A relief valve gives no more."""
    densities = [case.mixture.density for case in problem.cases]
    return [1.0 if pumps and pumps.pump.is_piston else max(densities) / density for density in densities]


def greatest_shut_off_rise(problem: Problem, pumps: PumpSet | None, runs: Sequence[Pumping], restart: float) -> float:
    """At the highest working speed, on the heaviest fluid. A piston pump's relief valve must let it `restart`."""
    rises = [
        ratio * shut_off_rise(pumps, case.mixture, run.rise, run.speed)
        for case, run, ratio in zip(problem.cases, runs, density_ratios(problem, pumps), strict=True)
    ]
    return max(*rises, PISTON_RELIEF * restart if pumps and pumps.pump.is_piston else 0.0)


def most_rise(problem: Problem, case: int, placement: Placement) -> float:
    """Of a booster at its least suction. The station before it must give whatever more the line needs."""
    pumps, suction = placement.pumps, suction_pressure(problem, case, placement.along, "booster")
    most, flow = (
        rise_limit(problem, pumps.pump if pumps else None, placement.existing),
        problem.flows_after(placement.along)[case],
    )
    if pumps is None:
        return min(most, placement.rated_power * problem.stations.efficiency / flow) if placement.rated_power else most
    each = running(problem, case, placement.along, pumps.pump, pumps.parallel, suction)
    if placement.speed and case == 0 and not pumps.pump.is_piston:
        return pumps.series * float(each.rise(placement.speed))
    if curve := pump_curve(each, suction):
        most = min(most, pumps.series * rise_with_motor(curve, pumps.motor or math.inf, problem.pump_rules))
    return min(most, (pumps.pump.casing or math.inf) - suction)


def pump_curve(each: Running, suction: float) -> tuple[np.ndarray, np.ndarray] | None:
    """One pump's rise and shaft power, over all that it may give at this flow."""
    if not each.pump.is_piston:
        return each.curve()
    if any(
        m.margin < 0
        for m in pistons.margins(each.pump, each.rules, each.mixture, each.flow, each.npsh_available, 0, "")
    ):
        return None
    rise = np.linspace(0.0, max(0.0, (each.pump.casing or 0.0) - suction), SAMPLES)
    return rise, rise * each.flow / each.pump.efficiencies[0]


def _piston_pumping(
    each: Running, pumps: PumpSet, wanted: float, suction: float, chainage: float, name: str
) -> Pumping:
    model = pumps.pump
    margins = list(pistons.margins(model, each.rules, each.mixture, each.flow, each.npsh_available, chainage, name))
    margins.append(at_most("rated pressure", chainage, suction + wanted, model.casing or 0.0, "Pa", name))
    shaft = wanted * each.flow / model.efficiencies[0] / pumps.series
    details: dict[str, float | None] = {
        "speed_ratio": pistons.speed(model, each.flow),
        "efficiency": model.efficiencies[0],
    }
    if model.npsh:
        details |= {"npsh_required_m": model.npsh[0], "npsh_available_m": each.npsh_available}
    return Pumping(wanted, shaft * pumps.series * pumps.parallel / each.rules.drive_efficiency, margins, shaft, details)


def _catalogue_pumping(
    problem: Problem, case: int, placement: Placement, pumps: PumpSet, wanted: float, suction: float
) -> Pumping:
    chainage, name = problem.route.chainage_at(placement.along), problem.cases[case].name
    each = running(problem, case, placement.along, pumps.pump, pumps.parallel, suction)
    if pumps.pump.is_piston:
        return _piston_pumping(each, pumps, wanted, suction, chainage, name)
    low, high = each.on_curve
    if low > high * (1 + 1e-9):
        raise InfeasibleError(
            f"at {problem.route.place_at(placement.along)}, {each.flow * 3600:,.0f} m³/h for each {pumps.pump.name} "
            f'is off its curve at every speed (case "{name}"), and curves are not extrapolated. Choose another pump, '
            "or another number in parallel."
        )
    speed = placement.speed if placement.speed and case == 0 else each.speed_for(wanted / pumps.series)
    rise, shaft = pumps.series * float(each.rise(speed)), float(each.shaft_power(speed))
    margins = list(each.margins(speed, chainage, name))
    if wanted > rise * (1 + 1e-6):
        margins.append(at_most("rise asked of the pumps", chainage, wanted, rise, "Pa", name))
    if pumps.pump.casing:
        margins.append(at_most("casing pressure", chainage, suction + rise, pumps.pump.casing, "Pa", name))
    details = {
        "surplus_pa": max(0.0, rise - wanted),
        "speed_ratio": speed,
        "efficiency": float(each.efficiency(speed)),
        "best_flow_ratio": each.flow / speed / max(pumps.pump.best_flow, 1e-12),
        "npsh_required_m": float(each.npsh(speed)) if pumps.pump.npsh else None,
        "npsh_available_m": each.npsh_available,
        "tip_speed_m_s": each.rated_tip_speed * speed or None,
    }
    return Pumping(
        rise, shaft * pumps.series * pumps.parallel / problem.pump_rules.drive_efficiency, margins, shaft, details
    )


def pump(problem: Problem, case: int, placement: Placement, needed: float, suction: float) -> Pumping:
    """`needed` is the least outlet pressure that the line beyond can do with."""
    along, old = placement.along, placement.existing
    held = placement.outlet_pressure if case == 0 else None
    wanted = max(0.0, (needed if held is None else held) - suction)
    if placement.pumps:
        result = _catalogue_pumping(problem, case, placement, placement.pumps, wanted, suction)
    else:
        efficiency = old.efficiency if old else problem.stations.efficiency
        result = Pumping(wanted, wanted * problem.flows_after(along)[case] / efficiency, [])
    chainage, name = problem.route.chainage_at(along), problem.cases[case].name
    result.margins.append(
        at_most(
            "station rise",
            chainage,
            result.rise,
            rise_limit(problem, placement.pumps.pump if placement.pumps else None, old),
            "Pa",
            name,
        )
    )
    if placement.kind == "booster":
        result.margins.append(at_least("suction pressure", chainage, suction, problem.stations.min_suction, "Pa", name))
    if placement.rated_power:
        result.margins.append(at_most("station power", chainage, result.power, placement.rated_power, "W", name))
    return result


def _pump_record(problem: Problem, placement: Placement, pumps: PumpSet, runs: list[Pumping]) -> tuple[Pumps, Margin]:
    rules, model = problem.pump_rules, pumps.pump
    needed = rules.motor_margin * max(run.shaft_power for run in runs)
    motor, speed = pumps.motor or standard_motor(max(needed, least_motor(model))), runs[0].speed
    derating = pumping.derating(model.impeller, problem.cases[0].mixture)
    if model.is_piston:  # its curve is upright
        top = (model.casing or 0.0) / (problem.cases[0].mixture.density * GRAVITY * speed**2)
        model, derating = replace(model, flows=model.flows * 2, heads=(0.0, top)), 1.0
    record = Pumps(
        model=model.name,
        generic=model.generic,
        series=pumps.series,
        parallel=pumps.parallel,
        standby=pumps.standby,
        units=pumps.units,
        motor_w=motor,
        rated_rpm=model.rpm,
        impeller_m=model.impeller,
        pump_price=0.0 if placement.existing else model.price,
        motor_price=0.0 if placement.existing else motor * rules.motor_price,
        curve_flow_m3_s=[flow * speed * pumps.parallel for flow in model.flows],
        curve_head_m=[head * speed**2 * derating * pumps.series for head in model.heads],
        piston=model.is_piston,
        rated_pressure_pa=model.casing,
        full_flow_m3_s=model.best_flow * model.max_speed if model.is_piston else None,
        system_flow_m3_s=[],
        system_head_m=[],
    )
    return record, at_most("motor power", problem.route.chainage_at(placement.along), needed, motor, "W")


def station_record(
    problem: Problem,
    placement: Placement,
    inlets: list[float],
    outlets: list[float],
    runs: list[Pumping],
    *,
    is_first_pump: bool,
) -> tuple[Station, list[Margin]]:
    """The lists have an entry for each case. A choke and a tank have no `runs`."""
    along, prices = placement.along, problem.stations
    margins = [margin for run in runs for margin in run.margins]
    runs = runs or [Pumping(outlet - inlet, 0.0, []) for inlet, outlet in zip(inlets, outlets, strict=True)]
    installed = max(placement.rated_power or 0.0, *(run.power for run in runs))
    if placement.is_pump:
        capital = cost.station_price(problem, installed, has_catalogue_pumps=placement.pumps is not None)
        capital += cost.remote_price(problem, along, is_first=is_first_pump)
    elif placement.kind == "choke":
        stages = throttling.choke_stages(np.array(inlets), np.array(outlets), throttling.over_vapour(problem, along))
        capital = prices.choke_cost + prices.throttle_cost * stages
    else:
        capital = prices.tank_cost
    is_idle = placement.kind == "pump" and along > 0 and max(run.rise for run in runs) < NO_RISE
    pumps = None
    if placement.pumps:
        pumps, motor = _pump_record(problem, placement, placement.pumps, runs)
        margins.append(motor)
    duties = [
        Duty(
            case=case.name,
            flow_m3_s=flow,
            inlet_pressure_pa=inlet,
            outlet_pressure_pa=outlet,
            rise_pa=run.rise,
            head_m=run.rise / (case.mixture.density * GRAVITY),
            power_w=run.power,
            **run.details,
        )
        for case, flow, inlet, outlet, run in zip(
            problem.cases, problem.flows_after(along), inlets, outlets, runs, strict=True
        )
    ]
    station = Station(
        chainage_m=problem.route.chainage_at(along),
        along_m=along,
        elevation_m=problem.route.elevation_at(along),
        kind="tank" if is_idle else placement.kind,  # type: ignore[arg-type]
        priced_as_pump=is_idle,
        inlet_pressure_pa=inlets[0],
        outlet_pressure_pa=outlets[0],
        power_w=runs[0].power,
        installed_power_w=installed,
        capital=0.0 if placement.existing else capital,
        existing=placement.existing is not None,
        duties=duties,
        pumps=pumps,
    )
    return station, margins
