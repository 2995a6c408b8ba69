"""The inner loops that lay labels in pipes, and look up what they promise."""

from typing import NamedTuple

import numpy as np

from optdesign.compiled import compiled
from optdesign.optimize.search.savings import CAPITAL, COST, LENGTH, lift_case

ANY_PIPE = -1  # of a label just upstream of a joint
CHUNK = 16  # bins that share a least cost


class Offers(NamedTuple):
    """The pipes of one block. Arrays are indexed [pipe, case], or by pipe."""

    order: np.ndarray  # those that may be laid, with the spare ones last
    allowed: np.ndarray  # [memory, pipe]
    drop: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    cost: np.ndarray
    capital: np.ndarray


class Guide(NamedTuple):
    """The sweeps' tables at a block's start, with their layers side by side, and how to read them."""

    costs: np.ndarray  # [memory, reach, row, layer, bin], with the lead level paid for up to the bin's foot
    first: int
    size: float
    lead: int
    low: int
    share: float
    bottoms: np.ndarray  # by row: the least low level, at a lead level of 0
    tariffs: np.ndarray  # by reach
    resting: np.ndarray  # by reach: the least level of the last case
    resting_top: np.ndarray  # and the greatest, where its summit is a guess; else empty
    heads: np.ndarray  # [tariff, layer, case]: the price of a unit of level
    capital_prices: np.ndarray  # by layer
    constants: np.ndarray  # by layer
    rounding: float
    slack: float


