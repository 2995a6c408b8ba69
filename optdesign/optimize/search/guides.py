"""The sweeps' tables, laid out for labels to look up a bound on the line upstream of them."""

from collections.abc import Sequence

import numpy as np

from optdesign.optimize.search.label_steps import Guide
from optdesign.optimize.search.reaches import guesses_summits
from optdesign.optimize.search.sweep import Sweep
from optdesign.optimize.search.sweep_steps import Table, carry


def _guide(sweeps: Sequence[Sweep], tables: list[Table], tariffs: np.ndarray, slack: float) -> Guide:
    """One that is blind to the low case and to standstill."""
    cells, (states, rows, layers, bins) = sweeps[0].cells, tables[0].costs.shape
    axes, heads = cells.root.axes, np.concatenate([sweep.prices.layers for sweep in sweeps], axis=1)
    costs = sweeps[0].scratch.array("guide", states // len(tariffs), len(tariffs), rows, layers * len(sweeps), bins)
    levels = (tables[0].first - 1 + np.arange(bins)) * cells.size - slack
    paid = (heads[tariffs, None, :, axes.lead, None] * levels).astype(costs.dtype)
    for slot, table in enumerate(tables):
        own = slice(slot * layers, (slot + 1) * layers)
        np.add(table.costs.reshape(*costs.shape[:3], layers, bins), paid[:, :, own], out=costs[:, :, :, own])
    return Guide(
        costs=costs,
        first=tables[0].first,
        size=cells.size,
        lead=axes.lead,
        low=axes.lead if axes.low is None else axes.low,
        share=axes.share,
        bottoms=np.full(rows, -np.inf),
        tariffs=tariffs,
        resting=np.full(len(tariffs), -np.inf),
        resting_top=np.zeros(0),
        heads=heads,
        capital_prices=np.repeat([sweep.prices.capital_price for sweep in sweeps], layers),
        constants=np.repeat([sweep.constant for sweep in sweeps], layers),
        rounding=sweeps[0].rounding,
        slack=slack,
    )


def at_start(sweeps: Sequence[Sweep], block: int) -> Guide:
    cells, tables = sweeps[0].cells, [sweep.departures[block] for sweep in sweeps]
    reaches = cells.blocks[block].reaches
    guide = _guide(sweeps, tables, reaches.tariffs, cells.slack)._replace(
        bottoms=cells.rows.edges[cells.blocks[block].rows] + cells.root.axes.drift[block], resting=reaches.resting
    )
    if guesses_summits(cells.root.choices):
        return guide._replace(resting_top=reaches.resting + np.diff(cells.summits.edges)[reaches.summits])
    # Let a reach stand for those of its tariff with lower summits too, so that a label need look at only one.
    by_state = tables[0]._replace(costs=guide.costs.reshape(-1, *guide.costs.shape[2:]))
    memories = np.arange(0, len(by_state.costs), len(reaches.tariffs))
    lower = np.flatnonzero(np.diff(reaches.tariffs) == 0) + memories[:, None]
    carry(by_state, by_state, lower.reshape(-1, 1) + np.arange(2), 0, 0.0)
    return guide


def at_suction(sweeps: Sequence[Sweep], node: int) -> Guide:
    """Of a booster. It has one memory, which stands for all."""
    cells, tables = sweeps[0].cells, [sweep.suctions[node] for sweep in sweeps]
    return _guide(sweeps, tables, np.arange(cells.tariffs.count), cells.slack + cells.size)
