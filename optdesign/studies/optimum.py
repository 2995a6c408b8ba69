"""The cheapest line for a problem, with its protection if surge is simulated."""

import math
from dataclasses import replace

import numpy as np

from optdesign.errors import InfeasibleError, NotFoundError, TimeLimitError
from optdesign.evaluate.line import settled
from optdesign.evaluate.relief import relief_rise
from optdesign.line.problem import Problem
from optdesign.optimize.clock import Deadline, Progress
from optdesign.optimize.solve import Objective, Solution, WithheldError, solve
from optdesign.studies import preferences
from optdesign.studies.diagnose import explained

STEADY_SHARE = 0.5  # of the time
LAST_HOPE_SHARE = 0.15  # for a line with no preferences, where a quick search found none
RELIEF_ROUNDS = 3
IN_HAND = 1.05  # of the rise before a relief valve opens, as the next line's will differ a little


def _steady(
    problem: Problem, deadline: Deadline, objective: Objective, progress: Progress | None, most_work: float
) -> tuple[Problem, Solution]:
    """The rise before relief valves open depends on the line. Where one does not hold it, the next leaves it room."""
    for _ in range(RELIEF_ROUNDS if problem.shut_off == "relieved" else 0):
        try:
            return problem, solve(problem.steady, deadline, objective, progress, most_work)
        except WithheldError as error:
            along, rise = relief_rise(settled(problem, error.layout), error.layout)
            before = np.interp(along, *problem.relief_rise) if problem.relief_rise else 0.0
            problem = replace(problem, relief_rise=(along, np.maximum(before, IN_HAND * rise)))
    return problem, solve(problem.steady, deadline, objective, progress, most_work)


def optimum(
    problem: Problem,
    deadline: Deadline,
    objective: Objective = "total",
    progress: Progress | None = None,
    most_work: float = math.inf,
    *,
    may_relax: bool = True,
) -> Solution:
    """Where the default preferences leave no line, they give way if they `may_relax`."""
    is_simulated = problem.limits.surge == "simulated"
    soft = [rule for rule, _ in problem.limits.preferred] if may_relax else []

    def steady(posed: Problem, until: Deadline) -> tuple[Problem, Solution]:
        return _steady(posed, until.share(STEADY_SHARE if is_simulated else 1), objective, progress, most_work)

    with explained(problem.steady.without(*soft), deadline):
        try:
            problem, found = steady(problem, deadline)
        except InfeasibleError as error:
            if not soft or isinstance(error, TimeLimitError | WithheldError):
                raise
            if relaxed := preferences.least_relaxed(problem, deadline.share(0.5)):
                problem, found = steady(relaxed, deadline)
            else:
                try:
                    problem, found = steady(problem.without(*soft), deadline.hard().share(LAST_HOPE_SHARE))
                except (TimeLimitError, NotFoundError):
                    raise error from None
    if is_simulated:
        from optdesign.studies.surge.design import protected

        found = protected(problem, found, deadline, objective, progress)
    return replace(found, problem=problem)
