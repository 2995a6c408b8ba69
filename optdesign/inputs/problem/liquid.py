"""The duty of a water or slurry line: its solids, operating cases, offtakes and method."""

from dataclasses import replace

from optdesign.hydraulics.friction import Friction
from optdesign.hydraulics.method import Method
from optdesign.hydraulics.mixture import Constants, Mixture
from optdesign.hydraulics.slurry import calibration, kril
from optdesign.hydraulics.slurry.solids import Fraction, Solids, volume_fraction
from optdesign.hydraulics.water import BAR, GRAVITY, water_at
from optdesign.inputs.problem import schema
from optdesign.inputs.problem.reading import Reading
from optdesign.inputs.tables.loop_tests import read_loop_tests
from optdesign.inputs.tables.sieve import read_sieve
from optdesign.line.figures import Figure
from optdesign.line.message import Message
from optdesign.line.problem import Case, Offtake
from optdesign.line.result import LoopFit
from optdesign.line.route import Route

THINNEST = 1e-4  # volume fraction; anything less is water


def _solids(reading: Reading, given: schema.Solids) -> Solids:
    reading.one_of("solids", given, "d50", "sieve", "fractions")
    if given.d85 is not None and not (given.d50 and given.d85 > given.d50):
        raise reading.fault("solids.d85", "it goes with a d50 that is smaller. Correct it, or remove it")
    if given.sieve:
        solids, understood = read_sieve(reading.source("solids.sieve", given.sieve), given.density)
        reading.understood.append(understood)
        return solids
    if given.d50:
        d50, spread = given.d50, (given.d85 or given.d50) / given.d50
        grading = tuple(
            (d50 * spread**step, share) for step, share in ((-2, 0.0), (-1, 0.15), (0, 0.5), (1, 0.85), (2, 1.0))
        )
        return Solids((Fraction(d50, 1.0, given.density),), grading if given.d85 else ())
    parts = given.fractions or []
    total = sum(part.share for part in parts)
    if abs(total - 1) > 0.005:
        raise reading.fault("solids.fractions", f"the shares add up to {total:.4g}, not 1. Correct them")
    return Solids(tuple(Fraction(part.size, part.share / total, part.density or given.density) for part in parts))


def _by_volume(reading: Reading, key: str, value: float, mixture: Mixture, packing: float) -> float:
    share = volume_fraction(value, mixture.solids.whole.density, mixture.water) if "mass" in key else value
    if share > packing:
        raise reading.fault(
            key, f"{share:.3g} by volume is above packing ({packing:g}), where solids no longer flow. Lower it"
        )
    return share


def read_mixture(reading: Reading, file: schema.ProblemFile) -> tuple[Mixture, tuple[float, float] | None]:
    """The design case's mixture, and the range of concentration if that is to be chosen."""
    water, given = water_at(file.flow.temperature), file.solids
    if given is None:
        return Mixture(water), None
    gel = (given.yield_stress or 0.0) if given.gel_strength is None else given.gel_strength
    mixture = Mixture(water, _solids(reading, given), 0.0, given.viscosity, given.yield_stress or 0.0, gel)
    name = str(reading.one_of("solids", given, "volume_fraction", "mass_fraction"))
    key, value = f"solids.{name}", getattr(given, name)
    shares = [
        _by_volume(reading, key, end, mixture, given.packing) for end in (value if isinstance(value, list) else [value])
    ]
    if len(shares) == 1:
        return replace(mixture, concentration=shares[0] if shares[0] >= THINNEST else 0.0), None
    if not THINNEST <= shares[0] < shares[1]:
        raise reading.fault(key, "a range is written [low, high], both above 0. Correct it")
    if file.flow.solids_rate is None:
        raise reading.fault(key, "a range needs the tonnes to be carried. Give flow.solids_rate in place of flow.rate")
    if given.viscosity or given.yield_stress:
        reading.warnings.append(
            Message("The measured viscosity and yield stress are used unchanged at every concentration.")
        )
    return replace(mixture, concentration=sum(shares) / 2), (shares[0], shares[1])


