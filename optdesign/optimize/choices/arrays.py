"""The problem as numbers on a grid of blocks. The search and the Pyomo model see nothing else.

A *level* is whatever falls by a fixed amount along a block: pressure for a liquid, and p² for a gas.
Node n is the start of block n. Arrays are indexed [case, block, pipe], or by the last of these that apply.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optdesign.line.problem import NEAR

SLACK = 1e-9  # of `Choices.unit`; rounding that a limit forgives


@dataclass(frozen=True, eq=False)
class PumpOptions:
    """The stations that one node may take. Arrays are indexed [option, case, line].

    The power in W is the greatest of an option's straight lines in the rise, and never above the true power.
    """

    least_rise: np.ndarray
    most_rise: np.ndarray
    power_at_zero: np.ndarray
    power_slope: np.ndarray
    capital: np.ndarray
    capital_per_watt: np.ndarray
    most_outlet: np.ndarray | None = None  # by option, of boosters
    least_inlet: np.ndarray | None = None  # by case, of boosters
    understated: np.ndarray | None = None  # by option: the most by which the true power is greater

    def __len__(self) -> int:
        return len(self.capital)

    def capital_in_doubt(self, option: int) -> float:
        return 0.0 if self.understated is None else float(self.capital_per_watt[option] * self.understated[option])

    def power(self, rise: np.ndarray) -> np.ndarray:
        """For rises indexed [..., option, case]."""
        return (self.power_at_zero + self.power_slope * rise[..., None]).max(axis=-1)

    def only(self, options: np.ndarray) -> "PumpOptions":
        figures = (
            self.least_rise,
            self.most_rise,
            self.power_at_zero,
            self.power_slope,
            self.capital,
            self.capital_per_watt,
        )
        return PumpOptions(*(values[options] for values in figures))

    def price(self, rise: np.ndarray, choices: "Choices") -> tuple[np.ndarray, np.ndarray]:
        """Objective and capital by [..., option], for rises indexed [..., option, case]."""
        power = self.power(rise)
        capital = self.capital + self.capital_per_watt * power.max(axis=-1)
        return choices.capital_weight * capital + power @ choices.watt_cost, capital

    @cached_property
    def least_power_per_level(self) -> np.ndarray:
        """By [option, case], over its range of rises."""
        rises = np.linspace(self.least_rise, self.most_rise, 17)[1:]
        return (self.power(rises) / np.maximum(rises, 1e-9)).min(axis=0)

    @cached_property
    def marginal_power(self) -> np.ndarray:
        """By [option, case]: what a unit more of level takes, on average over its range of rises."""
        span = np.maximum(self.most_rise - self.least_rise, 1.0)
        return (self.power(self.least_rise + span) - self.power(self.least_rise)) / span


@dataclass(frozen=True)
class Weights:
    """How much each kind of cost counts in the objective."""

    capital: float = 1.0
    energy: float = 1.0
    other: float = 1.0  # upkeep, replacement and water


@dataclass(frozen=True)
class Rules:
    """The limits that tie blocks together."""

    min_section: float = 0.0
    sizes: int | None = None  # for each material
    min_pe: float = 0.0
    max_pe: float = math.inf
    budget: float = math.inf
    pump_count: int | None = None


@dataclass(frozen=True, eq=False)
class Choices:
    nodes: np.ndarray  # distance along the pipe, with the outlet as the last
    unit: float  # a level of the order of the line's own, by which the model scales
    usable: np.ndarray
    capital: np.ndarray
    cost: np.ndarray  # what a pipe in a block adds to the objective
    drop: np.ndarray
    lowest: np.ndarray  # the levels at a block's start that keep all its surveyed points within limits
    highest: np.ndarray
    inlet: np.ndarray  # by case
    flowing: np.ndarray  # by case; at rest a choke drops nothing
    shut_in: np.ndarray  # by case; if there is one, it is the last
    watt_cost: np.ndarray  # by case: what a watt adds to the objective
    pumps: tuple[PumpOptions | None, ...]  # that draw from the source or a sump
    boosters: tuple[PumpOptions | None, ...]
    tanks: np.ndarray  # by node: whether one may stand there
    tank_level: float
    tank_capital: float
    chokes: np.ndarray  # by node: whether one may stand there
    joint_capital: float
    choke_capital: float
    capital_weight: float  # what a unit of capital adds to the objective, with its upkeep
    constant: float
    materials: np.ndarray  # by pipe; blank for the existing pipe
    sizes: np.ndarray
    is_pe: np.ndarray
    limits: Rules

    @property
    def blocks(self) -> int:
        return len(self.nodes) - 1

    @property
    def cases(self) -> range:
        return range(len(self.inlet))

    @cached_property
    def possible(self) -> np.ndarray:
        return self.usable & (self.lowest <= self.highest + SLACK * self.unit).all(axis=0)

    @cached_property
    def span(self) -> float:
        """The size of the greatest level that a plan can have."""
        return float(np.abs(self.highest[:, self.possible]).max(initial=0.0))

    @cached_property
    def size_numbers(self) -> np.ndarray:
        """By pipe: a number for its material and outer diameter."""
        return np.unique(np.rec.fromarrays((self.materials, self.sizes)), return_inverse=True)[1]

    @cached_property
    def has_boosters(self) -> bool:
        return any(self.boosters)

    @cached_property
    def pump_tables(self) -> list[PumpOptions]:
        """Each that any node has, in order along the line."""
        return list(
            dict.fromkeys(table for both in zip(self.pumps, self.boosters, strict=True) for table in both if table)
        )

    def station(self, node: int, number: int) -> tuple[PumpOptions, int]:
        """The table and the option of a plan's pump station. A node's boosters are numbered after its other pumps."""
        sumps = len(self.pumps[node] or ())
        table = self.pumps[node] if number < sumps else self.boosters[node]
        assert table is not None
        return table, number if number < sumps else number - sumps

    def charging_capital(self, price: float) -> "Choices":
        """The budget moved into the objective at this price, which gives a lower bound for any price ≥ 0."""
        if not price:
            return self
        return replace(
            self,
            cost=self.cost + price * self.capital,
            capital_weight=self.capital_weight + price,
            constant=self.constant - price * self.limits.budget,
        )

    def station_costs(self, node: int, need: np.ndarray, cap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Objective and capital, by [row, option], of a station whose outlet must lie between two levels."""
        options = self.pumps[node]
        assert options is not None
        base = self.inlet if node == 0 else 0.0
        rise = np.maximum((need - base)[:, None, :], options.least_rise)
        fits = (rise <= np.minimum((cap - base)[:, None, :], options.most_rise) + SLACK * self.unit).all(axis=2)
        cost, capital = options.price(rise, self)
        return np.where(fits, cost, np.inf), capital


