"""The problem as numbers on a grid of blocks. The sweep, the beam and the Pyomo model see nothing else.

A *level* is whatever falls by a fixed amount along a block: pressure for a liquid, and p² for a gas.
Node n is the start of block n. Arrays are indexed [case, block, pipe], or by the last of these that apply.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optdesign.line.problem import Limits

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

    def __len__(self) -> int:
        return len(self.capital)

    def power(self, rise: np.ndarray) -> np.ndarray:
        """For rises indexed [..., option, case]."""
        return (self.power_at_zero + self.power_slope * rise[..., None]).max(axis=-1)


@dataclass(frozen=True)
class Weights:
    """How much each kind of cost counts in the objective."""

    capital: float = 1.0
    energy: float = 1.0
    other: float = 1.0  # upkeep, replacement and water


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
    watt_cost: np.ndarray  # by case: what a watt adds to the objective
    pumps: tuple[PumpOptions | None, ...]
    chokes: np.ndarray  # by node: whether one may stand there
    joint_capital: float
    choke_capital: float
    capital_weight: float  # what a unit of capital adds to the objective, with its upkeep
    constant: float
    materials: np.ndarray  # by pipe; blank for the existing pipe
    sizes: np.ndarray
    is_pe: np.ndarray
    limits: Limits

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
    def options(self) -> np.ndarray:
        """By [node, pump option]: whether the node has it."""
        counts = np.array([len(options or ()) for options in self.pumps])
        return np.arange(max(1, counts.max())) < counts[:, None]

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
        power = options.power(rise)
        capital = options.capital + options.capital_per_watt * power.max(axis=2)
        return np.where(fits, self.capital_weight * capital + power @ self.watt_cost, np.inf), capital


NO_STATION, CHOKE = -1, -2


@dataclass(frozen=True, eq=False)
class Plan:
    pipes: np.ndarray  # by block
    stations: np.ndarray  # by node: a pump option, NO_STATION or CHOKE
    cost: float
    capital: float

    def marks(self, choices: Choices) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Its choices as masks: pipes by block, pump options by node, and chokes."""
        pipes, options = np.arange(choices.usable.shape[1]), np.arange(choices.options.shape[1])
        return self.pipes[:, None] == pipes, self.stations[:, None] == options, self.stations == CHOKE


def priced(choices: Choices, pipes: np.ndarray, stations: np.ndarray) -> Plan | None:
    """These pipes and stations at their least levels, or None if no levels keep them within limits."""
    blocks, slack = np.arange(choices.blocks), SLACK * choices.unit
    fittings = (
        choices.joint_capital * np.count_nonzero(np.diff(pipes)) + choices.choke_capital * (stations == CHOKE).sum()
    )
    capital = choices.capital[blocks, pipes].sum() + fittings
    cost = choices.cost[blocks, pipes].sum() + choices.capital_weight * fittings + choices.constant
    need, cap = np.full(len(choices.inlet), -np.inf), np.full(len(choices.inlet), np.inf)
    for block in reversed(range(choices.blocks)):
        pipe, station = pipes[block], stations[block]
        need = np.maximum(need + choices.drop[:, block, pipe], choices.lowest[:, block, pipe])
        cap = np.minimum(cap + choices.drop[:, block, pipe], choices.highest[:, block, pipe])
        if (need > cap + slack).any():
            return None
        if station == CHOKE:
            cap = np.where(choices.flowing, np.inf, cap)
        elif station != NO_STATION:
            costs, capitals = choices.station_costs(block, need[None], cap[None])
            cost, capital = cost + costs[0, station], capital + capitals[0, station]
            need, cap = np.zeros_like(need), np.full_like(cap, np.inf)
    fed = stations[0] >= 0 or ((need <= choices.inlet + slack) & (choices.inlet <= cap + slack)).all()
    return Plan(pipes, stations, float(cost), float(capital)) if fed and np.isfinite(cost) else None
