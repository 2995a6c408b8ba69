"""From a problem to an evaluated design with its proven gap."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from optdesign.errors import InfeasibleError, NotFoundError
from optdesign.evaluate.line import complete, evaluate
from optdesign.evaluate.margins import in_words
from optdesign.line.figures import Figure
from optdesign.line.layout import Layout
from optdesign.line.message import Message
from optdesign.line.problem import Problem
from optdesign.line.result import Design
from optdesign.optimize.choices.arrays import Choices, Weights
from optdesign.optimize.choices.candidates import Candidates
from optdesign.optimize.choices.grid import make_grid
from optdesign.optimize.choices.lines import Line, line_for
from optdesign.optimize.clock import Deadline, Progress
from optdesign.optimize.refine import refinements, tidied
from optdesign.optimize.search.efforts import QUICK
from optdesign.optimize.search.tree import Search
from optdesign.optimize.shortlist import shortlisted

Objective = Literal["total", "capital", "energy"]
# With no weight on capital, nothing would keep a least-energy line from a joint at every block.
WEIGHTS = {"total": Weights(), "capital": Weights(1, 0, 0), "energy": Weights(0.02, 1, 0)}
CONCENTRATIONS = 13  # tried across a range, before a finer look around the best
SEARCH_SHARE = 0.9  # of the time; the rest is kept for refining


@dataclass(frozen=True)
class Solution:
    layout: Layout
    design: Design
    work: float = 0.0  # that the search did
    timed_out: bool = False
    grounds: str = ""  # of its proof
    shortfalls: tuple[str, ...] = ()  # the search's own warnings
    steady: "Solution | None" = None  # of a protected line: the optimum that ignores surge


class NoLineOnGrid(InfeasibleError):
    """It is proven that no line has its joints and stations at these nodes."""

    def __init__(self, nodes: np.ndarray) -> None:
        super().__init__(f"no line on a grid of {len(nodes) - 1} blocks keeps every limit.")
        self.nodes = nodes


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
        if span and not search.timed_out and (found := self.found()) and (best := found[1].concentration):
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
        best = self.search.best
        if best.plan is None or best.root is None:
            return None
        line, candidates = self._sources[best.root.choices]
        return line, candidates.layout(best.plan)


def rough_solution(
    problem: Problem, deadline: Deadline, fineness: float, objective: Objective = "total"
) -> Solution | None:
    """A good design at once, evaluated but with nothing proven."""
    if deadline.passed and not deadline.soft:
        return None
    search = Search(0.01, deadline, QUICK)
    found = _Attempt(problem, make_grid(problem, fineness), WEIGHTS[objective], search).found()
    design = evaluate(problem, found[1]) if found else None
    return Solution(found[1], design) if found and design and not design.broken else None


def checked(problem: Problem, layout: Layout) -> Design:
    """An optimiser's line, evaluated apart from it."""
    design = evaluate(problem, layout)
    if design.broken:
        raise NotFoundError(
            f"the optimiser's design failed the independent check ({in_words(design.broken[0])}) and is withheld. "
            "This is a fault in optdesign: please report it. A slightly different limit will usually get round it."
        )
    return design


def gap_between(value: float, bound: float) -> float:
    return max(0.0, 1 - max(bound, 0.0) / value) if value > 0 else 0.0


def _grounds(attempt: _Attempt, objective: Objective, shortlist: str) -> Message:
    """What the gap is proven over."""
    grounds = Message("on a grid of {blocks} blocks", blocks=len(attempt.nodes) - 1)
    if len(attempt.tried) > 1:
        grounds = Message("{grid} and {number} concentrations", grid=grounds, number=len(attempt.tried))
    if shortlist:
        grounds = Message("{grid} and {pipes}", grid=grounds, pipes=shortlist)
    if objective == "capital":
        return Message("of capital alone {grid}", grid=grounds)
    return Message("of energy plus 2 % of capital {grid}", grid=grounds) if objective == "energy" else grounds


