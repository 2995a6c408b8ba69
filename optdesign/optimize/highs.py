"""Solve the Pyomo model on a window of the choices, and read the plan back."""

import math

import numpy as np
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core import ConcreteModel

from optdesign.optimize.choices import CHOKE, NO_STATION, Choices, Plan, priced
from optdesign.optimize.model import Window, build_model


def window_of(choices: Choices, usable: np.ndarray, options: np.ndarray, chokes: np.ndarray) -> Window:
    pumps = {node: np.flatnonzero(row).tolist() for node, row in enumerate(options & choices.options) if row.any()}
    pipes = [np.flatnonzero(row).tolist() for row in usable & choices.possible]
    return Window(choices, pipes, pumps, np.flatnonzero(chokes & choices.chokes).tolist())


def full_window(choices: Choices) -> Window:
    return window_of(choices, choices.usable, choices.options, choices.chokes)


def _start_from(model: ConcreteModel, choices: Choices, plan: Plan) -> None:
    for (block, pipe), variable in model.lay.items():
        variable.value = int(plan.pipes[block] == pipe)
    for (node, option), variable in model.pump.items():
        variable.value = int(plan.stations[node] == option)
    for node, variable in model.choke.items():
        variable.value = int(plan.stations[node] == CHOKE)
    used = set(zip(choices.materials[plan.pipes].tolist(), choices.sizes[plan.pipes].tolist(), strict=True))
    for size, variable in getattr(model, "uses", {}).items():
        variable.value = int(size in used)


def _read_plan(model: ConcreteModel, choices: Choices) -> Plan | None:
    pipes, stations = np.zeros(choices.blocks, int), np.full(choices.blocks, NO_STATION)
    for (block, pipe), variable in model.lay.items():
        if variable.value > 0.5:
            pipes[block] = pipe
    for (node, option), variable in model.pump.items():
        if variable.value > 0.5:
            stations[node] = option
    stations[[node for node, variable in model.choke.items() if (variable.value or 0) > 0.5]] = CHOKE
    plan = priced(choices, pipes, stations)
    return plan if plan and plan.capital <= choices.limits.budget * (1 + 1e-9) else None


def solve_window(
    window: Window, start: Plan | None, gap: float, seconds: float, nodes: int | None = None
) -> tuple[Plan | None, float]:
    """The best plan found in the window, and a bound on all its plans. A limit on `nodes` keeps runs repeatable."""
    choices = window.choices
    if not all(window.pipes):
        return None, math.inf
    money = (
        max(abs(start.cost) if start else float(np.where(choices.possible, choices.cost, 0).mean(axis=1).sum()), 1.0)
        / 1e4
    )
    model = build_model(window, money)
    if start:
        _start_from(model, choices, start)
    options: dict[str, object] = {"mip_feasibility_tolerance": 1e-8, **({"mip_max_nodes": nodes} if nodes else {})}
    # Presolve can call a big-M model infeasible when it is not, so that verdict is tested without it.
    for presolve in ("on", "off"):
        results = Highs().solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            time_limit=max(seconds, 0.01),
            rel_gap=gap,
            warmstart_discrete_vars=start is not None,
            solver_options=options | {"presolve": presolve},
        )
        if "KeyboardInterrupt" in (results.solver_log or ""):
            raise KeyboardInterrupt  # HiGHS catches Ctrl-C and only logs it
        if results.termination_condition in (TerminationCondition.error, TerminationCondition.unknown):
            return None, -math.inf
        if results.termination_condition not in (
            TerminationCondition.provenInfeasible,
            TerminationCondition.infeasibleOrUnbounded,
        ):
            break
    else:
        return None, -math.inf if start else math.inf
    bound = -math.inf if results.objective_bound is None else results.objective_bound * money
    if results.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
        return None, bound
    results.solution_loader.load_vars()
    return _read_plan(model, choices), bound
