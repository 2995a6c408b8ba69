"""The same line a few diameters up or down."""

from dataclasses import replace

from optdesign.errors import InfeasibleError
from optdesign.evaluate.line import settled
from optdesign.line.problem import Problem
from optdesign.line.result import SizePoint
from optdesign.optimize.choices.arrays import Weights
from optdesign.optimize.choices.lines import line_for
from optdesign.optimize.clock import Deadline
from optdesign.optimize.solve import Solution, rough_solution
from optdesign.studies.diagnose import no_pipe


def shifted(problem: Problem, best: Solution, steps: int) -> tuple[Problem, float]:
    """The problem with only the main material's size `steps` away from the best, and that size in mm.

    Other materials of the line follow as far as they can, so that they do not simply take over.
    """
    main, main_size = best.design.main_size
    sizes = sorted({pipe.size for pipe in problem.pipes if pipe.material == main})
    if main_size not in sizes or not 0 <= sizes.index(main_size) + steps < len(sizes):
        raise InfeasibleError(f"the catalogues have no {'wider' if steps > 0 else 'narrower'} {main} pipe.")
    size = sizes[sizes.index(main_size) + steps]
    pipes = [pipe for pipe in problem.pipes if (pipe.material, pipe.size) == (main, size)]
    if not problem.concentrations and not any(
        c.pipe for c in line_for(replace(problem, pipes=tuple(pipes)), Weights()).columns
    ):
        raise InfeasibleError(
            f"in {main} {size:g}, {no_pipe(replace(problem, pipes=tuple(pipes)), 0.0).partition('. ')[0]}."
        )
    others = {s.pipe.material: s.pipe.size for s in best.layout.stretches if not s.existing and s.pipe.material != main}
    for material, used in others.items():
        wanted = used * size / main_size
        near = tuple(pipe for pipe in problem.pipes if pipe.material == material and 0.75 < pipe.size / wanted < 1.35)
        serving = [
            c.pipe for c in line_for(replace(settled(problem, best.layout), pipes=near), Weights()).columns if c.pipe
        ]
        nearest = min((pipe.size for pipe in serving), key=lambda other: abs(other - wanted), default=used)
        pipes += [pipe for pipe in problem.pipes if (pipe.material, pipe.size) == (material, nearest)]
    return replace(problem, pipes=tuple(pipes)), size


def cost_by_size(problem: Problem, best: Solution, deadline: Deadline) -> list[SizePoint]:
    """The best design, and quick ones up to three sizes either way. Surge is left out."""
    problem, best = problem.steady, best.steady or best
    main, main_size = best.design.main_size
    found = {main_size: best.design}
    for steps in (-1, 1, -2, 2, -3, 3):
        if deadline.passed:
            break
        try:
            restricted, size = shifted(settled(problem, best.layout), best, steps)
        except InfeasibleError:
            continue
        if (solution := rough_solution(restricted, deadline, 0.35)) and solution.design.main_size == (main, size):
            found[size] = solution.design
    return [
        SizePoint(material=main, outer_diameter_m=size / 1e3, total=design.cost.total, capital=design.cost.capital)
        for size, design in sorted(found.items())
    ]
