"""What a label is, and what each kind of station makes of it on the way upstream."""

from typing import NamedTuple

import numpy as np

from optdesign.optimize.choices.arrays import CHOKE, SLACK, TANK, Choices, PumpOptions
from optdesign.optimize.search import label_steps as steps

FEW_PAIRS = 1500
BOOSTER_SHARES = (1.0, 0.75, 0.5, 0.25)  # of the rise; a smaller set leaves the rest to the station before it


class Labels(NamedTuple):
    """A label's cost has its boosters at their least suction. More at its start would spare them some of their rise."""

    memory: np.ndarray
    pipe: np.ndarray
    need: np.ndarray  # [label, case]
    cap: np.ndarray
    cost: np.ndarray
    capital: np.ndarray
    spare: np.ndarray  # [label, case], with no cases where there are no boosters: the rise that can be spared
    worth: np.ndarray  # and what a unit of it saves
    promise: np.ndarray
    parent: np.ndarray  # the label of the next block
    station: np.ndarray  # between the two

    def take(self, rows: np.ndarray) -> "Labels":
        return Labels(*(values.take(rows, axis=0) for values in self))

    def lifted(self, need: np.ndarray) -> "Labels":
        """With a higher level at its start."""
        if not self.spare.size:
            return self._replace(need=need)
        spared = np.minimum(self.spare, need - np.minimum(need, self.need))
        return self._replace(need=need, cost=self.cost - (self.worth * spared).sum(axis=1), spare=self.spare - spared)

    def behind(self, cost: np.ndarray | float, capital: np.ndarray | float, station: np.ndarray | int) -> "Labels":
        """As the line that arrives at a free surface sees it."""
        return self._replace(
            need=np.zeros_like(self.need),
            cap=np.full_like(self.cap, np.inf),
            cost=self.cost + cost,
            capital=self.capital + capital,
            spare=np.zeros_like(self.spare),
            station=np.broadcast_to(station, len(self.cost)),
        )


def _cheapest(
    choices: Choices, table: PumpOptions, needs: np.ndarray, caps: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    slack = SLACK * choices.unit
    stations = steps.Stations(
        table.least_rise,
        table.most_rise + slack,
        table.power_at_zero,
        table.power_slope,
        table.capital,
        table.capital_per_watt,
    )
    every = bool(np.isfinite(choices.limits.budget))
    return steps.cheapest_stations(needs, caps + slack, stations, choices.watt_cost, choices.capital_weight, every)


def pumped(choices: Choices, node: int, labels: Labels) -> Labels:
    """Each with its cheapest option; under a budget, with every one that takes less capital too."""
    table, suction = choices.pumps[node], choices.inlet * (node == 0)
    assert table is not None
    rows, options, costs, capitals = _cheapest(choices, table, labels.need - suction, labels.cap - suction)
    return labels.take(rows).behind(costs, capitals, options)


def _boosters_to_try(choices: Choices, table: PumpOptions, labels: Labels) -> tuple[np.ndarray, np.ndarray]:
    """Labels and options, in pairs: all if they are few, or else the cheapest in each casing for a few rises."""
    if len(table) == 1 or len(labels.cost) * len(table) <= FEW_PAIRS:
        return np.divmod(np.arange(len(labels.cost) * len(table)), len(table))
    asked, pairs = np.minimum(labels.need - table.least_inlet, table.most_rise.max(axis=0)), []
    for casing in np.unique(np.asarray(table.most_outlet)):
        options = np.flatnonzero(table.most_outlet == casing)
        for share in BOOSTER_SHARES:
            rows, found, _, _ = _cheapest(choices, table.only(options), share * asked, labels.cap - table.least_inlet)
            pairs.append(rows * len(table) + options[found])
    return np.divmod(np.unique(np.concatenate(pairs)), len(table))


def boosted(choices: Choices, node: int, labels: Labels, head: np.ndarray) -> Labels:
    """`head` is the price of a unit of level here, by case."""
    table = choices.boosters[node]
    assert table is not None and table.least_inlet is not None and table.most_outlet is not None
    rows, options = _boosters_to_try(choices, table, labels)
    labels, least = labels.take(rows), table.least_rise[options]
    need = np.maximum(table.least_inlet, labels.need - table.most_rise[options])
    cap = np.minimum(labels.cap, np.where(choices.flowing, table.most_outlet[options, None], np.inf))
    rise = np.maximum(labels.need - need, least)
    cost, capital = table.only(options).price(rise, choices)
    after = labels._replace(
        need=need,
        cap=cap - least,
        cost=labels.cost + cost,
        capital=labels.capital + capital,
        spare=np.where(choices.flowing, labels.spare + rise - least, 0.0),
        worth=np.broadcast_to(head, need.shape),
        station=options + len(choices.pumps[node] or ()),
    )
    return after.take(np.flatnonzero((np.maximum(labels.need, need + least) <= cap + SLACK * choices.unit).all(axis=1)))


def choked(choices: Choices, labels: Labels) -> Labels:
    return labels._replace(
        cap=np.where(choices.flowing, np.inf, labels.cap),
        cost=labels.cost + choices.capital_weight * choices.choke_capital,
        capital=labels.capital + choices.choke_capital,
        spare=np.zeros_like(labels.spare),
        station=np.full(len(labels.cost), CHOKE),
    )


def is_fed(choices: Choices, labels: Labels, level: np.ndarray | float) -> np.ndarray:
    """Which labels a fixed level serves. Shut in, a higher column may stand on it."""
    slack = SLACK * choices.unit
    return (((labels.need <= level + slack) | choices.shut_in) & (level <= labels.cap + slack)).all(axis=1)


def tanked(choices: Choices, labels: Labels) -> Labels:
    labels = labels.take(np.flatnonzero(is_fed(choices, labels, choices.tank_level)))
    labels = labels.lifted(np.full_like(labels.need, choices.tank_level))
    return labels.behind(choices.capital_weight * choices.tank_capital, choices.tank_capital, TANK)
