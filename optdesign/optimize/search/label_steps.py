"""The inner loops of the search by labels."""

from typing import NamedTuple

import numpy as np

from optdesign.compiled import compiled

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
    unpaid: np.ndarray  # and without, where there are boosters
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


class Stations(NamedTuple):
    """The arrays of `PumpOptions`."""

    least_rise: np.ndarray
    most_rise: np.ndarray
    power_at_zero: np.ndarray
    power_slope: np.ndarray
    capital: np.ndarray
    capital_per_watt: np.ndarray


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
def _upstream(
    guide: Guide, chunks: np.ndarray, memory: int, levels: np.ndarray, capital: float, enough: float
) -> float:
    """A bound on the cost of the line upstream, or `enough` if it is no less than that.

    `levels` has the label's need, its cap, and the level that is paid for, which is its need with what boosters spare.
    """
    need, cap, paid = levels[0], levels[1], levels[2]
    beyond = int(np.floor((paid[guide.lead] - guide.slack) / guide.size)) - guide.first + 2
    first = max(0, int(np.floor((need[guide.lead] - guide.slack) / guide.size)) - guide.first)
    last = min(guide.costs.shape[4] - 1, int(np.floor((cap[guide.lead] + guide.slack) / guide.size)) + 1 - guide.first)
    room, row = cap[guide.low] - guide.share * need[guide.lead] + guide.slack, len(guide.bottoms) - 1
    while row >= 0 and guide.bottoms[row] > room:
        row -= 1
    tariff = -1
    for reach in range(len(guide.tariffs) - 1 if row >= 0 and first <= last else -1, -1, -1):
        is_guess = len(guide.resting_top) > 0
        if guide.resting[reach] > cap[-1] + guide.slack or (
            is_guess and guide.resting_top[reach] < need[-1] - guide.slack
        ):
            continue
        if guide.tariffs[reach] == tariff and not is_guess:
            continue
        tariff, bound, layer = guide.tariffs[reach], -np.inf, 0
        while layer < guide.costs.shape[3] and bound < enough:
            costs, heads = guide.costs[memory, reach, row, layer], guide.heads[tariff, layer]
            least = _least_between(costs, chunks[0, memory, reach, row, layer], max(first, beyond), last)
            is_spared = paid[guide.lead] > need[guide.lead]
            if is_spared:
                unpaid, under = guide.unpaid[memory, reach, row, layer], min(beyond - 1, last)
                lower = _least_between(unpaid, chunks[1, memory, reach, row, layer], first, under)
                least = min(least, lower + heads[guide.lead] * paid[guide.lead])
            for at in range(first, 0 if is_spared else min(beyond, last + 1)):
                rest = paid[guide.lead] - (guide.first + at - 1) * guide.size
                least = min(least, costs[at] + heads[guide.lead] * max(0.0, rest))
            least *= 1 - guide.rounding if least > 0 else 1 + guide.rounding
            least += guide.constants[layer] + guide.capital_prices[layer] * capital
            for case in range(len(need)):
                if case != guide.lead:
                    least += heads[case] * paid[case]
            bound, layer = max(bound, least), layer + 1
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
    worths: np.ndarray,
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
        (2 if spares.shape[1] else 1, shape[0], shape[1], shape[2], shape[3], shape[4] // CHUNK + 1), np.float32
    )
    chunks.fill(np.nan)
    most = tries.sum()
    labels, laid, promises = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    levels, count = np.empty((3, cases)), 0
    need, cap, paid = levels[0], levels[1], levels[2]
    for label in range(len(pipes)):
        for turn in range(tries[label]):
            pipe = offers.order[turn] if pipes[label] == ANY_PIPE else pipes[label]
            holds = offers.allowed[memories[label], pipe]
            for case in range(cases):
                need[case] = max(needs[label, case] + offers.drop[pipe, case], offers.lowest[pipe, case])
                cap[case] = min(caps[label, case] + offers.drop[pipe, case], offers.highest[pipe, case])
                paid[case] = need[case]
                holds = holds and need[case] <= cap[case] + slack
            if holds:
                cost, capital = costs[label] + offers.cost[pipe], capitals[label] + offers.capital[pipe]
                for case in range(spares.shape[1]):
                    paid[case] = max(need[case], needs[label, case] + offers.drop[pipe, case] + spares[label, case])
                    cost -= worths[label, case] * spares[label, case]
                upstream = _upstream(guide, chunks, memories[label], levels, capital, ceiling - cost)
                if upstream < ceiling - cost:
                    labels[count], laid[count], promises[count] = label, pipe, cost + upstream
                    count += 1
    return labels[:count], laid[:count], promises[:count]


