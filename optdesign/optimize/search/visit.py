"""One visit to a branch, at one effort: sweep for a bound, look for plans, and narrow what is left."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optdesign.optimize.choices.arrays import SLACK, Plan
from optdesign.optimize.clock import Deadline
from optdesign.optimize.search import kinds, lagrangian, sizes, tuning
from optdesign.optimize.search.incumbent import Incumbent
from optdesign.optimize.search.kinds import Partition
from optdesign.optimize.search.labels.beam import Beam
from optdesign.optimize.search.labels.proof import Proof
from optdesign.optimize.search.region import Region
from optdesign.optimize.search.root import Root
from optdesign.optimize.search.sweep.aggregation import ALONE, aggregated_pipes
from optdesign.optimize.search.sweep.cells import Cells, Grain
from optdesign.optimize.search.sweep.sweep import Scratch, Sweep
from optdesign.optimize.search.tuning import Effort


@dataclass(frozen=True, eq=False)
class Branch:
    root: Root
    region: Region
    bound: float
    effort_index: int = 0
    committed: frozenset[sizes.Size] = frozenset()  # sizes that count as used
    partition: Partition | None = None  # None until it is split by kinds
    capital_price: float = 0.0
    example: Plan | None = None  # its last plan, which may have too many sizes
    finest: np.ndarray | int = 0  # by pipe: how widely it may share an aggregated pipe
    is_whole: bool = False

    def likely_pipes(self, incumbent: Incumbent) -> np.ndarray:
        if self.example:
            return self.example.pipes
        if incumbent.plan and incumbent.root is self.root:
            return incumbent.plan.pipes
        return self.root.likely_pipes(self.region.pipes)


def _coarser(grain: Grain, cells: Cells) -> Grain | None:
    """One that takes less memory."""
    if cells.fits:
        return grain._replace(work=0.6 * cells.work)
    return grain._replace(row=None) if grain.row else None


class Visit:
    """Each step leaves a `branch` that holds every plan of the first one that is under the cutoff."""

    def __init__(
        self, branch: Branch, effort: Effort, incumbent: Incumbent, deadline: Deadline, scratch: Scratch
    ) -> None:
        self.branch, self.work = branch, 0.0
        self.is_exhausted = False  # a proof ran to its end, so no greater effort would raise the bound
        self._effort, self._incumbent, self._deadline, self._scratch = effort, incumbent, deadline, scratch
        self._choices = branch.root.choices
        self._sweeps: list[Sweep] = []

    @property
    def is_closed(self) -> bool:
        return self.branch.bound >= self._incumbent.cutoff

    def _raise_bound(self, bound: float) -> None:
        self.branch = replace(self.branch, bound=max(self.branch.bound, bound))

    def _summit_band(self, effort: Effort) -> float:
        """The shut-off level tops every summit of a reach with no boosters. So summits tell only by m_p, and seldom."""
        choices = self._choices
        if not self.branch.root.axes.low_is_shut_off or choices.has_boosters:
            return effort.summit
        is_stricter = (choices.highest[-1] < choices.highest[choices.shut_off_case] - SLACK * choices.unit).any()
        return effort.summit if is_stricter and self.branch.effort_index >= tuning.SUMMIT_EFFORT else math.inf

    def _cells(self, effort: Effort, sweeps: int = 1) -> Cells:
        root, region = self.branch.root, self.branch.region
        rows = effort.row if effort.both_lows or not self._choices.static.any() else None
        rows = min(effort.row, tuning.SHUT_OFF_ROW) if root.axes.low_is_shut_off or root.axes.low_is_restart else rows
        pipes = aggregated_pipes(
            root, region, self.branch.likely_pipes(self._incumbent), effort.detail, self.branch.finest
        )
        grain = Grain(effort.work / math.sqrt(sweeps), root.span / effort.bins, self._summit_band(effort), rows)
        cells = Cells(root, region, pipes, grain, tuning.MOST_STORED / sweeps)
        # Where even the coarsest bins are too many, the summits give way.
        while not cells.fits and grain.summit < tuning.COARSEST_SUMMITS and not cells.summits.is_single:
            grain = grain._replace(summit=4 * grain.summit)
            cells = Cells(root, region, pipes, grain, tuning.MOST_STORED / sweeps)
        while cells.stored * sweeps > tuning.MOST_HELD and (coarser := _coarser(grain, cells)):
            grain, cells = coarser, Cells(root, region, pipes, coarser, tuning.MOST_STORED / sweeps)
        self.work += sweeps * (cells.work + tuning.BLOCK_WORK) * self._choices.blocks
        return cells

    def _capital_prices(self) -> list[float]:
        """Those to sweep at. There are none if the budget cannot be met."""
        if math.isinf(self._choices.limits.budget):
            return [0.0]
        tools = self._deadline, self._scratch
        if (
            not self._incumbent.plan
            and lagrangian.least_capital(self._cells(self._effort), *tools) > self._choices.limits.budget
        ):
            return []
        rough = self._cells(self._effort._replace(work=min(self._effort.work, tuning.PRICING_WORK)))
        price, sweeps = lagrangian.best_price(rough, self.branch.capital_price, self._incumbent.cutoff, *tools)
        self.work += (sweeps - 1) * (rough.work + tuning.BLOCK_WORK) * self._choices.blocks
        self.branch = replace(self.branch, capital_price=price)
        return lagrangian.prices_around(price) if self._effort.beam else [price]

    def sweep(self) -> None:
        if not (prices := self._capital_prices()):
            self._raise_bound(math.inf)
            return
        cells = self._cells(self._effort, len(prices))
        for slot, price in enumerate(prices):
            self._sweeps.append(Sweep(cells, self.branch.root.prices(price), self._deadline, self._scratch))
            self._raise_bound(self._sweeps[-1].run(slot))

    def _run(self, labels: Proof) -> Plan | None:
        plan = labels.run(self._deadline)
        self.work += labels.count * tuning.LABEL_WORK + tuning.BLOCK_WORK * self._choices.blocks
        self._incumbent.offer(self.branch.root, plan)
        return plan

    def find_plan(self) -> Plan | None:
        """The cheapest that a beam finds, whatever its sizes."""
        if self.is_closed or not self._effort.beam:
            return None
        plan = self._run(Beam(self._sweeps, self._incumbent.cost, self._effort.beam))
        found, allowed = plan, np.ones(len(self._choices.sizes), bool)
        for is_broken, most_used in ((sizes.excess_sizes, sizes.most_used), (kinds.is_broken, kinds.most_used)):
            if found and is_broken(self._choices, found):
                allowed = allowed & most_used(self._choices, found)
                found = self._run(Beam(self._sweeps, self._incumbent.cost, self._effort.beam, allowed))
        self.branch = replace(self.branch, example=plan or self.branch.example)
        return plan

    def prove(self, last_chance: bool) -> Plan | None:
        """Close the gap with exact labels, if there is hope of that. Give the plan that they found."""
        is_small = self.branch.region.pipes.sum() <= tuning.FEW_PIPES
        hopeful = (
            last_chance
            or is_small
            or not self._incumbent.plan
            or self.branch.bound >= self._incumbent.less(tuning.PROVABLE_GAP)
        )
        if self.is_closed or not self._effort.proof or not hopeful:
            return None
        proof = Proof(self._sweeps, self._incumbent.cutoff, self._effort.proof)
        found = self._run(proof)
        self._raise_bound(proof.cutoff)
        self.is_exhausted = not proof.overflowed
        return found

    def narrow(self) -> None:
        """Drop what lies on no path under the cutoff, and break up the aggregated pipes on the cheapest paths."""
        if not (self._incumbent.plan or self._effort.proof):
            return
        if not self._effort.beam and self.branch.bound < self._incumbent.less(tuning.WIDE_GAP):
            return
        cutoff, region, cheapest = self._incumbent.cutoff, self.branch.region, -np.inf
        for sweep in self._sweeps:
            region, through = sweep.narrowed(region, cutoff)
            cheapest = np.maximum(cheapest, through)
            self.work += 1.5 * (sweep.cells.work + tuning.BLOCK_WORK) * self._choices.blocks
        bound = max(sweep.bound for sweep in self._sweeps)
        suspect = (cheapest <= bound + tuning.SUSPECT * abs(bound)) & (self._effort.beam > 0)
        finer = np.where(suspect, np.minimum(self._sweeps[0].cells.pipes.sharing + 1, ALONE), 0)
        self.branch = replace(self.branch, region=region, finest=np.maximum(self.branch.finest, finer))
