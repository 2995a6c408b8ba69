"""Tables of text that the terminal and the report both show."""

from collections.abc import Sequence
from dataclasses import dataclass

from optdesign.evaluate.margins import amount
from optdesign.hydraulics.water import ATMOSPHERE
from optdesign.line.result import Basis, Design, Influence, Record, Section, Switch
from optdesign.outputs.wording import bar, gap, money, pump_text


@dataclass(frozen=True)
class Grid:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)  # the columns of text

    def without_blanks(self) -> "Grid":
        kept = [index for index in range(len(self.headers)) if any(row[index] for row in self.rows)]
        left = [kept.index(index) for index in self.left if index in kept]
        return Grid(self.title, [self.headers[i] for i in kept], [[row[i] for i in kept] for row in self.rows], left)


def _kilometres(metres: float) -> str:
    return f"{metres / 1000:.3f}"


def _pipe_name(section: Section) -> str:
    return section.pipe + f", replaced {section.replacements}×" * bool(section.replacements)


def _pipe_cells(sections: Sequence[Section], gas: bool) -> list[str]:
    first, velocity = sections[0], f"{max(section.velocity_m_s for section in sections):.2f}"
    if gas:
        return [
            velocity,
            f"{-min(s.min_pressure_pa for s in sections) / 1e3:.1f}",
            f"{first.collapse_pressure_pa / 1e3:,.0f}",
        ]
    deposit, bed = (
        f"{first.deposit_velocity_m_s:.2f}" if first.deposit_velocity_m_s else "",
        f"{first.bed_depth_m * 1e3:.0f}" if first.bed_depth_m else "",
    )
    return [
        velocity,
        deposit,
        bed,
        bar(max(s.max_pressure_pa for s in sections)),
        bar(min(s.allowed_pressure_pa for s in sections)),
    ]


def _pipe_headers(gas: bool) -> list[str]:
    return ["V m/s", "Vacuum kPa", "Allowed kPa"] if gas else ["V m/s", "V dep.", "Bed mm", "P bar", "Allowed"]


def sections(design: Design, basis: Basis) -> Grid:
    gas = basis.fluid == "gas"
    rows = [
        [_kilometres(s.start_m), _kilometres(s.end_m), _pipe_name(s), f"{s.length_m:,.0f}", *_pipe_cells([s], gas)]
        for s in design.sections
    ]
    return Grid("Sections", ["From km", "To km", "Pipe", "Length m", *_pipe_headers(gas)], rows, [2]).without_blanks()


def sections_by_pipe(design: Design, basis: Basis) -> Grid:
    groups: dict[str, list[Section]] = {}
    for section in design.sections:
        groups.setdefault(_pipe_name(section), []).append(section)
    gas = basis.fluid == "gas"
    rows = [
        [name, str(len(group)), f"{sum(s.length_m for s in group):,.0f}", *_pipe_cells(group, gas)]
        for name, group in groups.items()
    ]
    return Grid(
        f"{len(design.sections)} sections, by pipe", ["Pipe", "Sections", "Length m", *_pipe_headers(gas)], rows
    ).without_blanks()


def stations(design: Design, basis: Basis) -> Grid:
    rows = [
        [
            _kilometres(s.chainage_m),
            "existing " * s.existing + s.kind,
            f"{s.duties[0].flow_m3_s * 3600:,.0f}",
            *(
                (f"{-s.inlet_pressure_pa / 1e3:.1f}", "")
                if basis.fluid == "gas"
                else (bar(s.inlet_pressure_pa), bar(s.outlet_pressure_pa))
            ),
            f"{s.duties[0].head_m:.0f}" if s.kind == "pump" and s.duties[0].head_m else "",
            f"{s.power_w / 1e3:,.0f}" if s.kind == "pump" else "",
            pump_text(s),
        ]
        for s in design.stations
    ]
    arriving = "Vacuum kPa" if basis.fluid == "gas" else "In bar"
    return Grid(
        "Stations", ["At km", "Kind", "m³/h", arriving, "Out bar", "Head m", "kW", "Pumps"], rows, [1, 7]
    ).without_blanks()


