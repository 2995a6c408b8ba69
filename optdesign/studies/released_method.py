"""A format 1 problem that names no slurry method was first released with another default, and must keep working.

Where only today's default leaves no line or fails a layout, the answer is by that earlier method, and says so first.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from optdesign.errors import InfeasibleError, TimeLimitError
from optdesign.evaluate.liquid.service import in_service
from optdesign.line.figures import Figure
from optdesign.line.message import Message
from optdesign.line.pipe import Pipe
from optdesign.line.problem import Problem
from optdesign.line.result import Design, Section

Answer = TypeVar("Answer")


def restated(problem: Problem) -> Problem:
    """With the earlier method, and the options that the job was given."""
    assert problem.released_method is not None
    return replace(problem.released_method(), search=problem.search)


def solved(
    problem: Problem, job: Callable[[Problem], Answer], holds: Callable[[Answer], bool] = lambda answer: True
) -> tuple[Problem, Answer]:
    """The problem that was answered, and its answer. If neither method serves, today's answer or error stands."""

    def by_earlier_method() -> tuple[Problem, Answer] | None:
        with suppress(InfeasibleError):
            if problem.released_method and holds(answer := job(earlier := restated(problem))):
                return earlier, answer
        return None

    try:
        answer = job(problem)
    except InfeasibleError as error:
        if isinstance(error, TimeLimitError) or not (found := by_earlier_method()):
            raise
        return found
    return (problem, answer) if holds(answer) else by_earlier_method() or (problem, answer)


def _deposit_velocity(problem: Problem, design: Design, section: Section) -> float:
    """In the design case, on the section's steepest climb if the method counts slopes."""
    if problem.concentrations:
        problem = problem.at_concentration(design.volume_fraction)
    spec = next(spec for spec in design.pipes if spec.name == section.pipe)
    pipe = Pipe(spec.name, spec.material, spec.outer_diameter_m, spec.wall_m, spec.rating_pa, spec.roughness_m, 0.0)
    pipe = replace(pipe, lining=spec.lining_m, hazen_williams_c=spec.hazen_williams_c)
    ends = np.array([section.start_along_m, section.start_along_m + section.length_m])
    climb = max(0.0, float(problem.slopes.climbs(ends)[0])) if problem.method.slope else 0.0
    return in_service(problem, pipe, problem.flows_after(0.0)).flows[0].deposit_on(climb).value


def explained(given: Problem, used: Problem, design: Design) -> Design:
    """With a first warning, if it is not by the given problem's method."""
    if used.method.slurry == given.method.slurry:
        return design
    section = max(design.sections, key=lambda each: _deposit_velocity(given, design, each) / each.velocity_m_s)
    warning = Message(
        "This is by {earlier}, the slurry method that the file was first released with: today's default, the envelope, "
        "finds no line or fails this one. In {pipe} at {velocity}, the deposit velocity is {by_earlier} by the one and "
        "{by_default} by the envelope. Set hydraulics.slurry to choose.",
        earlier=used.method.slurry.title(),
        pipe=section.pipe,
        velocity=Figure(section.velocity_m_s, "velocity"),
        by_earlier=Figure(_deposit_velocity(used, design, section), "velocity"),
        by_default=Figure(_deposit_velocity(given, design, section), "velocity"),
    )
    return replace(design, warnings=[warning, *design.warnings])
