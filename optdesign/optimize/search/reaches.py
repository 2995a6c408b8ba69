"""What a sweep knows of the reach that a block lies in: the tariff of its station, and its highest summit so far.

A reach runs from the source or a sump to the next sump or the outlet. Shut in, its summit sets the level all along it.
"""

from typing import NamedTuple

import numpy as np

from optdesign.optimize.choices.arrays import SLACK
from optdesign.optimize.search.bands import Bands, forced_bands
from optdesign.optimize.search.pump_classes import Tariffs
from optdesign.optimize.search.region import Region
from optdesign.optimize.search.root import Root

PROMINENT = 3  # blocks on each side that a summit must top, to be given an edge of its own


class Reaches(NamedTuple):
    """Those that one block can lie in, in order of tariff and then of summit."""

    tariffs: np.ndarray
    summits: np.ndarray  # bands
    resting: np.ndarray  # the least level at the block's start when shut in
    onward: np.ndarray  # pairs: a reach of the block before, and the one here that it goes on as
    starts: np.ndarray  # those that a station at the block's start begins


def _summits(root: Root, region: Region, height: float) -> tuple[Bands, np.ndarray, np.ndarray]:
    """The bands of the shut-in level, counted from the inlet's height; each block's own band; and its fall so far."""
    choices = root.choices
    if choices.flowing.all():
        return Bands.single(choices.blocks), np.zeros(choices.blocks, int), np.zeros(choices.blocks)
    slack, drop = 10 * SLACK * choices.unit, choices.drop[-1, :, 0]
    fallen = np.cumsum(drop) - drop
    own = choices.lowest[-1, :, 0] + fallen - slack
    own[0] = max(own[0], choices.inlet[-1] - slack)
    top = np.where(region.usable, choices.highest[-1], -np.inf).max(axis=1) + fallen + slack
    edges = np.append(np.unique(own), own.max() + choices.unit)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(own, PROMINENT, mode="edge"), 2 * PROMINENT + 1)
    bands = forced_bands(edges, own, own, top).within(region.summits)
    bands = bands.coarsened(height, sharp=np.isin(edges, own[own >= around.max(axis=1)]))
    return bands, np.searchsorted(bands.edges, own, side="right") - 1, fallen


def reaches_by_block(root: Root, region: Region, tariffs: Tariffs, height: float) -> tuple[list[Reaches], Bands]:
    """With summits in bands of about this height."""
    bands, own, fallen = _summits(root, region, height)
    width, found, before = len(bands.edges), [], np.zeros(0, int)
    kept_tariffs = region.pump_classes @ (tariffs.of_class[:, None] == np.arange(tariffs.count))
    for block, options in enumerate(root.choices.pumps):
        # A reach's number is tariff · width + summit.
        onward = before - before % width + np.maximum(before % width, own[block])
        starts = tariffs.at(options) * width + own[block]
        numbers = np.unique(np.concatenate((onward if block else [tariffs.of_source * width + own[0]], starts)))
        kept_summits = np.zeros(width, bool)
        kept_summits[bands.by_block[block]] = True
        numbers = numbers[kept_tariffs[block, numbers // width] & kept_summits[numbers % width]]
        place = np.full(tariffs.count * width, -1)
        place[numbers] = np.arange(len(numbers))
        going_on, starts = np.flatnonzero(place[onward] >= 0), place[starts]
        pairs = np.column_stack((going_on, place[onward[going_on]]))
        resting = bands.edges[numbers % width] - fallen[block]
        found.append(Reaches(numbers // width, numbers % width, resting, pairs, starts[starts >= 0]))
        before = numbers
    return found, bands
