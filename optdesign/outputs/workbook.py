"""The procurement workbook."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xlsxwriter

from optdesign.hydraulics.water import BAR
from optdesign.line.result import Basis, Design, Station
from optdesign.line.route import km
from optdesign.outputs import materials, wording
from optdesign.outputs.sheet import CENTS, PERCENT, TENTHS, Cell, Sheet

Line = tuple[str, Cell]
DUTY_ROWS = (
    ("Flow, m³/h", "flow_m3_s", 3600, TENTHS),
    ("Pressure arriving, bar", "inlet_pressure_pa", 1 / BAR, CENTS),
    ("Pressure leaving, bar", "outlet_pressure_pa", 1 / BAR, CENTS),
    ("Change of pressure, bar", "rise_pa", 1 / BAR, CENTS),
    ("Head, m of the liquid", "head_m", 1, TENTHS),
    ("Electrical power, kW", "power_w", 1e-3, TENTHS),
    ("Speed, of the rated", "speed_ratio", 1, PERCENT),
    ("Pump efficiency", "efficiency", 1, PERCENT),
    ("Flow, of that at best efficiency", "best_flow_ratio", 1, PERCENT),
    ("NPSH required, m", "npsh_required_m", 1, TENTHS),
    ("NPSH available, m", "npsh_available_m", 1, TENTHS),
    ("Tip speed, m/s", "tip_speed_m_s", 1, TENTHS),
)


def _bill(book: Any, prefix: str, design: Design, basis: Basis) -> list[Line]:
    """Write the bill, and give the lines that lead from its total to the design's capital."""
    spare, items, currency = basis.procurement.spare, materials.bill(design, basis), basis.currency
    sheet = Sheet(
        book,
        f"{prefix}Bill of materials",
        f"Bill of materials: {basis.name}",
        (4, 32, 14, 10, 10, 9.5, 7, 7.5, 8, 9.5, 7.5, 10, 11, 13.5, 24),
        landscape=True,
    )
    sheet.text(
        f"Design {design.id}, {design.label}. Yellow cells are for the supplier's prices; "
        "an empty one is still to be quoted."
    )
    spare_cell = f"$C${sheet.add([None, 'Spare on pipe lengths', Cell(spare, PERCENT, style='input')])}"
    names = [
        "No.",
        "Item",
        "Standard",
        "Supplier",
        "Supplier code",
        "Net quantity",
        "Unit",
        "Stock length, m",
        "Whole lengths",
    ]
    first = (
        sheet.header(
            [
                *names,
                "Order quantity",
                "Mass, kg/m",
                "Mass, kg",
                f"Unit price, {currency}",
                f"Amount, {currency}",
                "Note",
            ],
            repeat=True,
        )
        + 1
    )
    for number, item in enumerate(items, 1):
        row, pipe, ordered = sheet.row + 1, item.pipe, item.ordered(spare)
        cells: list[str | Cell | None] = [Cell(number), item.description]
        if pipe:
            cells += [
                pipe.standard,
                pipe.supplier,
                pipe.code,
                Cell(item.net, TENTHS),
                item.unit,
                Cell(pipe.stock_length_m, TENTHS),
            ]
            cells += [
                Cell(item.pieces(spare), formula=f"ROUNDUP(ROUND(F{row}*(1+{spare_cell})/H{row},6),0)"),
                Cell(ordered, TENTHS, f"I{row}*H{row}"),
            ]
            cells += [Cell(pipe.mass_kg_m, CENTS), Cell(pipe.mass_kg_m * ordered, formula=f"J{row}*K{row}")]
        else:
            cells += [
                None,
                None,
                None,
                Cell(item.net),
                item.unit,
                None,
                None,
                Cell(ordered, formula=f"F{row}"),
                None,
                None,
            ]
        sheet.add(
            [
                *cells,
                Cell(item.price, CENTS, style="input"),
                Cell(item.amount(spare), '#,##0.00;-#,##0.00;"–"', f"J{row}*M{row}"),
                item.note,
            ]
        )
    if not items:
        sheet.add([None, "Nothing is to be bought"])
    last, total = sheet.row, sum(item.amount(spare) for item in items)
    mass = sum(item.pipe.mass_kg_m * item.ordered(spare) for item in items if item.pipe)
    totals = [Cell(mass, formula=f"SUM(L{first}:L{last})"), None, Cell(total, CENTS, f"SUM(N{first}:N{last})"), None]
    total_row = sheet.add([None, "Order total", *[None] * 9, *totals], "total")

    def column(letter: str) -> str:
        return f"'{sheet.name}'!{letter}{first}:{letter}{last}"

    extras = [f"'{sheet.name}'!N{first + index}" for index, item in enumerate(items) if not item.in_capital]
    extra_sum, net = "+".join(extras) or "0", f"SUMPRODUCT({column('F')},{column('M')})"
    designed = sum(item.net * (item.price or 0) for item in items if item.in_capital)
    outside = sum(item.amount(spare) for item in items if not item.in_capital)
    return [
        ("Order total", Cell(total, CENTS, f"'{sheet.name}'!N{total_row}")),
        (
            "Less spare pipe and rounding to whole lengths",
            Cell(designed + outside - total, CENTS, f"{net}-SUM({column('N')})"),
        ),
        ("Less items with no price of their own in the design", Cell(-outside, CENTS, f"-({extra_sum})")),
        ("Less changes of price since the design", Cell(0.0, CENTS, f"ROUND({designed!r}-({net}-({extra_sum})),4)")),
        ("Plus laying", Cell(design.cost.laying, CENTS)),
        ("Plus pump stations: fixed cost and cost per kW", Cell(design.cost.stations, CENTS)),
    ]


