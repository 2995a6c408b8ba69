"""A problem file to a problem."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.errors import InputError
from optdesign.files import languages, named_inputs, printable
from optdesign.hydraulics.mixture import Mixture
from optdesign.inputs import units
from optdesign.inputs.problem import catalogs, existing, formats, limits, liquid, schema, surge
from optdesign.inputs.problem.gas import LIQUID_KEYS, read_gas
from optdesign.inputs.problem.limits import EFFICIENCY, MAX_VELOCITY, Fluid
from optdesign.inputs.problem.reading import Reading
from optdesign.inputs.problem.toml_file import read_toml, settings, validated
from optdesign.inputs.tables.material_names import canonical_material
from optdesign.inputs.tables.numerals import is_same_currency
from optdesign.inputs.tables.route import build_route, read_route
from optdesign.line import problem as line
from optdesign.line.figures import Figure
from optdesign.line.message import Message, term
from optdesign.line.pipe import Pipe
from optdesign.line.pump import Pump
from optdesign.line.result import Basis, Procurement, Setting, Track
from optdesign.line.route import Route

TRACK_POINTS = 5000  # the most that a result keeps for maps
FIRST_SLURRY_METHOD = "smoldyrev"  # the default when format 1 was first released


def _route(reading: Reading, given: schema.Route) -> Route:
    key = reading.one_of("route", given, "profile", "points", "length")
    if given.rise is not None and key != "length":
        raise reading.fault("route.rise", "it goes with route.length. Remove it")
    if given.profile:
        route, understood = read_route(reading.source("route.profile", given.profile), given.chainage == "along")
        reading.understood.append(understood)
        return route
    points = np.array(
        (given.points or [[0, 0]]) if key == "points" else [[0, 0], [given.length, given.rise or 0]], float
    )

    def fault(index: int, message: str) -> InputError:
        return reading.fault(f"route.points[{index + 1}]" if key == "points" else "route", message)

    return build_route(points[:, 0], points[:, 1], given.chainage == "along", fault)


def _zones(
    reading: Reading, given: Sequence[schema.Zone], route: Route, pipes: Sequence[Pipe]
) -> tuple[line.Zone, ...]:
    known = {name for pipe in pipes for name in (pipe.material, pipe.kind.family)} | {"PE", "PE100", "steel"}
    zones = []
    for number, zone in enumerate(given, 1):
        key = f"route.zones[{number}]"
        allowed, barred = (
            tuple(map(canonical_material, names or ())) for names in (zone.materials, zone.barred_materials)
        )
        if unknown := sorted({*allowed, *barred} - known):
            raise reading.fault(key, f'no pipe is made of "{unknown[0]}". Choose from {", ".join(sorted(known))}')
        start, end = reading.span(route, key, zone.start, zone.end, whole_risers=True)
        zones.append(
            line.Zone(
                zone.name or f"zone {number}",
                start,
                end,
                None if zone.materials is None else allowed,
                barred,
                zone.stations,
            )
        )
    return tuple(zones)


def _suited_pumps(reading: Reading, file: schema.ProblemFile, slurry: bool) -> tuple[Pump, ...]:
    pumps = catalogs.read_pump_catalogs(reading, file.catalogs.pumps)
    suited = tuple(
        pump
        for pump in pumps
        if not slurry or (pump.service != "water" and (pump.is_piston or (pump.impeller and pump.rpm)))
    )
    if pumps and not suited:
        raise reading.fault(
            "catalogs.pumps",
            "a slurry pump needs its impeller and speed, and must not be marked for water. Add them, "
            "or use pumps-slurry-generic",
        )
    if len(suited) < len(pumps):
        reading.warnings.append(
            Message(
                "Pumps that are for water, or lack an impeller or a speed, were left out: {number}.",
                number=len(pumps) - len(suited),
            )
        )
    return suited


def _wear(reading: Reading, given: schema.Wear | None, pipes: Sequence[Pipe]) -> line.Wear | None:
    if given is None:
        return None
    if given.pe is None:
        reading.warnings.append(Message("No wear rate was given for PE, so it is taken to wear as fast as steel."))
    if given.lining is None and any(pipe.has_wear_liner and pipe.liner != "PE" for pipe in pipes):
        reading.warnings.append(
            Message("No wear rate was given for linings, so they are taken to wear as fast as steel.")
        )
    pe, lining = (given.steel if rate is None else rate for rate in (given.pe, given.lining))
    return line.Wear(given.steel, pe, lining, given.exponent, given.max_replacements)


def _settings(reading: Reading, file: schema.ProblemFile, data: dict[str, Any], fluid: Fluid) -> list[Setting]:
    """What was written, and those defaults that bear on this problem."""
    law, slurry = file.hydraulics.friction, fluid == "slurry"
    may_pump = file.stations.sites != [] or bool(file.existing.stations)
    bears = {
        "hydraulics.constants": slurry,
        "hydraulics.bed": slurry and file.limits.max_bed_depth is not None,
        "hydraulics.used_steel": law == "snip",
        "hydraulics.power": law == "power",
        "hydraulics.log_": law == "logarithmic",
        "stations.min_suction_pressure": file.stations.suction != "sump",
        "hydraulics.slope_length": slurry or file.limits.max_slope is not None,
        "surge.": file.limits.surge == "simulated",
        "report.": False,
        "limits.restart": slurry,
        **dict.fromkeys(
            ("stations.fixed_cost", "stations.cost_per_kw"), may_pump and file.stations.pricing == "linear"
        ),
        **dict.fromkeys(
            ("stations.pricing", "stations.remote_cost", "limits.shut_off", "economics.energy_price"), may_pump
        ),
        "pumps.": bool(file.catalogs.pumps),
        **dict.fromkeys(
            ("hydraulics.slurry", "hydraulics.deposit_floor", "hydraulics.carrier_floor", "limits.deposit_margin"),
            slurry,
        ),
    }
    idle = tuple(key for key, used in bears.items() if not used) + (LIQUID_KEYS if fluid == "gas" else ())
    found = [
        replace(each, default=each.default or each.key in reading.defaults)
        for each in settings(file, formats.with_defaults(data, reading.defaults))
    ]
    found = [setting for setting in found if not (setting.default and setting.key.startswith(idle))]
    if file.limits.max_velocity is None:
        found.append(Setting(key="limits.max_velocity", value=f"{MAX_VELOCITY[fluid]:g} m/s", default=True))
    if file.stations.efficiency is None and not file.catalogs.pumps:
        found.append(Setting(key="stations.efficiency", value=f"{EFFICIENCY[fluid]:g}", default=True))
    sections = list(schema.ProblemFile.model_fields)
    return sorted(found, key=lambda setting: sections.index(setting.key.partition(".")[0]))


def _dollar_catalogs(file: schema.ProblemFile) -> tuple[str, ...] | None:
    if is_same_currency(file.economics.currency, "USD"):
        return None
    names = [
        entry.base if entry.base and entry.keep_unlisted else entry.file
        for entry in file.catalogs.pipes
        if entry.price_factor == 1
    ]
    names += [entry.file for entry in file.catalogs.pumps]
    return tuple(name for name in names if name.casefold() in catalogs.PIPE_CATALOGS + catalogs.PUMP_CATALOGS)


def _with_first_method(data: dict[str, Any], path: Path) -> line.Problem:
    return problem_from(data | {"hydraulics": {**data.get("hydraulics", {}), "slurry": FIRST_SLURRY_METHOD}}, path)


def problem_from(data: dict[str, Any], path: Path) -> line.Problem:
    """The problem that a file at `path` with this content would hold."""
    file = validated(schema.ProblemFile, data, path)
    reading = Reading(path, [path], stated=formats.stated_keys(data))
    route = _route(reading, file.route)
    # Stations and yearly amounts can only be read once the survey and the hours are known.
    conventions = units.Conventions.of(route, file.economics.hours_per_year)
    file = validated(schema.ProblemFile, data, path, conventions)
    reading.understood += dict.fromkeys(conventions.notes)
    gas = read_gas(reading, file, file.gas, data, route) if file.gas else None
    if not gas and (file.route.bends or schema.NORMAL_VOLUME.search(str(data["flow"].get("rate")))):
        raise reading.fault(
            "route.bends" if file.route.bends else "flow.rate",
            "bends and Nm3 are for gas lines. Add [gas], or remove it",
        )
    mixture, concentrations = liquid.read_mixture(reading, file)
    if not gas:
        file = liquid.with_water_levels(reading, file, route, mixture)
    cases = liquid.read_cases(reading, file, mixture, units.is_yearly(data["flow"].get("solids_rate")))
    fluid: Fluid = "gas" if gas else "slurry" if any(case.mixture.is_slurry for case in cases) else "water"
    if file.format == 2:
        reading.defaults = formats.format_2_defaults(file, reading.stated, fluid, route.length, cases[0].flow)
        file = validated(schema.ProblemFile, formats.with_defaults(data, reading.defaults), path, conventions)
    else:
        reading.understood.append(formats.FORMAT_1_NOTE)
    method, fit = liquid.read_method(reading, file.hydraulics, mixture)
    pipes = catalogs.read_pipe_catalogs(
        reading, file.catalogs.pipes, file.economics.currency, file.economics.laying_factor
    )
    pumps = _suited_pumps(reading, file, fluid == "slurry")
    old_pipes = existing.read_pipes(reading, file.existing, route)
    wear, used, economics = _wear(reading, file.wear, pipes), _settings(reading, file, data, fluid), file.economics
    for family, hottest in sorted({(pipe.kind.family, pipe.kind.hottest) for pipe in pipes}):
        if file.flow.temperature > hottest:
            reading.warnings.append(
                Message(
                    "{material} has no rating above {hottest}, and was left out.",
                    material=family,
                    hottest=Figure(hottest, "temperature"),
                )
            )
    if file.report.language not in languages():
        raise reading.fault("report.language", f"it is not known. Choose from {', '.join(languages())}")
    may_fall_back = file.format == 1 and fluid == "slurry" and "slurry" not in file.hydraulics.model_fields_set
    inputs = named_inputs(reading.files, path.parent)
    basis = Basis(
        name=file.name or printable(path.stem),
        file=printable(path.name),
        fluid=fluid,
        currency=economics.currency,
        years=economics.years,
        discount_rate=economics.discount_rate,
        friction=method.friction.law,
        slurry=method.slurry if fluid == "slurry" else None,
        local_loss_factor=file.hydraulics.local_loss_factor,
        viscosity_m2_s=mixture.water.viscosity,
        settings=used,
        constants=_constants(mixture) | (asdict(method.constants) if fluid == "slurry" else {}) if not gas else {},
        understood=list(map(printable, reading.understood)),
        warnings=reading.warnings,
        procurement=Procurement(joint_cost=economics.joint_cost, **dict(file.procurement)),
        fit=fit,
        inputs=list(inputs),
        sha256=list(inputs.values()),
        track=_track(route),
        stationing=route.stationing if route.stationing.equations else None,
        units=file.report.units,
        language=file.report.language,
    )
    return line.Problem(
        source=path,
        files=tuple(file.absolute() for file in reading.files),
        basis=basis,
        route=route,
        zones=_zones(reading, file.route.zones, route, [*pipes, *(stretch.pipe for stretch in old_pipes)]),
        pipes=pipes,
        pumps=pumps,
        cases=cases,
        offtakes=liquid.read_offtakes(reading, file, route, cases[0]),
        concentrations=concentrations,
        method=method,
        local_loss_factor=file.hydraulics.local_loss_factor,
        limits=limits.read_limits(reading, file, fluid),
        stations=limits.read_stations(reading, file, route, fluid),
        pump_rules=limits.read_pump_rules(reading, file.pumps),
        economics=line.Economics(**economics.model_dump(exclude={"hours_per_year", "laying_factor"})),
        has_open_ends=file.flow.outlet == "open",
        wear=wear,
        existing_pipes=old_pipes,
        existing_stations=existing.read_stations(reading, file, route, pumps),
        gas=gas,
        search=line.Search(**dict(file.search)),
        surge=surge.read_rules(reading, file, fluid == "slurry", [*pipes, *(old.pipe for old in old_pipes)]),
        dollar_catalogs=_dollar_catalogs(file),
        released_method=partial(_with_first_method, data, path) if may_fall_back else None,
    )


def _track(route: Route) -> Track | None:
    if route.degrees is None:
        return None
    kept = np.unique(np.linspace(0, len(route.along) - 1, min(len(route.along), TRACK_POINTS)).round().astype(int))
    longitude, latitude = route.degrees[kept].round(7).T.tolist()
    return Track(along_m=route.along[kept].round(3).tolist(), longitude=longitude, latitude=latitude)


def _constants(mixture: Mixture) -> dict[str, float]:
    return {
        term("water density, kg/m³"): mixture.water.density,
        term("water viscosity, mm²/s"): mixture.water.viscosity * 1e6,
    }


def read_problem(path: Path) -> line.Problem:
    return problem_from(read_toml(path), path)
