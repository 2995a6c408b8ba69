"""How the cost and the choice move with prices, the discount rate and the flow."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from optdesign.errors import InfeasibleError
from optdesign.evaluate.line import evaluate
from optdesign.line.pipe import Pipe
from optdesign.line.problem import Problem
from optdesign.line.result import Design, Influence, Switch, Trial
from optdesign.optimize.parallel import run_all
from optdesign.optimize.search import Progress
from optdesign.optimize.solve import Solution, solve

BISECTIONS = 5


def _economics(name: str, problem: Problem, factor: float) -> Problem:
    return replace(problem, economics=replace(problem.economics, **{name: getattr(problem.economics, name) * factor}))


def _pipe_prices(pe: bool, problem: Problem, factor: float) -> Problem:
    def repriced(pipe: Pipe) -> Pipe:
        return replace(pipe, price=pipe.price * factor) if (pipe.is_pe if pe else pipe.material == "steel") else pipe

    return replace(problem, pipes=tuple(map(repriced, problem.pipes)))


def _flow(problem: Problem, factor: float) -> Problem:
    cases = tuple(
        replace(case, flow=case.flow * factor, offtake_factor=case.offtake_factor * factor) for case in problem.cases
    )
    return replace(problem, cases=cases, gas=problem.gas and replace(problem.gas, moles=problem.gas.moles * factor))


@dataclass(frozen=True)
class Parameter:
    name: str
    scaled: Callable[[Problem, float], Problem]
    value: float | None
    unit: str
    reach: float  # a change of choice is looked for from 1/reach to reach times the value


def _parameters(problem: Problem, design: Design) -> list[Parameter]:
    economics = problem.economics
    parameters = [
        Parameter("flow", _flow, design.flow_m3_s, "m3/s", 2),
        Parameter(
            "energy price", partial(_economics, "energy_price"), economics.energy_price, f"{economics.currency}/kWh", 4
        ),
        Parameter("discount rate", partial(_economics, "discount_rate"), economics.discount_rate, "share", 4),
    ]
    if any(pipe.is_pe for pipe in problem.pipes):
        parameters.append(Parameter("PE price", partial(_pipe_prices, True), None, "", 4))
    if any(pipe.material == "steel" for pipe in problem.pipes):
        parameters.append(Parameter("steel price", partial(_pipe_prices, False), None, "", 4))
    return [parameter for parameter in parameters if parameter.value != 0]


def choice(design: Design) -> str:
    """What counts as the same choice: the main pipe size and the number of pump stations."""
    (material, size), count = design.main_size, len(design.pump_stations)
    kept = "existing " * all(section.existing for section in design.sections)
    return f"{kept}{material} {size:g}, {count} station{'s' * (count != 1)}"


def _trial(problem: Problem, best: Solution, parameter: Parameter, factor: float) -> Trial:
    changed = parameter.scaled(problem, factor)
    pipes = {pipe.name: pipe for pipe in changed.pipes}
    stretches = tuple(s if s.existing else replace(s, pipe=pipes[s.pipe.name]) for s in best.layout.stretches)
    try:
        kept = evaluate(changed, replace(best.layout, stretches=stretches))
        keep, broken = kept.cost.total, list(dict.fromkeys(margin.limit for margin in kept.broken))
    except InfeasibleError:
        keep, broken = None, ["the flow cannot be passed"]
    try:
        again = solve(changed, polish=False, explain=False).design
    except InfeasibleError:
        again = None
    if keep is not None and not broken and (again is None or keep <= again.cost.total):
        return Trial(factor=factor, keep=keep, broken=broken, best=keep, choice=choice(best.design))
    return Trial(
        factor=factor,
        keep=keep,
        broken=broken,
        best=again.cost.total if again else None,
        choice=choice(again) if again else "no line serves",
    )


def _one_way(problem: Problem, best: Solution, parameter: Parameter, factor: float) -> tuple[Trial, Switch | None]:
    """The trial at this factor, and the change of choice in its direction."""
    chosen, first = choice(best.design), _trial(problem, best, parameter, factor)
    holds, differs = 1.0, first
    if first.choice == chosen:
        farthest = max(parameter.reach, factor) if factor > 1 else min(1 / parameter.reach, factor)
        holds, differs = factor, _trial(problem, best, parameter, farthest)
    if differs.choice == chosen:
        return first, None
    for _ in range(BISECTIONS):
        if abs(math.log(differs.factor / holds)) < 0.03:
            break
        middle = _trial(problem, best, parameter, math.sqrt(holds * differs.factor))
        holds, differs = (middle.factor, differs) if middle.choice == chosen else (holds, middle)
    return first, Switch(holds_at=holds, changes_at=differs.factor, choice=differs.choice)


def influences(
    problem: Problem, best: Solution, change: float, progress: Progress | None, workers: int | None
) -> list[Influence]:
    """Each input `change` lower and higher, with the others held."""
    problem = replace(problem, search=replace(problem.search, time_limit=problem.search.time_limit / 10))
    parameters = _parameters(problem, best.design)
    jobs = [
        partial(_one_way, problem, best, parameter, factor)
        for parameter in parameters
        for factor in (1 - change, 1 + change)
    ]
    results = run_all(jobs, "Varying the inputs", progress, workers)
    return [
        Influence(
            parameter=parameter.name,
            value=parameter.value,
            unit=parameter.unit,
            reach=parameter.reach,
            trials=[low[0], high[0]],
            switches=[switch for _, switch in (low, high) if switch],
        )
        for parameter, low, high in zip(parameters, results[::2], results[1::2], strict=True)
    ]
