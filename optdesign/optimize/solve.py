"""From a problem to an evaluated design with its proven gap."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, cast

import numpy as np

from optdesign.errors import InfeasibleError, NotFoundError, TimeLimitError
from optdesign.evaluate.line import complete, evaluate
from optdesign.evaluate.margins import in_words
from optdesign.evaluate.runout import OFF_CURVE
from optdesign.line.figures import Figure
from optdesign.line.layout import Layout, Placement
from optdesign.line.message import Message
from optdesign.line.problem import Problem
from optdesign.line.result import Design
from optdesign.optimize.choices.arrays import Choices, Weights
from optdesign.optimize.choices.candidates import Candidates, case_states
from optdesign.optimize.choices.grid import SEVERAL_CASES, make_grid
from optdesign.optimize.choices.lines import Line, line_for
from optdesign.optimize.clock import TOO_LATE, Deadline, Progress
from optdesign.optimize.refine import refinements, tidied
from optdesign.optimize.search.efforts import QUICK
from optdesign.optimize.search.tree import Search
from optdesign.optimize.shortlist import shortlisted

Objective = Literal["total", "capital", "energy"]
# With no weight on capital, nothing would keep a least-energy line from a joint at every block.
WEIGHTS = {"total": Weights(), "capital": Weights(1, 0, 0), "energy": Weights(0.02, 1, 0)}
CONCENTRATIONS = 13  # tried across a range, before a finer look around the best
SEARCH_SHARE = 0.9  # of the time; the rest is kept for refining
COARSER = (0.5, 0.3)  # of the blocks, where several cases keep the gap on the usual grid from closing
WORTH_COARSENING = 0.55  # of the blocks, with one flowing case; long sections can keep a grid from getting coarser
FAR_GAPS = 8  # times the gap asked for, from which the coarsest is tried first
PATIENCE = 7e7  # work before that, for each second of the time limit; about a tenth of the time
WORTH_REFINING = 0.003  # above the cheapest of the designs from several grids
KEEN_WORK = 5e8  # under a second, for which a better design than was asked for is worth a look
QUICK_SHARE = 0.3  # of that patience


@dataclass(frozen=True)
class Solution:
    layout: Layout
    design: Design
    work: float = 0.0  # that the search did
    timed_out: bool = False
    grounds: str = ""  # of its proof
    shortfalls: tuple[str, ...] = ()  # the search's own warnings
    steady: "Solution | None" = None  # of a protected line: the optimum that ignores surge
    problem: Problem | None = None  # that it is the optimum of, where defaults may have given way


class WithheldError(NotFoundError):
    """The optimiser's line breaks a limit when it is evaluated."""

    def __init__(self, layout: Layout, breach: str) -> None:
        super().__init__(
            f"the optimiser's design failed the independent check ({breach}) and is withheld. "
            "This is a fault in optdesign: please report it. A slightly different limit will usually get round it."
        )
        self.layout = layout


class OffCurveError(NotFoundError):
    """Fixed-speed pumps give so much more than the optimiser's line needs that they run off their curve."""

    def __init__(self, place: str, stations: list[Placement]) -> None:
        super().__init__(
            f"at {place}, the fixed-speed pumps give so much more than the line needs that they run off their curve. "
            'Add pumps of less head, or write pumps.speed = "variable".'
        )
        self.sets = {(not each.along, replace(each.pumps, motor=0.0)) for each in stations if each.pumps}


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

    @property
    def gap(self) -> float:
        return gap_between(self.search.best.cost, self.search.bound)

    def found(self) -> tuple[Line, Layout] | None:
        best = self.search.best
        if best.plan is None or best.root is None:
            return None
        line, candidates = self._sources[best.root.source]
        return line, candidates.layout(best.plan)


def rough_solution(
    problem: Problem, deadline: Deadline, fineness: float, objective: Objective = "total", most_work: float = math.inf
) -> Solution | None:
    """A good design at once, evaluated but with nothing proven."""
    if deadline.passed and not deadline.soft:
        return None
    search = Search(0.01, deadline, QUICK, most_work=most_work, needs_plan=False)
    found = _Attempt(problem, make_grid(problem, fineness), WEIGHTS[objective], search).found()
    design = evaluate(problem, found[1]) if found else None
    return Solution(found[1], design) if found and design and not design.broken else None