NO_STATION, CHOKE, TANK = -1, -2, -3


@dataclass(frozen=True, eq=False)
class Plan:
    pipes: np.ndarray  # by block
    stations: np.ndarray  # by node: a pump option, NO_STATION, CHOKE or TANK
    cost: float
    capital: float  # never understated, so that it can be held to a budget


def _needs(choices: Choices, pipes: np.ndarray, stations: np.ndarray) -> np.ndarray:
    """By [node, case]: the least level that will do just after each node. A booster gives all it can."""
    needs, need = np.empty((choices.blocks, len(choices.inlet))), np.full(len(choices.inlet), -np.inf)
    for block in reversed(range(choices.blocks)):
        pipe, station = pipes[block], stations[block]
        needs[block] = need = np.maximum(need + choices.drop[:, block, pipe], choices.lowest[:, block, pipe])
        table, option = choices.station(block, station) if station >= 0 else (None, 0)
        if table and table.least_inlet is not None:
            need = np.maximum(table.least_inlet, need - table.most_rise[option])
        elif table or station == TANK:
            need = np.zeros_like(need)
    return needs


def priced(choices: Choices, pipes: np.ndarray, stations: np.ndarray) -> Plan | None:
    """These pipes and stations at their least levels, or None if those are not within limits."""
    blocks, slack, needs = np.arange(choices.blocks), SLACK * choices.unit, _needs(choices, pipes, stations)
    fittings = choices.joint_capital * np.count_nonzero(np.diff(pipes))
    fittings += choices.choke_capital * (stations == CHOKE).sum() + choices.tank_capital * (stations == TANK).sum()
    capital = choices.capital[blocks, pipes].sum() + fittings
    cost = choices.cost[blocks, pipes].sum() + choices.capital_weight * fittings + choices.constant
    level, levels = choices.inlet, np.empty_like(needs)
    for block, (pipe, station) in enumerate(zip(pipes.tolist(), stations.tolist(), strict=True)):
        if station == CHOKE:
            level = np.where(choices.flowing, np.minimum(level, needs[block]), level)
        elif station == TANK:
            level = np.full(len(level), choices.tank_level)
        elif station != NO_STATION:
            table, option = choices.station(block, station)
            suction = level if table.least_inlet is not None or block == 0 else 0.0
            rise = np.maximum(needs[block] - suction, table.least_rise[option])
            level, casing = suction + rise, np.inf if table.most_outlet is None else table.most_outlet[option]
            if (rise > table.most_rise[option] + slack).any() or (level[choices.flowing] > casing + slack).any():
                return None
            costs, capitals = table.only(np.array([option])).price(rise[None], choices)
            cost, capital = cost + costs[0], capital + capitals[0] + table.capital_in_doubt(option)
        level = np.where(choices.shut_in, np.maximum(level, needs[block]), level)
        levels[block], level = level, level - choices.drop[:, block, pipe]
    holds = (levels >= needs - slack) & (levels <= choices.highest[:, blocks, pipes].T + slack)
    return Plan(pipes, stations, float(cost), float(capital)) if holds.all() else None


def first_node_after(nodes: np.ndarray, length: float) -> np.ndarray:
    """For each node, the first that is at least `length` on; beyond the last node if there is none."""
    return np.searchsorted(nodes, nodes + length - NEAR)


def last_node_within(nodes: np.ndarray, length: float) -> np.ndarray:
    return np.searchsorted(nodes, nodes + length + NEAR, side="right") - 1
