"""Plans that hold exactly, by a search from the outlet back to the source, steered by the sweeps.

A label is a line from some block to the outlet. Of that line it keeps only what matters upstream: for each case,
the least level that it needs and the greatest that it can stand. Its *promise*, its own cost plus the sweeps' bound on
the rest, is a lower bound on every plan that ends with it. The plans keep every limit but that on sizes.
"""

import math
from collections.abc import Sequence

import numpy as np

from optdesign.optimize.choices.arrays import CHOKE, NO_STATION, SLACK, Plan, priced
from optdesign.optimize.clock import Deadline
from optdesign.optimize.search import label_nodes as nodes
from optdesign.optimize.search import label_steps as steps
from optdesign.optimize.search.label_nodes import Labels
from optdesign.optimize.search.label_steps import ANY_PIPE, Guide, Offers
from optdesign.optimize.search.memory import AFTER, BEFORE, CHANGED, PUMPED
from optdesign.optimize.search.reaches import guesses_summits
from optdesign.optimize.search.sweep import Sweep
from optdesign.optimize.search.sweep_steps import carry

FINALISTS = 12  # labels that are priced in full, as a booster's cost in a label is an estimate
NEAR_STEP = 1.4  # by which a beam's price of a level moves from block to block


class Proof:
    """Keeps every label under the ceiling that no other beats. If they pass `width`, the ceiling is lowered.

    So no plan is cheaper than both the one that `run` gives and the `ceiling` that it ends with. With boosters
    that does not hold.
    """

    def __init__(self, sweeps: Sequence[Sweep], ceiling: float, width: int) -> None:
        self.ceiling, self._width = ceiling, width
        self._sweeps, self._cells = sweeps, sweeps[0].cells
        self._choices = self._cells.root.choices
        self._budgeted = math.isfinite(self._choices.limits.budget)
        self._usable = self._cells.region.usable
        self._order = np.argsort(self._cells.pipes.unlike, kind="stable")
        self.count = 0  # of labels kept, over all blocks

    def _guide(self, block: int) -> Guide:
        cells, axes, sweeps = self._cells, self._cells.root.axes, self._sweeps
        layers, reaches, table = cells.layers, cells.blocks[block].reaches, sweeps[0].departures[block]
        states, rows, _, bins = table.costs.shape
        costs = sweeps[0].scratch.array("guide", states, rows, layers * len(sweeps), bins)
        heads = np.concatenate([sweep.prices.layers for sweep in sweeps], axis=1)
        levels = (table.first - 1 + np.arange(bins)) * cells.size - cells.slack
        paid = (heads[reaches.tariffs, None, :, axes.lead, None] * levels).astype(costs.dtype)
        by_reach = costs.reshape(-1, len(reaches.tariffs), *costs.shape[1:])
        for slot, sweep in enumerate(sweeps):
            own = slice(slot * layers, (slot + 1) * layers)
            given = sweep.departures[block].costs.reshape(*by_reach.shape[:3], layers, bins)
            np.add(given, paid[:, :, own], out=by_reach[:, :, :, own])
        unpaid, tops = by_reach, np.zeros(0)
        if guesses_summits(self._choices):
            tops = reaches.resting + np.diff(cells.summits.edges)[reaches.summits]
        else:  # let a reach stand for those of its tariff with lower summits too, so that a label need look at only one
            lower = np.flatnonzero(np.diff(reaches.tariffs) == 0) + np.arange(0, states, len(reaches.tariffs))[:, None]
            carry(table._replace(costs=costs), table._replace(costs=costs), lower.reshape(-1, 1) + np.arange(2), 0, 0.0)
        if self._choices.has_boosters:
            unpaid = by_reach - paid
        bottoms = cells.rows.edges[cells.blocks[block].rows] + axes.drift[block]
        return Guide(
            costs=by_reach,
            unpaid=unpaid,
            resting_top=tops,
            first=sweeps[0].departures[block].first,
            size=cells.size,
            lead=axes.lead,
            low=axes.lead if axes.low is None else axes.low,
            share=axes.share,
            bottoms=bottoms,
            tariffs=reaches.tariffs,
            resting=reaches.resting,
            heads=heads,
            capital_prices=np.repeat([sweep.prices.capital_price for sweep in sweeps], layers),
            constants=np.repeat([sweep.constant for sweep in sweeps], layers),
            rounding=sweeps[0].rounding,
            slack=cells.slack,
        )

    def _offers(self, block: int) -> Offers:
        choices, region = self._choices, self._cells.region
        allowed = self._cells.root.walk.pipes[block][region.memories[block]] & self._usable[block]
        levels = (np.ascontiguousarray(each[:, block].T) for each in (choices.drop, choices.lowest, choices.highest))
        money = (np.array(each[block]) for each in (choices.cost, choices.capital))
        return Offers(self._order[self._usable[block, self._order]], allowed, *levels, *money)

    def _tries(self, labels: Labels, offers: Offers) -> np.ndarray:
        return np.where(labels.pipe == ANY_PIPE, len(offers.order), 1)

    def _laid(self, block: int, labels: Labels) -> Labels:
        """Take the labels from the block's end to its start, in each pipe that promises enough. The best come first."""
        offers, slack = self._offers(block), SLACK * self._choices.unit
        rows, pipe, promise = steps.promising_pipes(
            *labels[:8], self._tries(labels, offers), offers, self._guide(block), self.ceiling, slack
        )
        order = np.argsort(promise)
        labels, pipe = labels.take(rows[order]), pipe[order]
        drop = offers.drop.take(pipe, axis=0)
        labels = labels._replace(need=labels.need + drop)
        labels = labels.lifted(np.maximum(labels.need, offers.lowest.take(pipe, axis=0)))
        return labels._replace(
            pipe=pipe,
            cap=np.minimum(labels.cap + drop, offers.highest.take(pipe, axis=0)),
            cost=labels.cost + offers.cost[pipe],
            capital=labels.capital + offers.capital[pipe],
            promise=promise[order],
        )

    def _unbeaten(self, labels: Labels, most: int) -> Labels:
        """A label that may take any pipe can beat those of every pipe."""
        if not len(labels.cost):
            return labels
        figures = [labels.cost, labels.need, -labels.cap]
        if labels.spare.size:
            figures[:1] = [labels.cost - (labels.worth * labels.spare).sum(axis=1), labels.need + labels.spare]
        if self._budgeted:
            figures.append(labels.capital)
        any_pipe = labels.memory * (self._choices.usable.shape[1] + 1)
        return labels.take(steps.unbeaten(np.column_stack(figures), any_pipe + labels.pipe + 1, any_pipe, most))

    def _thinned(self, labels: Labels) -> Labels:
        labels = self._unbeaten(labels, self._width + 1)
        if len(labels.cost) > self._width:
            self.ceiling = float(labels.promise[-1])
        return labels.take(np.flatnonzero(labels.promise < self.ceiling))

    def _pumped(self, node: int, labels: Labels) -> Labels:
        """The labels behind a pump station, if they still promise enough."""
        table, lead, promise = self._choices.pumps[node], self._cells.root.axes.lead, labels.promise
        assert table is not None
        for sweep in self._sweeps if node else ():
            prices = sweep.prices
            excess = prices.stations[table].excess_onwards.at(labels.need[:, lead] - self._cells.slack)
            least = (prices.layers @ labels.need.T + excess).max(axis=1).min(axis=0)
            least += sweep.as_bound(sweep.sumps[node].astype(float))[labels.memory]
            promise = np.maximum(promise, least + labels.cost + prices.capital_price * labels.capital)
        labels = labels._replace(promise=promise).take(np.flatnonzero(promise < self.ceiling))
        return nodes.pumped(self._choices, node, labels) if len(labels.cost) else labels

    def _over(self, node: int, labels: Labels) -> Labels:
        """Take the labels upstream over a node: with each kind of station or none, and with a joint or none."""
        choices, moves, count = self._choices, self._cells.moves[node], len(labels.cost)
        kinds = [labels._replace(parent=np.arange(count), station=np.full(count, NO_STATION))]
        if choices.pumps[node] and moves[:, PUMPED].any():
            kinds.append(self._pumped(node, kinds[0]))
        if (boosters := choices.boosters[node]) and moves[:, PUMPED].any():
            head = self._sweeps[0].prices.head[self._cells.tariffs.at(boosters)].min(axis=0)
            kinds.append(nodes.boosted(choices, node, kinds[0], head))
        if choices.chokes[node]:
            kinds.append(nodes.choked(choices, kinds[0]))
        if choices.tanks[node]:
            kinds.append(nodes.tanked(choices, kinds[0]))
        labels = Labels(*map(np.concatenate, zip(*kinds, strict=True)))
        fitting = (labels.memory[:, None] == moves[:, AFTER]) & ((labels.station >= 0)[:, None] == moves[:, PUMPED])
        rows, taken = np.nonzero(fitting & (labels.capital <= choices.limits.budget)[:, None])
        changed = moves[taken, CHANGED] == 1
        joints = choices.joint_capital * (changed & (node > 0))
        costs = labels.cost[rows] + choices.capital_weight * joints
        order = np.argsort(costs)
        labels = labels.take(rows[order])
        return labels._replace(
            memory=moves[taken[order], BEFORE],
            pipe=np.where(changed[order], ANY_PIPE, labels.pipe),
            cost=costs[order],
            capital=labels.capital + joints[order],
        )

    def run(self, deadline: Deadline) -> Plan | None:
        choices, count = self._choices, len(self._cells.region.memories[-1])
        endless, zeros, none = np.full((count, len(choices.inlet)), np.inf), np.zeros(count), np.zeros(count, int)
        spare = np.zeros((count, len(choices.inlet) if choices.has_boosters else 0))
        labels = Labels(
            np.arange(count), none + ANY_PIPE, -endless, endless, zeros, zeros, spare, spare, zeros, none, none
        )
        history = []
        for block in reversed(range(choices.blocks)):
            deadline.check()
            labels = self._thinned(self._laid(block, self._unbeaten(labels, len(labels.cost))))
            self.count += len(labels.cost)
            if not len(labels.cost):
                return None
            history.append((labels.pipe, labels.parent, labels.station))
            labels = self._over(block, labels)
        fed = labels.take(np.flatnonzero((labels.station >= 0) | nodes.is_fed(choices, labels, choices.inlet)))
        finalists = np.argsort(fed.lifted(np.maximum(fed.need, choices.inlet)).cost, kind="stable")
        plans = (self._plan(fed, index, history) for index in finalists[: FINALISTS if choices.has_boosters else 1])
        return min(filter(None, plans), key=lambda plan: plan.cost, default=None)

    def _plan(
        self, labels: Labels, index: int, history: list[tuple[np.ndarray, np.ndarray, np.ndarray]]
    ) -> Plan | None:
        parents, placed = labels.parent, labels.station
        pipes, stations = np.empty((2, self._choices.blocks), int)
        for block, step in enumerate(reversed(history)):
            stations[block], index = placed[index], parents[index]
            laid, parents, placed = step
            pipes[block] = laid[index]
        return priced(self._choices, pipes, stations)


