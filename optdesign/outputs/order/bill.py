"""The bill of materials, the schedule that places its items, and its agreement with the design."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from optdesign.line.figures import Units
from optdesign.line.message import Message
from optdesign.line.result import Basis, Design, Section
from optdesign.outputs import wording
from optdesign.outputs.order import pipework, plant, valves
from optdesign.outputs.order.item import Item, listed
from optdesign.outputs.order.pressure_tests import pressure_tests
from optdesign.outputs.order.runs import Main
from optdesign.outputs.voice import stored

KINDS = (
    *("pipe", "laying", "joint", "structure", "pump", "motor", "drive", "riser", "protection", "relief valve"),
    *("valve", "air valve", "washout", "fitting", "bend", "interlock"),
)


class Work(NamedTuple):
    along: float
    text: str
    number: int | None = None
    section: Section | None = None


class Reconciled(NamedTuple):
    """A part of the design's capital."""

    name: Message
    billed: float  # at net quantities
    deferred: float  # the discount on what is bought later
    designed: float

    @property
    def rounding(self) -> float:
        return self.designed - self.billed + self.deferred


def _laying(section: Section) -> Message:
    if section.existing:
        return Message("Keep {pipe}", pipe=section.pipe)
    if section.replacements:
        return Message("Lay {pipe} (replace {times}×)", pipe=section.pipe, times=section.replacements)
    return Message("Lay {pipe}", pipe=section.pipe)


@dataclass(frozen=True)
class Bill:
    design: Design
    basis: Basis
    units: Units

    @cached_property
    def main(self) -> Main:
        return Main(self.design, self.basis)

    @cached_property
    def _items(self) -> list[Item]:
        main, tests = self.main, pressure_tests(self.main)
        return [
            *pipework.pipes(main, tests, self.units),
            *plant.stations(main),
            *plant.protection(main),
            *valves.design_valves(main),
            *valves.appurtenances(main),
            *pipework.transitions(main),
            *pipework.bends(main),
            *pipework.thrust_blocks(main, tests),
            *(
                Item("interlock", Message("Interlock"), note=stored(each), is_lot=True)
                for each in self.design.interlocks
            ),
        ]

    @cached_property
    def lines(self) -> list[Item]:
        """Like items share one. Those that the design priced come first."""
        alike: dict[Item, Counter[str]] = {}
        for item in self._items:
            key = replace(item, net=0, along=None, purpose="", detail="")
            alike.setdefault(key, Counter())[item.purpose] += item.net  # type: ignore[assignment]
        lines = []
        for item, uses in alike.items():
            purposes = [Message("{number} × {name}", number=int(net), name=use) for use, net in uses.items() if use]
            lines.append(replace(item, net=uses.total(), note=listed(*purposes, item.note)))
        return sorted(lines, key=lambda item: (not item.part, KINDS.index(item.kind)))

    @cached_property
    def schedule(self) -> list[Work]:
        """Everything by place. At one place, the pipe that leaves it comes last."""
        works = [
            Work(item.along, listed(item.description, item.purpose, item.detail), int(item.net))
            for item in self._items
            if item.along is not None
        ]
        works += [Work(s.along_m, wording.station_name(s, self.basis)) for s in self.design.stations if s.existing]
        works += [Work(s.start_along_m, _laying(s), None, s) for s in self.design.sections]
        return sorted(works, key=lambda work: work.along)

    @cached_property
    def reconciliation(self) -> list[Reconciled]:
        deferred = {"pumps": sum(station.deferred for station in self.design.stations)}
        billed: Counter[str] = Counter()
        for item in self.lines:
            billed[item.part] += item.net * (item.price or 0)  # type: ignore[assignment]
        cost = self.design.cost
        return [
            Reconciled(name, billed[part], deferred.get(part, 0.0), getattr(cost, part))
            for part, name in wording.CAPITAL_PARTS.items()
            if billed[part] or getattr(cost, part)
        ]
