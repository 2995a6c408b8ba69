"""Hand a Pyomo model to a solver."""

import math
from typing import Any, NamedTuple

from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core import ConcreteModel

from optdesign.errors import InputError
from optdesign.optimize.clock import Deadline

# What solvers with Pyomo's older interface call the time limit and the gap.
OPTION_NAMES = {
    "glpk": ("tmlim", "mipgap"),
    "cbc": ("seconds", "ratio"),
    "scip": ("limits/time", "limits/gap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "xpress": ("maxtime", "miprelstop"),
}


class Outcome(NamedTuple):
    solved: bool  # the model's variables hold a solution
    bound: float  # infinite if there is proven to be none


def run_highs(model: ConcreteModel, gap: float, deadline: Deadline, *, warm: bool = False, **options: Any) -> Outcome:
    """Solve to a relative gap. `options` are those of HiGHS."""
    import highspy

    solver = Highs()
    solver.set_instance(model)
    # Presolve can call a big-M model infeasible when it is not, so that verdict is tested without it.
    for presolve in ("on", "off"):
        try:
            results = solver.solve(
                model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                time_limit=min(max(deadline.left, 0.01), 1e9),
                rel_gap=gap,
                warmstart_discrete_vars=warm,
                solver_options={"mip_feasibility_tolerance": 1e-8, "presolve": presolve} | options,
            )
        finally:
            highspy.Highs.resetGlobalScheduler(True)  # a forked process would wait for its threads for ever
        if "KeyboardInterrupt" in (results.solver_log or ""):
            raise KeyboardInterrupt  # HiGHS catches Ctrl-C and only logs it
        ending = results.termination_condition
        if ending not in (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded):
            break
    else:
        return Outcome(False, math.inf)
    if ending in (TerminationCondition.error, TerminationCondition.unknown):
        return Outcome(False, -math.inf)
    solved = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
    if solved:
        results.solution_loader.load_vars()
    return Outcome(solved, -math.inf if results.objective_bound is None else results.objective_bound)


def _installed(name: str) -> Any:
    import pyomo.environ as pyo

    if name not in pyo.SolverFactory or not (solver := pyo.SolverFactory(name)).available(exception_flag=False):
        raise InputError(f'solver: Pyomo finds no solver "{name}". Install it, or use "highs".')
    return solver


def _by_name(name: str, model: ConcreteModel, gap: float, deadline: Deadline, warm: bool) -> Outcome:
    solver, seconds = _installed(name), math.ceil(min(max(deadline.left, 1), 1e6))
    arguments: dict[str, Any] = {"timelimit": seconds}
    if names := OPTION_NAMES.get(name):
        arguments = {"options": dict(zip(names, (seconds, gap), strict=True))}
    if warm and getattr(solver, "warm_start_capable", bool)():
        arguments["warmstart"] = True
    results = solver.solve(model, load_solutions=False, **arguments)
    ending = str(results.solver.termination_condition)
    if ending == "infeasible":
        return Outcome(False, math.inf)
    solved = len(results.solution) > 0 and ending in ("optimal", "feasible", "maxTimeLimit", "maxIterations")
    if solved:
        results.solver.status = "ok"  # or Pyomo would refuse what a time limit left
        model.solutions.load_from(results)
    bound = results.problem.lower_bound
    return Outcome(solved, float(bound) if isinstance(bound, int | float) and math.isfinite(bound) else -math.inf)


def run_solver(name: str, model: ConcreteModel, gap: float, deadline: Deadline, warm: bool = False) -> Outcome:
    """With `warm`, the values that the variables hold are the solver's start."""
    if name in ("highs", "appsi_highs"):
        return run_highs(model, gap, deadline, warm=warm)
    return _by_name(name, model, gap, deadline, warm)