def screening(design: Design) -> Grid:
    rows = [
        [
            _kilometres(s.start_m),
            _pipe_name(s),
            bar(s.surge_pa),
            bar(s.max_pressure_pa + s.surge_pa),
            bar(s.surge_allowed_pa),
        ]
        + [
            bar(s.shut_in_pressure_pa),
            bar(s.allowed_pressure_pa),
            "holds" if s.collapse_pressure_pa >= ATMOSPHERE else "may collapse",
        ]
        + [f"{s.wear_m_per_year * 1e3:.2f}" if s.wear_m_per_year else ""]
        for s in design.sections
        if s.surge_pa is not None
    ]
    headers = [
        "From km",
        "Pipe",
        "Surge bar",
        "P + surge",
        "Allowed",
        "Shut in bar",
        "Allowed",
        "Full vacuum",
        "Wear mm/y",
    ]
    return Grid("Surge, standstill and wear", headers, rows, [1, 7]).without_blanks()


def methods(design: Design) -> Grid:
    names = list(dict.fromkeys(check.method for check in design.methods))
    rows = []
    for pipe in dict.fromkeys(check.pipe for check in design.methods):
        checks = [check for check in design.methods if check.pipe == pipe]
        cells = [f"{c.deposit_velocity_m_s:.2f} / {c.gradient_pa_m:,.0f}{'*' if c.outside else ' '}" for c in checks]
        rows.append([pipe, f"{checks[0].velocity_m_s:.2f}", *cells])
    title = "Deposit velocity m/s / gradient Pa/m" + " (* outside its range)" * any(
        check.outside for check in design.methods
    )
    return Grid(title, ["Pipe", "V m/s", *map(str.title, names)], rows)


def limits(design: Design, *, broken_only: bool = False) -> Grid:
    several = design.profile is not None and len(design.profile.cases) > 1
    rows = [
        [m.limit, _kilometres(m.chainage_m), m.case * several]
        + (
            ["", "", ""]
            if m.unit == "rule"
            else [amount(m.value, m.unit), amount(m.allowed, m.unit), f"{m.margin:+.1%}"]
        )
        for m in (design.broken if broken_only else design.margins)
    ]
    title = "Broken limits" if broken_only else "Limits, each at its tightest"
    return Grid(title, ["Limit", "At km", "Case", "Value", "Allowed", "Margin"], rows, [0, 2]).without_blanks()


def deposits(design: Design, basis: Basis) -> Grid:
    rows = [
        [
            d.kind,
            _kilometres(d.chainage_m),
            f"{d.depth_m * 1e3:.0f}",
            f"{d.loss_pa:,.1f}",
            money(d.cost_per_year),
            "water trap" if d.kind == "water" else "clean out",
        ]
        for d in design.deposits
    ]
    return Grid(
        "Deposits, by their loss",
        ["Deposit", "At km", "Depth mm", "Loss Pa", f"{basis.currency} a year", "Cure"],
        rows,
        [0, 5],
    )


def cases(design: Design, basis: Basis) -> Grid:
    found = design.profile.cases if design.profile and len(design.profile.cases) > 1 else []
    if basis.fluid == "gas":
        rows = [[c.name, f"{-c.outlet_pressure_pa / 1e3:.2f}", f"{c.kwh_per_year / 1e3:,.0f}"] for c in found]
        return Grid("Fouled against clean", ["State", "Pump vacuum kPa", "MWh a year"], rows)
    rows = [
        [
            c.name,
            f"{c.hours:,.0f}",
            f"{c.flow_m3_s * 3600:,.0f}",
            f"{c.volume_fraction:.1%}" * (basis.fluid == "slurry"),
        ]
        + [f"{min(c.velocity_m_s):.2f}", bar(max(c.pressure_pa)), f"{c.kwh_per_year / 1e3:,.0f}"]
        for c in found
    ]
    return Grid(
        "Operating cases", ["Case", "Hours", "m³/h", "Solids", "Least V m/s", "Most P bar", "MWh a year"], rows
    ).without_blanks()


