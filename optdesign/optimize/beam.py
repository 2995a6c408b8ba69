"""A design that holds exactly, by a beam search from the outlet back to the source, steered by the sweeps.

A label is a line from some block to the outlet. Of that line it keeps only what matters upstream: for each case,
the least level that it needs and the greatest that it can stand.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.optimize.choices import CHOKE, NO_STATION, SLACK, Choices, Plan, priced
from optdesign.optimize.sweep import Sweep

EXPANSIONS = 40  # for each place in the beam, how many changes of pipe are tried at a node


class Labels(NamedTuple):
    memory: np.ndarray
    pipe: np.ndarray
    need: np.ndarray  # [label, case]
    cap: np.ndarray
    cost: np.ndarray
    capital: np.ndarray
    parent: np.ndarray  # the label of the next block
    station: np.ndarray  # between the two

    def take(self, rows: np.ndarray) -> "Labels":
        return Labels(*(values[rows] for values in self))


def _with_stations(choices: Choices, sweep: Sweep, node: int, labels: Labels) -> Labels:
    """Each label as it is, behind a choke, and behind its cheapest pump station."""
    count = len(labels.cost)
    plain = labels._replace(parent=np.arange(count), station=np.full(count, NO_STATION))
    kinds = [plain]
    if sweep.region.options[node].any():
        costs, capitals = choices.station_costs(node, labels.need, labels.cap)
        option = costs.argmin(axis=1)
        pumped = plain._replace(
            need=np.zeros_like(labels.need),
            cap=np.full_like(labels.cap, np.inf),
            cost=labels.cost + costs[plain.parent, option],
            capital=labels.capital + capitals[plain.parent, option],
            station=option,
        )
        kinds.append(pumped.take(np.flatnonzero(np.isfinite(pumped.cost))))
    if sweep.region.chokes[node]:
        kinds.append(
            plain._replace(
                cap=np.where(choices.flowing, np.inf, labels.cap),
                cost=labels.cost + choices.capital_weight * choices.choke_capital,
                capital=labels.capital + choices.choke_capital,
                station=np.full(count, CHOKE),
            )
        )
    return Labels(*map(np.concatenate, zip(*kinds, strict=True))) if len(kinds) > 1 else plain


def _cheapest_of_each(groups: np.ndarray, cost: np.ndarray) -> np.ndarray:
    order = np.lexsort((cost, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def _with_pipes(choices: Choices, sweep: Sweep, node: int, labels: Labels, width: int) -> Labels:
    """Each label in each pipe of the block before the node that its memory allows."""
    links, pipes, pumped = sweep.links[node], sweep.pipes[node - 1], labels.station >= 0
    label, link = np.nonzero((labels.memory[:, None] == links.after) & (pumped[:, None] == links.pumped))
    memory, changed = np.array(links.before, int)[link], np.array(links.changed, bool)[link]
    stay = np.flatnonzero(~changed & sweep.region.usable[node - 1, labels.pipe[label]])
    # Upstream of a sump all labels are alike, so only the cheapest need try other pipes. Of the rest, the best do.
    sumps = np.flatnonzero(changed & pumped[label])
    sumps = sumps[_cheapest_of_each(memory[sumps], labels.cost[label[sumps]])]
    others = np.flatnonzero(changed & ~pumped[label])
    others = others[np.argsort(labels.parent[label[others]], kind="stable")[: max(8, EXPANSIONS * width // len(pipes))]]
    change = np.concatenate((sumps, others))
    pairs = np.concatenate((stay, np.repeat(change, len(pipes))))
    grown = labels.take(label[pairs])
    pipe = np.concatenate((labels.pipe[label[stay]], np.tile(pipes, len(change))))
    joint = choices.joint_capital * changed[pairs]
    grown = grown._replace(
        memory=memory[pairs], cost=grown.cost + choices.capital_weight * joint, capital=grown.capital + joint
    )
    return grown._replace(pipe=pipe).take(np.flatnonzero(changed[pairs] == (pipe != grown.pipe)))


def _undominated(labels: Labels, budgeted: bool) -> np.ndarray:
    """Which labels no earlier one beats in every respect."""
    state = labels.memory * (labels.pipe.max() + 1) + labels.pipe
    beats = np.tri(len(state), k=-1, dtype=bool) & (state[:, None] == state)
    for values in (labels.cost, *labels.need.T, *(-labels.cap.T), *[labels.capital] * budgeted):
        beats &= values[:, None] >= values - 1e-6
    return ~beats.any(axis=1)


def _lay(choices: Choices, sweeps: Sequence[Sweep], block: int, labels: Labels, ceiling: float, width: int) -> Labels:
    """Take the labels through the block, and keep the most promising, best first."""
    drop = choices.drop[:, block, labels.pipe].T
    need = np.maximum(labels.need, choices.lowest[:, block, labels.pipe].T - drop)
    cap = np.minimum(labels.cap, choices.highest[:, block, labels.pipe].T - drop)
    capital = labels.capital + choices.capital[block, labels.pipe]
    holds = np.flatnonzero((need <= cap + SLACK * choices.unit).all(axis=1) & (capital <= choices.limits.budget))
    labels, drop = labels._replace(need=need, cap=cap, capital=capital).take(holds), drop[holds]
    rows, promise = np.searchsorted(sweeps[0].pipes[block], labels.pipe), np.full(len(holds), -np.inf)
    for sweep in sweeps:
        prices = sweep.prices
        upstream = sweep.least_cost_to(
            block, labels.memory, rows, labels.need[:, prices.case], labels.cap[:, prices.case]
        )
        if len(choices.inlet) > 1:
            others = np.where(block < prices.summits, prices.head * (labels.need - choices.inlet), prices.summit_costs)
            upstream += others.sum(axis=1)
        promise = np.maximum(
            promise, upstream + labels.cost + prices.capital_price * labels.capital + prices.choices.constant
        )
    order = np.argsort(promise, kind="stable")[: np.count_nonzero(promise < ceiling)]
    if len(order):
        # The best label of each pipe and kind of station stays too, in case the sweeps were blind to some limit.
        kinds = labels.pipe[order] * 3 + np.minimum(labels.station[order], 0) + 2
        spare = np.sort(np.unique(kinds, return_index=True)[1])[: width // 2]
        ranks = np.union1d(np.arange(min(len(order), 3 * width)), spare)
        ranks = ranks[_undominated(labels.take(order[ranks]), choices.limits.budget < np.inf)]
        order = order[np.union1d(ranks[:width], np.intersect1d(ranks, spare, assume_unique=True))]
    labels, drop = labels.take(order), drop[order]
    return labels._replace(
        need=labels.need + drop, cap=labels.cap + drop, cost=labels.cost + choices.cost[block, labels.pipe]
    )


def beam(choices: Choices, sweeps: Sequence[Sweep], ceiling: float, width: int) -> Plan | None:
    """The best plan found in the sweeps' region under `ceiling`. It keeps every limit but that on sizes."""
    if any(np.isinf(sweep.bound) for sweep in sweeps):
        return None
    sweep, last, cases = sweeps[0], choices.blocks - 1, len(choices.inlet)
    memory, pipe = (
        grid.ravel() for grid in np.meshgrid(np.arange(len(sweep.region.memories[last])), sweep.pipes[last])
    )
    unbounded, zeros = np.full((len(pipe), cases), np.inf), np.zeros(len(pipe))
    labels = Labels(memory, pipe, -unbounded, unbounded, zeros, zeros, np.zeros_like(pipe), np.zeros_like(pipe))
    history = []
    for block in reversed(range(choices.blocks)):
        history.append(_lay(choices, sweeps, block, labels, ceiling, width))
        if not len(history[-1].cost):
            return None
        labels = _with_stations(choices, sweep, block, history[-1])
        if block:
            labels = _with_pipes(choices, sweep, block, labels, width)
    pumped, links, slack = labels.station >= 0, sweep.links[0], SLACK * choices.unit
    fed = pumped | ((labels.need <= choices.inlet + slack) & (choices.inlet <= labels.cap + slack)).all(axis=1)
    fed &= ((labels.memory[:, None] == links.after) & (pumped[:, None] == links.pumped)).any(axis=1)
    fed &= labels.capital <= choices.limits.budget
    if not fed.any():
        return None
    index = int(np.where(fed, labels.cost, np.inf).argmin())
    pipes, stations = np.empty((2, choices.blocks), int)
    for block, step in enumerate(reversed(history)):
        stations[block], index = labels.station[index], labels.parent[index]
        pipes[block], labels = step.pipe[index], step
    return priced(choices, pipes, stations)
