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
from optdesign.optimize.choices.arrays import Choices, Plan, Rules, Weights


@dataclass(frozen=True)
class Column:
    """A pipe with the number of times it is replaced. No pipe stands for "keep what is there"."""

    pipe: Pipe | None
    replacements: int = 0


@dataclass(frozen=True)
class Candidates:
    choices: Choices
    layout: Callable[[Plan], Layout]


def cheapest_of_equals(pipes: Sequence[Pipe]) -> list[Pipe]:
    """Of pipes that differ only in name and price, as two suppliers' do, only the cheapest can be chosen."""
    best: dict[object, Pipe] = {}
    for pipe in pipes:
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


def prices(problem: Problem, nodes: np.ndarray, columns: Sequence[Column], weights: Weights) -> dict[str, Any]:
    """The fields of `Choices` that do not depend on what flows."""
    economics = problem.economics
    capital_weight = weights.capital + weights.other * economics.upkeep * economics.annuity
    capital = np.outer(np.diff(nodes), [column.pipe.laid_price if column.pipe else 0.0 for column in columns])
    renewals = np.array([renewal_factor(economics, column.replacements) for column in columns])
    hours = [case.hours for case in problem.cases] + [0.0] * (problem.starts_matter + problem.limits.standstill)
    return {
        "nodes": nodes,
        "capital": capital,
        "cost": capital * (capital_weight + weights.other * renewals),
        "watt_cost": np.array(hours) / 1e3 * economics.energy_price * economics.annuity * weights.energy,
        "joint_capital": economics.joint_cost,
        "choke_capital": problem.stations.choke_cost,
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