def _schedule(book: Any, prefix: str, design: Design, basis: Basis) -> None:
    assert design.profile is not None
    sheet = Sheet(
        book,
        f"{prefix}Laying schedule",
        f"Laying schedule: {basis.name}",
        (12, 12, 12, 62, 12, 11, 12, 12),
        landscape=True,
    )
    gas = basis.fluid == "gas"
    limits = ["Vacuum, bar", "Allowed vacuum, bar"] if gas else ["Greatest pressure, bar", "Allowed, bar"]
    first = (
        sheet.header(
            ["Chainage, m", "To, m", "Elevation, m", "Work", "Length, m", "Velocity, m/s", *limits], repeat=True
        )
        + 1
    )
    for chainage, text, section, along in materials.schedule(design):
        ground = Cell(float(np.interp(along, design.profile.along_m, design.profile.elevation_m)), TENTHS)
        if section is None:
            sheet.add([Cell(chainage, TENTHS), None, ground, text, None, None, None, None])
            continue
        pressures = (
            (-section.min_pressure_pa, section.collapse_pressure_pa)
            if gas
            else (section.max_pressure_pa, section.allowed_pressure_pa)
        )
        figures = [
            Cell(section.length_m, TENTHS),
            Cell(section.velocity_m_s, CENTS),
            *(Cell(value / BAR, CENTS) for value in pressures),
        ]
        sheet.add([Cell(chainage, TENTHS), Cell(section.end_m, TENTHS), ground, text, *figures])
    length = Cell(sum(section.length_m for section in design.sections), TENTHS, f"SUM(E{first}:E{sheet.row})")
    sheet.add([None, None, None, "Length along the pipe", length, None, None, None], "total")


