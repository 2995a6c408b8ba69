"""What can go wrong with a slurry line: when it stops, and where its method is in doubt."""

from collections.abc import Iterator

from optdesign.evaluate.margins import outside_range
from optdesign.hydraulics import ranges
from optdesign.hydraulics.slurry import floors
from optdesign.line.figures import Figure
from optdesign.line.message import Message
from optdesign.line.problem import Problem
from optdesign.line.result import Design, MethodCheck

MUCH_HIGHER = 1.25  # another method's gradient over the chosen one's
SLIDING_SLOPE = 0.15  # long slurry lines are usually kept under 10 to 16 %


def stoppage_warnings(problem: Problem, design: Design) -> Iterator[str]:
    if problem.basis.fluid != "slurry":
        return
    place, slope = problem.slopes.steepest()
    if slope > SLIDING_SLOPE and problem.limits.max_slope is None:
        yield Message(
            "Settled solids may slide and plug the line at shutdown: {length} is steeper than {limit}, and {slope} at "
            "{place}. Flush before stopping, or regrade and set limits.max_slope.",
            length=Figure(max(problem.slopes.length_steeper_than(SLIDING_SLOPE), 10.0), "distance"),
            limit=Figure(SLIDING_SLOPE, "share"),
            slope=Figure(slope, "share"),
            place=Figure(problem.route.chainage_at(place), "chainage"),
        )
    for station in () if problem.restart_gel else design.pump_stations:
        working = max(duty.outlet_pressure_pa for duty in station.duties)
        if (station.restart_pressure_pa or 0) > working * (1 + 1e-6):
            yield Message(
                "Restarting the gelled line needs {restart} at {place}, above the working {working}. Rate the pumps "
                "and the pipe for it, or flush before stopping.",
                restart=Figure(station.restart_pressure_pa or 0, "pressure"),
                place=Figure(station.chainage_m, "chainage"),
                working=Figure(working, "pressure"),
            )


def _second_opinion(method: str, checks: list[MethodCheck], own: dict[str, MethodCheck], chosen: str) -> Iterator[str]:
    name = (
        Message("{method} (outside its range)", method=method.title())
        if any(c.outside for c in checks)
        else method.title()
    )
    worst = max(checks, key=lambda check: check.deposit_velocity_m_s / check.velocity_m_s)
    if worst.deposit_velocity_m_s > worst.velocity_m_s:
        yield Message(
            "{method} predicts a bed in {pipe}: it needs {deposit}, and the flow is {velocity}.",
            method=name,
            pipe=worst.pipe,
            deposit=Figure(worst.deposit_velocity_m_s, "velocity"),
            velocity=Figure(worst.velocity_m_s, "velocity"),
        )
    ratio = max(check.gradient_pa_m / own[check.pipe].gradient_pa_m for check in checks)
    if ratio > MUCH_HIGHER:
        yield Message(
            "{method} predicts up to {excess} more friction than {chosen}.",
            method=name,
            excess=Figure(ratio - 1, "share"),
            chosen=chosen,
        )


def _second_opinions(problem: Problem, design: Design) -> Iterator[str]:
    """The envelope has already weighed the methods that are outside their range."""
    chosen, silted = problem.method.slurry, {section.pipe for section in design.sections if section.bed_depth_m}
    own = {check.pipe: check for check in design.methods if check.method == chosen}
    rivals = [c for c in design.methods if c.pipe not in silted and not (chosen == "envelope" and c.outside)]
    for method in dict.fromkeys(check.method for check in rivals if check.method != chosen):
        yield from _second_opinion(method, [check for check in rivals if check.method == method], own, chosen)


def _wear(problem: Problem, design: Design) -> Iterator[str]:
    if problem.wear is None:
        yield Message("Wear is not allowed for. Add [wear].")
    for section in design.sections:
        widening = (
            1 + 2 * section.wear_m_per_year * problem.economics.years / (section.replacements + 1) / section.bore_m
        )
        if (
            widening > 1
            and not section.bed_depth_m
            and section.velocity_m_s / widening**2.5 < (section.deposit_velocity_m_s or 0)
        ):
            yield Message(
                "If {pipe} wears evenly all round, its wider bore will run below the deposit velocity.",
                pipe=section.pipe,
            )
            return


def method_warnings(problem: Problem, design: Design) -> Iterator[str]:
    mixture, chosen = problem.cases[0].mixture, problem.method.slurry
    if not mixture.is_slurry:
        return
    yield from _wear(problem, design)
    if floors.carrier_concentration(mixture) > floors.MEASURE_VISCOSITY_ABOVE and not mixture.viscosity:
        yield Message(
            "The fines are dense: measure the viscosity and yield stress, or the head may be a third too low."
        )
    yield from _second_opinions(problem, design)
    if problem.basis.fit is None and chosen in ("smoldyrev", "velikanov"):
        yield Message(
            "The {method} constants are fitted to one measured point. Confirm the design with loop tests.",
            method=chosen,
        )
    elif problem.basis.fit is None:
        yield Message("Only one measured point stands behind the slurry method. Confirm the design with loop tests.")
    span = ranges.PUMP_DERATING
    for impeller in sorted({s.pumps.impeller_m for s in design.stations if s.pumps and s.pumps.impeller_m}):
        if not span.low <= impeller <= span.high:
            yield Message("Outside the range of the pump derating: {quantity}.", quantity=outside_range(span, impeller))
    if deepest := max(section.bed_depth_m / section.bore_m for section in design.sections):
        yield Message(
            "The line runs on a bed up to {depth} of the bore. The method is for level pipe, with no deposit margin.",
            depth=Figure(deepest, "share"),
        )
