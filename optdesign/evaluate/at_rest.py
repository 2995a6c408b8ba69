"""The line when nothing flows: static pressure, shut-off head, starting, and the restart of a gelled slurry."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from optdesign.evaluate import stations
from optdesign.evaluate.margins import at_most
from optdesign.evaluate.pressures import Grade, Piece
from optdesign.hydraulics.slurry.homogeneous import restart_gradient
from optdesign.hydraulics.water import GRAVITY
from optdesign.line.problem import Problem
from optdesign.line.result import Margin
from optdesign.line.route import Route


class Peak(NamedTuple):
    """The greatest pressure in a piece, and its place."""

    pressure: float
    chainage: float


def reaches(pieces: list[Piece]) -> Iterator[range]:
    """The pieces between two free surfaces. Chokes and boosters pass the pressure on."""
    firsts = [index for index, piece in enumerate(pieces) if not index or (piece.station and piece.station.is_open)]
    return (range(*ends) for ends in pairwise([*firsts, len(pieces)]))


def _heaviest_weight(problem: Problem) -> float:
    return max(case.mixture.density for case in problem.cases) * GRAVITY


def _feed_pressure(problem: Problem, pieces: list[Piece], reach: range) -> float:
    """That of the source, the tank or the sump at which a reach begins."""
    station = pieces[reach.start].station
    if station and station.kind == "tank":
        return problem.stations.tank_pressure
    return 0.0 if reach.start else max(case.inlet_pressure for case in problem.cases)


def _at_lowest(route: Route, piece: Piece, level: float, weight: float) -> Peak:
    """Under a level grade line, given as the pressure at an elevation of 0."""
    lowest = piece.points.start + int(route.elevation[piece.points].argmin())
    return Peak(float(level - weight * route.elevation[lowest]), float(route.chainage[lowest]))


def static_pressures(problem: Problem, route: Route, pieces: list[Piece]) -> list[Peak]:
    """For each piece, with the pumps stopped and the line full of its heaviest fluid."""
    weight, found = _heaviest_weight(problem), []
    for reach in reaches(pieces):
        heights = route.elevation[pieces[reach.start].points.start : pieces[reach[-1]].points.stop]
        level = max(
            float((weight * heights + problem.least_pressure(heights, at_rest=True)).max()),
            weight * heights[0] + _feed_pressure(problem, pieces, reach),
        )
        if reach.stop < len(pieces):
            level = max(level, weight * heights[-1])
        found += [_at_lowest(route, pieces[index], level, weight) for index in reach]
    return found


def shut_off_rises(problem: Problem, route: Route, pieces: list[Piece], grades: list[Grade]) -> dict[int, float]:
    """By the piece that a pump station begins: what it gives at no flow."""
    restarts, found = restart_pressures(problem, route, pieces), {}
    for index, piece in enumerate(pieces):
        if (station := piece.station) and station.is_pump:
            restart = restarts.get(station.along, 0.0) - (0.0 if index else problem.cases[0].inlet_pressure)
            runs = [grade.pumping[index] for grade in grades]
            found[index] = stations.greatest_shut_off_rise(problem, station.pumps, runs, restart)
    return found


def shut_off_pressures(problem: Problem, route: Route, pieces: list[Piece], rises: dict[int, float]) -> list[Peak]:
    """For each piece, with the end of its reach shut and every pump of the reach giving its shut-off rise."""
    weight, found = _heaviest_weight(problem), []
    for reach in reaches(pieces):
        level = weight * route.elevation[pieces[reach.start].points.start] + _feed_pressure(problem, pieces, reach)
        for index in reach:
            level += rises.get(index, 0.0)
            found.append(_at_lowest(route, pieces[index], level, weight))
    return found


def _to_move(
    problem: Problem, route: Route, pieces: list[Piece], gel: float, most: dict[int, float]
) -> dict[int, float]:
    """By the piece that a pump station begins: the outlet pressure that sets the full line moving, in the design case.

    A booster spares the station before it `most`.
    """
    case, found = problem.cases[0], {}
    need = case.outlet_pressure
    for index, piece in reversed(list(enumerate(pieces))):
        along, heights = route.along[piece.points], route.elevation[piece.points]
        loss = case.mixture.density * GRAVITY * (heights - heights[0])
        loss += restart_gradient(gel, piece.stretch.pipe.bore.diameter) * (along - along[0])
        need = max(need + float(loss[-1]), float((loss + problem.least_pressure(heights, at_rest=True)).max()))
        if piece.station and piece.station.is_pump:
            found[index] = need
        if piece.station and piece.station.kind != "choke":
            need = 0.0 if piece.station.is_open else max(0.0, need - most.get(index, 0.0))
    return found


def start_margins(problem: Problem, route: Route, pieces: list[Piece]) -> Iterator[Margin]:
    """A pump whose curve first rises may give less against a shut valve than the line holds against it."""
    pumps = {index: piece.station for index, piece in enumerate(pieces) if piece.station and piece.station.is_pump}
    most = {index: stations.starting_rise(problem, station.pumps) for index, station in pumps.items()}
    for index, need in _to_move(problem, route, pieces, 0.0, most).items():
        station = pumps[index]
        if station.pumps and station.pumps.pump.is_humped and station.kind == "pump":
            static = need - stations.suction_pressure(problem, 0, station.along)
            yield at_most("pressure to start against", route.chainage_at(station.along), static, most[index], "Pa")


def restart_pressures(problem: Problem, route: Route, pieces: list[Piece]) -> dict[float, float]:
    """By a pump station's place: what restarts its own stretch of gelled slurry."""
    gel = problem.cases[0].mixture.gel_strength
    found = _to_move(problem, route, pieces, gel, dict.fromkeys(range(len(pieces)), float("inf"))) if gel else {}
    return {float(route.along[pieces[index].points.start]): need for index, need in found.items()}
