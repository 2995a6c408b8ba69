"""Choices for a water or slurry line. V ≤ [V] and D ≤ D_kp are met here, as the filter on the candidates."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from optdesign.evaluate.rules import site_margins
from optdesign.evaluate.service import Service, in_service
from optdesign.hydraulics.water import BAR, GRAVITY
from optdesign.line.layout import Layout, Placement
from optdesign.line.pipe import Pipe
from optdesign.line.problem import Problem
from optdesign.line.route import Route
from optdesign.optimize.choices import candidates
from optdesign.optimize.choices.arrays import CHOKE, NO_STATION, TANK, Choices, Plan, Weights
from optdesign.optimize.choices.candidates import Candidates, Column
from optdesign.optimize.choices.pumps import sumps_and_boosters

DENSE = 40  # surveyed points in a block from which its hull is worth finding


def _outline(route: Route, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Run and lift from a block's start to its points where a pressure can peak, and each block's first index.

    Pressure is linear in run and lift, so whatever the pipe, its extremes lie on the convex hull.
    """
    cut = route.with_points(nodes)
    blocks = []
    for first, last in pairwise(np.searchsorted(cut.along, nodes)):
        points = np.column_stack(
            (cut.along[first : last + 1] - cut.along[first], cut.elevation[first : last + 1] - cut.elevation[first])
        )
        if len(points) > DENSE:
            from scipy.spatial import ConvexHull

            # A far point on each side in turn gives the lower and upper hull, even of ground that is straight.
            far = [(points[-1, 0] / 2, side * 10 * (1 + np.abs(points).max())) for side in (1, -1)]
            corners = np.concatenate([ConvexHull(np.vstack((points, point))).vertices for point in far])
            points = points[np.union1d(corners[corners < len(points)], (0, len(points) - 1))]
        blocks.append(points)
    run, lift = np.concatenate(blocks).T
    return run, lift, np.cumsum([0] + [len(points) for points in blocks])


def _replacement_counts(problem: Problem) -> range:
    return range(problem.wear.max_replacements + 1 if problem.wear else 1)


def _serves(service: Service, replacements: int) -> bool:
    return (
        all(margin.margin >= 0 for margin in service.wall_margins(replacements)) and service.allowed(replacements) > 0
    )