def _least_margin(design: Design, *names: str) -> str:
    return next((f"{margin.margin:.0%}" for margin in design.margins if margin.limit in names), "")


def comparison(record: Record) -> tuple[Grid, Grid]:
    """The money, and the engineering, of each design."""
    best, currency = record.designs[0].cost.total, record.problems[0].currency
    costs, figures = [], []
    for design in record.designs:
        cost, years = design.cost, design.payback_years
        difference = f"{cost.total / best - 1:+.1%}" if design is not record.designs[0] and best else ""
        payback = "" if years is None else f"{years:.1f} y" if years else "at once"
        costs.append(
            [
                design.id,
                design.label,
                money(cost.capital),
                money(cost.energy_per_year),
                money(cost.total),
                difference,
                payback,
            ]
        )
        material, size = design.main_size
        figures.append(
            [
                design.id,
                f"{material} {size:g}",
                str(len(design.pump_stations)),
                f"{cost.per_unit:.3g}/{cost.unit}",
                f"{cost.kwh_per_unit:.3g}",
            ]
            + [
                _least_margin(design, "pressure", "pump vacuum"),
                _least_margin(design, "velocity"),
                _least_margin(design, "deposit velocity", "bed depth"),
            ]
            + [gap(design)]
        )
    baseline = "the existing line" if any(s.existing for d in record.designs for s in d.sections) else "all steel"
    title = f"Costs in {currency}" + f", with payback against {baseline}" * any(row[-1] for row in costs)
    return (
        Grid(
            title, ["", "Design", "Capital", "Energy a year", "Lifetime", "To A", "Payback"], costs, [0, 1]
        ).without_blanks(),
        Grid(
            "For each unit delivered, and the smallest margins",
            ["", "Main pipe", "Stations", currency, "kWh", "Pressure", "Velocity", "Deposit", "Gap"],
            figures,
            [0, 1],
        ).without_blanks(),
    )


def _scaled(influence: Influence, factor: float) -> str:
    return f"{factor - 1:+.0%}" if influence.value is None else amount(influence.value * factor, influence.unit)


def sensitivity(record: Record) -> tuple[Grid, Grid]:
    trials, switches = [], []
    for influence in record.sensitivity:
        for trial in influence.trials:
            holds = trial.keep is not None and not trial.broken
            keep = money(trial.keep or 0) if holds else f"breaks: {trial.broken[0]}"
            regret = f"{(trial.keep or 0) / trial.best - 1:.1%}" if holds and trial.best else ""
            trials.append(
                [
                    influence.parameter,
                    f"{trial.factor - 1:+.0%}",
                    keep,
                    money(trial.best) if trial.best else "",
                    regret,
                    trial.choice,
                ]
            )

        def side(switch: Switch | None, end: float, influence: Influence = influence) -> str:
            if switch is None:
                return f"holds to {_scaled(influence, end)}"
            return (
                f"between {_scaled(influence, switch.holds_at)} and {_scaled(influence, switch.changes_at)}: "
                f"{switch.choice}"
            )

        lower, higher = (
            next((s for s in influence.switches if (s.changes_at > 1) == up), None) for up in (False, True)
        )
        switches.append([influence.parameter, side(lower, 1 / influence.reach), side(higher, influence.reach)])
    title = f"Lifetime cost in {record.problems[0].currency}: keeping the design against optimising again"
    return (
        Grid(title, ["Input", "Change", "Keep", "Optimise", "Excess", "Choice"], trials, [0, 5]),
        Grid(
            "Where the choice of main pipe or stations changes",
            ["Input", "Going down", "Going up"],
            switches,
            [0, 1, 2],
        ),
    )