class Beam(Proof):
    """Keeps about `width` labels, and proves nothing.

    The sweeps are blind to some limits, so the most promising labels may all be doomed alike. A beam therefore keeps
    labels that differ: one goes if another promises enough more to pay, at a price, for the levels in which it is
    worse. That price moves so as to keep the beam full.
    """

    def __init__(self, sweeps: Sequence[Sweep], ceiling: float, width: int, pipes: np.ndarray | bool = True) -> None:
        """It lays only the `pipes` that are marked."""
        super().__init__(sweeps, ceiling, width)
        self._usable = self._usable & pipes
        self._near = 0.1 * self._choices.unit

    def _tries(self, labels: Labels, offers: Offers) -> np.ndarray:
        """Only the few best try the spare pipes."""
        free, tries = np.flatnonzero(labels.pipe == ANY_PIPE), super()._tries(labels, offers)
        usual = np.count_nonzero(~self._cells.pipes.unlike[offers.order])
        promise = labels.promise[free] + self._choices.choke_capital * (labels.station[free] == CHOKE)
        tries[free[np.argsort(promise)[2 + self._width // 8 :]]] = usual or len(offers.order)
        return tries

    def _thinned(self, labels: Labels) -> Labels:
        if len(labels.cost) <= self._width:
            return labels
        choices, figures = self._choices, [labels.need, -labels.cap]
        if self._budgeted:
            figures.append(labels.capital * choices.unit / (0.01 * choices.limits.budget + 1))
        joint, most = choices.capital_weight * choices.joint_capital, 2 * self._width
        behind = (labels.promise - labels.promise[:1]) / (0.01 * abs(labels.promise[:1]) + 1)
        kept = steps.unlike(
            labels.promise,
            np.column_stack(figures),
            labels.memory,
            labels.pipe,
            joint,
            self._near * (0.02 + behind),
            most,
        )
        if len(kept) > self._width:
            self._near = min(self._near * NEAR_STEP, 10 * choices.unit)
        else:
            self._near = max(self._near / NEAR_STEP, 1e-3 * choices.unit)
        return labels.take(kept)