def _shortfalls(problem: Problem, search: Search, gap: float, shortlist: str) -> Iterator[str]:
    settings = problem.search
    if shortlist:
        yield Message("Only {pipes} were searched. Raise search.max_pipes to search them all.", pipes=shortlist)
    if gap <= settings.gap + 1e-5:
        return
    gaps = {"gap": Figure(gap, "gap"), "wanted": Figure(settings.gap, "gap")}
    if search.timed_out:
        limit = Figure(settings.time_limit, "time")
        yield Message(
            "The time limit of {limit} ended the search at a gap of {gap}, short of the {wanted} asked for.",
            limit=limit,
            **gaps,
        )
    else:
        yield Message("The search ended at a gap of {gap}, short of the {wanted} asked for.", **gaps)


def _refined(
    line: Line, problem: Problem, found: Solution, objective: Objective, block: float, deadline: Deadline
) -> Solution:
    best = found

    def adopt(trial: Layout, gain: float) -> bool:
        nonlocal best
        try:
            design = evaluate(problem, trial)
        except InfeasibleError:
            return False
        if design.broken or objective_value(design, objective) > objective_value(best.design, objective) * (1 - gain):
            return False
        best = Solution(trial, design)
        return True

    def tidy() -> None:
        if problem.economics.joint_cost < 0.002 * best.design.cost.pipe / len(best.layout.stretches):
            tidied(best.layout, lambda trial: not deadline.passed and adopt(trial, -1e-12))

    tidy()
    for moved in refinements(line, best.layout, block, deadline):
        adopt(moved, 1e-9)
    tidy()
    return best


def _searched(
    problem: Problem, deadline: Deadline, objective: Objective, most_work: float, progress: Progress | None
) -> _Attempt:
    """An attempt that has found a line. One that cannot be built from long blocks may yet be from short ones."""
    aim = 0.8 if problem.pumps or problem.gas else 1.0  # the search understates their power a little
    late = NotFoundError(
        Message("the time limit ended the search before it had a design, though one may exist. Raise it.")
    )
    for fineness in (1,) if problem.search.blocks else (1, 3):
        if deadline.passed and not deadline.soft:
            raise late
        search = Search(problem.search.gap * aim, deadline, most_work=most_work, progress=progress)
        attempt = _Attempt(problem, make_grid(problem, fineness), WEIGHTS[objective], search)
        if search.best.plan:
            return attempt
        if search.timed_out:
            raise late
    if math.isfinite(search.bound):
        raise NotFoundError(
            "the search found no design, and could not prove that there is none. "
            "Relax the tightest limit a little, or try a smaller search.blocks."
        )
    raise NoLineOnGrid(attempt.nodes)


def solve(
    problem: Problem,
    deadline: Deadline,
    objective: Objective = "total",
    progress: Progress | None = None,
    most_work: float = math.inf,
) -> Solution:
    settings = problem.search
    problem, shortlist = shortlisted(
        problem, lambda few: getattr(rough_solution(few, deadline, 0.4, objective), "layout", None)
    )
    attempt = _searched(problem, deadline.share(SEARCH_SHARE), objective, most_work, progress)
    search, found = attempt.search, attempt.found()
    assert found is not None
    line, layout = found
    best = Solution(layout, checked(problem, layout))
    on_grid = objective_value(best.design, objective)
    gap = gap_between(on_grid, search.bound)
    if settings.refine:
        best = _refined(line, problem, best, objective, float(np.diff(attempt.nodes).max()), deadline.hard())
    warnings, value = list(_shortfalls(problem, search, gap, shortlist)), objective_value(best.design, objective)
    proof = grounds = _grounds(attempt, objective, shortlist)
    if on_grid and (saved := 1 - value / on_grid) > 5e-5:
        proof = Message(
            "{grid}; moving joints and stations off the grid then saved {saved}",
            grid=grounds,
            saved=Figure(saved, "gap"),
        )
    design = replace(
        best.design, objective=objective, gap=gap, lower_bound=value * (1 - gap), proof=proof, warnings=warnings
    )
    return Solution(
        best.layout, complete(problem, best.layout, design), search.work, search.timed_out, grounds, tuple(warnings)
    )
