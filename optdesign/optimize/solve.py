"""From a problem to an evaluated design with its proven gap."""

import time
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from optdesign.errors import InfeasibleError
from optdesign.evaluate.line import complete, evaluate
from optdesign.evaluate.margins import in_words
from optdesign.line.layout import Layout
from optdesign.line.problem import Problem
from optdesign.line.result import Design
from optdesign.optimize import diagnose
from optdesign.optimize.candidates import Candidates
from optdesign.optimize.choices import Choices, Weights
from optdesign.optimize.grid import make_grid
from optdesign.optimize.lines import Line, line_for
from optdesign.optimize.refine import refinements, tidied
from optdesign.optimize.search import Progress, Search
from optdesign.optimize.shortlist import shortlisted

Objective = Literal["total", "capital", "energy"]
# With no weight on capital, nothing would keep a least-energy line from a joint at every block.
WEIGHTS = {"total": Weights(), "capital": Weights(1, 0, 0), "energy": Weights(0.02, 1, 0)}
CONCENTRATIONS = 13  # tried across a range, before a finer look around the best


@dataclass(frozen=True)
class Solution:
    layout: Layout
    design: Design


def objective_value(design: Design, objective: Objective) -> float:
    weights, cost = WEIGHTS[objective], design.cost
    other = cost.upkeep + cost.replacement + cost.water
    return weights.capital * cost.capital + weights.energy * cost.energy + weights.other * other


class _Attempt:
    """A search on one grid, over as many concentrations as the problem asks for."""

    def __init__(self, problem: Problem, nodes: np.ndarray, weights: Weights, search: Search) -> None:
        self.nodes, self.search = nodes, search
        self._problem, self._weights = problem, weights
        self._sources: dict[Choices, tuple[Line, Candidates]] = {}
        self.tried: list[float | None] = []
        span = problem.concentrations
        self._try(np.linspace(*span, CONCENTRATIONS).tolist() if span else [None])
        if span and (found := self.found()) and (best := found[1].concentration):
            finer = best + (span[1] - span[0]) / (CONCENTRATIONS - 1) * np.array([-3, -2, -1, 1, 2, 3]) / 4
            self._try([share for share in finer.tolist() if span[0] < share < span[1]])

    def _try(self, concentrations: list[float | None]) -> None:
        for concentration in concentrations:
            line = line_for(self._problem, self._weights, concentration)
            self.tried.append(concentration)
            if line.columns:
                candidates = line.on(self.nodes, line.columns)
                self._sources[candidates.choices] = line, candidates
                self.search.add(candidates.choices)
        self.search.run()

    def found(self) -> tuple[Line, Layout] | None:
        if self.search.best is None or self.search.best_root is None:
            return None
        line, candidates = self._sources[self.search.best_root.choices]
        return line, candidates.layout(self.search.best)


def rough_solution(problem: Problem, fineness: float = 0.25, objective: Objective = "total") -> Solution | None:
    """A good design at once, evaluated but with nothing proven."""
    search = Search(gap=0.01, resolutions=range(1, 2), use_model=False)
    found = _Attempt(problem, make_grid(problem, fineness), WEIGHTS[objective], search).found()
    design = evaluate(problem, found[1]) if found else None
    return Solution(found[1], design) if found and design and not design.broken else None


def _proof(attempt: _Attempt, objective: Objective, shortlist: str, saved: float) -> str:
    of_what = {"total": "", "capital": "of capital alone ", "energy": "of energy plus 2 % of capital "}[objective]
    shares = f" and {len(attempt.tried)} concentrations" * (len(attempt.tried) > 1)
    pipes = f" and {shortlist}" * bool(shortlist)
    moved = f"; moving joints and stations off the grid then saved {saved:.2%}" * (saved > 5e-5)
    return f"{of_what}on a grid of {len(attempt.nodes) - 1} blocks{shares}{pipes}{moved}"


def _refined(
    problem: Problem, line: Line, found: Solution, objective: Objective, block: float, deadline: float
) -> tuple[Layout, Design]:
    layout, design = found.layout, found.design

    def adopt(trial: Layout, gain: float) -> bool:
        nonlocal layout, design
        try:
            evaluated = evaluate(problem, trial)
        except InfeasibleError:
            return False
        if evaluated.broken or objective_value(evaluated, objective) > objective_value(design, objective) * (1 - gain):
            return False
        layout, design = trial, evaluated
        return True

    def tidy() -> None:
        if problem.economics.joint_cost < 0.002 * design.cost.pipe / len(layout.stretches):
            tidied(layout, lambda trial: time.monotonic() < deadline and adopt(trial, -1e-12))

    tidy()
    for moved in refinements(line, layout, block, deadline):
        adopt(moved, 1e-9)
    tidy()
    return layout, design


def solve(
    problem: Problem,
    objective: Objective = "total",
    progress: Progress | None = None,
    *,
    polish: bool = True,
    explain: bool = True,
) -> Solution:
    settings = problem.search
    deadline = time.monotonic() + settings.time_limit
    problem, shortlist = shortlisted(problem, lambda few: getattr(rough_solution(few, 0.4, objective), "layout", None))
    aim = 0.7 if problem.pumps or problem.gas else 1.0  # the search understates their power a little
    # A line that cannot be built from long blocks may yet be from short ones.
    for fineness in (1,) if settings.blocks else (1, 3):
        search = Search(settings.gap * aim, deadline, progress=progress)
        attempt = _Attempt(problem, make_grid(problem, fineness), WEIGHTS[objective], search)
        if search.best or search.timed_out:
            break
    if polish:
        search.polish()
    if (found := attempt.found()) is None:
        if search.timed_out:
            raise InfeasibleError(
                f"no design was found in {settings.time_limit:g} s, though one may exist. Raise the time limit."
            )
        raise InfeasibleError(diagnose.why_not(problem, attempt.nodes, rough_solution if explain else None))
    line, layout = found
    design = evaluate(problem, layout)
    if design.broken:
        raise InfeasibleError(
            f"the optimiser's design failed the independent check ({in_words(design.broken[0])}) and is withheld. "
            "This is a fault in optdesign: please report it. A slightly different limit will usually get round it."
        )
    on_grid = objective_value(design, objective)
    gap = max(0.0, 1 - max(search.bound, 0.0) / on_grid) if on_grid > 0 else 0.0
    if settings.refine:
        layout, design = _refined(
            problem, line, Solution(layout, design), objective, float(np.diff(attempt.nodes).max()), deadline
        )
    value = objective_value(design, objective)
    warnings = [f"Only {shortlist} were searched. Raise search.max_pipes to search them all."] * bool(shortlist)
    if gap > settings.gap + 1e-5:
        cause = (
            f"The time limit of {settings.time_limit:g} s ended the search" if search.timed_out else "The search ended"
        )
        warnings.append(f"{cause} at a gap of {gap:.2%}, short of the {settings.gap:.2%} asked for.")
    proof = _proof(attempt, objective, shortlist, 1 - value / on_grid if on_grid else 0.0)
    design = replace(
        design, objective=objective, gap=gap, lower_bound=value * (1 - gap), proof=proof, warnings=warnings
    )
    return Solution(layout, complete(problem, layout, design))
