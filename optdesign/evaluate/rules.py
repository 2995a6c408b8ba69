"""The limits on how a line is put together, whatever flows in it."""

import math
from collections.abc import Callable, Iterator, Sequence

from optdesign.evaluate.margins import at_least, at_most, forbidden
from optdesign.line.layout import Layout, is_joint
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
                f"sizes of {material}", problem.route.chainage_at(list(starts.values())[allowed]), len(starts), allowed
            )


def _places(problem: Problem, layout: Layout) -> Iterator[Margin]:
    route = problem.route
    for zone in problem.zones:
        for stretch in layout.stretches:
            start = max(zone.start, stretch.start)
            if min(zone.end, stretch.end) - start > NEAR and not stretch.existing and not zone.allows(stretch.pipe):
                yield forbidden(f"{stretch.pipe.material} is not allowed in {zone.name}", route.chainage_at(start))
    for station in layout.stations:
        if not station.existing and not problem.permits_station(station.along, station.kind):
            yield forbidden(f"no {station.kind} station is allowed here", route.chainage_at(station.along))


def layout_margins(problem: Problem, layout: Layout, cost: Cost) -> Iterator[Margin]:
    yield from _lengths(problem, layout)
    yield from _sizes(problem, layout)
    yield from _places(problem, layout)
    limits, start = problem.limits, problem.route.chainage_at(0)
    if math.isfinite(limits.budget):
        yield at_most("capital", start, cost.capital, limits.budget, problem.economics.currency)
    if limits.pump_count not in (None, pumps := sum(station.kind == "pump" for station in layout.stations)):
        yield forbidden(f"{pumps} pump stations where {limits.pump_count} are required", start)
