"""The report's charts, as plotly figure dictionaries."""

from html import escape
from typing import Any

import numpy as np

from optdesign.hydraulics.water import BAR, GRAVITY
from optdesign.line.materials import is_pe
from optdesign.line.result import Basis, Design, Profile, Record, Station
from optdesign.line.route import km
from optdesign.outputs import wording

Figure = dict[str, Any]
INK, GREY, RED, BLUE, AMBER = "#1c2733", "#8a96a3", "#c0392b", "#1f6fb2", "#d9822b"
PE_COLOURS = ("#0b4f8a", "#2a9df4", "#11998e", "#7b52ab", "#5fc9b0", "#8fb8ed", "#3d5af1")
STEEL_COLOURS = ("#d9622b", "#8c3b12", "#f2a541", "#b5838d")
CASE_COLOURS = (BLUE, "#11998e", "#7b52ab", AMBER)


def _text(text: str) -> str:
    """Plotly reads tags in names, so users' text is escaped."""
    return escape(wording.plain(text), quote=False)


def _figure(title: str, traces: list[dict[str, Any]], x: str, y: str, height: int = 340, **layout: Any) -> Figure:
    axis = {"gridcolor": "#e6eaee", "zeroline": False, "automargin": True, "linecolor": GREY, "separatethousands": True}
    return {
        "title": title,
        "data": traces,
        "layout": {
            "height": height,
            "margin": {"l": 64, "r": 16, "t": 10, "b": 44},
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0},
            "xaxis": axis | {"title": {"text": _text(x)}} | layout.pop("xaxis", {}),
            "yaxis": axis | {"title": {"text": _text(y)}} | layout.pop("yaxis", {}),
            **layout,
        },
    }


def _line(name: str, x: Any, y: Any, colour: str, width: float = 2, dash: str = "solid", **more: Any) -> dict[str, Any]:
    points = {"x": np.asarray(x).tolist(), "y": np.asarray(y).tolist()}
    return {
        "name": _text(name),
        "mode": "lines",
        "line": {"color": colour, "width": width, "dash": dash},
        **points,
        **more,
    }


def _marks(
    name: str, x: list[float], y: list[float], colour: str, symbol: str = "circle", size: int = 12, **more: Any
) -> dict[str, Any]:
    marker = {"color": colour, "symbol": symbol, "size": size, "line": {"color": "white", "width": 1}}
    return {"name": _text(name), "mode": "markers", "x": x, "y": y, "marker": marker, **more}


def _distance(profile: Profile, basis: Basis) -> tuple[np.ndarray, str]:
    """A mine's shaft would vanish on a chainage axis."""
    along = basis.fluid == "gas" or profile.chainage_m[0] == profile.chainage_m[-1]
    return np.array(
        profile.along_m if along else profile.chainage_m
    ) / 1e3, "Along the pipe, km" if along else "Chainage, km"


def route(design: Design, profile: Profile, basis: Basis) -> Figure:
    (x, x_title), along, ground = _distance(profile, basis), np.array(profile.along_m), np.array(profile.elevation_m)
    traces: list[dict[str, Any]] = []
    if basis.fluid != "gas":
        case = profile.cases[0]
        traces.append(
            _line(
                "Grade line",
                x,
                (ground + np.array(case.pressure_pa) / (case.density_kg_m3 * GRAVITY)).round(2),
                INK,
                1.3,
                "dot",
            )
        )
    specs = sorted(design.pipes, key=lambda spec: -spec.rating_pa)
    for pe, colours in ((False, STEEL_COLOURS), (True, PE_COLOURS)):
        for index, spec in enumerate(spec for spec in specs if is_pe(spec.material) == pe):
            xs: list[float | None] = []
            ys: list[float | None] = []
            for section in (section for section in design.sections if section.pipe == spec.name):
                inside = (along > section.start_along_m - 0.002) & (
                    along < section.start_along_m + section.length_m + 0.002
                )
                xs, ys = [*xs, *x[inside].tolist(), None], [*ys, *ground[inside].tolist(), None]
            traces.append(_line(spec.name, xs, ys, GREY if spec.existing else colours[index % len(colours)], 5))
    places = {
        ("Pump station", "triangle-up", INK): [station.along_m for station in design.pump_stations],
        ("Choke", "diamond", RED): [station.along_m for station in design.stations if station.kind == "choke"],
        ("Offtake", "triangle-down", "#11998e"): [
            fitting.along_m for fitting in design.fittings if fitting.kind == "offtake"
        ],
        ("Water trap", "triangle-down", BLUE): [
            fitting.along_m for fitting in design.fittings if fitting.kind == "water trap"
        ],
    }
    for (name, symbol, colour), at in places.items():
        if at:
            traces.append(
                _marks(
                    name, np.interp(at, along, x).tolist(), np.interp(at, along, ground).tolist(), colour, symbol, 15
                )
            )
    return _figure("Route, pipes and stations", traces, x_title, "Elevation, m", 380)


