"""What liquids and gas share in turning a problem into choices, and a plan back into a layout."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from itertools import groupby
from typing import Any

import numpy as np

from optdesign.evaluate.cost import renewal_factor, water_per_year
from optdesign.line.layout import Layout
from optdesign.line.pipe import Pipe
from optdesign.line.problem import NEAR, Problem, Stretch
from optdesign.optimize.choices.arrays import Choices, Plan, Rules, State, Weights


@dataclass(frozen=True)
class Column:
    """A pipe with the number of times it is replaced. No pipe stands for "keep what is there"."""

    pipe: Pipe | None
    replacements: int = 0


@dataclass(frozen=True)
class Candidates:
    choices: Choices
    layout: Callable[[Plan], Layout]


def offered_pipes(problem: Problem) -> list[Pipe]:
    """Those of the least rating or more. Of pipes that differ only in name and price, only the cheapest."""
    best: dict[object, Pipe] = {}
    for pipe in problem.pipes:
        if pipe.rating < problem.limits.min_rating * (1 - 1e-9):
            continue
        key = (
            pipe.material,
            pipe.bore,
            pipe.wall,
            pipe.rating,
            pipe.wall_rating,
            pipe.flange_rating,
            pipe.surge_limit,
            pipe.allowance,
            pipe.antistatic,
            pipe.liner,
            pipe.lining,
        )
        if key not in best or pipe.laid_price < best[key].laid_price:
            best[key] = pipe
    return list(best.values())


def existing_by_block(problem: Problem, nodes: np.ndarray) -> list[Pipe | None]:
    middles = (nodes[1:] + nodes[:-1]) / 2
    return [
        next((old.pipe for old in problem.existing_pipes if old.start < middle < old.end), None) for middle in middles
    ]


def zones_allow(problem: Problem, nodes: np.ndarray, columns: Sequence[Column]) -> np.ndarray:
    allowed = np.ones((len(nodes) - 1, len(columns)), bool)
    for zone in problem.zones:
        inside = np.minimum(nodes[1:], zone.end) - np.maximum(nodes[:-1], zone.start) > NEAR
        allowed[inside] &= np.array([column.pipe is None or zone.allows(column.pipe) for column in columns], bool)
    return allowed


def case_states(problem: Problem) -> np.ndarray:
    """With open ends the static pressure is never above the working one, and so needs no case."""
    states = [State.FLOWING] * len(problem.cases)
    states += [State.STARTING] if problem.starts_matter else []
    states += [State.SHUT_OFF] if problem.shut_off == "rated" and problem.may_pump else []
    states += [State.STATIC] if problem.limits.standstill and not problem.has_open_ends else []
    return np.array(states)


def prices(problem: Problem, nodes: np.ndarray, columns: Sequence[Column], weights: Weights) -> dict[str, Any]:
    """The fields of `Choices` that do not depend on what flows."""
    economics = problem.economics
    capital_weight = weights.capital + weights.other * economics.upkeep * economics.annuity
    capital = np.outer(np.diff(nodes), [column.pipe.laid_price if column.pipe else 0.0 for column in columns])
    renewals = np.array([renewal_factor(economics, column.replacements) for column in columns])
    states, in_zone = case_states(problem), np.zeros(len(nodes) - 1, bool)
    hours = [economics.levelised_hours(case) for case in problem.cases] + [0.0] * (len(states) - len(problem.cases))
    for zone in problem.forcing_zones:
        in_zone |= (nodes[:-1] >= zone.start - NEAR) & (nodes[1:] <= zone.end + NEAR)
    numbers = {pipe: number for number, pipe in enumerate(dict.fromkeys(column.pipe for column in columns))}
    return {
        "states": states,
        "products": np.array([numbers[column.pipe] if column.pipe else -1 for column in columns], int),
        "replacements": np.array([column.replacements for column in columns], int),
        "in_zone": in_zone,
        "forced_ends": (np.abs(nodes[:, None] - problem.forced_ends) < NEAR).any(axis=1),
        "nodes": nodes,
        "capital": capital,
        "cost": capital * (capital_weight + weights.other * renewals),
        "watt_cost": np.array(hours) / 1e3 * economics.energy_price * economics.annuity * weights.energy,
        "joint_capital": economics.joint_cost,
        "choke_capital": 0.0 if problem.limits.slack_flow else problem.stations.choke_cost,
        "tank_capital": problem.stations.tank_cost,
        "tank_level": problem.stations.tank_pressure,
        "capital_weight": capital_weight,
        "constant": weights.other * water_per_year(problem) * economics.annuity,
        "materials": np.array([column.pipe.material if column.pipe else "" for column in columns]),
        "sizes": np.array([column.pipe.size if column.pipe else 0.0 for column in columns]),
        "is_pe": np.array([bool(column.pipe and column.pipe.is_pe) for column in columns], bool),
        "limits": Rules(**{rule.name: getattr(problem.limits, rule.name) for rule in fields(Rules)}),
    }


def stretches(problem: Problem, nodes: np.ndarray, chosen: Sequence[Column]) -> tuple[Stretch, ...]:
    """Join the blocks that have the same pipe."""
    laid = zip(chosen, existing_by_block(problem, nodes), strict=True)
    found, first = [], 0
    for (column, pipe), run in groupby((column, column.pipe or old) for column, old in laid):
        assert pipe is not None
        last = first + len(list(run))
        found.append(Stretch(float(nodes[first]), float(nodes[last]), pipe, column.replacements, column.pipe is None))
        first = last
    return tuple(found)


def near_layout(layout: Layout, reach: float, nodes: np.ndarray, columns: Sequence[Column]) -> np.ndarray:
    """By [block, column]: whether the layout has that pipe within `reach` of that block."""
    near = np.zeros((len(nodes) - 1, len(columns)), bool)
    for stretch in layout.stretches:
        column = Column(None if stretch.existing else stretch.pipe, stretch.replacements)
        if column in columns:
            near[(nodes[1:] > stretch.start - reach) & (nodes[:-1] < stretch.end + reach), columns.index(column)] = True
    return near
