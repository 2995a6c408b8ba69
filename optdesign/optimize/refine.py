"""Move joints and stations off the grid, by searching ever finer grids around them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from optdesign.line.layout import Layout, is_joint
from optdesign.line.problem import Stretch
from optdesign.line.route import Route
from optdesign.optimize.choices.candidates import near_layout
from optdesign.optimize.choices.grid import fixed_places, joined
from optdesign.optimize.choices.lines import Line
from optdesign.optimize.clock import Deadline
from optdesign.optimize.search.efforts import NEAR_A_PLAN
from optdesign.optimize.search.tree import Search

FINEST = 2.0  # m
COARSE = 20.0  # m
MOST_BLOCKS = 700  # over all rounds; past it, steps finer than COARSE gain too little for their time
STEPS = np.arange(-3, 4)


def _on_whole_metres(route: Route, places: np.ndarray) -> np.ndarray:
    snapped = np.array([route.along_at(round(route.chainage_at(place))) for place in places])
    return np.where(np.abs(snapped - places) < 1, snapped, places)


def _zoomed(line: Line, layout: Layout, marks: list[float], step: float, deadline: Deadline) -> Layout | None:
    problem, reach = line.problem, step * (STEPS[-1] + 0.5)
    around = _on_whole_metres(problem.route, (np.array(marks)[:, None] + step * STEPS).ravel())
    nodes = joined([*fixed_places(problem), *marks], around, min(0.5, step / 4))
    near = near_layout(layout, reach, nodes, line.columns)
    used = np.flatnonzero(near.any(axis=0))
    candidates = line.on(nodes, [line.columns[index] for index in used])
    choices = candidates.choices
    if problem.gas:  # its choices run from the pump to the wells
        choices = replace(choices, usable=choices.usable & near[::-1, used])
    else:
        close = {
            kind: [
                any(s.kind == kind and abs(s.along - node) < reach for s in layout.stations)
                for node in nodes[:-1].tolist()
            ]
            for kind in ("pump", "booster", "tank", "choke")
        }
        pumps, boosters = (
            tuple(options if keep else None for options, keep in zip(tables, close[kind], strict=True))
            for kind, tables in (("pump", choices.pumps), ("booster", choices.boosters))
        )
        chokes = choices.chokes if problem.limits.slack_flow else choices.chokes & close["choke"]
        tanks = choices.tanks & close["tank"]
        choices = replace(
            choices, usable=choices.usable & near[:, used], pumps=pumps, boosters=boosters, chokes=chokes, tanks=tanks
        )
    search = Search(0.0, deadline, NEAR_A_PLAN)
    search.add(choices)
    search.run()
    return candidates.layout(search.best.plan) if search.best.plan else None


def refinements(line: Line, layout: Layout, block: float, deadline: Deadline) -> Iterator[Layout]:
    """A layout for each round, from a grid with blocks up to `block` long."""
    step, spent = block / 4, 0
    while not deadline.passed:
        marks = sorted({*(s.start for s in layout.stretches), *(s.along for s in layout.stations)} - {0.0})
        if not marks or (spent and step < COARSE and spent + len(marks) * len(STEPS) > MOST_BLOCKS):
            return
        if found := _zoomed(line, layout, marks, step, deadline):
            yield (layout := found)
        if step <= FINEST:
            return
        step, spent = max(step / 5, FINEST / 2), spent + len(marks) * len(STEPS)


def _merged(stretches: list[Stretch]) -> tuple[Stretch, ...]:
    """The same lengths end to end from the inlet, with neighbours of one pipe joined."""
    laid: list[Stretch] = []
    for stretch in stretches:
        start = laid[-1].end if laid else 0.0
        end = start + stretch.end - stretch.start
        start = laid.pop().start if laid and not is_joint(laid[-1], stretch) else start
        laid.append(replace(stretch, start=start, end=end))
    return (*laid[:-1], replace(laid[-1], end=max(stretch.end for stretch in stretches)))


def tidied(layout: Layout, is_as_good: Callable[[Layout], bool]) -> Layout:
    """Where joints cost next to nothing, many orders of the same lengths tie. Swap neighbours to need fewer."""
    index = 0
    while index + 2 < len(layout.stretches) and not any(stretch.existing for stretch in layout.stretches):
        before, (first, middle, last), after = (
            layout.stretches[:index],
            layout.stretches[index : index + 3],
            layout.stretches[index + 3 :],
        )
        orders = () if is_joint(first, last) else ((first, last, middle), (middle, first, last))
        trials = (replace(layout, stretches=_merged([*before, *order, *after])) for order in orders)
        better = next(filter(is_as_good, trials), None)
        layout, index = (better, max(0, index - 1)) if better else (layout, index + 1)
    return layout
