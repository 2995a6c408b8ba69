"""The bill of materials and the laying schedule."""

import csv
import io
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from optdesign.errors import InputError
from optdesign.evaluate.margins import amount
from optdesign.line.materials import is_pe
from optdesign.line.result import Basis, Design, Fitting, PipeSpec, Section
from optdesign.outputs.wording import bar, plain, pump_text

CSV_HEADERS = (
    *("design", "item", "standard", "supplier", "code", "net_quantity", "unit", "stock_length_m", "pieces"),
    *("order_quantity", "unit_mass_kg", "mass_kg", "unit_price", "amount", "currency", "note"),
)


@dataclass(frozen=True)
class Item:
    description: str
    net: float
    price: float | None  # None is to be quoted
    in_capital: bool  # whether the design's capital holds net × price
    note: str = ""
    pipe: PipeSpec | None = None

    @property
    def unit(self) -> str:
        return "m" if self.pipe else "each"

    def pieces(self, spare: float) -> int:
        return math.ceil(round(self.net * (1 + spare) / self.pipe.stock_length_m, 6)) if self.pipe else int(self.net)

    def ordered(self, spare: float) -> float:
        return self.pieces(spare) * self.pipe.stock_length_m if self.pipe else self.net

    def amount(self, spare: float) -> float:
        return self.ordered(spare) * (self.price or 0)


def _size(section: Section) -> str:
    return f"{section.material} {section.outer_diameter_m * 1e3:g}"


def _wall(section: Section) -> str:
    return f"{_size(section)}×{section.wall_m * 1e3:.4g}"


def joint_name(before: Section, after: Section) -> str | None:
    """What is needed between two sections, if anything."""
    if (before.existing and after.existing) or (before.pipe, before.replacements) == (after.pipe, after.replacements):
        return None
    first, second = sorted((before, after), key=lambda s: (is_pe(s.material), -s.outer_diameter_m, -s.wall_m))
    if first.material != second.material:
        kind = "Steel-to-PE transition" if first.material == "steel" and is_pe(second.material) else "Transition"
        return f"{kind}, {_size(first)} to {_size(second)}"
    if first.outer_diameter_m != second.outer_diameter_m:
        return f"Reducer, {_size(first)} to {second.outer_diameter_m * 1e3:g}"
    if first.wall_m != second.wall_m:
        return f"Change of wall, {_wall(first)} to {second.wall_m * 1e3:.4g}"
    return f"Flanged joint, {_wall(first)}"


def spec_of(design: Design, section: Section) -> PipeSpec:
    for spec in design.pipes:
        if spec.name == section.pipe:
            return spec
    raise InputError(
        f'design {design.id}: the result has no data for the pipe "{section.pipe}". Design the line again.'
    )


def section_at(design: Design, along: float) -> Section:
    return next((s for s in reversed(design.sections) if s.start_along_m <= along + 1e-6), design.sections[0])


def _fittings(design: Design) -> list[tuple[Fitting, Section]]:
    """Kept pipe has its valves already."""
    placed = [(fitting, section_at(design, fitting.along_m)) for fitting in design.fittings]
    return [(fitting, section) for fitting, section in placed if not section.existing]


def _fitting_name(fitting: Fitting, section: Section) -> str:
    name = {"offtake": "Offtake tee", "bend": f"Bend {fitting.angle_deg:g}°"}.get(
        fitting.kind, fitting.kind.capitalize()
    )
    return f"{name} on {_size(section)}"


def _pipes(design: Design, basis: Basis) -> Iterator[Item]:
    specs = {section.pipe: spec_of(design, section) for section in design.sections}
    laid: dict[str, list[Section]] = {}
    for section in design.sections:
        if not section.existing:
            laid.setdefault(section.pipe, []).append(section)
    for name, sections in laid.items():
        spec = specs[name]
        notes = [f"{spec.outer_diameter_m * 1e3:g}×{spec.wall_m * 1e3:.4g} mm, {bar(spec.rating_pa)} bar"]
        notes += ["indicative price"] * spec.indicative + ["first laying only"] * any(s.replacements for s in sections)
        yield Item(name, sum(section.length_m for section in sections), spec.price_per_m, True, "; ".join(notes), spec)
    for name, sections in laid.items():
        if welds := sum(math.ceil(round(section.length_m / specs[name].stock_length_m, 6)) - 1 for section in sections):
            price = basis.procurement.weld_price
            yield Item(
                f"{'Butt fusion' if is_pe(specs[name].material) else 'Weld'}, {name}",
                welds,
                price,
                False,
                "part of laying" * (price is None),
            )


