"""One visit to a branch, at one effort: sweep for a bound, look for plans, and narrow what is left."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optdesign.optimize.choices.arrays import SLACK, Plan
from optdesign.optimize.clock import Deadline
from optdesign.optimize.search import budget, kinds, sizes
from optdesign.optimize.search.best import Best
from optdesign.optimize.search.efforts import EXACT, Effort
from optdesign.optimize.search.kinds import Partition
from optdesign.optimize.search.labels.beam import Beam
from optdesign.optimize.search.labels.proof import Proof
from optdesign.optimize.search.region import Region, whole_region
from optdesign.optimize.search.root import Root
from optdesign.optimize.search.sweep.cells import Cells, Grain
from optdesign.optimize.search.sweep.stand_ins import ALONE, stand_ins
from optdesign.optimize.search.sweep.sweep import Scratch, Sweep

MOST_STORED = 7e7  # numbers in the sweeps' tables, at 4 bytes each
MOST_HELD = 1.1e8  # with the cells that they are working on
USUAL_BLOCKS, FEW_BLOCKS = 200, 90  # a line with fewer than usual may spend more on each, up to a point
MOST_WORK = 2.5e7  # for each block; the cells of two blocks are in memory at once
BLOCK_WORK, LABEL_WORK = 3e5, 1e4  # cells that take as long as starting on a block, and as a label does
PRICING_WORK = 5e5  # of the sweeps that look for the price of a budget
SUSPECT = 1e-4  # a path within this share of the bound may be what sets it
FAR = 0.16  # a rough bound further than this under the best cost narrows too little to be worth the sweep back
NEAR = 0.04  # a bound further than this under the best cost cannot be closed by labels
FEW_PIPES = 25  # unless there are no more than these
SHUT_OFF_ROW = 12  # bins; it sets the class all along a reach, so its rows are finer than a low flow's
SUMMIT_RUNG = 3  # from which summits are followed as well as the shut-off level
COARSEST_SUMMITS = 64  # bins
WIDER, WIDEST = 4, 20_000  # a proof that overflows is tried again this much wider, up to so many labels,
WIDENING_SHARE = 3.0  # if that takes no more than this many times the work of the sweep
CLASS_GAIN = 5e-4  # of the bound, from which pump classes are worth their cells


@dataclass(frozen=True, eq=False)
class Branch:
    root: Root
    region: Region
    bound: float
    rung: int = 0  # of the ladder of efforts
    committed: frozenset[sizes.Size] = frozenset()  # sizes that count as used
    partition: Partition | None = None  # None until it is split by kinds
    capital_price: float = 0.0
    example: Plan | None = None  # its last plan, which may have too many sizes
    finest: np.ndarray | int = 0  # by pipe: how widely it may share a stand-in
    is_whole: bool = False
    is_new_part: bool = False  # it has not climbed since it was split off

    def likely_pipes(self, best: Best) -> np.ndarray:
        if self.example:
            return self.example.pipes
        if best.plan and best.root is self.root:
            return best.plan.pipes
        return self.root.likely_pipes(self.region.pipes)


def _coarser(grain: Grain, cells: Cells) -> Grain | None:
    """One that takes less memory."""
    if cells.fits:
        return grain._replace(work=0.6 * cells.work)
    if grain.pump_classes:
        return grain._replace(pump_classes=False)
    return grain._replace(row=None) if grain.row else None


class Visit:
    """Each step leaves a `branch` that holds every plan of the first one that is under the ceiling."""

    def __init__(self, branch: Branch, effort: Effort, best: Best, deadline: Deadline, scratch: Scratch) -> None:
        self.branch, self.work = branch, 0.0
        self.is_exhausted = False  # a proof ran to its end, so no greater effort would raise the bound
        self._effort, self._best, self._deadline, self._scratch = effort, best, deadline, scratch
        self._choices = branch.root.choices
        self._sweeps: list[Sweep] = []
        self._sweeping_work = 0.0

    @property
    def is_closed(self) -> bool:
        return self.branch.bound >= self._best.ceiling

    def _raise_bound(self, bound: float) -> None:
        self.branch = replace(self.branch, bound=max(self.branch.bound, bound))

    def _classes_tell(self) -> bool:
        """Whether pump classes raise the bound on the best plan's own pipes."""
        root, plan = self.branch.root, self._best.plan
        if root.pump_classes.count == root.pump_classes.by_zone.count or self._choices.has_boosters:
            return False
        if plan is None or self._best.root is not root:
            return True
        region = whole_region(root).with_pipes(plan.pipes[:, None] == np.arange(len(root.choices.sizes)))
        pipes, bounds = stand_ins(root, region, plan.pipes, EXACT, ALONE), []
        for classes in (False, True):
            cells = Cells(root, region, pipes, Grain(PRICING_WORK, root.span / 2048, 16, None, classes), MOST_STORED)
            bounds.append(Sweep(cells, root.prices(cells.tariffs), self._deadline, self._scratch).bound)
        return bounds[1] > bounds[0] + CLASS_GAIN * abs(bounds[0])

    def _summit_band(self, effort: Effort) -> float:
        """The shut-off level tops every summit of a reach with no boosters. So summits tell only by m_p, and seldom."""
        choices = self._choices
        if not self.branch.root.axes.low_is_shut_off or choices.has_boosters:
            return effort.summit
        is_stricter = (choices.highest[-1] < choices.highest[choices.shut_off_case] - SLACK * choices.unit).any()
        return effort.summit if is_stricter and self.branch.rung >= SUMMIT_RUNG else math.inf

    def _cells(self, effort: Effort, sweeps: int = 1) -> Cells:
        root, region = self.branch.root, self.branch.region
        work = effort.work * max(1.0, USUAL_BLOCKS / max(self._choices.blocks, FEW_BLOCKS)) / math.sqrt(sweeps)
        rows = effort.row if effort.both_lows or not self._choices.shut_in.any() else None
        rows = min(effort.row, SHUT_OFF_ROW) if root.axes.low_is_shut_off else rows
        pipes = stand_ins(root, region, self.branch.likely_pipes(self._best), effort.detail, self.branch.finest)
        classes = effort.pump_classes and self._classes_tell()
        grain = Grain(min(work, MOST_WORK), root.span / effort.bins, self._summit_band(effort), rows, classes)
        cells = Cells(root, region, pipes, grain, MOST_STORED / sweeps)
        # Where even the coarsest bins are too many, the summits give way.
        while not cells.fits and grain.summit < COARSEST_SUMMITS and not cells.summits.is_single:
            grain = grain._replace(summit=4 * grain.summit)
            cells = Cells(root, region, pipes, grain, MOST_STORED / sweeps)
        while cells.stored * sweeps > MOST_HELD and (coarser := _coarser(grain, cells)):
            grain, cells = coarser, Cells(root, region, pipes, coarser, MOST_STORED / sweeps)
        self._sweeping_work = sweeps * (cells.work + BLOCK_WORK) * self._choices.blocks
        self.work += self._sweeping_work
        return cells

    def _capital_prices(self) -> list[float]:
        """Those to sweep at. There are none if the budget cannot be met."""
        if math.isinf(self._choices.limits.budget):
            return [0.0]
        tools = self._deadline, self._scratch
        if (
            not self._best.plan
            and budget.least_capital(self._cells(self._effort), *tools) > self._choices.limits.budget
        ):
            return []
        rough = self._cells(self._effort._replace(work=min(self._effort.work, PRICING_WORK), pump_classes=False))
        price, sweeps = budget.best_price(rough, self.branch.capital_price, self._best.ceiling, *tools)
        self.work += (sweeps - 1) * (rough.work + BLOCK_WORK) * self._choices.blocks
        self.branch = replace(self.branch, capital_price=price)
        return budget.prices_around(price) if self._effort.beam else [price]

    def sweep(self) -> None:
        if not (prices := self._capital_prices()):
            self._raise_bound(math.inf)
            return
        cells = self._cells(self._effort, len(prices))
        for slot, price in enumerate(prices):
            at_price = self.branch.root.prices(cells.tariffs, price)
            self._sweeps.append(Sweep(cells, at_price, self._deadline, self._scratch, slot))
            self._raise_bound(self._sweeps[-1].bound)

    def _run(self, labels: Proof) -> Plan | None:
        plan = labels.run(self._deadline)
        self.work += labels.count * LABEL_WORK + BLOCK_WORK * self._choices.blocks
        self._best.offer(self.branch.root, plan)
        return plan

    def _strongest(self) -> np.ndarray:
        """By pipe: the three strongest of one likely size that has a very strong one."""
        left, strength = self.branch.region.pipes, self.branch.root.traits.strength
        likely = self.branch.root.likely_pipes(left & (strength > 0.9 * strength[left].max()))
        alike = np.flatnonzero(left & (self._choices.size_numbers == self._choices.size_numbers[likely[0]]))
        return np.isin(np.arange(len(left)), alike[np.argsort(strength[alike])[-3:]])

    def find_plan(self) -> Plan | None:
        """The cheapest that a beam finds, whatever its sizes."""
        if self.is_closed or not self._effort.beam:
            return None
        plan = self._run(Beam(self._sweeps, self._best.cost, self._effort.beam))
        found, allowed = plan, np.ones(len(self._choices.sizes), bool)
        for is_broken, most_used in ((sizes.excess_sizes, sizes.most_used), (kinds.is_broken, kinds.most_used)):
            if found and is_broken(self._choices, found):
                allowed = allowed & most_used(self._choices, found)
                found = self._run(Beam(self._sweeps, self._best.cost, self._effort.beam, allowed))
        if not self._best.plan and self._choices.has_boosters and self._choices.shut_off_case is not None:
            # Sweeps lose the shut-off level at a booster, so only strong pipes are sure to lead anywhere.
            self._run(Beam(self._sweeps, math.inf, self._effort.beam, self._strongest()))
        self.branch = replace(self.branch, example=plan or self.branch.example)
        return plan

    def prove(self, last_chance: bool) -> Plan | None:
        """Close the gap with exact labels, if there is hope of that. Give the plan that they found."""
        is_small = self.branch.region.pipes.sum() <= FEW_PIPES
        hopeful = last_chance or is_small or not self._best.plan or self.branch.bound >= self._best.less(NEAR)
        if self.is_closed or not self._effort.proof or not hopeful:
            return None
        width, allowed, found = self._effort.proof, WIDENING_SHARE * self._sweeping_work, None
        while True:
            proof, before = Proof(self._sweeps, self._best.ceiling, width), self.work
            found = self._run(proof) or found
            self._raise_bound(proof.ceiling)
            self.is_exhausted, width = not proof.overflowed, WIDER * width
            if self.is_exhausted or self.is_closed or WIDER * (self.work - before) > allowed or width > WIDEST:
                return found

    def narrow(self) -> None:
        """Also break up the stand-ins that lie on the cheapest paths, as they may be what holds the bound down."""
        if not (self._best.plan or self._effort.proof):
            return
        if not self._effort.beam and self.branch.bound < self._best.less(FAR):
            return
        ceiling, region, cheapest = self._best.ceiling, self.branch.region, -np.inf
        for sweep in self._sweeps:
            region, through = sweep.narrowed(region, ceiling)
            cheapest = np.maximum(cheapest, through)
            self.work += 1.5 * (sweep.cells.work + BLOCK_WORK) * self._choices.blocks
        bound = max(sweep.bound for sweep in self._sweeps)
        suspect = (cheapest <= bound + SUSPECT * abs(bound)) & (self._effort.beam > 0)
        finer = np.where(suspect, np.minimum(self._sweeps[0].cells.pipes.sharing + 1, ALONE), 0)
        self.branch = replace(self.branch, region=region, finest=np.maximum(self.branch.finest, finer))
