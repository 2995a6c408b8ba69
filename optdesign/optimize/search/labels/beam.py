"""A search by labels that keeps only a few, to find a good plan soon."""

from collections.abc import Iterator, Sequence

import numpy as np

from optdesign.optimize.choices.arrays import CHOKE, PumpOptions
from optdesign.optimize.search.labels import boosters, rivals
from optdesign.optimize.search.labels.nodes import Labels
from optdesign.optimize.search.labels.proof import Proof
from optdesign.optimize.search.labels.savings import COST
from optdesign.optimize.search.labels.steps import ANY_PIPE, Guide, Offers
from optdesign.optimize.search.sweep.sweep import Sweep

NEAR_STEP = 1.4  # by which its price of a level moves from block to block
DOUBT = 0.5  # the weight of a promise that leaves room for the sweep's rounding
MOST_JOINTS = 10  # in a reach, at each of which that rounding gains a bin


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

    def _laid(self, block: int, labels: Labels, guide: Guide) -> Labels:
        """Rounding understates the shut-off head, so a label whose pipes only just hold it promises too much."""
        labels, cells, choices = super()._laid(block, labels, guide), self._cells, self._choices
        if not cells.root.axes.low_is_shut_off or cells.rows.is_single or len(labels.cost) <= self._width:
            return labels
        joints = min(MOST_JOINTS, block, choices.nodes[block] / max(choices.limits.min_section, 1.0))
        rounding = np.diff(cells.rows.edges).max() + joints * cells.size
        rows, promise = self._promises(labels, guide._replace(bottoms=guide.bottoms + rounding), labels.memory)
        cautious = np.full(len(labels.cost), min(self.ceiling, 2 * abs(labels.promise[-1])))
        cautious[rows] = promise
        ranks = labels.promise + DOUBT * (cautious - labels.promise)
        order = np.argsort(ranks)
        return labels.take(order)._replace(promise=ranks[order])

    def _boosted(self, node: int, table: PumpOptions, labels: Labels) -> Iterator[Labels]:
        pairs = boosters.likely_pairs(self._choices, table, labels)
        labels = boosters.boosted(self._choices, table, labels, pairs)
        # A poor pump would look good for what it could be spared, which seldom comes about.
        head = self._sweeps[0].prices.head[self._cells.tariffs.at(table)].min(axis=0)
        labels.spare[..., COST] = np.minimum(labels.spare[..., COST], head[:, None])
        yield labels

    def _thinned(self, labels: Labels) -> Labels:
        if len(labels.cost) <= self._width:
            return labels
        choices, figures = self._choices, [labels.need, -labels.cap]
        if self._budgeted:
            figures.append(labels.capital * choices.unit / (0.01 * choices.limits.budget + 1))
        joint, most = choices.capital_weight * choices.joint_capital, 2 * self._width
        behind = (labels.promise - labels.promise[:1]) / (0.01 * abs(labels.promise[:1]) + 1)
        kept = rivals.unlike(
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