def _plant(design: Design, basis: Basis) -> Iterator[tuple[str, float | None, bool, str, int]]:
    for station in (station for station in design.stations if not station.existing):
        duty, pumps = station.duties[0], station.pumps
        flow = amount(duty.flow_m3_s, "m3/s")
        if station.kind == "choke":
            drop = max(-duty.rise_pa for duty in station.duties)
            yield f"Choke, {flow}, {bar(drop)} bar drop", station.capital, True, "see its duty sheet", 1
        elif pumps:
            yield (
                f"Pump {pumps.model}",
                pumps.pump_price,
                True,
                "with standby" * bool(pumps.standby) + "; generic, no maker's" * pumps.generic,
                pumps.units,
            )
            yield f"Motor {pumps.motor_w / 1e3:g} kW, with drive", pumps.motor_price, True, "", pumps.units
        elif basis.fluid == "gas":
            yield (
                f"Vacuum pump, {flow} at {amount(duty.rise_pa, 'vacuum')}",
                None,
                False,
                "within the station's cost",
                1,
            )
        else:
            yield f"Pump set, {flow} at {duty.head_m:.0f} m", None, False, "within the station's cost", 1


def bill(design: Design, basis: Basis) -> list[Item]:
    prices = basis.procurement
    items = list(_pipes(design, basis))
    joints = Counter(filter(None, (joint_name(*pair) for pair in pairwise(design.sections))))
    items += [Item(name, count, prices.joint_cost, True, "the design's allowance") for name, count in joints.items()]
    price_of = {"air valve": prices.air_valve_price, "drain": prices.drain_price, "water trap": prices.trap_price}
    fittings = Counter((_fitting_name(fitting, section), fitting.kind) for fitting, section in _fittings(design))
    items += [Item(name, count, price_of.get(kind), False) for (name, kind), count in sorted(fittings.items())]
    plant: Counter[tuple[str, float | None, bool, str]] = Counter()
    for name, price, in_capital, note, count in _plant(design, basis):
        plant[name, price, in_capital, note.removeprefix("; ")] += count
    return items + [
        Item(name, count, price, in_capital, note) for (name, price, in_capital, note), count in plant.items()
    ]


def schedule(design: Design) -> list[tuple[float, str, Section | None, float]]:
    """Everything by place: its chainage, what it is, the section if it is one, and its distance along the pipe."""
    events: list[tuple[float, int, float, str, Section | None]] = []
    for section, before in zip(design.sections, [None, *design.sections], strict=False):
        text = (
            ("Keep " if section.existing else "Lay ")
            + section.pipe
            + f" (replace {section.replacements}×)" * bool(section.replacements)
        )
        events.append((section.start_along_m, 2, section.start_m, text, section))
        if before and (joint := joint_name(before, section)):
            events.append((section.start_along_m, 1, section.start_m, joint, None))
    for station in design.stations:
        name = ("Existing " * station.existing + f"{station.kind} station").capitalize()
        events.append(
            (station.along_m, 0, station.chainage_m, ": ".join(filter(None, (name, pump_text(station)))), None)
        )
    events += [
        (fitting.along_m, 3, fitting.chainage_m, _fitting_name(fitting, section), None)
        for fitting, section in _fittings(design)
    ]
    return [
        (chainage, text, section, along)
        for along, _, chainage, text, section in sorted(events, key=lambda event: event[:2])
    ]


def _cell(value: object) -> object:
    """A spreadsheet would run text that begins like a formula. An apostrophe keeps it text."""
    if isinstance(value, str):
        text = plain(value)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return round(value, 2) if isinstance(value, float) else value


def bill_csv(designs: Sequence[tuple[Design, Basis]]) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(CSV_HEADERS)
    for design, basis in designs:
        spare = basis.procurement.spare
        for item in bill(design, basis):
            pipe, ordered = item.pipe, item.ordered(spare)
            labels = (pipe.standard, pipe.supplier, pipe.code) if pipe else ("", "", "")
            lengths = (pipe.stock_length_m, item.pieces(spare)) if pipe else (None, None)
            masses = (pipe.mass_kg_m, pipe.mass_kg_m * ordered) if pipe else (None, None)
            price = (None, None) if item.price is None else (item.price, item.amount(spare))
            row = (
                design.id,
                item.description,
                *labels,
                item.net,
                item.unit,
                *lengths,
                ordered,
                *masses,
                *price,
                basis.currency,
                item.note,
            )
            writer.writerow(map(_cell, row))
    # The mark at the start makes Excel read Cyrillic rightly.
    return stream.getvalue().encode("utf-8-sig")
