"""`report.html`: one file that needs no network."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment

from optdesign.line.result import Basis, Design, Record
from optdesign.outputs import charts, tables, wording
from optdesign.outputs.tables import Grid

MOST_PUMP_CHARTS = 8
SOURCES = {
    "smoldyrev": "Nesterenko, Tatarko and Semenenko, “Features of the hydraulic calculation of polymer pipelines”",
    "velikanov": (
        "Semenenko, Vitushko and Nikiforova, “Engineering calculation procedure of coal hydrotransport parameters”"
    ),
    "wilson": "Wilson, Addie, Sellgren and Clift, “Slurry Transport Using Centrifugal Pumps”",
    "gas": "Novikov, “Determination of the losses pressure on polluted area of vacuum degassing pipe line”",
}
CONSTANT_BASES = {
    **dict.fromkeys(("c_small", "c_gradient", "velikanov_k2", "velikanov_k"), "default fitted to one measured point"),
    "c_lumps": "default fitted to the Delft framework",
    "sliding_friction": "default for sand on steel",
    **dict.fromkeys(("pe_q", "pe_sigma", "wilson_friction", "wilson_gradient"), "default as published"),
}


def _design_view(design: Design, basis: Basis) -> dict[str, Any]:
    assert design.profile is not None
    profile, pumped = design.profile, [station for station in design.stations if station.pumps]
    grids = [tables.sections(design, basis), tables.stations(design, basis), tables.cases(design, basis)]
    grids += [
        tables.deposits(design, basis),
        tables.limits(design),
        tables.methods(design),
        tables.screening(design),
    ]
    return {
        "design": design,
        "build": wording.what_to_build(design, basis),
        "proof": wording.proof(design),
        "route": charts.route(design, profile, basis),
        "wide": [charts.pressure(profile, basis), charts.velocity(profile, basis)],
        "pumps": [charts.pump_curve(station) for station in pumped[:MOST_PUMP_CHARTS]],
        "more_pumps": len(pumped[MOST_PUMP_CHARTS:]),
        "tables": [grid for grid in grids if grid.rows],
        "windows": [wording.window_text(window) for window in design.windows],
        "screening": wording.SCREENING * (basis.fluid != "gas"),
    }


def _basis_view(basis: Basis) -> dict[str, Any]:
    fitted, given = (
        basis.fit.constants if basis.fit else {},
        {s.key.rpartition(".")[2] for s in basis.settings if not s.default},
    )
    constants = [
        [
            name,
            f"{value:.5g}",
            "fitted to your loop tests"
            if name in fitted
            else "as given"
            if name in given
            else CONSTANT_BASES.get(name, ""),
        ]
        for name, value in basis.constants.items()
    ]
    settings = [s for s in basis.settings if not (s.default and s.key.startswith("hydraulics.constants"))]
    methods = [f"Friction: {basis.friction}, times {basis.local_loss_factor:g} for local losses."]
    methods += [f"Slurry: {basis.slurry} ({SOURCES.get(basis.slurry, '')})."] if basis.slurry else []
    methods += [f"Isothermal gas with fouling ({SOURCES['gas']})."] * (basis.fluid == "gas")
    grids = [
        Grid("Inputs", ["Key", "Value"], [[s.key, s.value] for s in settings if not s.default], [0, 1]),
        Grid("Defaults that were used", ["Key", "Value"], [[s.key, s.value] for s in settings if s.default], [0, 1]),
        Grid("Constants", ["Name", "Value", "Basis"], constants, [0, 2]).without_blanks(),
    ]
    return {"basis": basis, "notes": basis.understood + methods, "tables": [grid for grid in grids if grid.rows]}


def render(record: Record) -> bytes:
    first = record.designs[0]
    basis = record.problems[first.problem]
    figures = [charts.cost_split(first, basis.currency)]
    figures += [charts.cost_by_size(record, basis.currency)] if len(record.sizes) > 1 else []
    figures += [charts.capital_against_energy(record, basis.currency)] if len(record.designs) > 1 else []
    figures += [charts.tornado(record, basis.currency)] if record.sensitivity else []
    grids = list(tables.comparison(record)) if len(record.designs) > 1 else []
    grids += tables.sensitivity(record) if record.sensitivity else ()
    environment = Environment(
        autoescape=True, finalize=lambda value: wording.plain(value) if type(value) is str else value
    )
    page = environment.from_string((files("optdesign.outputs") / "report.html").read_text(encoding="utf-8")).render(
        record=record,
        basis=basis,
        verdict=wording.verdict(record),
        binding=wording.binding(first),
        broken=tables.limits(first, broken_only=True),
        views=[_design_view(design, record.problems[design.problem]) for design in record.designs],
        cost_figures=figures,
        cost_tables=grids,
        bases=[_basis_view(problem) for problem in record.problems],
        money=wording.money,
        sentence=wording.sentence,
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
    )
    return page.encode()
