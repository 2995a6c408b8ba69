"""The cheapest line for a problem, with its protection if surge is simulated."""

import math

from optdesign.line.problem import Problem
from optdesign.optimize.clock import Deadline, Progress
from optdesign.optimize.solve import Objective, Solution, solve
from optdesign.studies.diagnose import explained

STEADY_SHARE = 0.5  # of the time


def optimum(
    problem: Problem,
    deadline: Deadline,
    objective: Objective = "total",
    progress: Progress | None = None,
    most_work: float = math.inf,
) -> Solution:
    is_simulated = problem.limits.surge == "simulated"
    with explained(problem.steady, deadline):
        found = solve(
            problem.steady, deadline.share(STEADY_SHARE if is_simulated else 1), objective, progress, most_work
        )
    if not is_simulated:
        return found
    from optdesign.studies.surge.design import protected

    return protected(problem, found, deadline, objective, progress)
