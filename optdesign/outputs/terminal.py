"""Summaries for the terminal. Every string goes in as Text, so none is read as markup."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from optdesign.line.pipe import Pipe
from optdesign.line.pump import Pump
from optdesign.line.result import Basis, Design, Record
from optdesign.line.route import km
from optdesign.outputs import tables, wording
from optdesign.outputs.tables import Grid
from optdesign.outputs.wording import bar, money, plain

MOST_ROWS = 12


def new_console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, 120)
    return console


def _line(console: Console, text: str, label: str = "", style: str = "") -> None:
    if text:
        console.print(
            Text.assemble((f"{label} " if label else "", style or "bold"), (plain(text), "" if label else style))
        )


def _table(console: Console, grid: Grid, most: int | None = None) -> None:
    if not grid.rows:
        return
    table = Table(
        box=None, header_style="underline", pad_edge=False, padding=(0, 1), collapse_padding=console.width < 100
    )
    for index, header in enumerate(grid.headers):
        table.add_column(Text(plain(header)), justify="left" if index in grid.left else "right", overflow="fold")
    for row in grid.rows[:most]:
        table.add_row(*(Text(plain(cell)) for cell in row))
    hidden = len(grid.rows[most:]) if most else 0
    console.print()
    _line(
        console, grid.title + f" (the first {most}; the report has all {len(grid.rows)})" * bool(hidden), style="bold"
    )
    console.print(table)


def _headline(console: Console, design: Design, basis: Basis) -> None:
    cost = design.cost
    _line(console, f"{basis.name}: {design.label}", style="bold")
    _line(console, wording.what_to_build(design, basis))
    total = f"{money(cost.total)} {basis.currency} over {basis.years:g} years, of which capital {money(cost.capital)}"
    _line(console, f"{total}; {cost.per_unit:.3g} {basis.currency}/{cost.unit}.", "Cost")
    _line(console, ", ".join(f"{name} {money(value)}" for name, value in wording.cost_parts(design).items()), "Split")
    _line(console, wording.proof(design))


def _stations(console: Console, design: Design, basis: Basis) -> None:
    if len(design.stations) <= MOST_ROWS // 2:
        _table(console, tables.stations(design, basis))
        return
    console.print()
    for kind in ("pump", "choke"):
        if group := [station for station in design.stations if station.kind == kind]:
            places = ", ".join(km(station.chainage_m).removeprefix("km ") for station in group[:40]) + " ..." * (
                len(group) > 40
            )
            most = (
                f"; up to {bar(max(s.outlet_pressure_pa for s in group))} bar and "
                f"{max(s.power_w for s in group) / 1e3:,.0f} kW"
            )
            _line(console, f"at km {places}{most * (kind == 'pump')}", wording.counted(len(group), f"{kind} station"))


def _details(console: Console, design: Design, basis: Basis) -> None:
    many = len(design.sections) > MOST_ROWS
    _table(console, (tables.sections_by_pipe if many else tables.sections)(design, basis), MOST_ROWS)
    _stations(console, design, basis)
    methods = tables.methods(design)
    slowest = sorted(methods.rows, key=lambda row: float(row[1]))
    _table(console, replace(methods, rows=slowest[:1] + slowest[1:][-1:]))
    _table(console, tables.cases(design, basis))
    _table(console, tables.deposits(design, basis), MOST_ROWS // 2)
    console.print()
    _line(console, wording.binding(design), "Binding")
    if design.windows:
        stages = f"(each material alone, in {wording.counted(design.windows[0].stages, 'even stage')}) "
        _line(console, stages + "; ".join(map(wording.window_text, design.windows)), "Bore window")
    if design.profile and basis.fluid != "gas":
        surge = max(section.surge_pa or 0 for section in design.sections)
        at_rest = max(section.shut_in_pressure_pa or 0 for section in design.sections)
        outlet = bar(design.profile.cases[0].outlet_pressure_pa)
        _line(
            console, f"surge up to {bar(surge)} bar, shut in up to {bar(at_rest)} bar; no transient study.", "Screening"
        )
        methods_used = " and ".join(filter(None, (basis.friction, basis.slurry)))
        _line(console, f"{methods_used}; the outlet holds {outlet} bar.", "Hydraulics")


def show(console: Console, record: Record) -> None:
    design = record.designs[0]
    basis = record.problems[design.problem]
    _headline(console, design, basis)
    if record.job == "compare":
        for grid in tables.comparison(record):
            _table(console, grid)
        console.print()
    elif record.job == "sensitivity":
        for grid in tables.sensitivity(record):
            _table(console, grid)
        console.print()
    else:
        _details(console, design, basis)
    for rejected in record.rejected:
        _line(console, rejected.reason, f"{rejected.label}:", "dim")
    for warning in design.warnings:
        _line(console, warning, "!", "yellow")
    if record.job == "check":
        _table(console, tables.limits(design, broken_only=True))
        console.print()
    if record.job in ("check", "compare"):
        _line(console, wording.verdict(record), style="bold red" if design.broken else "bold")


def show_steps(console: Console, sizing: Mapping[str, Any]) -> None:
    _line(console, f"{sizing['name']}: the papers' hand calculation", style="bold")
    _line(
        console,
        "An even slope, the papers' friction laws, no floors and no deposit margin. Use it to review a design, "
        "not to buy.",
    )
    for part in sizing["parts"]:
        rows = []
        for step in part["steps"]:
            value = step["value"]
            text = (
                "no bound"
                if value is None
                else value
                if isinstance(value, str)
                else f"{value:,.0f}"
                if abs(value) >= 1e4
                else f"{value:.5g}"
            )
            rows.append([step["symbol"], text + f" {step['unit']}" * isinstance(value, int | float), step["how"]])
        _table(console, Grid(part["title"], ["", "Value", "From"], rows, [0, 1, 2]))


def show_catalog(
    console: Console, name: str, pipes: Sequence[Pipe], pumps: Sequence[Pump], warnings: Sequence[str]
) -> None:
    rows = [
        [
            p.name,
            p.material,
            f"{p.size:g}",
            f"{p.wall * 1e3:.4g}",
            f"{p.bore.diameter * 1e3:.1f}",
            bar(p.rating),
            f"{p.mass:.2f}",
        ]
        + [f"{p.price:,.2f}", f"{p.install:,.2f}" * bool(p.install)]
        for p in pipes
    ]
    title = f"{name}: {wording.counted(len(pipes), 'pipe')}" + ", at indicative prices in USD" * any(
        p.indicative for p in pipes
    )
    headers = ["Pipe", "Material", "OD mm", "Wall", "Bore", "bar", "kg/m", "Price/m", "Laying/m"]
    _table(console, Grid(title, headers, rows, [0, 1]).without_blanks())
    rows = [
        [
            p.name,
            f"{p.best_flow * 3600:,.0f}",
            f"{p.heads[p.flows.index(p.best_flow)]:.1f}",
            f"{max(p.efficiencies):.0%}",
        ]
        + [
            f"{p.rpm:g}" if p.rpm else "",
            f"{p.impeller * 1e3:.0f}" if p.impeller else "",
            bar(p.casing),
            money(p.price) if p.price else "none",
        ]
        for p in pumps
    ]
    title = f"{name}: {wording.counted(len(pumps), 'pump')}" + ", generic and no maker's" * any(
        p.generic for p in pumps
    )
    _table(
        console,
        Grid(
            title, ["Pump", "Best m³/h", "Head m", "Efficiency", "rpm", "Impeller mm", "Casing bar", "Price"], rows
        ).without_blanks(),
    )
    for warning in warnings:
        _line(console, warning, "!", "yellow")


def show_overview(console: Console, name: str, pipes: Sequence[Pipe], pumps: Sequence[Pump]) -> None:
    if pipes:
        sizes, ratings = [pipe.size for pipe in pipes], [pipe.rating for pipe in pipes]
        text = (
            f"{len(pipes)} pipes, {min(sizes):g} to {max(sizes):g} mm, "
            f"{bar(min(ratings))} to {bar(max(ratings))} bar; indicative prices"
        )
    else:
        flows = [pump.best_flow * 3600 for pump in pumps]
        text = f"{len(pumps)} pumps, best at {min(flows):,.0f} to {max(flows):,.0f} m³/h; generic, no maker's"
    _line(console, text, f"{name:<21}")
