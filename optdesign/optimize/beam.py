"""A design that holds exactly, by a beam search from the outlet back to the source, steered by the sweeps.

A label is a line from some block to the outlet. Of that line it keeps only what matters upstream: for each case,
the least level that it needs and the greatest that it can stand. Its promise, its own cost plus the sweeps' bound on
the rest, is a lower bound on every design that ends with it. So the search also proves something: no design is
cheaper than both the best one found and the least promise that had to be dropped for want of room.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.optimize.choices import CHOKE, NO_STATION, SLACK, Choices, Plan, priced
from optdesign.optimize.sweep import PRECISION, Sweep

EXPANSIONS = 40  # for each place in the beam, how many changes of pipe are tried at a node
NARROW = 100  # up to this width, only the most promising labels are compared with each other
BATCH = 200


class Labels(NamedTuple):
    memory: np.ndarray
    pipe: np.ndarray
    need: np.ndarray  # [label, case]
    cap: np.ndarray
    cost: np.ndarray
    capital: np.ndarray
    promise: np.ndarray
    parent: np.ndarray  # the label of the next block
    station: np.ndarray  # between the two

    def take(self, rows: np.ndarray) -> "Labels":
        return Labels(*(values[rows] for values in self))


def _cheapest_of_each(groups: np.ndarray, cost: np.ndarray) -> np.ndarray:
    order = np.lexsort((cost, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def _beats(rivals: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """By [label, rival], for rows of figures that are all better when less."""
    beats = np.ones((len(labels), len(rivals)), bool)
    for own, other in zip(labels.T, rivals.T, strict=True):
        beats &= own[:, None] >= other - 1e-6
    return beats


def _unbeaten(figures: np.ndarray, states: np.ndarray) -> np.ndarray:
    """The rows that no earlier row of the same state beats in every figure."""
    if len(states) <= BATCH:
        earlier = np.tri(len(states), k=-1, dtype=bool) & (states[:, None] == states)
        return np.flatnonzero(~(earlier & _beats(figures, figures)).any(axis=1))
    kept = []
    order = np.argsort(states, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(states[order])) + 1):
        while len(rows):
            first, rest = rows[:BATCH], rows[BATCH:]
            kept.append(first[_unbeaten(figures[first], states[first])])
            rows = rest[~_beats(figures[kept[-1]], figures[rest]).any(axis=1)]
    return np.sort(np.concatenate(kept))


class Beam:
    """Searches the sweeps' region for plans under `ceiling`. They keep every limit but that on sizes."""

    def __init__(self, choices: Choices, sweeps: Sequence[Sweep], ceiling: float, width: int) -> None:
        self._choices, self._sweeps, self._ceiling, self._width = choices, sweeps, ceiling, width
        self._budgeted = math.isfinite(choices.limits.budget)
        self._dropped = math.inf

    def _drop(self, promises: np.ndarray) -> None:
        self._dropped = min(self._dropped, float(promises.min(initial=math.inf)))

    def _with_stations(self, node: int, labels: Labels) -> Labels:
        """Each label as it is, behind a pump station, and behind a choke."""
        choices, region, count = self._choices, self._sweeps[0].region, len(labels.cost)
        plain = labels._replace(parent=np.arange(count), station=np.full(count, NO_STATION))
        kinds = [plain]
        if region.options[node].any():
            costs, capitals = choices.station_costs(node, labels.need, labels.cap)
            fitting = np.isfinite(costs)
            if not self._budgeted:  # with a budget, a dearer station may still be right for taking less capital
                fitting &= costs.argmin(axis=1)[:, None] == np.arange(costs.shape[1])
            rows, options = np.nonzero(fitting)
            pumped = plain.take(rows)
            kinds.append(
                pumped._replace(
                    need=np.zeros_like(pumped.need),
                    cap=np.full_like(pumped.cap, np.inf),
                    cost=pumped.cost + costs[rows, options],
                    capital=pumped.capital + capitals[rows, options],
                    station=options,
                )
            )
        if region.chokes[node]:
            kinds.append(
                plain._replace(
                    cap=np.where(choices.flowing, np.inf, labels.cap),
                    cost=labels.cost + choices.capital_weight * choices.choke_capital,
                    capital=labels.capital + choices.choke_capital,
                    station=np.full(count, CHOKE),
                )
            )
        return Labels(*map(np.concatenate, zip(*kinds, strict=True))) if len(kinds) > 1 else plain

    def _with_pipes(self, node: int, labels: Labels) -> Labels:
        """Each label in each pipe of the block before the node that its memory allows."""
        choices, sweep = self._choices, self._sweeps[0]
        links, pipes, pumped = sweep.links[node], sweep.pipes[node - 1], labels.station >= 0
        label, link = np.nonzero((labels.memory[:, None] == links.after) & (pumped[:, None] == links.pumped))
        memory, changed = np.array(links.before, int)[link], np.array(links.changed, bool)[link]
        stay = np.flatnonzero(~changed & sweep.region.usable[node - 1, labels.pipe[label]])
        # Upstream of a sump, labels in the same pipe are alike but for their cost.
        alike = pumped[label] & (not self._budgeted)
        sumps, others = np.flatnonzero(changed & alike), np.flatnonzero(changed & ~alike)
        states = memory[sumps] * choices.usable.shape[1] + labels.pipe[label[sumps]]
        sumps = sumps[_cheapest_of_each(states, labels.cost[label[sumps]])]
        others = others[np.argsort(labels.parent[label[others]], kind="stable")]
        room = max(8, EXPANSIONS * self._width // len(pipes))
        self._drop(labels.promise[label[others[room:]]])
        change = np.concatenate((sumps, others[:room]))
        pairs = np.concatenate((stay, np.repeat(change, len(pipes))))
        pipe = np.concatenate((labels.pipe[label[stay]], np.tile(pipes, len(change))))
        real = changed[pairs] == (pipe != labels.pipe[label[pairs]])
        pairs, pipe = pairs[real], pipe[real]
        grown, joint = labels.take(label[pairs]), choices.joint_capital * changed[pairs]
        cost = grown.cost + choices.capital_weight * joint
        return grown._replace(memory=memory[pairs], pipe=pipe, cost=cost, capital=grown.capital + joint)

    def _promises(self, block: int, labels: Labels) -> np.ndarray:
        """For labels at the block's end."""
        rows, promise = np.searchsorted(self._sweeps[0].pipes[block], labels.pipe), np.full(len(labels.pipe), -np.inf)
        for sweep in self._sweeps:
            prices, case = sweep.prices, sweep.prices.case
            upstream = sweep.least_cost_to(block, labels.memory, rows, labels.need[:, case], labels.cap[:, case])
            if len(prices.head) > 1:
                heads = prices.head * (labels.need - self._choices.inlet)
                upstream += np.where(block < prices.summits, heads, prices.summit_costs).sum(axis=1)
            own = labels.cost + prices.capital_price * labels.capital + prices.choices.constant
            promise = np.maximum(promise, upstream + own)
        return promise

    def _best_of(self, labels: Labels) -> np.ndarray:
        """Which labels to keep, the most promising first."""
        width = self._width
        order = np.argsort(labels.promise, kind="stable")[: np.count_nonzero(labels.promise < self._ceiling)]
        # The best label of each pipe and kind of station stays too, in case the sweeps were blind to some limit.
        kinds = labels.pipe[order] * 3 + np.minimum(labels.station[order], 0) + 2
        spare = np.zeros(len(order), bool)
        spare[np.sort(np.unique(kinds, return_index=True)[1])[: width // 2]] = True
        compared = spare | (np.arange(len(order)) < width * (3 if width <= NARROW else 12))
        self._drop(labels.promise[order[~compared]])
        order, spare = order[compared], spare[compared]
        figures = [
            labels.cost[order],
            labels.need[order],
            -labels.cap[order],
            *[labels.capital[order]] * self._budgeted,
        ]
        states = labels.memory[order] * self._choices.usable.shape[1] + labels.pipe[order]
        unbeaten = _unbeaten(np.column_stack(figures), states)
        order, kept = order[unbeaten], spare[unbeaten] | (np.arange(len(unbeaten)) < width)
        self._drop(labels.promise[order[~kept]])
        return order[kept]

    def _through(self, block: int, labels: Labels) -> Labels:
        """Take the labels from the block's end to its start."""
        choices = self._choices
        drop = choices.drop[:, block, labels.pipe].T
        need = np.maximum(labels.need, choices.lowest[:, block, labels.pipe].T - drop)
        cap = np.minimum(labels.cap, choices.highest[:, block, labels.pipe].T - drop)
        capital = labels.capital + choices.capital[block, labels.pipe]
        holds = (need <= cap + SLACK * choices.unit).all(axis=1) & (capital <= choices.limits.budget)
        labels, drop = labels._replace(need=need, cap=cap, capital=capital).take(np.flatnonzero(holds)), drop[holds]
        labels = labels._replace(promise=self._promises(block, labels))
        best = self._best_of(labels)
        labels, drop = labels.take(best), drop[best]
        cost = labels.cost + choices.cost[block, labels.pipe]
        return labels._replace(need=labels.need + drop, cap=labels.cap + drop, cost=cost)

    def _fed(self, labels: Labels) -> np.ndarray:
        """Which labels at the inlet the source can feed."""
        choices, links, pumped = self._choices, self._sweeps[0].links[0], labels.station >= 0
        slack = SLACK * choices.unit
        fed = pumped | ((labels.need <= choices.inlet + slack) & (choices.inlet <= labels.cap + slack)).all(axis=1)
        fed &= ((labels.memory[:, None] == links.after) & (pumped[:, None] == links.pumped)).any(axis=1)
        return fed & (labels.capital <= choices.limits.budget)

    def _bound(self, found: float = math.inf) -> float:
        doubtful = min(self._dropped, self._ceiling)
        return min(found, doubtful - 5 * PRECISION * abs(doubtful) if math.isfinite(doubtful) else doubtful)

    def run(self, deadline: float = math.inf) -> tuple[Plan | None, float]:
        """The best plan found, and a bound on all plans of the region."""
        choices, sweep, last = self._choices, self._sweeps[0], self._choices.blocks - 1
        if any(math.isinf(each.bound) for each in self._sweeps):
            return None, math.inf
        memory, pipe = map(np.ravel, np.meshgrid(np.arange(len(sweep.region.memories[last])), sweep.pipes[last]))
        endless, zeros, none = np.full((len(pipe), len(choices.inlet)), np.inf), np.zeros(len(pipe)), 0 * pipe
        labels = Labels(memory, pipe, -endless, endless, zeros, zeros, -endless[:, 0], none, none)
        history = []
        for block in reversed(range(choices.blocks)):
            labels = self._through(block, labels)
            if time.monotonic() > deadline:
                self._drop(labels.promise)
            if not len(labels.cost) or time.monotonic() > deadline:
                return None, self._bound()
            history.append((labels.pipe, labels.parent, labels.station))
            labels = self._with_stations(block, labels)
            if block:
                labels = self._with_pipes(block, labels)
        fed = self._fed(labels)
        if not fed.any():
            return None, self._bound()
        index = int(np.where(fed, labels.cost, np.inf).argmin())
        found, parents, placed = float(labels.cost[index]) + choices.constant, labels.parent, labels.station
        pipes, stations = np.empty((2, choices.blocks), int)
        for block, step in enumerate(reversed(history)):
            stations[block], index = placed[index], parents[index]
            laid, parents, placed = step
            pipes[block] = laid[index]
        return priced(choices, pipes, stations), self._bound(found)
