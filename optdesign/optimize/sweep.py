"""Lower bounds by dynamic programming over (block, memory, pipe, bin of level), for one case.

Each pipe has its own ladder of bins, which slides down with the pipe's drop. A run of one pipe therefore keeps its
bin and is never rounded. Where the pipe changes, a bin reaches every bin that it overlaps, so each real design has
a path here that costs no more than it does.
"""

from dataclasses import dataclass

import numpy as np

from optdesign.optimize.choices import SLACK, Choices, PumpOptions
from optdesign.optimize.head_price import Prices
from optdesign.optimize.memory import NOT_PE, START, Walk
from optdesign.optimize.region import Bounds, Region

Real = np.float32
GROUP = 16  # bins that share a bound for each pump option
PRECISION = 2e-6  # what single precision may lose over a sweep, as a share of the sums involved


@dataclass(frozen=True)
class Links:
    """The moves at a node, with each memory as its index in the layer on that side."""

    before: list[int]
    after: list[int]
    changed: list[bool]
    pumped: list[bool]


def _slide(values: np.ndarray, offsets: np.ndarray, width: int) -> np.ndarray:
    """out[m, k, j] = values[m, k, j + offsets[k]], and infinity beyond the ends."""
    memories, pipes, bins = values.shape
    offsets = np.minimum(np.maximum(offsets, -width), bins)
    left, right = max(0, -int(offsets.min())), max(0, int(offsets.max()) + width - bins)
    padded = np.full((memories, pipes, left + bins + right), np.inf, Real)
    padded[:, :, left : left + bins] = values
    shape, strides = (memories, pipes, padded.shape[2] - width + 1, width), (*padded.strides, padded.strides[2])
    return np.ndarray(shape, Real, padded, 0, strides)[:, np.arange(pipes), offsets + left]


def _spread(values: np.ndarray) -> np.ndarray:
    """The least of each bin and its two neighbours."""
    spread = values.copy()
    np.minimum(spread[..., 1:], values[..., :-1], out=spread[..., 1:])
    np.minimum(spread[..., :-1], values[..., 1:], out=spread[..., :-1])
    return spread


def cells_per_level(choices: Choices, region: Region, case: int) -> tuple[float, float]:
    """The widest span of levels in any block, and the cells that a sweep would hold with bins of size 1."""
    span = np.where(region.usable, region.highest[case], -np.inf).max(axis=1)
    span -= np.where(region.usable, region.lowest[case], np.inf).min(axis=1)
    span = np.maximum(span, 1e-4 * choices.unit) + np.where(region.usable, np.abs(choices.drop[case]), 0).max(axis=1)
    return float(span.max()), float((span * region.usable.sum(axis=1) * [len(m) for m in region.memories]).sum())