def checked(problem: Problem, layout: Layout) -> Design:
    """An optimiser's line, evaluated apart from it."""
    design = evaluate(problem, layout)
    if off_curve := [margin.chainage_m for margin in design.broken if margin.limit == OFF_CURVE]:
        there = [each for each in layout.stations if problem.route.chainage_at(each.along) in off_curve]
        raise OffCurveError(problem.route.stationing.name(off_curve[0]), there)
    if design.broken:
        raise WithheldError(layout, in_words(design.broken[0]))
    return design


def gap_between(value: float, bound: float) -> float:
    return max(0.0, 1 - max(bound, 0.0) / value) if value > 0 else 0.0


def _grounds(problem: Problem, attempt: _Attempt, objective: Objective, shortlist: str) -> Message:
    """What the gap is proven over."""
    grounds = Message("on a grid of {blocks} blocks", blocks=len(attempt.nodes) - 1)
    if len(attempt.tried) > 1:
        grounds = Message("{grid} and {number} concentrations", grid=grounds, number=len(attempt.tried))
    if shortlist:
        grounds = Message("{grid} and {pipes}", grid=grounds, pipes=shortlist)
    if problem.shut_off == "rated" and problem.stations.suction != "sump":
        grounds = Message("{grid}, with boosters' shut-off heads taken at their least suction", grid=grounds)
    if problem.pumps and problem.pump_rules.is_fixed_speed and len(problem.cases) > 1:
        grounds = Message("{grid}, with impellers in steps of 1 %", grid=grounds)
    if problem.barred_pumps:
        grounds = Message("{grid}, without pumps that ran off their curves", grid=grounds)
    if problem.relief_rise:
        grounds = Message("{grid}, with a set allowance for relief valves", grid=grounds)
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


def _search(
    problem: Problem, deadline: Deadline, most_work: float, progress: Progress | None, needs_plan: bool = True
) -> Search:
    understates_cost = problem.pumps or problem.gas or problem.stations.has_cost_curve
    aim = 0.8 if understates_cost else 1.0
    keen_work = KEEN_WORK if math.isinf(most_work) else 0.0
    return Search(
        problem.search.gap * aim,
        deadline,
        most_work=most_work,
        keen_work=keen_work,
        needs_plan=needs_plan,
        progress=progress,
    )


def _first_attempt(
    problem: Problem, deadline: Deadline, objective: Objective, most_work: float, progress: Progress | None
) -> _Attempt:
    """One that has found a line. A line that cannot be built from long blocks may yet be from short ones."""
    late = TimeLimitError(TOO_LATE)
    for fineness in (1,) if problem.search.blocks else (1, 3):
        if deadline.passed and not deadline.soft:
            raise late
        search = _search(problem, deadline, most_work, progress)
        attempt = _Attempt(problem, make_grid(problem, fineness), WEIGHTS[objective], search)
        if search.best.plan:
            return attempt
        if search.timed_out:
            raise late
    if math.isfinite(search.bound):
        raise NotFoundError(
            Message(
                "the search found no design, and could not prove that there is none. Relax the tightest limit a "
                "little, or try a smaller search.blocks."
            )
        )
    raise NoLineOnGrid(attempt.nodes)