class LiquidLine:
    """Works out each pipe's hydraulics once, and then gives the choices on any grid."""

    def __init__(self, problem: Problem, weights: Weights, concentration: float | None = None) -> None:
        self.problem, self._weights, self._concentration = problem, weights, concentration
        self._sumps, self._boosters = sumps_and_boosters(problem)
        self._services: dict[tuple[Pipe, tuple[float, ...]], Service | None] = {}
        flows = {problem.flows_after(along) for along in (0.0, *(offtake.along for offtake in problem.offtakes))}
        self.columns = [
            Column(pipe, count)
            for pipe in candidates.cheapest_of_equals(problem.pipes)
            for count in _replacement_counts(problem)
            if any((service := self._service(pipe, rates)) and _serves(service, count) for rates in flows)
        ] + [Column(None)] * bool(problem.existing_pipes)

    def _service(self, pipe: Pipe | None, rates: tuple[float, ...]) -> Service | None:
        """None if the pipe is too narrow or too wide for these flows."""
        if pipe is None:
            return None
        if (pipe, rates) not in self._services:
            service = in_service(self.problem, pipe, rates)
            self._services[pipe, rates] = (
                service if all(margin.margin >= 0 for margin in service.flow_margins()) else None
            )
        return self._services[pipe, rates]

    def pipe_limits(self, nodes: np.ndarray, columns: Sequence[Column]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whether a pipe serves in a block, its gradient, and the greatest pressure it may see."""
        problem, limits = self.problem, self.problem.limits
        flowing = len(problem.cases)
        usable = np.zeros((len(nodes) - 1, len(columns)), bool)
        gradient, allowed = np.zeros((2, flowing + problem.starts_matter + limits.standstill, *usable.shape))
        climbs = (
            problem.slopes.climbs(nodes)
            if problem.basis.fluid == "slurry" and problem.method.slope
            else np.zeros(len(usable))
        )
        occasional, recurring, vacuum = (
            problem.allowance.by_block(nodes) if problem.allowance else list(np.zeros((3, len(usable))))
        )
        settings: dict[tuple[tuple[float, ...], Pipe | None], list[int]] = {}
        for block, old in enumerate(candidates.existing_by_block(problem, nodes)):
            settings.setdefault((problem.flows_after(nodes[block]), old), []).append(block)
        for (rates, old), listed in settings.items():
            blocks = np.array(listed)
            for index, column in enumerate(columns):
                service, count = self._service(column.pipe or old, rates), column.replacements
                if service and _serves(service, count):
                    usable[blocks, index] = service.stays_clean(climbs[blocks])
                    gradient[:flowing, blocks, index] = np.array(service.gradients)[:, None]
                    allowed[:, blocks, index] = service.allowed(count)
                    if limits.joukowsky:
                        with_surge = service.surge_allowed(count) - np.array(service.surges)
                        allowed[:flowing, blocks, index] = np.minimum(service.allowed(count), with_surge)[:, None]
                    elif problem.allowance:
                        with_surge = np.minimum(
                            service.transient_allowed(count, recurring=False) - occasional[blocks],
                            service.transient_allowed(count, recurring=True) - recurring[blocks],
                        )
                        allowed[:flowing, blocks, index] = np.minimum(service.allowed(count), with_surge)
                        usable[blocks, index] &= service.collapse(count) >= vacuum[blocks]
        if problem.starts_matter:  # that case limits the pumps, and not the pipe
            allowed[flowing] = 2 * allowed.max() + 2 * GRAVITY * problem.cases[0].mixture.density * np.ptp(
                problem.route.elevation
            )
        return usable, gradient, allowed

    def _end_floors(self, nodes: np.ndarray) -> np.ndarray:
        """By [case, block]: the least pressure at a block's end that an offtake or the outlet asks for."""
        problem = self.problem
        floors = np.full((len(problem.cases), len(nodes) - 1), -np.inf)
        floors[:, -1] = [case.outlet_pressure for case in problem.cases]
        for offtake in problem.offtakes:
            if offtake.min_pressure is not None:
                block = np.searchsorted(nodes, offtake.along) - 1
                floors[:, block] = np.maximum(floors[:, block], offtake.min_pressure)
        return floors

    def _placement(self, along: float, number: int) -> Placement:
        if number in (CHOKE, TANK):
            return Placement(along, "choke" if number == CHOKE else "tank")
        sumps = len(self._sumps.table(along) or ())
        return (
            self._sumps.placement(along, number) if number < sumps else self._boosters.placement(along, number - sumps)
        )

    def on(self, nodes: np.ndarray, columns: Sequence[Column]) -> Candidates:
        problem, limits = self.problem, self.problem.limits
        usable, gradient, allowed = self.pipe_limits(nodes, columns)
        densities, inlets = (
            [case.mixture.density for case in problem.cases],
            [case.inlet_pressure for case in problem.cases],
        )
        flowing = len(densities)
        if problem.starts_matter:
            densities, inlets = [*densities, densities[0]], [*inlets, inlets[0]]
        if limits.standstill:
            densities, inlets = [*densities, max(densities)], [*inlets, max(inlets)]
        run, lift, starts = _outline(problem.route, nodes)
        heights = lift + np.repeat(np.interp(nodes[:-1], problem.route.along, problem.route.elevation), np.diff(starts))
        drop, lowest, highest = np.empty((3, *gradient.shape))
        for case, density in enumerate(densities):
            loss = np.repeat(gradient[case], np.diff(starts), axis=0) * run[:, None] + density * GRAVITY * lift[:, None]
            floor = problem.least_pressure(heights, at_rest=case >= flowing)
            drop[case] = loss[starts[1:] - 1]
            lowest[case] = np.maximum.reduceat(loss + floor[:, None], starts[:-1])
            highest[case] = allowed[case] + np.minimum.reduceat(loss, starts[:-1])
        lowest[:flowing] = np.maximum(lowest[:flowing], drop[:flowing] + self._end_floors(nodes)[:, :, None])
        if problem.starts_matter:
            lowest[flowing, -1] = np.maximum(lowest[flowing, -1], drop[flowing, -1] + problem.cases[0].outlet_pressure)
        places = nodes[:-1].tolist()
        chokes, tanks = (
            np.array([problem.permits_station(along, kind) for along in places]) for kind in ("choke", "tank")
        )
        # While the line flows, a choke does all that a tank does.
        if not limits.standstill and problem.stations.choke_cost <= problem.stations.tank_cost:
            tanks &= ~chokes
        is_sound = all(margin.margin >= 0 for margin in site_margins(problem))
        choices = Choices(
            unit=BAR,
            usable=usable & is_sound & candidates.zones_allow(problem, nodes, columns),
            drop=drop,
            lowest=lowest,
            highest=highest,
            inlet=np.array(inlets),
            flowing=np.arange(len(inlets)) < flowing,
            shut_in=np.arange(len(inlets)) >= flowing + problem.starts_matter,
            pumps=tuple(map(self._sumps.table, places)),
            boosters=tuple(map(self._boosters.table, places)),
            chokes=chokes,
            tanks=tanks & (limits.min_pressure <= problem.stations.tank_pressure),
            **candidates.prices(problem, nodes, columns, self._weights),
        )

        def layout(plan: Plan) -> Layout:
            stations = tuple(
                self._placement(along, option)
                for along, option in zip(places, plan.stations.tolist(), strict=True)
                if option != NO_STATION
            )
            return Layout(
                candidates.stretches(problem, nodes, [columns[k] for k in plan.pipes]), stations, self._concentration
            )

        return Candidates(choices, layout)
