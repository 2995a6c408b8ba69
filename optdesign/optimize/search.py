"""Best-first search over sizes and resolutions, until the best plan is within the gap of every open bound."""

import heapq
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from optdesign.optimize.beam import Beam
from optdesign.optimize.branch import (
    Branch,
    Root,
    crowded_sizes,
    excess_sizes,
    first_branch,
    sizes_by_length,
    split_by_size,
    sweeps_over,
)
from optdesign.optimize.choices import Choices, Plan
from optdesign.optimize.region import Bounds, Region

BEAM_WIDTHS = (24, 40, 64, 300, 2000)  # at each resolution
WIDE = 3  # the first resolution with a wide beam
FAR = 0.96  # a bound under this share of the best cost narrows too little to be worth the sweep back
Progress = Callable[[str, float], None]  # what is being done, and the share of it that is done


@dataclass
class Search:
    gap: float
    deadline: float = math.inf
    resolutions: range = range(len(BEAM_WIDTHS))
    use_model: bool = True  # False leaves open what the sweeps cannot close
    progress: Progress | None = None
    best: Plan | None = None
    best_root: Root | None = None
    timed_out: bool = False
    _closed: float = math.inf  # the least bound of the branches that were given up
    _open: list[tuple[bool, float, int, Branch]] = field(default_factory=list)
    _order: Iterator[int] = field(default_factory=count)

    @property
    def ceiling(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def bound(self) -> float:
        return min(self._closed, self.ceiling, *(branch.bound for *_, branch in self._open))

    def add(self, choices: Choices) -> None:
        if branch := first_branch(choices):
            self._push(replace(branch, resolution=self.resolutions.start))

    def run(self) -> None:
        """Past the deadline, only the search for a first plan goes on."""
        while self._open:
            branch = self._open[0][-1]
            if self._is_settled(branch.bound):
                self._closed = min(self._closed, heapq.heappop(self._open)[-1].bound)
                continue
            if time.monotonic() > self.deadline and (self.best or branch.resolution >= WIDE):
                self.timed_out = True
                return
            self._report()
            heapq.heappop(self._open)
            self._sweep(branch) if branch.through is None else self._model(branch, branch.through)

    def polish(self) -> None:
        """Let the Pyomo model move each joint and station of the best plan by a block."""
        from optdesign.optimize import highs

        plan, root = self.best, self.best_root
        if plan is None or root is None or time.monotonic() > self.deadline:
            return

        def widened(marks: np.ndarray) -> np.ndarray:
            padded = np.concatenate((marks[:1], marks, marks[-1:]))
            return padded[:-2] | marks | padded[2:]

        window = highs.window_of(root.choices, *map(widened, plan.marks(root.choices)))
        self._offer(root, highs.solve_window(window, plan, self.gap / 4, self.deadline - time.monotonic(), nodes=1)[0])

    def _report(self) -> None:
        if self.progress:
            gap = (
                (self.ceiling - self.bound) / max(abs(self.ceiling), 1.0)
                if self.best and math.isfinite(self.bound)
                else 1.0
            )
            done = math.log(min(1.0, max(gap, 1e-6))) / math.log(max(self.gap, 1e-6))
            self.progress(
                f"Within {gap:.2%} of the optimum" if gap < 1 else "Looking for a first design", min(1.0, done)
            )

    def _is_settled(self, bound: float) -> bool:
        return bound == math.inf or (
            self.best is not None and bound >= self.ceiling - (self.gap + 1e-9) * abs(self.ceiling)
        )

    def _push(self, branch: Branch) -> None:
        if not branch.region.is_empty:
            heapq.heappush(self._open, (branch.through is not None, branch.bound, next(self._order), branch))

    def _offer(self, root: Root, plan: Plan | None) -> None:
        if (
            plan
            and plan.cost < self.ceiling
            and plan.capital <= root.choices.limits.budget * (1 + 1e-9)
            and not excess_sizes(root.choices, plan)
        ):
            self.best, self.best_root = plan, root

    def _dive(self, root: Root, region: Region, plan: Plan) -> None:
        """Try the plan's most used sizes alone, for a ceiling to narrow by."""
        choices, keep = root.choices, np.zeros(len(root.choices.sizes), bool)
        for material, sizes in sizes_by_length(choices, plan).items():
            keep |= (choices.materials == material) & np.isin(choices.sizes, sizes[: choices.limits.sizes])
        if not (region := region.with_pipes(keep)).is_empty:
            self._offer(root, Beam(choices, sweeps_over(root, region, 1)[0], self.ceiling, BEAM_WIDTHS[0]).run()[0])

    def _sweep(self, branch: Branch) -> None:
        """Bound the branch and look for a plan in it. If that does not settle it, narrow it and split or refine it."""
        root, region, resolution = branch.root, branch.region, branch.resolution
        sweeps, capped = sweeps_over(root, region, resolution)
        plan, bound = None, max(branch.bound, *(sweep.bound for sweep in sweeps))
        if not self._is_settled(bound):
            # A wide beam is there to prove, and need not carry labels that could gain less than the gap.
            wide = self.best is not None and resolution >= WIDE
            ceiling = self.ceiling - 0.9 * self.gap * abs(self.ceiling) if wide else self.ceiling
            beam = Beam(root.choices, sweeps, ceiling, BEAM_WIDTHS[resolution])
            plan, proven = beam.run(self.deadline if resolution >= WIDE else math.inf)
            bound = max(bound, proven)
        self._offer(root, plan)
        excess = excess_sizes(root.choices, plan) if plan else None
        if plan and excess and self.best is None:
            self._dive(root, region, plan)
        last = resolution == self.resolutions[-1]
        if self._is_settled(bound) or (last and not excess and not self.use_model):
            self._closed = min(self._closed, bound)
            return
        excess = excess or (crowded_sizes(root.choices, region) if capped or resolution + 1 >= WIDE else None)
        through = None
        while sweeps and not (excess and bound < FAR * self.ceiling):
            region, bounds = sweeps.pop().narrowed(region, self.ceiling)
            through = Bounds(*map(np.maximum, through, bounds)) if through else bounds
        narrowed = replace(branch, region=region, bound=bound)
        if excess:
            for child in split_by_size(narrowed, *excess):
                self._push(child)
        else:
            self._push(replace(narrowed, through=through) if last else replace(narrowed, resolution=resolution + 1))

    def _model(self, branch: Branch, through: Bounds) -> None:
        """Solve the model on the choices with the lowest bounds, and widen that window next time."""
        from optdesign.optimize import highs

        root, region = branch.root, branch.region
        live = [
            kept & (bounds < self.ceiling)
            for kept, bounds in zip((region.usable, region.options, region.chokes), through, strict=True)
        ]
        ranked = np.sort(np.concatenate([bounds[kept] for kept, bounds in zip(live, through, strict=True)]))
        taken = root.choices.blocks + branch.window
        outside = float(ranked[taken]) if taken < len(ranked) else math.inf
        inside = [kept & (bounds < outside) for kept, bounds in zip(live, through, strict=True)]
        start = self.best if self.best_root is root else None
        if start:
            inside = [kept | marks for kept, marks in zip(inside, start.marks(root.choices), strict=True)]
        window = highs.window_of(root.choices, *inside)
        seconds = self.deadline - time.monotonic()
        plan, bound = highs.solve_window(
            window, start, self.gap * 0.98, seconds, nodes=None if math.isinf(outside) else 50
        )
        self._offer(root, plan)
        bound = max(branch.bound, min(bound, outside))
        if math.isinf(outside):
            self._closed = min(self._closed, bound)
            self.timed_out |= time.monotonic() > self.deadline and not self._is_settled(bound)
        else:
            self._push(replace(branch, bound=bound, window=branch.window * 4))
