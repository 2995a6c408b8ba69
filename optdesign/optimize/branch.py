"""A part of the search: how it is swept, and how it is split by sizes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from optdesign.optimize.choices import Choices, Plan
from optdesign.optimize.head_price import Prices, prices_by_case
from optdesign.optimize.memory import Walk, walk
from optdesign.optimize.region import Bounds, Region, whole_region
from optdesign.optimize.sweep import Sweep, cells_per_level

BINS = (256, 1024, 4096, 16_384, 65_536)  # across the widest block, at each resolution
CELLS_PER_BLOCK = 2e5  # that the sweeps may hold at once, at 4 bytes each
FEW_CELLS = 1e4  # for each block; a sweep this small costs no less for being coarser
FIRST_WINDOW = 300  # choices beyond one pipe for each block in the model's first round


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


def sweeps_over(root: Root, region: Region, resolution: int) -> tuple[list[Sweep], bool]:
    """A sweep for each of the root's prices, and whether memory kept any coarser than was asked."""
    sweeps, capped, blocks = [], False, root.choices.blocks
    by_pipe = resolution > 2 or root.choices.choke_capital < 5 * root.choices.joint_capital
    for prices in root.prices:
        span, cells = cells_per_level(root.choices, region, prices.case)
        size = min(span / BINS[resolution], max(span / BINS[1], cells * len(root.prices) / (FEW_CELLS * blocks)))
        affordable = cells * len(root.prices) / (CELLS_PER_BLOCK * min(max(blocks, 200), 700))
        sweeps.append(Sweep(root.walk, prices, region, max(size, affordable), by_pipe))
        capped |= affordable > 1.5 * size
    return sweeps, capped


def _with_budget_charged(root: Root, region: Region) -> Root:
    """Charge capital at the price that gives the best bound, and at prices around it to steer the beam."""

    @cache
    def bound(step: int) -> float:
        trial = replace(root, prices=prices_by_case(root.choices, 2 ** (step / 4)))
        return max(sweep.bound for sweep in sweeps_over(trial, region, 0)[0])

    low, high = -24, 28  # the bound is concave in the price
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if bound(middle + 1) > bound(middle) else (low, middle)
    ladder = [2 ** ((low + step) / 4) for step in ((-2, 0, 2, 12) if low > -24 else (24, 40))]
    return replace(
        root, prices=root.prices + [prices for price in ladder for prices in prices_by_case(root.choices, price)]
    )


def _least_capital(root: Root, region: Region) -> float:
    choices = root.choices
    building = replace(choices, cost=choices.capital, capital_weight=1.0, watt_cost=0 * choices.watt_cost, constant=0.0)
    return max(sweep.bound for sweep in sweeps_over(replace(root, prices=prices_by_case(building)), region, 2)[0])


def first_branch(choices: Choices) -> Branch | None:
    """The branch that holds every plan, or None if there plainly is no plan."""
    steps = walk(choices)
    region = whole_region(choices, steps)
    if region.is_empty:
        return None
    root = Root(choices, steps, prices_by_case(choices))
    if math.isinf(choices.limits.budget):
        return Branch(root, region)
    if _least_capital(root, region) > choices.limits.budget:
        return None
    return Branch(_with_budget_charged(root, region), region)


def sizes_by_length(choices: Choices, plan: Plan) -> dict[str, list[float]]:
    lengths: dict[tuple[str, float], float] = {}
    for material, size, length in zip(
        choices.materials[plan.pipes], choices.sizes[plan.pipes], np.diff(choices.nodes), strict=True
    ):
        lengths[str(material), float(size)] = lengths.get((material, size), 0.0) + length
    sizes: dict[str, list[float]] = {}
    for material, size in sorted(lengths, key=lambda key: -lengths[key]):
        sizes.setdefault(material, []).append(size)
    return sizes


def excess_sizes(choices: Choices, plan: Plan) -> tuple[str, list[float]] | None:
    """A material of which the plan has too many sizes, and those sizes with the most used first."""
    allowed = choices.limits.sizes or math.inf
    return next(((name, sizes) for name, sizes in sizes_by_length(choices, plan).items() if len(sizes) > allowed), None)


def split_by_size(branch: Branch, material: str, used: list[float]) -> Iterator[Branch]:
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


def crowded_sizes(choices: Choices, region: Region) -> tuple[str, list[float]] | None:
    """With one size for each material: the material that has most sizes left, and the middle one of them."""
    left = region.usable.any(axis=0)
    sizes = {
        str(name): np.unique(choices.sizes[left & (choices.materials == name)])
        for name in np.unique(choices.materials[left])
    }
    material = max(sizes, key=lambda name: len(sizes[name]))
    middle = float(sizes[material][len(sizes[material]) // 2])
    return (material, [middle]) if choices.limits.sizes == 1 and len(sizes[material]) > 1 else None
