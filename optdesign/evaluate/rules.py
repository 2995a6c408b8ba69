"""The limits on how a line is put together, whatever flows in it."""

import math
from collections.abc import Callable, Iterator, Sequence

from optdesign.evaluate.margins import at_least, at_most, forbidden
from optdesign.line.layout import Layout, is_joint
from optdesign.line.message import Message
from optdesign.line.problem import NEAR, Problem, Stretch
from optdesign.line.result import Cost, Margin


def _runs(stretches: Sequence[Stretch], parted: Callable[[Stretch, Stretch], bool]) -> list[list[Stretch]]:
    runs = [[stretches[0]]]
    for stretch in stretches[1:]:
        if parted(runs[-1][-1], stretch):
            runs.append([])
        runs[-1].append(stretch)
    return runs


def _lengths(problem: Problem, layout: Layout) -> Iterator[Margin]:
    limits, route = problem.limits, problem.route
    for run in _runs(layout.stretches, is_joint) if limits.min_section else ():
        least = min(limits.min_section, route.length)
        yield at_least("section length", route.chainage_at(run[0].start), run[-1].end - run[0].start, least, "m")

    def new_pe(stretch: Stretch) -> bool:
        return stretch.pipe.is_pe and not stretch.existing

    for run in _runs(layout.stretches, lambda before, after: new_pe(before) != new_pe(after)):
        chainage, length = route.chainage_at(run[0].start), run[-1].end - run[0].start
        if new_pe(run[0]) and limits.min_pe:
            yield at_least("least PE length", chainage, length, limits.min_pe, "m")
        if new_pe(run[0]) and math.isfinite(limits.max_pe):
            yield at_most("PE length", chainage, length, limits.max_pe, "m")


def _sizes(problem: Problem, layout: Layout) -> Iterator[Margin]:
    sizes: dict[str, dict[float, float]] = {}
    for stretch in layout.stretches:
        if not stretch.existing:
            sizes.setdefault(stretch.pipe.material, {}).setdefault(stretch.pipe.size, stretch.start)
    allowed = problem.limits.sizes
    for material, starts in sizes.items():
        if allowed and len(starts) > allowed:
            yield at_most(
                Message("sizes of {material}", material=material),
                problem.route.chainage_at(list(starts.values())[allowed]),
                len(starts),
                allowed,
            )


def _places(problem: Problem, layout: Layout) -> Iterator[Margin]:
    route = problem.route
    for zone in problem.zones:
        for stretch in layout.stretches:
            start = max(zone.start, stretch.start)
            if min(zone.end, stretch.end) - start > NEAR and not stretch.existing and not zone.allows(stretch.pipe):
                yield forbidden(
                    Message("{material} is not allowed in {zone}", material=stretch.pipe.material, zone=zone.name),
                    route.chainage_at(start),
                )
    for station in layout.stations:
        if not station.existing and not problem.permits_station(station.along, station.kind):
            yield forbidden(
                Message("no such station is allowed here ({kind})", kind=Message(station.kind)),
                route.chainage_at(station.along),
            )


def site_margins(problem: Problem) -> Iterator[Margin]:
    """The limits that no choice of pipes or stations can mend."""
    route = problem.route
    if problem.limits.max_slope is not None:
        place, slope = problem.slopes.steepest()
        yield at_most("slope", route.chainage_at(place), slope, problem.limits.max_slope, "share")
    boils = float(problem.vapour_floor(route.elevation[0]))
    for case in problem.cases:
        if case.inlet_pressure < boils:
            yield at_least("vapour pressure", route.chainage_at(0), case.inlet_pressure, boils, "Pa", case.name)


def layout_margins(problem: Problem, layout: Layout, cost: Cost) -> Iterator[Margin]:
    yield from site_margins(problem)
    yield from _lengths(problem, layout)
    yield from _sizes(problem, layout)
    yield from _places(problem, layout)
    limits, start = problem.limits, problem.route.chainage_at(0)
    if math.isfinite(limits.budget):
        yield at_most("capital", start, cost.capital, limits.budget, problem.economics.currency)
    if limits.pump_count not in (None, pumps := sum(station.is_pump for station in layout.stations)):
        yield forbidden(
            Message("{built} pump stations where {wanted} are required", built=pumps, wanted=limits.pump_count), start
        )
