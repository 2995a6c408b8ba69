"""The valves that a design depends on, with their duty and the stages that keep them from cavitating."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from optdesign.hydraulics.water import BAR, air_pressure
from optdesign.line.problem import Problem
from optdesign.line.result import Design, Section, Station, Valve

LEAST_DROP = 0.1 * BAR  # a lesser one needs no valve
STAGE_RATIO = 2.0  # of the pressures above vapour before and after one stage; assumed for a plain orifice or plug
MOST_STAGES = 99


def stages(inlet: float, outlet: float) -> int:
    """For pressures above the vapour pressure."""
    ratio = inlet / max(outlet, 1e-3 * BAR)
    return min(MOST_STAGES, max(1, math.ceil(math.log(max(ratio, 1.0), STAGE_RATIO) - 1e-9)))


def _throttle(
    problem: Problem, kind: str, along: float, section: Section, duties: Sequence[tuple[float, float, float]]
) -> Iterator[Valve]:
    """`duties` has the flow and the two pressures in each case. The hardest one is the valve's."""
    margin = air_pressure(problem.route.elevation_at(along)) - problem.cases[0].mixture.water.vapour_pressure
    if dropping := [duty for duty in duties if duty[1] - duty[2] > (0.0 if kind == "choke" else LEAST_DROP)]:
        flow, inlet, outlet = max(dropping, key=lambda duty: (duty[1] + margin) / max(duty[2] + margin, 1.0))
        index, count = (outlet + margin) / (inlet - outlet), stages(inlet + margin, outlet + margin)
        yield _valve(problem, kind, along, section, flow, inlet, outlet, cavitation_index=index, stages=count)


def _valve(
    problem: Problem, kind: str, along: float, section: Section, flow: float, inlet: float, outlet: float, **more: float
) -> Valve:
    return Valve(
        kind=kind,  # type: ignore[arg-type]
        chainage_m=problem.route.chainage_at(along),
        along_m=along,
        bore_m=section.bore_m,
        flow_m3_s=flow,
        inlet_pressure_pa=inlet,
        outlet_pressure_pa=outlet,
        design_pressure_pa=max(
            section.max_pressure_pa, section.shut_in_pressure_pa or 0.0, section.shut_off_pressure_pa or 0.0, inlet
        ),
        **more,  # type: ignore[arg-type]
    )


def _piston_relief(station: Station, section: Section) -> Valve:
    """One for each piston pump, before any other valve. It passes the pump's full flow back to its suction."""
    assert station.pumps is not None
    suction = max(duty.outlet_pressure_pa - duty.rise_pa for duty in station.duties)
    duty, rise = station.duties[0], station.shut_off_rise_pa or 0.0
    return Valve(
        kind="relief",
        chainage_m=station.chainage_m,
        along_m=station.along_m,
        bore_m=section.bore_m / math.sqrt(station.pumps.parallel),
        flow_m3_s=station.pumps.full_flow_m3_s or 0.0,
        inlet_pressure_pa=duty.outlet_pressure_pa,
        outlet_pressure_pa=suction,
        design_pressure_pa=max(suction + rise, station.pumps.rated_pressure_pa or 0.0),
        count=station.pumps.units,
        set_pressure_pa=suction + rise,
    )


def _at_station(problem: Problem, design: Design, station: Station) -> Iterator[Valve]:
    along, duty = station.along_m, station.duties[0]
    before, after = design.section_at(along - 0.01), design.section_at(along)
    if station.kind == "choke":
        drops = [(d.flow_m3_s, d.inlet_pressure_pa, d.outlet_pressure_pa) for d in station.duties]
        yield from _throttle(problem, "choke", along, before, drops)
        return
    if along and station.kind != "booster":
        level = 0.0 if station.kind == "pump" else max(0.0, duty.outlet_pressure_pa)
        yield from _throttle(
            problem, "back-pressure", along, before, [(d.flow_m3_s, d.inlet_pressure_pa, level) for d in station.duties]
        )
    if design.surge and station.chainage_m in design.surge.bypasses_m:
        yield _valve(problem, "bypass", along, after, duty.flow_m3_s, duty.outlet_pressure_pa, duty.outlet_pressure_pa)
    if station.existing:
        return
    if station.pumps and station.pumps.piston:
        yield _piston_relief(station, after)
    if along:
        yield _valve(
            problem, "isolating", along, before, duty.flow_m3_s, duty.inlet_pressure_pa, duty.inlet_pressure_pa
        )
    for kind in ("isolating",) if station.kind == "tank" else ("isolating", "check"):
        yield _valve(problem, kind, along, after, duty.flow_m3_s, duty.outlet_pressure_pa, duty.outlet_pressure_pa)


def _rated_for_surge(valve: Valve, design: Design) -> Valve:
    here = [
        pressure
        for transient in design.transients
        for chainage, pressure in zip(transient.chainage_m, transient.max_pressure_pa, strict=True)
        if abs(chainage - valve.chainage_m) < 0.01
    ]
    return replace(valve, design_pressure_pa=max([valve.design_pressure_pa, *here]))


def valves(problem: Problem, design: Design) -> list[Valve]:
    if problem.gas or design.profile is None:
        return []
    found = [valve for station in design.stations for valve in _at_station(problem, design, station)]
    end, last = problem.route.length, design.sections[-1]
    duties = [
        (flow, profile.outlet_pressure_pa, case.outlet_pressure)
        for flow, profile, case in zip(problem.flows_after(end), design.profile.cases, problem.cases, strict=True)
    ]
    found += _throttle(problem, "back-pressure", end, last, duties)
    if not last.existing:
        found.append(_valve(problem, "isolating", end, last, duties[0][0], duties[0][1], duties[0][1]))
    return [_rated_for_surge(valve, design) for valve in found]