def _duty(sheet: Sheet, station: Station, design: Design, basis: Basis) -> None:
    assert design.profile is not None
    kind = "vacuum pump" if basis.fluid == "gas" else f"{station.kind} station"
    sheet.heading(
        f"{wording.sentence('existing ' * station.existing + kind)} at {km(station.chainage_m)}, "
        f"elevation {station.elevation_m:,.1f} m"
    )
    if pumps := station.pumps:
        rated = f" Rated speed {pumps.rated_rpm:g} rpm." if pumps.rated_rpm else ""
        sheet.text(
            f"{pumps.model}{' (generic, no maker’s)' * pumps.generic}: "
            f"{pumps.series} in series × {pumps.parallel} in parallel, and "
            f"{wording.counted(pumps.standby, 'standby train')}; "
            f"{wording.counted(pumps.units, 'unit')} with {pumps.motor_w / 1e3:g} kW motors.{rated}"
        )
    if station.kind == "pump" and station.along_m > 0 and basis.fluid != "gas":
        sheet.text("It draws from an open sump. The pressure arriving is held by a valve before the sump.")
    sheet.header(["Case", *(duty.case for duty in station.duties)])
    cases = design.profile.cases[: len(station.duties)]
    sheet.add(["Hours a year", *(Cell(case.hours) for case in cases)])
    if basis.fluid != "gas":
        sheet.add(["Density, kg/m³", *(Cell(case.density_kg_m3) for case in cases)])
    if basis.fluid == "slurry":
        sheet.add(["Solids by volume", *(Cell(case.volume_fraction, PERCENT) for case in cases)])
    for name, key, scale, number_format in DUTY_ROWS:
        values = [getattr(duty, key) for duty in station.duties]
        if any(values) or "pressure_pa" in key:
            sheet.add([name, *(Cell(value and value * scale, number_format) for value in values)])


def _duties(book: Any, prefix: str, design: Design, basis: Basis) -> None:
    widths = (38, *[16] * max(3, len(design.stations[0].duties)))
    sheet, breaks = Sheet(book, f"{prefix}Station duties", f"Station duties: {basis.name}", widths), []
    for station in design.stations:
        breaks.append(sheet.row)
        _duty(sheet, station, design, basis)
    sheet.page.set_h_pagebreaks(breaks[1:])


def _summary(sheet: Sheet, design: Design, basis: Basis, bridge: list[Line]) -> None:
    sheet.text(f"Design {design.id}, {design.label}: {wording.what_to_build(design, basis)}")
    if design.broken:
        sheet.text(f"DO NOT ORDER: this line breaks {wording.counted(len(design.broken), 'limit')}.", "heading")
    sheet.text(wording.proof(design))
    sheet.heading("Lifetime cost")
    first = sheet.header([f"Present value over {basis.years:g} years at {basis.discount_rate:.1%}", basis.currency]) + 1
    for name, value in wording.cost_parts(design).items() or [("nothing", 0.0)]:
        sheet.add([wording.sentence(name), Cell(value, CENTS)])
    sheet.add(["Lifetime cost", Cell(design.cost.total, CENTS, f"SUM(B{first}:B{sheet.row})")], "total")
    sheet.heading("From the order to the design's capital cost")
    first = sheet.header(["Item", basis.currency]) + 1
    for line in bridge:
        sheet.add(line)
    capital = sum(cell.value or 0 for _, cell in bridge)
    sheet.add(["Capital cost of the design", Cell(capital, CENTS, f"SUM(B{first}:B{sheet.row})")], "total")
    if design.warnings:
        sheet.heading("Notes and warnings")
    for warning in design.warnings:
        sheet.text(warning)


def workbook(designs: Sequence[tuple[Design, Basis]]) -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"title": wording.plain(designs[0][1].name)[:250]})
        for number, (design, basis) in enumerate(designs, 1):
            tag = design.id if re.fullmatch(r"[A-Z]\d{0,3}", design.id) else str(number)
            prefix = f"{tag} " * (len(designs) > 1)
            summary = Sheet(book, f"{prefix}Summary", basis.name, (66, 22))
            _summary(summary, design, basis, _bill(book, prefix, design, basis))
            _schedule(book, prefix, design, basis)
            if design.stations:
                _duties(book, prefix, design, basis)
    return stream.getvalue()