def pressure(profile: Profile, basis: Basis) -> Figure:
    (x, x_title), gas = _distance(profile, basis), basis.fluid == "gas"
    scale = -1e3 if gas else BAR
    traces = [
        _line(
            wording.sentence(case.name) + " case" * (not gas),
            x,
            np.array(case.pressure_pa) / scale,
            CASE_COLOURS[index % 4],
        )
        for index, case in enumerate(profile.cases)
    ]
    if gas:
        fouled, clean = (np.array(case.pressure_pa) for case in profile.cases)
        traces.append(_line("Lost to fouling (right axis)", x, clean - fouled, RED, 1.5, yaxis="y2"))
        right = {
            "title": {"text": "Pa"},
            "overlaying": "y",
            "side": "right",
            "showgrid": False,
            "automargin": True,
            "tickmode": "auto",
        }
        return _figure("Vacuum, fouled and clean", traces, x_title, "Vacuum, kPa", yaxis2=right)
    traces.append(_line("Allowed", x, np.array(profile.allowed_pressure_pa) / BAR, RED, 1.5))
    traces.append(_line("Least", x[[0, -1]], [profile.least_pressure_pa / BAR] * 2, RED, 1.5, "dash"))
    return _figure("Pressure against its limits", traces, x_title, "Pressure, bar")


def velocity(profile: Profile, basis: Basis) -> Figure:
    (x, x_title), traces = _distance(profile, basis), []
    for index, case in enumerate(profile.cases):
        traces.append(_line(f"Velocity, {case.name}", x, case.velocity_m_s, CASE_COLOURS[index % 4]))
    deposits = [case.deposit_velocity_m_s for case in profile.cases if any(case.deposit_velocity_m_s)]
    if deposits:
        traces.append(_line("Deposit velocity", x, np.max(deposits, axis=0), RED, 1.5, "dash"))
    title = "Velocity against deposit velocity" if deposits else "Velocity"
    return _figure(title, traces, x_title, "m/s", 260, yaxis={"rangemode": "tozero"}, showlegend=True)


def pump_curve(station: Station) -> Figure:
    assert station.pumps is not None
    pumps, duty = station.pumps, station.duties[0]
    traces = [
        _line("Pumps at duty speed", np.array(pumps.curve_flow_m3_s) * 3600, pumps.curve_head_m, BLUE),
        _line("Line", np.array(pumps.system_flow_m3_s) * 3600, pumps.system_head_m, AMBER),
        _marks("Duty point", [duty.flow_m3_s * 3600], [duty.head_m], INK),
    ]
    return _figure(
        f"Station at {km(station.chainage_m)}: {wording.pump_text(station)}",
        traces,
        "Flow, m³/h",
        "Head, m",
        280,
        yaxis={"rangemode": "tozero"},
    )


def cost_split(design: Design, currency: str) -> Figure:
    parts = dict(sorted(wording.cost_parts(design).items(), key=lambda item: item[1]))
    running = ("energy", "upkeep", "pipe replacement", "water")
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": list(parts.values()),
        "y": [wording.sentence(name) for name in parts],
        "text": [f"{value / design.cost.total:.0%}" for value in parts.values()],
        "marker": {"color": [AMBER if name in running else BLUE for name in parts]},
    }
    return _figure("Cost split: capital in blue, running in amber", [bars], f"Present value, {currency}", "", 300)


def cost_by_size(record: Record, currency: str) -> Figure:
    sizes, (material, chosen) = [point.outer_diameter_m * 1e3 for point in record.sizes], record.designs[0].main_size
    traces = [
        _line("Lifetime", sizes, [point.total for point in record.sizes], INK, mode="lines+markers"),
        _line("Capital", sizes, [point.capital for point in record.sizes], BLUE, mode="lines+markers"),
        _marks("Chosen", [chosen], [record.designs[0].cost.total], RED, "star", 18),
    ]
    title = "Lifetime cost against diameter (other sizes by a quick search)"
    return _figure(
        title,
        traces,
        f"Outer diameter of {material}, mm",
        currency,
        300,
        xaxis={"tickvals": sizes},
        yaxis={"rangemode": "tozero"},
    )


def capital_against_energy(record: Record, currency: str) -> Figure:
    designs = record.designs
    points = _marks("", [d.cost.capital for d in designs], [d.cost.energy_per_year for d in designs], BLUE, size=20)
    points |= {"mode": "markers+text", "text": [_text(d.id) for d in designs], "textfont": {"color": "white"}}
    points |= {"hovertext": [_text(d.label) for d in designs], "hoverinfo": "text+x+y"}
    points["marker"] |= {"color": [RED] + [BLUE] * (len(designs) - 1), "opacity": 0.9}
    return _figure("Capital against energy", [points], f"Capital, {currency}", f"Energy a year, {currency}", 300)


def tornado(record: Record, currency: str) -> Figure:
    base = record.designs[0].cost.total
    swings = {item.parameter: [(trial.best or base) - base for trial in item.trials] for item in record.sensitivity}
    names = sorted(swings, key=lambda name: max(swings[name]) - min(swings[name]))
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": f"Input {trial.factor - 1:+.0%}",
            "y": [wording.sentence(name) for name in names],
            "x": [swings[name][side] for name in names],
            "marker": {"color": (BLUE, AMBER)[side]},
        }
        for side, trial in enumerate(record.sensitivity[0].trials)
    ]
    return _figure(
        "What moves the lifetime cost",
        bars,
        f"Change after optimising again, {currency}",
        "",
        300,
        barmode="relative",
        xaxis={"zeroline": True},
    )