def with_water_levels(reading: Reading, file: schema.ProblemFile, route: Route, mixture: Mixture) -> schema.ProblemFile:
    """The file with the pressures that the survey's own water levels give at its ends.

    A stated inlet pressure stands. The outlet must have both its stated pressure and its level.
    """
    flow, pressures = file.flow, {}
    for key, level, ground in zip(
        ("inlet_pressure", "outlet_pressure"), route.water_levels, route.elevation[[0, -1]], strict=True
    ):
        if level is None or level <= ground:
            continue
        pressure, stated = float(level - ground) * mixture.density * GRAVITY, getattr(flow, key)
        if key in flow.model_fields_set and (key == "inlet_pressure" or stated >= pressure):
            reading.understood.append(f"flow.{key} stands in place of the water level of {level:,.2f} m")
        else:
            pressures[key] = pressure
            reading.understood.append(f"The water level of {level:,.2f} m sets flow.{key}: {pressure / BAR:.2f} bar")
    return file.model_copy(update={"flow": flow.model_copy(update=pressures)})


def _rate_for(reading: Reading, key: str, tonnage: float, mixture: Mixture) -> float:
    if not mixture.is_slurry:
        raise reading.fault(key, "tonnes need [solids] with a concentration above 0. Add it, or give a rate")
    return tonnage / (mixture.solids.whole.density * mixture.concentration)


def _further_case(reading: Reading, key: str, given: schema.Case, main: Case, solids: schema.Solids | None) -> Case:
    mixture = main.mixture
    if name := reading.one_of(key, given, "volume_fraction", "mass_fraction", optional=True):
        if solids is None and getattr(given, name):
            raise reading.fault(f"{key}.{name}", "the problem has no [solids]. Add them, or remove this key")
        share = _by_volume(reading, f"{key}.{name}", getattr(given, name), mixture, solids.packing if solids else 1)
        mixture = replace(mixture, concentration=share) if share >= THINNEST else Mixture(mixture.water)
    if mixture.is_slurry:
        yield_stress = mixture.yield_stress if given.yield_stress is None else given.yield_stress
        mixture = replace(mixture, viscosity=given.viscosity or mixture.viscosity, yield_stress=yield_stress)
    reading.one_of(key, given, "rate", "solids_rate", "flow_factor", optional=True)
    flow = given.rate or main.flow * (given.flow_factor or 1)
    return Case(
        name=given.name,
        flow=_rate_for(reading, f"{key}.solids_rate", given.solids_rate, mixture) if given.solids_rate else flow,
        mixture=mixture,
        hours=given.hours_per_year,
        inlet_pressure=main.inlet_pressure if given.inlet_pressure is None else given.inlet_pressure,
        outlet_pressure=main.outlet_pressure if given.outlet_pressure is None else given.outlet_pressure,
        fixed_solids=bool(given.solids_rate) or (main.fixed_solids and not given.rate),
        own_concentration=name is not None,
        offtake_factor=flow / main.flow,
    )


def _tonnes(cases: tuple[Case, ...]) -> float:
    """In a year."""
    slurries = [case for case in cases if case.mixture.is_slurry]
    return sum(c.flow * c.mixture.concentration * c.mixture.solids.whole.density * c.hours * 3.6 for c in slurries)


def read_cases(reading: Reading, file: schema.ProblemFile, mixture: Mixture, yearly: bool) -> tuple[Case, ...]:
    """A `yearly` tonnage is what all the cases carry together, so the design case makes up for slower ones."""
    cases, rate = _cases(reading, file, mixture, 1.0), file.flow.solids_rate
    if not (yearly and rate and file.cases):
        return cases
    wanted, once, twice = (
        rate * file.economics.hours_per_year * 3.6,
        _tonnes(cases),
        _tonnes(_cases(reading, file, mixture, 2.0)),
    )
    scale = 1 + (wanted - once) / (twice - once) if twice > once else 0.0
    if scale <= 0:
        raise reading.fault("flow.solids_rate", "the further cases alone carry more in a year. Lower their rates")
    if abs(scale - 1) > 1e-9:
        reading.understood.append(
            f"With the further cases, the year's tonnes need {rate * scale * 3.6:,.1f} t/h in the design case"
        )
    return _cases(reading, file, mixture, scale)


