"""A slurry line as each method sees it, leaving out those that are far outside their range."""

from collections.abc import Iterator
from dataclasses import replace

from optdesign.evaluate.liquid.line import evaluate_liquid
from optdesign.evaluate.margins import outside_range
from optdesign.hydraulics import ranges
from optdesign.hydraulics.method import SLURRY_METHODS
from optdesign.line.layout import Layout
from optdesign.line.pipe import Pipe
from optdesign.line.problem import Problem
from optdesign.line.result import MethodCheck, Opinion


def _methods(problem: Problem, pipes: list[Pipe]) -> list[str]:
    mixture = problem.cases[0].mixture
    return [
        name
        for name in (SLURRY_METHODS if mixture.is_slurry else ())
        if name == problem.method.slurry or all(ranges.distance(ranges.VALID[name], mixture, p.bore) < 1 for p in pipes)
    ]


def method_checks(problem: Problem, pipes: list[Pipe]) -> Iterator[MethodCheck]:
    """Each pipe, clean and level."""
    case, names = problem.cases[0], _methods(problem, pipes)
    for pipe in pipes:
        for name in names:
            flow = replace(problem.method, slurry=name).flow(case.mixture, pipe.bore, case.flow)
            yield MethodCheck(
                pipe=pipe.name,
                method=name,
                velocity_m_s=flow.velocity,
                deposit_velocity_m_s=flow.deposit_velocity,
                gradient_pa_m=flow.gradient * problem.local_loss_factor * case.mixture.water.weight,
                outside=[outside_range(*each) for each in ranges.outside(name, case.mixture, pipe.bore, flow.velocity)],
            )


def opinions(problem: Problem, layout: Layout, checks: list[MethodCheck]) -> Iterator[Opinion]:
    """The whole line in all its cases, with pumps that give whatever each method asks."""
    ideal = tuple(replace(station, pumps=None, speed=None, outlet_pressure=None) for station in layout.stations)
    for name in dict.fromkeys(check.method for check in checks):
        seen = evaluate_liquid(
            replace(problem, method=replace(problem.method, slurry=name)), replace(layout, stations=ideal)
        )
        assert seen.profile is not None
        speeds = [
            pair
            for case in seen.profile.cases
            for pair in zip(case.velocity_m_s, case.deposit_velocity_m_s, strict=True)
        ]
        yield Opinion(
            method=name,
            in_range=not any(check.outside for check in checks if check.method == name),
            max_pressure_pa=max(section.max_pressure_pa for section in seen.sections),
            pressure_margin=min(margin.margin for margin in seen.margins if margin.limit == "pressure"),
            deposit_margin=min((velocity / deposit - 1 for velocity, deposit in speeds if deposit), default=None),
            power_w=sum(station.power_w for station in seen.stations),
        )
