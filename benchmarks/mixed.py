"""Seeded problems that mix the features of lines in service, on rolling ground of 4 to 60 km."""

import random
from pathlib import Path
from typing import Any

import numpy as np

POINTS = 301


def rolling_ground(rng: random.Random, length: float) -> list[list[float]]:
    chainage = np.linspace(0, length, POINTS)
    relief = rng.choice([6, 15, 30])  # m, of the longest wave
    elevation = 500 + rng.choice([-120, -60, -20, 0, 30, 80, 160]) * chainage / length
    for waves in (1.3, 2.9, 6.1, 13, 27):
        phase = rng.uniform(0, 2 * np.pi)
        elevation += relief * (1.3 / waves) ** 0.7 * np.sin(2 * np.pi * waves * chainage / length + phase)
    return np.column_stack((chainage, elevation)).round(2).tolist()


def _cases(rng: random.Random, slurry: bool) -> list[dict[str, Any]]:
    if slurry:
        cases = [
            {"name": "flush", "volume_fraction": 0, "hours_per_year": 200},
            {"name": "turndown", "flow_factor": 0.88, "hours_per_year": 1500},
        ]
    else:
        cases = [
            {"name": "night", "flow_factor": 0.6, "hours_per_year": 2500},
            {"name": "peak", "flow_factor": 1.25, "hours_per_year": 500},
        ]
    return rng.choice([cases, cases, cases[:1], cases[1:]])


def mixed_problem(seed: int) -> tuple[dict[str, Any], float | None]:
    """The problem, and its budget if it has one, from 0 for the least capital to 1 for the optimum's."""
    rng = random.Random(seed)
    slurry = rng.random() < 0.35
    length = rng.choice([4e3, 9e3, 18e3] if slurry else [4e3, 9e3, 18e3, 30e3, 45e3, 60e3])
    rate = rng.choice([700, 1400] if slurry else [90, 400, 1200])
    data: dict[str, Any] = {
        "route": {"points": rolling_ground(rng, length)},
        "flow": {"rate": f"{rate} m3/h"},
        "cases": _cases(rng, slurry),
        "limits": {
            "standstill": rng.random() < 0.6,
            "min_pressure": rng.choice(["0 bar", "0.5 bar", "0.5 bar"]),
            "min_section_length": rng.choice(["100 m", "100 m", "500 m"]),
        },
        "stations": {},
    }
    if slurry:
        data["solids"] = {"volume_fraction": rng.choice([0.12, 0.22]), "d50": rng.choice(["0.15 mm", "0.3 mm"])}
        data["hydraulics"] = {"slurry": "smoldyrev"}
        data["limits"]["max_velocity"] = "5.5 m/s"
        if rng.random() < 0.5:
            data["wear"] = {"steel": "0.02 mm/year"}
    elif rng.random() < 0.35:
        data["flow"]["offtakes"] = [{"chainage": share * length, "rate": f"{rate / 6:g} m3/h"} for share in (0.3, 0.7)]
    if rng.random() < 0.4:
        data["catalogs"] = {"pumps": ["pumps-slurry-generic" if slurry else "pumps-water-generic"]}
    if rng.random() < 0.25:
        data["stations"]["sites"] = [0, *sorted(rng.sample(range(100, int(length), 100), 12))]
    budget = rng.choice([0.3, 0.7]) if rng.random() < 0.2 else None
    data["stations"]["suction"] = rng.choice(["sump", "sump", "sump", "inline", "any"])
    data["stations"]["tank_cost"] = rng.choice([30_000, 90_000])
    if slurry and "catalogs" not in data and rng.random() < 0.4:
        data["catalogs"] = {"pumps": ["pumps-piston-generic"]}
    return data, budget


def with_budget(data: dict[str, Any], share: float | None) -> dict[str, Any]:
    """Both ends of its range are found by a quick search."""
    if share is None:
        return data
    from optdesign.inputs.problem.build import problem_from
    from optdesign.optimize.clock import Deadline
    from optdesign.optimize.solve import rough_solution

    problem = problem_from(data, Path("mixed"))
    lean, best = (rough_solution(problem, Deadline(), 0.5, objective) for objective in ("capital", "total"))
    if not (lean and best):
        return data
    budget = max(
        1.01 * lean.design.cost.capital, (1 - share) * lean.design.cost.capital + share * best.design.cost.capital
    )
    return data | {"limits": data["limits"] | {"capital_budget": round(budget)}}


def has_no_line(data: dict[str, Any]) -> bool:
    import optdesign
    from optdesign.errors import NotFoundError

    try:
        optdesign.design(data)
    except optdesign.InfeasibleError as error:
        return not isinstance(error, NotFoundError)
    return False