class Sweep:
    """Bin i of a pipe holds the levels from inlet + (i + phase)·size, with a phase between −1 and 0."""

    def __init__(self, walk: Walk, prices: Prices, region: Region, size: float, chokes_by_pipe: bool) -> None:
        """Without `chokes_by_pipe` a choke may change the pipe free of charge: quicker, and a little looser."""
        self._chokes_by_pipe = chokes_by_pipe
        choices = prices.choices
        self.choices, self.prices, self.region, self.size = choices, prices, region, size
        case, usable = prices.case, region.usable
        self.inlet, self._slack = float(choices.inlet[case]), 10 * SLACK * choices.unit
        drop = np.where(usable, choices.drop[case], 0.0)
        fallen = np.vstack((np.zeros(drop.shape[1]), np.cumsum(drop, axis=0))) / size
        self.phase = np.floor(fallen) - fallen  # [node, pipe]
        self._shift = np.diff(np.floor(fallen), axis=0).astype(int)
        self._first, self._last = (
            np.floor(np.where(usable, level - self.inlet, 0.0) / size - self.phase[:-1]).astype(int)
            for level in (region.lowest[case] - self._slack, region.highest[case] + self._slack)
        )
        self._floor = region.lowest[case] - drop  # the least level at a block's end
        self.pipes = [np.flatnonzero(row) for row in usable]
        self.base, self._width = self._windows()
        self.links = [self._links(walk, node) for node in range(choices.blocks)]
        self._tracks_pe = walk.tracks_pe
        self._stations: dict[tuple[PumpOptions, bool], tuple[np.ndarray, np.ndarray]] = {}
        self._bins = np.arange(min(self.base), max(b + w for b, w in zip(self.base, self._width, strict=True)))
        # Each block's least cost is carried apart, in double precision.
        self._common = np.where(usable, prices.blocks, np.inf).min(axis=1)
        self.carried = np.concatenate(([0.0], np.cumsum(self._common)))
        self._offset = self.carried[-1] + choices.constant + prices.summit_costs.sum() - prices.own * self.inlet
        self.arrivals: list[np.ndarray] = []  # by block: the least cost of reaching its end
        self.bound = self._forward()

    def _windows(self) -> tuple[list[int], list[int]]:
        """By node: the first bin and the number of bins, to cover the blocks on both sides."""
        usable, far = self.region.usable, 2**60
        low, high = np.full(len(usable) + 1, far), np.full(len(usable) + 1, -far)
        for side, shift in ((slice(None, -1), 0), (slice(1, None), self._shift)):
            low[side] = np.minimum(low[side], np.where(usable, self._first - shift, far).min(axis=1))
            high[side] = np.maximum(high[side], np.where(usable, self._last - shift, -far).max(axis=1))
        return low.tolist(), (high - low + 1).tolist()

    def _links(self, walk: Walk, node: int) -> Links:
        before = {memory: i for i, memory in enumerate(self.region.memories[node - 1] if node else [START])}
        after = {memory: i for i, memory in enumerate(self.region.memories[node])}
        may_pump = self.region.options[node].any()
        moves = [m for m in walk.moves[node] if m.before in before and m.after in after and (may_pump or not m.pumped)]
        return Links(
            [before[m.before] for m in moves],
            [after[m.after] for m in moves],
            [m.changed for m in moves],
            [m.pumped for m in moves],
        )

    def bins(self, node: int) -> np.ndarray:
        return np.arange(self.base[node], self.base[node] + self._width[node])

    def _station_costs(self, node: int) -> tuple[np.ndarray, np.ndarray]:
        """The cost of a station that delivers a bin: the least by bin, and each option's by group of bins."""
        options = self.choices.pumps[node]
        assert options is not None
        if (options, node == 0) not in self._stations:
            least, grouped = [], []
            for start in range(0, len(self._bins), 64 * GROUP):
                rise = (self._bins[0] + start + np.arange(64 * GROUP)) * self.size + (self.inlet if node else 0.0)
                costs = self.prices.stations(
                    options, rise - self.size * (node > 0), rise + self.size, self._slack
                ).astype(Real)
                least.append(costs.min(axis=0))
                grouped.append(costs.reshape(len(options), -1, GROUP).min(axis=2))
            self._stations[options, node == 0] = np.concatenate(least), np.concatenate(grouped, axis=1)
        return self._stations[options, node == 0]

    def _fill(self, node: int) -> np.ndarray:
        start = self.base[node] - self._bins[0]
        return self._station_costs(node)[0][start : start + self._width[node]] + Real(self.prices.sumps[node])

    def _waste(self, node: int) -> np.ndarray:
        """By [pipe, bin]: the price of the level that arrives at a sump or at the outlet."""
        pipes, price = self.pipes[node - 1], self.prices.own
        edges = (price * (self.inlet + self.bins(node) * self.size)).astype(Real)
        floor = self._floor[node - 1, pipes]
        floor = floor.clip(0) if node < self.choices.blocks else floor
        waste = edges + (price * self.size * self.phase[node, pipes]).astype(Real)[:, None]
        return np.maximum(waste, (price * floor).astype(Real)[:, None], out=waste)

    def _choked(self, values: np.ndarray, forward: bool) -> np.ndarray:
        """Through a choke to any bin that is no higher, paying for the level that is thrown away."""
        ramp = (self.prices.own * self.size * np.arange(values.shape[-1])).astype(Real)
        # The true drop may be a bin less than it looks.
        values = _spread(values)
        if forward:
            dropped = np.minimum.accumulate((values + ramp)[..., ::-1], axis=-1)[..., ::-1] - ramp
        else:
            dropped = np.minimum.accumulate(values - ramp, axis=-1) + ramp
        return dropped + Real(self.choices.capital_weight * self.choices.choke_capital)

    def _may_choke(self, node: int) -> bool:
        return bool(self.region.chokes[node] and self.choices.flowing[self.prices.case])

    def _cross(self, node: int, values: np.ndarray, forward: bool) -> np.ndarray:
        """Carry costs over a node: stay in the pipe, change it, choke or pump."""
        links, joint = self.links[node], Real(self.choices.capital_weight * self.choices.joint_capital)
        here, there = (node - 1, node) if forward else (node, node - 1)
        sources, targets = (links.before, links.after) if forward else (links.after, links.before)
        old, new, count = self.pipes[here], self.pipes[there], len(self.region.memories[there])
        rows = np.minimum(np.searchsorted(old, new), len(old) - 1)
        lost = old[rows] != new
        hub = _spread(values.min(axis=1))
        choked = self._choked(hub, forward) if self._may_choke(node) else None
        any_pipe = np.full((count, values.shape[2]), np.inf, Real)
        pumped = np.full((count, len(new)), np.inf, Real)
        result = np.full((count, len(new), values.shape[2]), np.inf, Real)
        if any(links.pumped):
            drain, fill = (self._waste(node), self._fill(node)) if forward else (self._fill(node), self._waste(node))
            drained = (values + drain).min(axis=2)
        for source, target, changed, pump in zip(sources, targets, links.changed, links.pumped, strict=True):
            if pump:
                np.minimum(
                    pumped[target],
                    drained[source].min() + joint if changed else np.where(lost, np.inf, drained[source, rows]),
                    out=pumped[target],
                )
                continue
            if changed:
                np.minimum(any_pipe[target], hub[source] + joint, out=any_pipe[target])
            else:
                same = (
                    values[source]
                    if len(old) == len(new) and not lost.any()
                    else np.where(lost[:, None], np.inf, values[source, rows])
                )
                np.minimum(result[target], same, out=result[target])
                if choked is not None and self._chokes_by_pipe:
                    np.minimum(result[target], self._choked(same, forward), out=result[target])
            if choked is not None and (changed or not self._chokes_by_pipe):
                np.minimum(any_pipe[target], choked[source] + joint * changed, out=any_pipe[target])
        np.minimum(result, any_pipe[:, None, :], out=result)
        if any(links.pumped):
            np.minimum(result, pumped[:, :, None] + fill, out=result)
        return result

    def _lay(self, block: int, values: np.ndarray) -> np.ndarray:
        """Add the block's cost to values at its start, and bar the bins that break its limits."""
        pipes, base = self.pipes[block], self.base[block]
        bins = np.arange(values.shape[2], dtype=np.int32)
        first, last = ((ends[block, pipes] - base).astype(np.int32)[:, None] for ends in (self._first, self._last))
        values += (self.prices.blocks[block, pipes] - self._common[block]).astype(Real)[:, None]
        np.copyto(values, np.inf, where=(bins < first) | (bins > last))
        if self._tracks_pe:
            in_pe = np.array([memory.pe_from != NOT_PE for memory in self.region.memories[block]])
            values[in_pe[:, None] != self.choices.is_pe[pipes]] = np.inf
        return values

    def _offsets(self, block: int) -> np.ndarray:
        return self._shift[block, self.pipes[block]] + self.base[block + 1] - self.base[block]

    def _start(self) -> np.ndarray:
        bins, links = self.bins(0), self.links[0]
        unpumped = np.where(bins == 0, 0.0, np.inf)
        if self._may_choke(0):
            choke = self.choices.capital_weight * self.choices.choke_capital
            unpumped = np.where(bins < 0, choke - self.prices.own * self.size * (bins + 1), unpumped)
        values = np.full((len(self.region.memories[0]), len(self.pipes[0]), len(bins)), np.inf, Real)
        for target, pumped in zip(links.after, links.pumped, strict=True):
            values[target] = np.minimum(values[target], self._fill(0) if pumped else unpumped)
        return values

    def _as_bound(self, values: np.ndarray) -> np.ndarray:
        values = np.asarray(values, float)
        scale = self.prices.own * self.size * float(np.abs(self._bins).max())
        return values * (1 - PRECISION * np.sign(values)) - PRECISION * scale + self._offset

    def _forward(self) -> float:
        for block in range(self.choices.blocks):
            values = self._cross(block, self.arrivals[-1], forward=True) if block else self._start()
            self.arrivals.append(_slide(self._lay(block, values), self._offsets(block), self._width[block + 1]))
        return float(self._as_bound((self.arrivals[-1] + self._waste(self.choices.blocks)).min()))

    def narrowed(self, region: Region, ceiling: float) -> tuple[Region, Bounds]:
        """Sweep back, and keep of `region` what lies on a path under `ceiling`."""
        choices, case = self.choices, self.prices.case
        lowest, highest, memories = region.lowest.copy(), region.highest.copy(), list(region.memories)
        through = Bounds(
            np.full(region.usable.shape, np.inf),
            np.full(region.options.shape, -np.inf),
            np.full(choices.blocks, -np.inf),
        )
        room = ceiling - self._as_bound(np.zeros(()))
        limit = Real(min(room + 2 * PRECISION * abs(room), 1e37))
        to_go = np.broadcast_to(self._waste(choices.blocks), self.arrivals[-1].shape)
        for block in reversed(range(choices.blocks)):
            pipes, total = self.pipes[block], self.arrivals[block] + to_go
            if len(total) > 1:
                alive = {
                    m
                    for m, least in zip(self.region.memories[block], total.min(axis=(1, 2)), strict=True)
                    if least <= limit
                }
                memories[block] = [memory for memory in memories[block] if memory in alive]
            total = total.min(axis=0) if len(total) > 1 else total[0]
            through.pipes[block, pipes], kept = total.min(axis=1), total <= limit
            start = (
                self.inlet
                + (self.base[block + 1] + self.phase[block + 1, pipes]) * self.size
                + choices.drop[case, block, pipes]
            )
            lowest[case, block, pipes] = np.maximum(lowest[case, block, pipes], start + kept.argmax(axis=1) * self.size)
            top = start + (kept.shape[1] - kept[:, ::-1].argmax(axis=1)) * self.size
            highest[case, block, pipes] = np.minimum(highest[case, block, pipes], top)
            if block:
                leaving = self._lay(block, _slide(to_go, -self._offsets(block), self._width[block]))
                self._bound_stations(block, leaving.min(axis=1), through)
                to_go = self._cross(block, leaving, forward=False)
        usable, options, chokes = (
            kept & (least <= limit)
            for kept, least in zip((region.usable, region.options, region.chokes), through, strict=True)
        )
        return Region(usable, lowest, highest, memories, options, chokes), Bounds(*map(self._as_bound, through))

    def _bound_stations(self, node: int, to_go: np.ndarray, through: Bounds) -> None:
        """Enter the least cost of a path with each pump option at this node, and with a choke."""
        links, arriving = self.links[node], self.arrivals[node - 1]
        before, after, pumped = np.array(links.before, int), np.array(links.after, int), np.array(links.pumped, bool)
        through.options[node] = np.inf
        if pumped.any():
            drained = (arriving + self._waste(node)).min(axis=(1, 2))
            by_bin = (drained[before[pumped], None] + to_go[after[pumped]]).min(axis=0)
            groups = (self.bins(node) - self._bins[0]) // GROUP
            by_group = np.minimum.reduceat(by_bin, np.flatnonzero(np.diff(groups, prepend=-1)))
            options = (self._station_costs(node)[1][:, groups[0] : groups[-1] + 1] + by_group).min(axis=1)
            through.options[node, : len(options)] = np.maximum(
                options + self.prices.sumps[node], (by_bin + self._fill(node)).min()
            )
        if self._may_choke(node):
            choked = self._choked(_spread(arriving.min(axis=1)), forward=True)
            through.chokes[node] = (choked[before[~pumped]] + to_go[after[~pumped]]).min(initial=np.inf)

    def least_cost_to(
        self, block: int, memories: np.ndarray, rows: np.ndarray, need: np.ndarray, cap: np.ndarray
    ) -> np.ndarray:
        """A bound on the cost of the line up to this block's end, arriving with a level between `need` and `cap`."""
        values, price, node = self.arrivals[block], self.prices.own, block + 1
        width, origin = values.shape[2], self.base[node] + self.phase[node, self.pipes[block][rows]]
        first = np.floor((need - self._slack - self.inlet) / self.size - origin).clip(0, width).astype(int)
        last = np.floor((cap + self._slack - self.inlet) / self.size - origin).clip(-1, width - 1).astype(int)
        starts = (memories * values.shape[1] + rows) * width
        bottom = self.inlet + (origin + first) * self.size
        least = values.ravel()[starts + np.minimum(first, width - 1)] + price * (np.maximum(need, bottom) - self.inlet)
        wide = np.flatnonzero(last > first)
        if len(wide):
            ramped = np.empty(values.size + 1, Real)
            np.add(values, (price * self.size * np.arange(width)).astype(Real), out=ramped[:-1].reshape(values.shape))
            ramped[-1] = np.inf
            # In falling order, reduceat does no work between one range and the next.
            wide = wide[np.argsort(-(starts + first)[wide])]
            ranges = np.column_stack((starts[wide] + first[wide] + 1, starts[wide] + last[wide] + 1)).ravel()
            least[wide] = np.minimum(
                least[wide], np.minimum.reduceat(ramped, ranges)[::2] + price * self.size * origin[wide]
            )
        return np.where(last >= first, least + self.carried[node], np.inf)
