"""Best-first search over sizes and resolutions, until the best plan is within the gap of every open bound."""

import heapq
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count

import numpy as np

from optdesign.optimize.beam import beam
from optdesign.optimize.choices import Choices, Plan
from optdesign.optimize.head_price import Prices, prices_by_case
from optdesign.optimize.memory import Walk, walk
from optdesign.optimize.region import Bounds, Region, whole_region
from optdesign.optimize.sweep import Sweep, cells_per_level

BINS = (256, 1024, 4096, 16_384, 65_536)  # across the widest block, at each resolution
BEAM_WIDTHS = (24, 40, 64, 64, 96)
CELLS_PER_BLOCK = 2e5  # that the sweeps may hold at once, at 4 bytes each
FEW_CELLS = 1e4  # for each block; a sweep this small costs no less for being coarser
FAR = 0.96  # a bound under this share of the best cost narrows too little to be worth the sweep back
FIRST_WINDOW = 300  # choices beyond one pipe for each block in the model's first round
Progress = Callable[[str, float], None]  # what is being done, and the share of it that is done


@dataclass(frozen=True, eq=False)
class Root:
    """One set of choices, with the prices of each sweep over it."""

    choices: Choices
    walk: Walk
    prices: list[Prices]


@dataclass(frozen=True, eq=False)
class Branch:
    root: Root
    region: Region
    bound: float = -math.inf
    resolution: int = 0
    committed: frozenset[tuple[str, float]] = frozenset()  # sizes that count as used
    through: Bounds | None = None  # each choice's bound, once the sweeps have done what they can
    window: int = FIRST_WINDOW


def _sweeps(root: Root, region: Region, resolution: int) -> tuple[list[Sweep], bool]:
    """A sweep for each of the root's prices, and whether memory kept any coarser than was asked."""
    sweeps, capped, blocks = [], False, root.choices.blocks
    for prices in root.prices:
        span, cells = cells_per_level(root.choices, region, prices.case)
        size = min(span / BINS[resolution], max(span / BINS[1], cells * len(root.prices) / (FEW_CELLS * blocks)))
        affordable = cells * len(root.prices) / (CELLS_PER_BLOCK * min(max(blocks, 200), 700))
        sweeps.append(Sweep(root.walk, prices, region, max(size, affordable)))
        capped |= affordable > 1.5 * size
    return sweeps, capped


def _with_budget_charged(root: Root, region: Region) -> Root:
    """Charge capital at the price that gives the best bound, and at prices around it to steer the beam."""

    @cache
    def bound(step: int) -> float:
        trial = replace(root, prices=prices_by_case(root.choices, 2 ** (step / 4)))
        return max(sweep.bound for sweep in _sweeps(trial, region, 0)[0])

    low, high = -24, 28  # the bound is concave in the price
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if bound(middle + 1) > bound(middle) else (low, middle)
    ladder = [2 ** ((low + step) / 4) for step in ((-2, 0, 2, 12) if low > -24 else (24, 40))]
    return replace(
        root, prices=root.prices + [prices for price in ladder for prices in prices_by_case(root.choices, price)]
    )


def _sizes_by_length(choices: Choices, plan: Plan) -> dict[str, list[float]]:
    lengths: dict[tuple[str, float], float] = {}
    for material, size, length in zip(
        choices.materials[plan.pipes], choices.sizes[plan.pipes], np.diff(choices.nodes), strict=True
    ):
        lengths[str(material), float(size)] = lengths.get((material, size), 0.0) + length
    sizes: dict[str, list[float]] = {}
    for material, size in sorted(lengths, key=lambda key: -lengths[key]):
        sizes.setdefault(material, []).append(size)
    return sizes


def _split(branch: Branch, material: str, used: list[float]) -> Iterator[Branch]:
    """Branches that together hold every plan with few enough sizes of this material, and not the plan at hand."""
    choices, region = branch.root.choices, branch.region
    allowed, other = choices.limits.sizes or 0, choices.materials != material
    if allowed == 1:
        for keep in (choices.sizes == used[0], choices.sizes < used[0], choices.sizes > used[0]):
            yield replace(branch, region=region.with_pipes(other | keep))
        return
    kept = [size for name, size in branch.committed if name == material]
    for size in [size for size in used if size not in kept][: allowed - len(kept)]:
        yield replace(branch, region=region.with_pipes(other | (choices.sizes != size)))
        kept.append(size)
        branch = replace(branch, committed=branch.committed | {(material, size)})
    yield replace(branch, region=region.with_pipes(other | np.isin(choices.sizes, kept)))


