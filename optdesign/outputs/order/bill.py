"""The bill of materials and the laying schedule."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from optdesign.line.figures import Figure
from optdesign.line.materials import material
from optdesign.line.message import Message, counted
from optdesign.line.names import device_name
from optdesign.line.result import Basis, Design, Fitting, PipeSpec, Section, Station, Valve
from optdesign.outputs import wording
from optdesign.outputs.long_section import fitting_name
from optdesign.outputs.order.joints import adaptors, joint_name, size_of
from optdesign.outputs.result_file import spec_of
from optdesign.outputs.tables.plant import device_duty
from optdesign.outputs.voice import stored


@dataclass(frozen=True)
class Item:
    description: str
    net: float
    price: float | None  # None is to be quoted
    in_capital: bool  # whether the design's capital holds net × price
    note: str = ""
    pipe: PipeSpec | None = None

    def pieces(self, spare: float) -> int:
        return math.ceil(round(self.net * (1 + spare) / self.pipe.stock_length_m, 6)) if self.pipe else int(self.net)

    def ordered(self, spare: float) -> float:
        return self.pieces(spare) * self.pipe.stock_length_m if self.pipe else self.net

    def amount(self, spare: float) -> float:
        return self.ordered(spare) * (self.price or 0)


def _listed(*notes: str) -> str:
    given = list(filter(None, notes))
    return Message("{notes}", notes=given) if given else ""


def _fittings(design: Design) -> list[tuple[Fitting, Message]]:
    """Each with its name. Kept pipe has its valves already."""
    named = []
    for fitting in design.fittings:
        section, kind = design.section_at(fitting.along_m), fitting_name(fitting.kind)
        if fitting.kind == "bend":
            kind = Message("{name} {angle}°", name=kind, angle=float(fitting.angle_deg))
        if not section.existing:
            named.append((fitting, Message("{fitting} on {size}", fitting=kind, size=size_of(section))))
    return named


def _pipes(design: Design, basis: Basis) -> Iterator[Item]:
    laid: dict[PipeSpec, list[Section]] = {}
    for section in design.sections:
        spec = spec_of(design, section)
        if not section.existing:
            laid.setdefault(spec, []).append(section)
    for spec, sections in laid.items():
        size = Message(
            "{outer}×{wall}, {rating}",
            outer=Figure(spec.outer_diameter_m, "size"),
            wall=Figure(spec.wall_m, "diameter"),
            rating=Figure(spec.rating_pa, "pressure"),
        )
        note = _listed(
            size,
            Message("indicative price") if spec.indicative else "",
            Message("first laying only") if any(section.replacements for section in sections) else "",
        )
        yield Item(spec.name, sum(section.length_m for section in sections), spec.price_per_m, True, note, spec)
    price = basis.procurement.weld_price
    for spec, sections in laid.items():
        if count := sum(math.ceil(round(section.length_m / spec.stock_length_m, 6)) - 1 for section in sections):
            name = Message("{joint}, {pipe}", joint=stored(material(spec.material).joint), pipe=spec.name)
            yield Item(name, count, price, False, Message("part of laying") if price is None else "")


def _joints(design: Design, basis: Basis) -> Iterator[Item]:
    for before, after in pairwise(design.sections):
        if name := joint_name(before, after):
            yield Item(name, 1, basis.procurement.joint_cost, True, Message("the design's allowance"))
    for pair in pairwise(design.sections):
        yield from (
            Item(name, 1, None, False, Message("within the transition's allowance")) for name in adaptors(*pair)
        )


def _valve_duty(valve: Valve) -> Message:
    rated = Message("for {pressure}", pressure=Figure(valve.design_pressure_pa, "pressure"))
    if valve.set_pressure_pa:
        return Message(
            "{rated}; set at {pressure}, to pass {flow}; before any other valve",
            rated=rated,
            pressure=Figure(valve.set_pressure_pa, "pressure"),
            flow=Figure(valve.flow_m3_s, "flow"),
        )
    if not valve.stages:
        return rated
    return counted(
        "{rated}; {flow} from {inlet} to {outlet}, in {count} stage",
        "{rated}; {flow} from {inlet} to {outlet}, in {count} stages",
        valve.stages,
        rated=rated,
        flow=Figure(valve.flow_m3_s, "flow"),
        inlet=Figure(valve.inlet_pressure_pa, "pressure"),
        outlet=Figure(valve.outlet_pressure_pa, "pressure"),
    )


def _station(station: Station, design: Design, basis: Basis) -> Iterator[Item]:
    duty, pumps, within = station.duties[0], station.pumps, Message("within the station's cost")
    flow = Figure(duty.flow_m3_s, "gas flow" if basis.fluid == "gas" else "flow")
    name = Message("{name}, {flow}", name=wording.station_name(station, basis), flow=flow)
    if station.kind == "choke":
        own = [valve for valve in design.valves if valve.kind == "choke" and valve.along_m == station.along_m]
        yield Item(name, 1, station.capital, True, _listed(*map(_valve_duty, own)))
    elif station.kind == "tank":
        yield Item(name, 1, station.capital, True, Message("the design's allowance"))
    elif pumps:
        note = _listed(
            Message("with standby") if pumps.standby else "", Message("generic, no maker's") if pumps.generic else ""
        )
        yield Item(Message("Pump {model}", model=pumps.model), pumps.units, pumps.pump_price, True, note)
        yield Item(
            Message("Motor {power}, with drive", power=Figure(pumps.motor_w, "power")),
            pumps.units,
            pumps.motor_price,
            True,
        )
        if pumps.drive_price:
            yield Item(Message("Variable-speed drive"), pumps.units, pumps.drive_price, True)
        if pumps.piston and not any(valve.kind == "relief" for valve in design.valves):  # an earlier release's result
            yield Item(wording.valve_name("relief"), pumps.units, None, False, Message("design again for its setting"))
    elif basis.fluid == "gas":
        yield Item(
            Message("{name}, {vacuum}", name=name, vacuum=Figure(duty.rise_pa, "vacuum")), 1, None, False, within
        )
    else:
        yield Item(
            Message("Pump set, {flow} at {head}", flow=flow, head=Figure(duty.head_m, "head")), 1, None, False, within
        )


def _valves(design: Design, basis: Basis) -> Iterator[Item]:
    for valve in design.valves:
        if valve.kind != "choke":
            name = Message(
                "{valve}, bore {bore}",
                valve=wording.valve_name(valve.kind),
                bore=Figure(round(valve.bore_m, 3), "diameter"),
            )
            duty: str = _valve_duty(valve)
            is_outlet = valve.kind == "isolating" and valve.chainage_m >= design.sections[-1].end_m - 1e-3
            if is_outlet and design.surge and design.surge.closing_time_s is not None:
                closing = Message("closing in {time} or more", time=Figure(design.surge.closing_time_s, "time"))
                duty = _listed(duty, wording.closing_valve(design.surge.valve), closing)
            yield Item(name, valve.count, valve.capital or basis.procurement.valve_price, bool(valve.capital), duty)


def _protection(design: Design) -> Iterator[Item]:
    for device in design.protection:
        rated = Message("for {pressure}", pressure=Figure(device.design_pressure_pa, "pressure"))
        note = _listed(device_duty(device), "" if device.kind == "flywheel" else rated)
        yield Item(device_name(device.kind), device.count, device.capital / max(device.count, 1), True, note)


def bill(design: Design, basis: Basis) -> list[Item]:
    prices = basis.procurement
    price_of = {"air valve": prices.air_valve_price, "drain": prices.drain_price, "water trap": prices.trap_price}
    fittings = [Item(name, 1, price_of.get(fitting.kind), False) for fitting, name in _fittings(design)]
    items = [*_joints(design, basis), *sorted(fittings, key=lambda item: item.description)]
    items += [item for station in design.stations if not station.existing for item in _station(station, design, basis)]
    interlocks = [Item(Message("Interlock"), 1, None, False, stored(each)) for each in design.interlocks]
    alike: Counter[Item] = Counter()
    for item in (*items, *_valves(design, basis), *_protection(design), *interlocks):
        alike[replace(item, net=0)] += int(item.net)
    return [*_pipes(design, basis), *(replace(item, net=count) for item, count in alike.items())]


class Work(NamedTuple):
    along: float
    chainage: float
    text: str
    section: Section | None = None


def _laying(section: Section) -> Message:
    if section.existing:
        return Message("Keep {pipe}", pipe=section.pipe)
    if section.replacements:
        return Message("Lay {pipe} (replace {times}×)", pipe=section.pipe, times=section.replacements)
    return Message("Lay {pipe}", pipe=section.pipe)


def schedule(design: Design, basis: Basis) -> list[Work]:
    """Everything by place."""
    works = [
        Work(s.along_m, s.chainage_m, _listed(wording.station_name(s, basis), wording.pumps_of(s)))
        for s in design.stations
    ]
    works += [Work(v.along_m, v.chainage_m, wording.valve_name(v.kind)) for v in design.valves if v.kind != "choke"]
    works += [Work(p.along_m, p.chainage_m, _listed(device_name(p.kind), device_duty(p))) for p in design.protection]
    for before, after in pairwise(design.sections):
        if joint := joint_name(before, after):
            works.append(Work(after.start_along_m, after.start_m, joint))
    works += [Work(s.start_along_m, s.start_m, _laying(s), s) for s in design.sections]
    works += [Work(fitting.along_m, fitting.chainage_m, name) for fitting, name in _fittings(design)]
    return sorted(works, key=lambda work: work.along)
