"""What a pump station does when the line asks it for a rise."""

from dataclasses import dataclass, field

from optdesign.errors import InfeasibleError
from optdesign.evaluate.margins import at_most
from optdesign.evaluate.pumps import Running, standard_motor
from optdesign.hydraulics import pumping
from optdesign.hydraulics.water import GRAVITY
from optdesign.line.layout import Placement
from optdesign.line.problem import Problem
from optdesign.line.pump import Pump, PumpSet
from optdesign.line.result import Duty, Margin, Pumps, Station
from optdesign.line.route import km


@dataclass
class Pumping:
    """A station in one case."""

    rise: float
    power: float
    margins: list[Margin]
    shaft_power: float = 0.0  # of each pump
    details: dict[str, float | None] = field(default_factory=dict)


def suction_pressure(problem: Problem, case: int, along: float) -> float:
    """The source feeds a station at the start. A later one draws from an open sump."""
    return problem.cases[case].inlet_pressure if along == 0 else 0.0


def running(problem: Problem, case: int, along: float, pump: Pump, parallel: int) -> Running:
    mixture, rules = problem.cases[case].mixture, problem.pump_rules
    altitude = problem.route.elevation_at(along)
    npsh = pumping.npsh_available(mixture, altitude, suction_pressure(problem, case, along), rules.sump_level)
    return Running(pump, rules, mixture, problem.flows_after(along)[case] / parallel, npsh)


def _catalogue_pumping(problem: Problem, case: int, placement: Placement, pumps: PumpSet, wanted: float) -> Pumping:
    chainage, name = problem.route.chainage_at(placement.along), problem.cases[case].name
    each = running(problem, case, placement.along, pumps.pump, pumps.parallel)
    low, high = each.on_curve
    if low > high * (1 + 1e-9):
        raise InfeasibleError(
            f"at {km(chainage)}, {each.flow * 3600:,.0f} m³/h for each {pumps.pump.name} is off its curve at every "
            f'speed (case "{name}"), and curves are not extrapolated. Choose another pump, '
            "or another number in parallel."
        )
    speed = placement.speed if placement.speed and case == 0 else each.speed_for(wanted / pumps.series)
    rise, shaft = pumps.series * float(each.rise(speed)), float(each.shaft_power(speed))
    margins = list(each.margins(speed, chainage, name))
    if wanted > rise * (1 + 1e-6):
        margins.append(at_most("rise asked of the pumps", chainage, wanted, rise, "Pa", name))
    if pumps.pump.casing:
        outlet = suction_pressure(problem, case, placement.along) + rise
        margins.append(at_most("casing pressure", chainage, outlet, pumps.pump.casing, "Pa", name))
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


def pump(problem: Problem, case: int, placement: Placement, needed: float) -> Pumping:
    """`needed` is the least outlet pressure that the line beyond can do with."""
    along, old = placement.along, placement.existing
    held = placement.outlet_pressure if case == 0 else None
    wanted = max(0.0, (needed if held is None else held) - suction_pressure(problem, case, along))
    if placement.pumps:
        result = _catalogue_pumping(problem, case, placement, placement.pumps, wanted)
    else:
        efficiency = old.efficiency if old else problem.stations.efficiency
        result = Pumping(wanted, wanted * problem.flows_after(along)[case] / efficiency, [])
    chainage, name = problem.route.chainage_at(along), problem.cases[case].name
    result.margins.append(
        at_most("station rise", chainage, result.rise, old.max_rise if old else problem.stations.max_rise, "Pa", name)
    )
    if placement.rated_power:
        result.margins.append(at_most("station power", chainage, result.power, placement.rated_power, "W", name))
    return result


def _pump_record(problem: Problem, placement: Placement, pumps: PumpSet, runs: list[Pumping]) -> tuple[Pumps, Margin]:
    rules, model = problem.pump_rules, pumps.pump
    needed = rules.motor_margin * max(run.shaft_power for run in runs)
    motor, speed = pumps.motor or standard_motor(needed), runs[0].details["speed_ratio"] or 1.0
    derating = pumping.derating(model.impeller, problem.cases[0].mixture)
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
        system_flow_m3_s=[],
        system_head_m=[],
    )
    return record, at_most("motor power", problem.route.chainage_at(placement.along), needed, motor, "W")


def station_record(
    problem: Problem, placement: Placement, inlets: list[float], outlets: list[float], runs: list[Pumping]
) -> tuple[Station, list[Margin]]:
    """The lists have an entry for each case. A choke has no `runs`."""
    along, prices = placement.along, problem.stations
    margins = [margin for run in runs for margin in run.margins]
    runs = runs or [Pumping(outlet - inlet, 0.0, []) for inlet, outlet in zip(inlets, outlets, strict=True)]
    installed = max(placement.rated_power or 0.0, *(run.power for run in runs))
    capital = prices.choke_cost if placement.kind == "choke" else prices.fixed_cost + prices.cost_per_watt * installed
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
        kind="choke" if placement.kind == "choke" else "pump",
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