def _attempts(
    problem: Problem,
    deadline: Deadline,
    objective: Objective,
    most_work: float,
    progress: Progress | None,
    persists: bool,
) -> list[_Attempt]:
    """Each has found a line. With several cases, a finer grid follows a quick search, and coarser ones a slow one."""
    is_hard = len(case_states(problem)) > 1 and not problem.concentrations
    if not is_hard or problem.search.blocks or problem.search.gap < 1e-3 or math.isfinite(most_work):
        return [_first_attempt(problem, deadline, objective, most_work, progress)]
    patience = PATIENCE * problem.search.time_limit
    attempts = [_first_attempt(problem, deadline, objective, patience, progress)]
    if attempts[0].search.work < QUICK_SHARE * patience and len(problem.cases) > 1 and not deadline.passed:
        search = _search(problem, deadline.hard().share(0.5), 2 * QUICK_SHARE * patience, progress, needs_plan=False)
        finer = _Attempt(problem, make_grid(problem, 1 / SEVERAL_CASES), WEIGHTS[objective], search)
        if search.best.plan:
            return [finer, *attempts] if finer.gap <= max(problem.search.gap, attempts[0].gap) else [*attempts, finer]
    is_far = min(attempt.gap for attempt in attempts) > FAR_GAPS * problem.search.gap
    for fineness in reversed(COARSER) if is_far else COARSER:
        if attempts[-1].gap <= problem.search.gap or deadline.passed:
            return attempts
        nodes = make_grid(problem, fineness)
        is_like = len(problem.cases) == 1 and len(nodes) > WORTH_COARSENING * len(attempts[0].nodes)
        if is_like or any(len(nodes) == len(attempt.nodes) for attempt in attempts):
            continue
        search = _search(problem, deadline.hard(), patience * fineness, progress)
        coarser = _Attempt(problem, nodes, WEIGHTS[objective], search)
        attempts += [coarser] if search.best.plan else []
    nearest = min(attempts, key=lambda attempt: attempt.gap)
    if nearest.gap > problem.search.gap:
        nearest.search.run_on(math.inf if persists else patience)
    return attempts


def solve(
    problem: Problem,
    deadline: Deadline,
    objective: Objective = "total",
    progress: Progress | None = None,
    most_work: float = math.inf,
    *,
    persists: bool = True,
) -> Solution:
    """Unless it `persists`, a gap that closes slowly is left open, so that there is time for what follows."""
    problem, shortlist = shortlisted(
        problem, lambda few: getattr(rough_solution(few, deadline, 0.4, objective), "layout", None)
    )
    try:
        attempts = _attempts(problem, deadline.share(SEARCH_SHARE), objective, most_work, progress, persists)
    except NotFoundError:
        if not (lean := math.isfinite(problem.limits.budget) and rough_solution(problem, deadline, 0.5, "capital")):
            raise
        unproven = replace(lean.design, objective=objective, gap=1.0, lower_bound=0.0)
        return Solution(lean.layout, complete(problem, lean.layout, unproven), timed_out=True)
    lines = [cast(tuple[Line, Layout], attempt.found()) for attempt in attempts]
    checks = [Solution(layout, checked(problem, layout)) for _, layout in lines]
    on_grids, refined = [objective_value(found.design, objective) for found in checks], []
    for attempt, (line, _), found, value in zip(attempts, lines, checks, on_grids, strict=True):
        if problem.search.refine and value <= min(on_grids) * (1 + WORTH_REFINING):
            found = _refined(line, problem, found, objective, float(np.diff(attempt.nodes).max()), deadline.hard())
        refined.append(found)
    best = min(refined, key=lambda found: objective_value(found.design, objective))
    gaps = [gap_between(value, attempt.search.bound) for value, attempt in zip(on_grids, attempts, strict=True)]
    gap = gaps[0] if gaps[0] <= problem.search.gap else min(gaps)
    value = objective_value(best.design, objective)
    proven, on_grid = attempts[gaps.index(gap)], on_grids[gaps.index(gap)]
    proof = grounds = _grounds(problem, proven, objective, shortlist)
    if len(proven.nodes) < len(attempts[0].nodes):
        proof = grounds = Message(
            "{grid} (and within {gap} on one of {blocks})",
            grid=grounds,
            gap=Figure(gaps[0] + 5e-5, "gap"),
            blocks=len(attempts[0].nodes) - 1,
        )
    if on_grid and (saved := 1 - value / on_grid) > 5e-5:
        proof = Message(
            "{grid}; moving joints and stations off the grid then saved {saved}",
            grid=grounds,
            saved=Figure(saved, "gap"),
        )
    warnings = list(_shortfalls(problem, proven.search, gap, shortlist))
    design = replace(
        best.design, objective=objective, gap=gap, lower_bound=value * (1 - gap), proof=proof, warnings=warnings
    )
    work = sum(attempt.search.work for attempt in attempts)
    design = complete(problem, best.layout, design)
    return Solution(best.layout, design, work, proven.search.timed_out, grounds, tuple(warnings))
