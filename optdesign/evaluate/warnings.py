"""What an engineer should know about a design that holds."""

from collections.abc import Iterator, Sequence

from optdesign.hydraulics import floors, gas, ranges
from optdesign.hydraulics.water import ATMOSPHERE, BAR
from optdesign.line.gas import GasDuty
from optdesign.line.layout import Layout
from optdesign.line.problem import Problem
from optdesign.line.result import Design, Section
from optdesign.line.route import km

MUCH_HIGHER = 1.25  # another method's gradient over the chosen one's
NEAR_EXPLOSIVE = 0.25  # methane share below which the margin to 15 % is thin


def _where(sections: Sequence[Section]) -> str:
    return f"{sum(section.length_m for section in sections) / 1000:.3g} km of pipe"


def _prices(layout: Layout, design: Design) -> Iterator[str]:
    if any(stretch.pipe.indicative for stretch in layout.stretches):
        yield "Pipe prices are indicative, not quotations."
    if any(station.pumps and station.pumps.generic for station in design.stations):
        yield "Pump curves and prices are generic, not a maker's."
    for pump in dict.fromkeys(station.pumps.pump for station in layout.stations if station.pumps):
        if unchecked := ["NPSH"] * (not pump.npsh) + ["casing pressure"] * (not pump.casing):
            yield f"{pump.name}: the catalogue gives no {' or '.join(unchecked)}, so that was not checked."


def _ranges(problem: Problem, layout: Layout, design: Design) -> Iterator[str]:
    bores = {stretch.pipe.name: stretch.pipe.bore for stretch in layout.stretches}
    found: dict[str, dict[str, str]] = {}
    for case in problem.cases:
        for section in design.sections:
            slurry = [problem.method.slurry, *["kril"] * bool(section.bed_depth_m)] if case.mixture.is_slurry else []
            velocity = section.velocity_m_s * case.flow / problem.cases[0].flow
            for method in (problem.method.friction.law, *slurry):
                for phrase in ranges.outside(method, case.mixture, bores[section.pipe], velocity):
                    found.setdefault(method, {}).setdefault(phrase.partition(" is ")[0], phrase)
    for method, phrases in found.items():
        yield f"Outside the range of {method}: {'; '.join(phrases.values())}."


def _slurry(problem: Problem, design: Design) -> Iterator[str]:
    mixture, chosen = problem.cases[0].mixture, problem.method.slurry
    if chosen != "wilson" and problem.basis.fit is None:
        yield f"The {chosen} constants are fitted to one measured point. Confirm the design with loop tests."
    if floors.carrier_concentration(mixture) > floors.MEASURE_VISCOSITY_ABOVE and not mixture.viscosity:
        yield "The fines are dense: measure the viscosity and yield stress, or the head may be a third too low."
    span = ranges.PUMP_DERATING
    for impeller in sorted({station.pumps.impeller_m or 0.0 for station in design.stations if station.pumps}):
        if not span.low <= impeller <= span.high:
            yield (
                f"Outside the range of the pump derating: {span.quantity} is {impeller:.3g}, "
                f"not {span.low} to {span.high}."
            )
    own = {check.pipe: check for check in design.methods if check.method == chosen}
    silted = {section.pipe for section in design.sections if section.bed_depth_m}
    for method in dict.fromkeys(check.method for check in design.methods if check.method != chosen):
        checks = [check for check in design.methods if check.method == method and check.pipe not in silted]
        beds = [check for check in checks if check.deposit_velocity_m_s > check.velocity_m_s]
        heads = [check for check in checks if check.gradient_pa_m > MUCH_HIGHER * own[check.pipe].gradient_pa_m]
        # Far outside its range a method's figure is no second opinion. It still stands in the table.
        heads = [
            check for check in heads if not check.outside or check.gradient_pa_m < 3 * own[check.pipe].gradient_pa_m
        ]
        doubt = " (outside its range)" if any(check.outside for check in beds + heads) else ""
        if beds:
            worst = max(beds, key=lambda check: check.deposit_velocity_m_s / check.velocity_m_s)
            yield (
                f"{method.title()}{doubt} predicts a bed in {worst.pipe}: "
                f"it needs {worst.deposit_velocity_m_s:.2f} m/s, "
                f"and the flow is {worst.velocity_m_s:.2f} m/s."
            )
        if heads:
            excess = max(check.gradient_pa_m / own[check.pipe].gradient_pa_m for check in heads) - 1
            yield f"{method.title()}{doubt} predicts up to {excess:.0%} more friction than {chosen}."
    if silted:
        deepest = max(section.bed_depth_m / section.bore_m for section in design.sections)
        yield (
            f"The line runs on a bed up to {deepest:.0%} of the bore. The method is for level pipe, "
            "with no deposit margin."
        )


