"""Stations sorted by what they pay for head. That differs with the flow at their place, and with their pumps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optdesign.optimize.choices.arrays import Choices, PumpOptions

MOST_ZONES = 4
MOST_CLASSES = 6  # in a zone
ALIKE = 0.015  # prices of head that differ by less than this share of their sum count as one


@dataclass(frozen=True, eq=False)
class Tariffs:
    """A grouping of the classes. Each group has one price of head in each case."""

    of_class: np.ndarray
    of_option: dict[PumpOptions, np.ndarray]
    marginal: bool  # the price is that of a little more head, and not the least average

    @cached_property
    def count(self) -> int:
        return int(self.of_class.max()) + 1

    @property
    def of_source(self) -> int:
        """Any tariff is valid for a reach that the source feeds."""
        return int(self.of_class[0])

    def at(self, options: PumpOptions | None) -> np.ndarray:
        return self._at[options]

    @cached_property
    def _at(self) -> dict[PumpOptions | None, np.ndarray]:
        return {None: np.zeros(0, int)} | {options: np.unique(each) for options, each in self.of_option.items()}


@dataclass(frozen=True, eq=False)
class PumpClasses:
    by_zone: Tariffs  # coarse: by place alone
    by_class: Tariffs

    @property
    def count(self) -> int:
        return self.by_class.count


def _clusters(prices: np.ndarray, scale: float, most: int) -> np.ndarray:
    """Number the rows so that those with one number are alike, in order of first appearance."""
    tolerance = ALIKE * scale + 1e-12
    while True:
        numbers = np.full(len(prices), -1)
        for number in range(most):
            left = numbers < 0
            numbers[left & (np.abs(prices - prices[left.argmax()]).sum(axis=1) <= tolerance)] = number
        if (numbers >= 0).all():
            return numbers
        tolerance *= 1.3


def pump_classes(choices: Choices, lead: int) -> PumpClasses:
    tables = choices.pump_tables
    if not tables:
        none = Tariffs(np.zeros(1, int), {}, marginal=False)
        return PumpClasses(none, none)
    least = np.array([(choices.watt_cost * options.least_power_per_level).min(axis=0) for options in tables])
    scale = float(least.sum(axis=1).max())
    zones = _clusters(least, scale, MOST_ZONES)
    # The sweep knows the lead case's rise, and with it the power. Only the others are priced by tariff.
    others = choices.watt_cost * (np.arange(len(choices.inlet)) != lead)
    classes: dict[PumpOptions, np.ndarray] = {}
    zone_of_class: list[int] = []
    for zone in range(zones.max() + 1):
        members = [options for options, own in zip(tables, zones, strict=True) if own == zone]
        numbers = _clusters(np.vstack([others * each.marginal_power for each in members]), scale, MOST_CLASSES)
        ends = np.cumsum([len(options) for options in members])[:-1]
        classes |= dict(zip(members, np.split(numbers + len(zone_of_class), ends), strict=True))
        zone_of_class += [zone] * (numbers.max() + 1)
    of_class = np.array(zone_of_class)
    by_zone = Tariffs(of_class, {options: of_class[each] for options, each in classes.items()}, marginal=False)
    return PumpClasses(by_zone, Tariffs(np.arange(len(of_class)), classes, marginal=True))
