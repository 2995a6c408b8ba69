"""Where pump curves meet the line's curve."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from optdesign.errors import InfeasibleError
from optdesign.evaluate import pressures, stations
from optdesign.line.layout import Layout
from optdesign.line.problem import Problem
from optdesign.line.route import Route, km
from optdesign.line.terrain import extremes


def at_flow(problem: Problem, flow: float) -> Problem:
    """The design case at another inlet flow. Offtakes keep drawing what they did."""
    return replace(problem, cases=(replace(problem.cases[0], flow=flow), *problem.cases[1:]))


def rises_needed(problem: Problem, layout: Layout) -> dict[float, float]:
    """What the line asks of each pump station in the design case, by the station's place."""
    route, pieces = pressures.cut(problem, layout)
    _, needed = pressures.losses_and_needs(problem, 0, route, pieces)
    return {
        piece.station.along: need - stations.suction_pressure(problem, 0, piece.station.along)
        for piece, need in zip(pieces, needed, strict=True)
        if piece.station and piece.station.kind == "pump"
    }


def system_curves(problem: Problem, layout: Layout) -> dict[float, tuple[list[float], list[float]]]:
    """Flow against the rise needed, for drawing."""
    route, kept = problem.route, extremes(problem.route.elevation, 2000)
    problem = replace(
        problem, route=Route(route.chainage[kept], route.elevation[kept], route.along[kept]), cases=problem.cases[:1]
    )
    through = problem.flows_after(route.length)[0]
    curves: dict[float, tuple[list[float], list[float]]] = {}
    for step in np.linspace(-0.5, 0.4, 10):
        changed = at_flow(problem, problem.cases[0].flow + float(step) * through)
        for along, rise in rises_needed(changed, layout).items():
            flows, rises = curves.setdefault(along, ([], []))
            flows.append(changed.flows_after(along)[0])
            rises.append(rise)
    return curves


def operating_flow(problem: Problem, layout: Layout) -> float | None:
    """The inlet flow that stations at held speeds give, or None if no speed is held.

    Sumps part the reaches, so the weakest station sets the flow and the others work against back-pressure.
    """
    held = [(s.along, s.pumps, s.speed) for s in layout.stations if s.pumps and s.speed]
    if not held:
        return None
    inlet = problem.cases[0].flow
    lows, highs = [inlet - problem.flows_after(problem.route.length)[0] + 1e-6 * inlet], []
    for along, pumps, speed in held:
        drawn = inlet - problem.flows_after(along)[0]
        lows.append(drawn + pumps.pump.flows[0] * speed * pumps.parallel)
        highs.append(drawn + pumps.pump.flows[-1] * speed * pumps.parallel)

    def surpluses(flow: float) -> list[float]:
        changed = at_flow(problem, flow)
        needed = rises_needed(changed, layout)
        return [
            pumps.series * float(stations.running(changed, 0, along, pumps.pump, pumps.parallel).rise(speed))
            - needed[along]
            for along, pumps, speed in held
        ]

    # A slurry line's curve can be met twice. The faster point is the stable one.
    flows = np.linspace(min(highs), max(lows), 60).tolist() if min(highs) > max(lows) else []
    first = next((index for index, flow in enumerate(flows) if min(surpluses(flow)) >= 0), None)
    if first:
        return brentq(lambda flow: min(surpluses(flow)), flows[first], flows[first - 1], xtol=1e-14)
    culprit = int(np.argmin(highs if first == 0 or not flows else surpluses(flows[len(flows) // 2])))
    what, cure = (
        ("run off the end of their curve", "Lower")
        if first == 0
        else ("cannot meet the line's head on their curve", "Raise")
    )
    place = km(problem.route.chainage_at(held[culprit][0]))
    raise InfeasibleError(
        f"the pumps at {place} {what}, which is not extrapolated. {cure} their speed or their number in series."
    )