def _cases(reading: Reading, file: schema.ProblemFile, mixture: Mixture, scale: float) -> tuple[Case, ...]:
    """[flow] is the design case, and runs for the hours that the other cases leave."""
    flow = file.flow
    reading.one_of("flow", flow, "rate", "solids_rate")
    hours = file.economics.hours_per_year - sum(case.hours_per_year for case in file.cases)
    if hours < 0:
        raise reading.fault(
            "cases", "their hours add up to more than economics.hours_per_year, which is the total. Lower them"
        )
    rate = flow.rate or _rate_for(reading, "flow.solids_rate", scale * (flow.solids_rate or 0), mixture)
    main = Case("design", rate, mixture, hours, flow.inlet_pressure, flow.outlet_pressure, fixed_solids=not flow.rate)
    cases = (
        main,
        *(_further_case(reading, f"cases[{n}]", case, main, file.solids) for n, case in enumerate(file.cases, 1)),
    )
    if len({case.name for case in cases}) < len(cases):
        raise reading.fault("cases", 'two cases share a name, or one is named "design". Rename it')
    if not any(case.hours and case.mixture.is_slurry == mixture.is_slurry for case in cases):
        raise reading.fault("cases", "they leave no hours for carrying the solids. Lower their hours")
    return cases


def read_offtakes(reading: Reading, file: schema.ProblemFile, route: Route, main: Case) -> tuple[Offtake, ...]:
    offtakes = []
    for number, given in enumerate(file.flow.offtakes, 1):
        along = reading.along(route, f"flow.offtakes[{number}].chainage", given.chainage, before_end=True)
        if along < 0.01:
            raise reading.fault(f"flow.offtakes[{number}]", "it is at the inlet. Take its rate off flow.rate instead")
        offtakes.append(Offtake(along, given.rate, given.min_pressure))
    if offtakes and file.solids:
        raise reading.fault("flow.offtakes", "offtakes are for water mains. Remove them, or remove [solids]")
    if sum(offtake.rate for offtake in offtakes) > main.flow * (1 - 1e-6):
        raise reading.fault("flow.offtakes", "they take the whole flow. flow.rate is the flow at the inlet: raise it")
    return tuple(sorted(offtakes, key=lambda offtake: offtake.along))


def read_method(reading: Reading, given: schema.Hydraulics, mixture: Mixture) -> tuple[Method, LoopFit | None]:
    constants = Constants(**dict(given.constants))
    if constants.drag_reduction * constants.velikanov_k >= 1:
        raise reading.fault("hydraulics.constants", "drag_reduction × velikanov_k must stay below 1. Lower one")
    friction = Friction(given.friction, given.used_steel, given.power_m, given.power_n, given.log_a, given.log_b)
    method = Method(
        friction,
        given.slurry,
        constants,
        given.deposit_floor,
        given.carrier_floor,
        kril.Settings(**dict(given.bed)),
        given.slurry == "envelope" if given.slope is None else given.slope,
    )
    if given.loop_tests is None:
        return method, None
    if not mixture.is_slurry:
        raise reading.fault("hydraulics.loop_tests", "loop tests fit a slurry method. Add [solids], or remove this key")
    points, understood = read_loop_tests(reading.source("hydraulics.loop_tests", given.loop_tests), mixture)
    fit = calibration.fit(method, points)
    constants_text = ", ".join(f"{name} = {value:.4g}" for name, value in fit.constants.items())
    reading.understood += [
        understood,
        f"Fitted {constants_text}: error {fit.error_after:.1%} (root mean square), {fit.error_before:.1%} before",
    ]
    if fit.readings < 3 * len(fit.constants):
        reading.warnings.append(
            Message(
                "With only {readings} loop readings, the fit's small error is no evidence that it is right.",
                readings=fit.readings,
            )
        )
    if fit.error_after > 0.15:
        reading.warnings.append(
            Message(
                "The method misses the loop tests by {error} even when fitted. Try another.",
                error=Figure(fit.error_after, "share"),
            )
        )
    return fit.method, LoopFit(
        constants=fit.constants,
        readings=fit.readings,
        error_before=fit.error_before,
        error_after=fit.error_after,
        worst_error=fit.worst_error,
    )