@compiled
def _least_between(costs: np.ndarray, chunks: np.ndarray, first: int, last: int) -> float:
    """`chunks` has the least of each whole chunk of `costs`, or NaN until that is first asked for."""
    least, at = np.inf, first
    while at <= last:
        if at % CHUNK or at + CHUNK - 1 > last:
            least, at = min(least, costs[at]), at + 1
            continue
        if np.isnan(chunks[at // CHUNK]):
            chunks[at // CHUNK] = np.inf
            for inside in range(at, at + CHUNK):
                chunks[at // CHUNK] = min(chunks[at // CHUNK], costs[inside])
        least, at = min(least, chunks[at // CHUNK]), at + CHUNK
    return least


@compiled
def _least_unpaid(costs: np.ndarray, chunks: np.ndarray, first: int, last: int, step: float, net: float) -> float:
    """The same, where a bin costs `step` less than `costs` has it for each bin from 0, and `net` more from `first`."""
    least, at = np.inf, first
    while at <= last:
        if at % CHUNK or at + CHUNK - 1 > last:
            least, at = min(least, costs[at] - step * at + net * (at - first)), at + 1
            continue
        if np.isnan(chunks[at // CHUNK]):
            lowest = np.inf
            for inside in range(at, at + CHUNK):
                lowest = min(lowest, costs[inside] - step * inside)
            chunks[at // CHUNK] = lowest
        least, at = min(least, chunks[at // CHUNK] + net * (at - first) + min(0.0, net * (CHUNK - 1))), at + CHUNK
    return least


@compiled
def _bin(guide: Guide, level: float) -> int:
    """The first that may hold this level. The next two may as well."""
    return int(np.floor((level - guide.slack) / guide.size)) - guide.first


@compiled
def _with_lead(guide: Guide, costs: np.ndarray, chunks: np.ndarray, need: float, last: int, price: float) -> float:
    """The least cost of the line upstream, with the lead level that it gives, up to the `last` bin."""
    first, beyond = max(0, _bin(guide, need)), _bin(guide, need) + 2
    least = _least_between(costs, chunks, max(first, beyond), last)
    for at in range(first, min(beyond, last + 1)):
        least = min(least, costs[at] + price * max(0.0, need - (guide.first + at - 1) * guide.size))
    return least


@compiled
def _sparing_lead(
    guide: Guide,
    costs: np.ndarray,
    chunks: np.ndarray,
    span: tuple[float, float],
    last: int,
    price: float,
    worth: float,
) -> float:
    """The same for a lead level within `span`, of which each unit above the start saves its `worth`."""
    first, last = max(0, _bin(guide, span[0])), min(last, _bin(guide, span[1]) + 2)
    foot, net, step = (guide.first + first - 1) * guide.size - guide.slack, price - worth, price * guide.size
    least = _least_unpaid(costs, chunks, first, last, step, net * guide.size) + step * first
    return least + worth * (span[0] - foot) + min(0.0, net) * 2 * (guide.size + guide.slack)


@compiled
def _most_gained(pieces: np.ndarray, case: int, price: float, capital_price: float) -> float:
    """By a higher level that has this price."""
    most = gained = 0.0
    for piece in range(pieces.shape[1]):
        worth = pieces[case, piece, COST] + capital_price * pieces[case, piece, CAPITAL]
        gained += (worth - price) * pieces[case, piece, LENGTH]
        most = max(most, gained)
    return most


@compiled
def _upstream(
    guide: Guide, chunks: np.ndarray, memory: int, levels: np.ndarray, pieces: np.ndarray, capital: float, enough: float
) -> float:
    """A bound on the cost of the line upstream, less what it spares boosters; or `enough` if it is no less than that.

    `levels` has the label's need and its cap, and `pieces` are its spares.
    """
    need, cap = levels[0], levels[1]
    first = max(0, _bin(guide, need[guide.lead]))
    top = min(cap[guide.lead] + guide.slack, (guide.first + guide.costs.shape[4]) * guide.size)
    last = min(guide.costs.shape[4] - 1, int(np.floor(top / guide.size)) + 1 - guide.first)
    room, row = cap[guide.low] - guide.share * need[guide.lead] + guide.slack, len(guide.bottoms) - 1
    while row >= 0 and guide.bottoms[row] > room:
        row -= 1
    tariff, is_guess = -1, len(guide.resting_top) > 0
    for reach in range(len(guide.tariffs) - 1 if row >= 0 and first <= last else -1, -1, -1):
        if guide.resting[reach] > cap[-1] + guide.slack or (
            is_guess and guide.resting_top[reach] < need[-1] - guide.slack
        ):
            continue
        if guide.tariffs[reach] == tariff and not is_guess:
            continue
        tariff, bound, layer = guide.tariffs[reach], -np.inf, 0
        while layer < guide.costs.shape[3] and bound < enough:
            heads, capital_price = guide.heads[tariff, layer], guide.capital_prices[layer]
            costs, known = guide.costs[memory, reach, row, layer], chunks[memory, reach, row, layer]
            level, spared, least = need[guide.lead], 0.0, np.inf
            for piece in range(pieces.shape[1]):
                length = pieces[guide.lead, piece, LENGTH]
                if length > 0:
                    worth = pieces[guide.lead, piece, COST] + capital_price * pieces[guide.lead, piece, CAPITAL]
                    span = level, level + length
                    least = min(
                        least, _sparing_lead(guide, costs, known[1], span, last, heads[guide.lead], worth) - spared
                    )
                    level, spared = level + length, spared + worth * length
            least = min(least, _with_lead(guide, costs, known[0], level, last, heads[guide.lead]) - spared)
            least *= 1 - guide.rounding if least > 0 else 1 + guide.rounding
            for case in range(len(need)):
                if case != guide.lead:
                    least += heads[case] * need[case] - _most_gained(pieces, case, heads[case], capital_price)
            bound, layer = max(bound, least + guide.constants[layer] + capital_price * capital), layer + 1
        enough = min(enough, bound)
    return enough


@compiled
def promising_pipes(
    memories: np.ndarray,
    pipes: np.ndarray,
    needs: np.ndarray,
    caps: np.ndarray,
    costs: np.ndarray,
    capitals: np.ndarray,
    spares: np.ndarray,
    tries: np.ndarray,
    offers: Offers,
    guide: Guide,
    ceiling: float,
    slack: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lay each label in its pipe, or in the first `tries` on offer.

    Give the label, pipe and promise of those under the ceiling.
    """
    shape, cases = guide.costs.shape, needs.shape[1]
    chunks = np.empty(
        (shape[0], shape[1], shape[2], shape[3], 2 if spares.shape[1] else 1, shape[4] // CHUNK + 1), np.float32
    )
    chunks.fill(np.nan)
    most = tries.sum()
    labels, laid, promises = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    levels, pieces, count = np.empty((2, cases)), np.empty(spares.shape[1:]), 0
    need, cap = levels[0], levels[1]
    for label in range(len(pipes)):
        for turn in range(tries[label]):
            pipe = offers.order[turn] if pipes[label] == ANY_PIPE else pipes[label]
            holds = offers.allowed[memories[label], pipe]
            for case in range(cases):
                need[case] = max(needs[label, case] + offers.drop[pipe, case], offers.lowest[pipe, case])
                cap[case] = min(caps[label, case] + offers.drop[pipe, case], offers.highest[pipe, case])
                holds = holds and need[case] <= cap[case] + slack
            if holds:
                cost, capital = costs[label] + offers.cost[pipe], capitals[label] + offers.capital[pipe]
                for case in range(spares.shape[1]):
                    above, room = need[case] - needs[label, case] - offers.drop[pipe, case], cap[case] - need[case]
                    lifted = lift_case(spares, label, case, above, room, pieces)
                    cost, capital = cost - lifted[COST], capital - lifted[CAPITAL]
                upstream = _upstream(guide, chunks, memories[label], levels, pieces, capital, ceiling - cost)
                if upstream < ceiling - cost:
                    labels[count], laid[count], promises[count] = label, pipe, cost + upstream
                    count += 1
    return labels[:count], laid[:count], promises[:count]