@compiled
def cheapest_stations(
    needs: np.ndarray, caps: np.ndarray, stations: Stations, watt_cost: np.ndarray, capital_weight: float, every: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For labels that ask for a rise between `needs` and `caps`: the label, option, cost and capital of a station.

    Each label gets its cheapest. With `every`, it also gets the dearer ones that take less capital.
    """
    most = len(needs) * (len(stations.capital) if every else 1)
    labels, options, costs, capitals = (
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most),
        np.empty(most),
    )
    count = 0
    for label in range(len(needs)):
        first, best = count, np.inf
        for option in range(len(stations.capital)):
            fits = every or capital_weight * stations.capital[option] < best
            for case in range(needs.shape[1]):
                rise = max(needs[label, case], stations.least_rise[option, case])
                fits = fits and rise <= min(caps[label, case], stations.most_rise[option, case])
            if not fits:
                continue
            energy = installed = 0.0
            for case in range(needs.shape[1]):
                rise, power = max(needs[label, case], stations.least_rise[option, case]), -np.inf
                for line in range(stations.power_slope.shape[2]):
                    power = max(
                        power,
                        stations.power_at_zero[option, case, line] + stations.power_slope[option, case, line] * rise,
                    )
                energy, installed = energy + watt_cost[case] * power, max(installed, power)
            capital = stations.capital[option] + stations.capital_per_watt[option] * installed
            cost, wanted = capital_weight * capital + energy, True
            for other in range(first, count):
                wanted = wanted and (cost < costs[other] or (every and capital < capitals[other]))
            if wanted:
                at = count if every else first
                labels[at], options[at], costs[at], capitals[at] = label, option, cost, capital
                count, best = at + 1, min(best, cost)
    return labels[:count], options[:count], costs[:count], capitals[:count]


@compiled
def unbeaten(figures: np.ndarray, groups: np.ndarray, rivals: np.ndarray, most: int) -> np.ndarray:
    """The first `most` rows that no earlier one matches or beats in every figure, where less is better.

    A row meets those of its own group, and of the group that `rivals` names.
    """
    latest = np.empty(groups.max() + 1, np.int64)
    latest.fill(-1)
    earlier, kept = np.empty(most, np.int64), np.empty(most, np.int64)
    front, count = np.empty((most, figures.shape[1])), 0
    for row in range(len(figures)):
        beaten = False
        for turn in range(1 if rivals[row] == groups[row] else 2):
            other = latest[rivals[row] if turn else groups[row]]
            while other >= 0 and not beaten:
                column = 0
                while column < figures.shape[1] and front[other, column] <= figures[row, column] + 1e-6:
                    column += 1
                beaten, other = column == figures.shape[1], earlier[other]
        if not beaten:
            for column in range(figures.shape[1]):
                front[count, column] = figures[row, column]
            kept[count], earlier[count], latest[groups[row]] = row, latest[groups[row]], count
            count += 1
            if count == most:
                break
    return kept[:count]


@compiled
def unlike(
    promises: np.ndarray,
    figures: np.ndarray,
    memories: np.ndarray,
    pipes: np.ndarray,
    joint: float,
    allowances: np.ndarray,
    most: int,
) -> np.ndarray:
    """The first `most` rows that no earlier one nearly beats: in promise, and in each figure but for its allowance."""
    kept, count = np.empty(most, np.int64), 0
    for row in range(len(promises)):
        beaten, turn = False, 0
        while turn < count and not beaten:
            other, turn = kept[turn], turn + 1
            lead = promises[row] - promises[other] - (joint if pipes[other] != pipes[row] else 0.0)
            if memories[other] == memories[row] and lead >= 0:
                column, allowance = 0, allowances[row]
                while column < figures.shape[1] and figures[other, column] <= figures[row, column] + allowance:
                    column += 1
                beaten = column == figures.shape[1]
        if not beaten:
            kept[count] = row
            count += 1
            if count == most:
                break
    return kept[:count]