def _service(problem: Problem, design: Design) -> Iterator[str]:
    sections, limits = design.sections, problem.limits
    surged = [s for s in sections if s.max_pressure_pa + (s.surge_pa or 0) > (s.surge_allowed_pa or 0) * (1 + 1e-6)]
    if surged and limits.surge == "warn":
        yield (
            f"A sudden stop adds up to {max(s.surge_pa or 0 for s in surged) / BAR:.0f} bar, "
            f"too much for {_where(surged)}. "
            "This is screening, no transient study: plan surge protection, or set limits.surge."
        )
    if (thin := [s for s in sections if s.collapse_pressure_pa < ATMOSPHERE]) and not limits.vacuum:
        yield f"A full vacuum could collapse {_where(thin)} if unburied. Fit air valves, or set limits.vacuum."
    still = [s for s in sections if (s.shut_in_pressure_pa or 0) > s.allowed_pressure_pa * (1 + 1e-6)]
    if still and not limits.standstill:
        worst = max(still, key=lambda s: (s.shut_in_pressure_pa or 0) - s.allowed_pressure_pa)
        yield (
            f"Shut in, {_where(still)} is over its allowed pressure: {(worst.shut_in_pressure_pa or 0) / BAR:.1f} bar "
            f"against {worst.allowed_pressure_pa / BAR:.1f} in the section from {km(worst.start_m)}. "
            "Set limits.standstill."
        )
    surpluses = [(duty.surplus_pa or 0.0, station.chainage_m) for station in design.stations for duty in station.duties]
    surplus, chainage = max(surpluses, default=(0.0, 0.0))
    if surplus > 0.05 * BAR:
        yield (
            f"The pumps at {km(chainage)} give up to {surplus / BAR:.2f} bar more than the line needs. "
            "It must be throttled at the end of their reach, or the flow will be higher."
        )
    if problem.basis.fluid == "slurry" and problem.wear is None:
        yield "Wear is not allowed for. Add [wear]."
    for section in sections:
        widening = (
            1 + 2 * section.wear_m_per_year * problem.economics.years / (section.replacements + 1) / section.bore_m
        )
        if not section.bed_depth_m and section.velocity_m_s / widening**2.5 < (section.deposit_velocity_m_s or 0):
            yield f"If {section.pipe} wears evenly all round, its wider bore will run below the deposit velocity."
            break


def _gas(problem: Problem, duty: GasDuty, design: Design) -> Iterator[str]:
    at_pump = duty.methane * duty.moles / (duty.moles + duty.leakage * problem.route.length)
    low, high = gas.EXPLOSIVE

    def reached(share: float) -> str:
        along = duty.moles * (duty.methane / share - 1) / duty.leakage if duty.methane > share else 0.0
        return km(problem.route.chainage_at(along))

    if at_pump <= high and duty.methane >= low:
        yield (
            f"DANGER: the gas is in the explosive range (5 to 15 % methane) from {reached(high)}; "
            f"{at_pump:.1%} at the pump."
        )
    elif at_pump < NEAR_EXPLOSIVE and duty.methane > low / 2:
        yield (
            f"Methane nears the explosive range (5 to 15 %) from {reached(NEAR_EXPLOSIVE)}; {at_pump:.1%} at the pump."
        )
    if max(section.velocity_m_s for section in design.sections) > 35:
        yield "The gas passes Mach 0.1, where the method, which leaves out acceleration, understates the loss."
    if not design.deposits:
        yield "No fouling is allowed for. Set gas.water_in_sags and gas.dust_in_bends."


def warnings(problem: Problem, layout: Layout, design: Design) -> list[str]:
    """Matters of safety first, then of method, then of price."""
    if problem.gas:
        found = list(_gas(problem, problem.gas, design))
    else:
        slurry = _slurry(problem, design) if problem.cases[0].mixture.is_slurry else ()
        found = [*_service(problem, design), *_ranges(problem, layout, design), *slurry]
    return [*found, *problem.basis.warnings, *_prices(layout, design)]
