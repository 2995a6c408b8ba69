"""[limits], [stations] and [pumps] of a problem file."""

import math
from dataclasses import replace
from typing import Literal

from optdesign.hydraulics.slurry.kril import DEEPEST_VALID_BED
from optdesign.inputs.problem import schema
from optdesign.inputs.problem.reading import Reading
from optdesign.line import problem as line
from optdesign.line import rules
from optdesign.line.gas import Depth
from optdesign.line.route import Route

Fluid = Literal["water", "slurry", "gas"]
MAX_VELOCITY = {"water": 3.0, "slurry": 5.0, "gas": 20.0}
EFFICIENCY = {"water": 0.7, "slurry": 0.7, "gas": 0.4}
DEEPEST_TANK = 0.5e5  # Pa
USUAL_PISTONS = 10  # in parallel


def read_limits(reading: Reading, file: schema.ProblemFile, fluid: Fluid) -> line.Limits:
    given = file.limits
    bed: Depth = given.max_bed_depth or Depth()
    limits = line.Limits(
        max_velocity=given.max_velocity or MAX_VELOCITY[fluid],
        min_velocity=given.min_velocity,
        min_pressure=given.min_pressure,
        deposit_margin=given.deposit_margin,
        safety_factor=given.safety_factor,
        surge_factor=given.surge_factor,
        min_section=given.min_section_length,
        sizes=None if given.sizes_per_material == "any" else given.sizes_per_material,
        min_pe=given.min_pe_length or 0.0,
        max_pe=math.inf if given.max_pe_length is None else given.max_pe_length,
        max_bed=bed.share,
        max_bed_metres=bed.metres,
        surge=given.surge,
        vacuum=given.vacuum,
        standstill=given.standstill,
        shut_off=given.shut_off,
        restart=given.restart,
        kinds=None if given.max_pipe_kinds == "any" else given.max_pipe_kinds,
        min_rating=given.min_rating,
        mixed_replacements=file.wear.mixed_replacements if file.wear else True,
        budget=math.inf if given.capital_budget is None else given.capital_budget,
        pump_count=file.stations.count,
        max_slope=given.max_slope,
        slope_length=file.hydraulics.slope_length,
    )
    if limits.min_pe > limits.max_pe:
        raise reading.fault("limits.min_pe_length", "it is above max_pe_length. Correct one of them")
    if limits.min_velocity >= limits.max_velocity:
        raise reading.fault("limits.min_velocity", "it is not below max_velocity. Correct one of them")
    if bed.share > DEEPEST_VALID_BED:
        raise reading.fault("limits.max_bed_depth", "the method reaches to 37.5 % of the bore. Lower it")
    soft = [rule for rule in rules.PREFERENCES if f"limits.{rule.key}" in reading.defaults]
    return replace(limits, preferred=tuple((rule, getattr(limits, rule.field)) for rule in soft))


def read_stations(reading: Reading, file: schema.ProblemFile, route: Route, fluid: Fluid) -> line.Stations:
    given = file.stations

    def sites(key: str) -> tuple[float, ...] | None:
        listed = getattr(given, key)
        if listed == "anywhere":
            return None
        return tuple(
            reading.along(route, f"stations.{key}[{n}]", site, before_end=True) for n, site in enumerate(listed, 1)
        )

    if given.pricing == "curve" and (own := sorted(reading.stated & {"stations.fixed_cost", "stations.cost_per_kw"})):
        raise reading.fault("stations.pricing", f'"curve" has no use for {own[0]}. Remove one of them')
    is_capped = "stations.max_pressure_rise" in reading.stated
    return line.Stations(
        sites=sites("sites"),
        choke_sites=sites("choke_sites"),
        in_shafts=given.in_shafts,
        max_rise=given.max_pressure_rise,
        efficiency=given.efficiency or EFFICIENCY[fluid],
        fixed_cost=given.fixed_cost,
        cost_per_watt=given.cost_per_kw / 1e3,
        has_cost_curve=given.pricing == "curve",
        remote_cost=given.remote_cost,
        throttle_cost=given.throttle_cost,
        choke_cost=given.choke_cost,
        centrifugal_rise=file.pumps.max_pressure_rise or given.max_pressure_rise,
        piston_rise=file.pumps.max_pressure_rise or (given.max_pressure_rise if is_capped else 1e8),
        suction=given.suction,
        min_suction=given.min_suction_pressure,
        tank_sites=sites("tank_sites"),
        tank_cost=given.tank_cost,
        tank_pressure=min(max(file.limits.min_pressure, 0.0), DEEPEST_TANK),
    )


def read_pump_rules(reading: Reading, given: schema.Pumps) -> line.PumpRules:
    low, high = given.efficiency_window
    if low >= high:
        raise reading.fault("pumps.efficiency_window", "it is written [low, high]. Correct it")
    same = given.model_dump(exclude={"efficiency_window", "motor_cost_per_kw", "max_pressure_rise"})
    pistons = given.max_parallel if "max_parallel" in given.model_fields_set else USUAL_PISTONS
    return line.PumpRules(**same, max_pistons=pistons, window=(low, high), motor_price=given.motor_cost_per_kw / 1e3)