def _crowded(choices: Choices, region: Region) -> tuple[str, list[float]] | None:
    """With one size for each material: the material that has most sizes left, and the middle one of them."""
    left = region.usable.any(axis=0)
    sizes = {
        str(name): np.unique(choices.sizes[left & (choices.materials == name)])
        for name in np.unique(choices.materials[left])
    }
    material = max(sizes, key=lambda name: len(sizes[name]))
    middle = float(sizes[material][len(sizes[material]) // 2])
    return (material, [middle]) if choices.limits.sizes == 1 and len(sizes[material]) > 1 else None


@dataclass
class Search:
    gap: float
    deadline: float = math.inf
    resolutions: range = range(len(BINS))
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
        steps = walk(choices)
        region = whole_region(choices, steps)
        if not region.is_empty:
            root = Root(choices, steps, prices_by_case(choices))
            root = _with_budget_charged(root, region) if math.isfinite(choices.limits.budget) else root
            self._push(Branch(root, region, resolution=self.resolutions.start))

    def run(self) -> None:
        """Past the deadline, only the search for a first plan goes on."""
        while self._open:
            branch = self._open[0][-1]
            if self._is_settled(branch.bound) or (branch.through is not None and not self.use_model):
                self._closed = min(self._closed, heapq.heappop(self._open)[-1].bound)
                continue
            if time.monotonic() > self.deadline and (self.best or branch.through is not None):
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
            and not self._excess(root, plan)
        ):
            self.best, self.best_root = plan, root

    @staticmethod
    def _excess(root: Root, plan: Plan) -> tuple[str, list[float]] | None:
        """A material of which the plan has too many sizes."""
        allowed = root.choices.limits.sizes or math.inf
        return next(
            ((name, sizes) for name, sizes in _sizes_by_length(root.choices, plan).items() if len(sizes) > allowed),
            None,
        )

    def _dive(self, root: Root, region: Region, plan: Plan) -> None:
        """Try the plan's most used sizes alone, for a ceiling to narrow by."""
        choices, keep = root.choices, np.zeros(len(root.choices.sizes), bool)
        for material, sizes in _sizes_by_length(choices, plan).items():
            keep |= (choices.materials == material) & np.isin(choices.sizes, sizes[: choices.limits.sizes])
        if not (region := region.with_pipes(keep)).is_empty:
            self._offer(root, beam(choices, _sweeps(root, region, 1)[0], self.ceiling, BEAM_WIDTHS[0]))

    def _sweep(self, branch: Branch) -> None:
        root, region = branch.root, branch.region
        sweeps, capped = _sweeps(root, region, branch.resolution)
        bound = max(branch.bound, *(sweep.bound for sweep in sweeps))
        plan = (
            None
            if self._is_settled(bound)
            else beam(root.choices, sweeps, self.ceiling, BEAM_WIDTHS[branch.resolution])
        )
        self._offer(root, plan)
        excess = self._excess(root, plan) if plan else None
        if plan and excess and self.best is None:
            self._dive(root, region, plan)
        # A finer sweep that gained little of what is left will not close the rest.
        stalled = (
            branch.resolution > 1 and self.best is not None and bound - branch.bound < 0.1 * (self.ceiling - bound)
        )
        last = stalled or branch.resolution == self.resolutions[-1]
        if self._is_settled(bound) or (last and not excess and not self.use_model):
            self._closed = min(self._closed, bound)
            return
        excess = excess or (_crowded(root.choices, region) if last or capped else None)
        through = None
        while sweeps and not (excess and bound < FAR * self.ceiling):
            region, bounds = sweeps.pop().narrowed(region, self.ceiling)
            through = Bounds(*map(np.maximum, through, bounds)) if through else bounds
        narrowed = replace(branch, region=region, bound=bound)
        if excess:
            for child in _split(narrowed, *excess):
                self._push(child)
        elif last or (capped and region.usable.sum() > 0.8 * branch.region.usable.sum()):
            self._push(replace(narrowed, through=through))
        else:
            self._push(replace(narrowed, resolution=branch.resolution + (not capped)))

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
