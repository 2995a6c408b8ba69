"""Costs as one case's sweep sees them.

Stations must give whatever the pipes spend and the line wastes. So a rise is charged where it is spent, at the
price of head, and a station pays only the difference. Rounding a level to its bin then touches only the waste.
Other cases' energy is charged the same way, on the least head that they could need.
"""

from dataclasses import dataclass

import numpy as np

from optdesign.optimize.choices import SLACK, Choices, PumpOptions


@dataclass(frozen=True, eq=False)
class Prices:
    choices: Choices  # with the budget charged
    capital_price: float  # what it is charged at
    case: int
    head: np.ndarray  # by case: the price of a unit of level
    summits: np.ndarray  # by case: the node up to which another case's head is counted
    summit_costs: np.ndarray  # by case: what it needs there, less what the source gives
    blocks: np.ndarray  # [block, pipe]
    sumps: np.ndarray  # by node: what the other cases must waste at a pump station there
    watts: dict[PumpOptions, np.ndarray]  # [option, case]: the price of a watt
    fixed: dict[PumpOptions, np.ndarray]  # by option

    @property
    def own(self) -> float:
        return float(self.head[self.case])

    def stations(self, options: PumpOptions, low: np.ndarray, high: np.ndarray, slack: float) -> np.ndarray:
        """By [option, bin]: the least that a station with a rise in that bin costs, beyond the price of head."""
        watts = self.watts[options][:, self.case]
        return self.fixed[options][:, None] + _least_excess(options, self.case, watts, self.own, low, high, slack)


def _least_excess(
    options: PumpOptions, case: int, watts: np.ndarray, head: float, low: np.ndarray, high: np.ndarray, slack: float
) -> np.ndarray:
    low, high = np.maximum(low, options.least_rise[:, case, None]), np.minimum(high, options.most_rise[:, case, None])
    excess = np.full(low.shape, -np.inf)
    for at_zero, slope in zip(options.power_at_zero[:, case].T, options.power_slope[:, case].T, strict=True):
        net = (watts * slope - head)[:, None]
        excess = np.maximum(excess, (watts * at_zero)[:, None] + net * np.where(net > 0, low, high))
    return np.where(low <= high + slack, excess, np.inf)


def _summit(choices: Choices, case: int, head: float) -> tuple[int, float]:
    """Any node gives a valid bound. The one that a good pipe needs most head to reach gives the best."""
    blocks = np.arange(choices.blocks)
    likely = np.where(choices.possible, choices.cost + head * choices.drop[case], np.inf).argmin(axis=1)
    floors = arrival_floors(choices, case)
    needs = np.cumsum(choices.drop[case, blocks, likely]) + floors - choices.inlet[case]
    block = int(needs.argmax())
    return (block + 1, head * float(floors[block] - choices.inlet[case])) if needs[block] > 0 else (0, 0.0)


def arrival_floors(choices: Choices, case: int) -> np.ndarray:
    """By block: the least level at its end, whatever the pipe."""
    return np.where(choices.possible, choices.lowest[case] - choices.drop[case], np.inf).min(axis=1)


def prices_by_case(choices: Choices, capital_price: float = 0.0) -> list[Prices]:
    choices = choices.charging_capital(capital_price)
    tables = list(dict.fromkeys(options for options in choices.pumps if options))
    samples = {options: np.linspace(options.least_rise, options.most_rise, 33) for options in tables}
    # The installed power is at least that of any one case, so one case, the heaviest, is charged for it.
    climbs = np.where(choices.possible, choices.drop, np.inf).min(axis=2).clip(0).sum(axis=1)
    per_level = {t: (t.power(samples[t][1:]) / np.maximum(samples[t][1:], 1e-9)).min(axis=0) for t in tables}
    lead = int(np.argmax(climbs * per_level[tables[0]].min(axis=0))) if tables else 0
    is_lead = np.arange(len(choices.inlet)) == lead
    watts = {t: choices.watt_cost + choices.capital_weight * np.outer(t.capital_per_watt, is_lead) for t in tables}
    head = np.min([(watts[t] * per_level[t]).min(axis=0) for t in tables] or [0 * choices.inlet], axis=0).clip(0)
    summits, summit_costs = (
        np.array(values) for values in zip(*(_summit(choices, c, head[c]) for c in choices.cases), strict=True)
    )

    head = head * (summits > 0)  # where gravity does the work, head is worth nothing

    def for_case(case: int) -> Prices:
        blocks, sumps = choices.cost + head[case] * choices.drop[case], np.zeros(choices.blocks)
        fixed = {options: choices.capital_weight * options.capital for options in tables}
        others = np.arange(len(head)) != case
        for other in np.flatnonzero(others & (head > 0)).tolist():
            summit = summits[other]
            blocks[:summit] += head[other] * choices.drop[other, :summit]
            sumps[1:summit] += head[other] * arrival_floors(choices, other)[: max(summit - 1, 0)].clip(0)
            for options in tables:
                edges = samples[options][:, :, other].T
                excess = _least_excess(
                    options,
                    other,
                    watts[options][:, other],
                    head[other],
                    edges[:, :-1],
                    edges[:, 1:],
                    SLACK * choices.unit,
                )
                fixed[options] = fixed[options] + excess.min(axis=1)
        return Prices(
            choices, capital_price, case, head, summits * others, summit_costs * others, blocks, sumps, watts, fixed
        )

    return [for_case(case) for case in choices.cases]
