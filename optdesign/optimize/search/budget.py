"""A capital budget as a price on capital. Any price gives a valid bound, and the bound is concave in the price."""

from dataclasses import replace
from functools import cache

from optdesign.optimize.clock import Deadline
from optdesign.optimize.search.cells import Cells
from optdesign.optimize.search.prices import Prices
from optdesign.optimize.search.sweep import Scratch, Sweep

PRICES = (0.0, *(2.0**power for power in range(-4, 7)))


def least_capital(cells: Cells, deadline: Deadline, scratch: Scratch) -> float:
    root, choices = cells.root, cells.root.choices
    building = replace(choices, cost=choices.capital, capital_weight=1.0, watt_cost=0 * choices.watt_cost, constant=0.0)
    return Sweep(cells, Prices(building, root.axes, cells.tariffs), deadline, scratch).bound


def best_price(cells: Cells, start: float, ceiling: float, deadline: Deadline, scratch: Scratch) -> float:
    """Climb the ladder of prices from `start`, until the bound falls or reaches the ceiling."""

    @cache
    def bound(rung: int) -> float:
        return Sweep(cells, cells.root.prices(cells.tariffs, PRICES[rung]), deadline, scratch).bound

    rung = PRICES.index(start)
    for step in (1, -1):
        while bound(rung) < ceiling and 0 <= rung + step < len(PRICES) and bound(rung + step) > bound(rung):
            rung += step
    return PRICES[rung]


def prices_around(price: float) -> list[float]:
    """Labels that have spent more or less than the best plan are bounded best by other prices."""
    return sorted({0.0, price, 4 * price or 1.0})
