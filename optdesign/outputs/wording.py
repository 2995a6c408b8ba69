"""Sentences and tables that the terminal, the report and the workbook all show."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from optdesign.evaluate.margins import amount, in_words
from optdesign.hydraulics.water import BAR
from optdesign.line.result import Basis, Design, Influence, Record, Section, Station, Switch, Window
from optdesign.line.route import km

BINDING = 0.02  # a limit this near shapes the design
SCREENING = "Surge, vacuum and shut-in pressure are screening figures, and no transient study."
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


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


def plain(text: str) -> str:
    """One line, with nothing that could steer a terminal or break a file."""
    return _UNPRINTABLE.sub(" ", text)


def money(value: float) -> str:
    return f"{value:,.0f}"


def bar(value: float | None) -> str:
    return "" if value is None else f"{round(value / BAR, 1) + 0:.1f}"


def _kilometres(metres: float) -> str:
    return f"{metres / 1000:.3f}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def what_to_build(design: Design, basis: Basis) -> str:
    lengths: dict[str, float] = {}
    for section in design.sections:
        name = f"{'existing ' * section.existing}{section.material} {section.outer_diameter_m * 1e3:g}"
        lengths[name] = lengths.get(name, 0.0) + section.length_m
    pipes = [
        f"{length / 1000:,.2f} km of {name}" for name, length in sorted(lengths.items(), key=lambda item: -item[1])
    ]
    pumps, power = design.pump_stations, amount(sum(station.power_w for station in design.stations), "W")
    plant = f"{counted(len(pumps), 'pump station')} ({power})" if pumps else "no pump"
    if basis.fluid == "gas":
        plant = (
            f"a vacuum pump ({amount(-pumps[0].inlet_pressure_pa, 'vacuum')} of vacuum, {power})" if pumps else plant
        )
    chokes = len(design.stations) - len(pumps)
    solids = f" at {design.volume_fraction:.1%} solids by volume" * bool(design.volume_fraction)
    plant += f" and {counted(chokes, 'choke')}" * bool(chokes)
    return f"{', '.join(pipes)}, with {plant}, for {amount(design.flow_m3_s, 'm3/s')}{solids}."


def cost_parts(design: Design) -> dict[str, float]:
    cost = design.cost
    names = {"stations": "stations", "pumps": "pumps and motors", "replacement": "pipe replacement"}
    keys = ("pipe", "laying", "joints", "stations", "pumps", "chokes", "energy", "upkeep", "replacement", "water")
    return {names.get(key, key): getattr(cost, key) for key in keys if getattr(cost, key)}


def proof(design: Design) -> str:
    return "" if design.gap is None else f"Gap to the optimum at most {design.gap:.2%}, {design.proof}."


def binding(design: Design) -> list[str]:
    near = [margin for margin in design.margins if 0 <= margin.margin <= BINDING]
    return [f"{in_words(margin)} at {km(margin.chainage_m)}" for margin in near]


def window_text(window: Window) -> str:
    def mm(bore: float | None) -> str:
        return f"{(bore or 0) * 1e3:.0f}"

    bounds = [f"D′ {mm(window.velocity_bore_m)}"] + [f"D_kp {mm(window.critical_bore_m)}"] * bool(
        window.critical_bore_m
    )
    roots = (
        f"roots of (7) {mm(window.low_root_m)} and {mm(window.high_root_m)}"
        if window.high_root_m
        else f"D″ {mm(window.low_root_m)}"
    )
    bounds.append(roots if window.pressure_serves else "no bore keeps the pressure")
    span = (
        "none"
        if not window.low_m
        else f"{mm(window.low_m)} to {mm(window.high_m)} mm"
        if window.high_m
        else f"from {mm(window.low_m)} mm"
    )
    return f"{window.material} at {bar(window.allowed_pressure_pa)} bar: {span} ({', '.join(bounds)})"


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


def pump_text(station: Station) -> str:
    if not (pumps := station.pumps):
        return ""
    ratio = station.duties[0].speed_ratio or 1
    speed = f"{ratio * pumps.rated_rpm:.0f} rpm" if pumps.rated_rpm else f"{ratio:.0%} speed"
    arrangement = " × ".join(
        [f"{pumps.series} in series"] * (pumps.series > 1) + [f"{pumps.parallel} in parallel"] * (pumps.parallel > 1)
    )
    return f"{pumps.model}, {arrangement or 'one'}, {speed}, {pumps.motor_w / 1e3:g} kW"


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
            "holds" if s.collapse_pressure_pa >= 101_325 else "may collapse",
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
            + ["" if design.gap is None else f"{design.gap:.2%}"]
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


def scaled(influence: Influence, factor: float) -> str:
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
                return f"holds to {scaled(influence, end)}"
            return f"between {scaled(influence, switch.holds_at)} and {scaled(influence, switch.changes_at)}: {switch.choice}"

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


def verdict(record: Record) -> str:
    """Why the first design wins, or for a check, how it fares."""
    first, others, currency = record.designs[0], record.designs[1:], record.problems[0].currency
    if record.job == "check":
        state = (
            f"The line breaks {counted(len(first.broken), 'limit')}." if first.broken else "The line holds every limit."
        )
        if not others or not others[0].cost.total:
            return state
        extra = first.cost.total - others[0].cost.total
        share = abs(extra) / others[0].cost.total
        if share < 5e-4:
            return f"{state} It costs the same as the optimum."
        return f"{state} It costs {money(abs(extra))} {currency} ({share:.1%}) {'more' if extra > 0 else 'less'} than the optimum."
    dearer = [design for design in others if design.cost.total > first.cost.total]
    material, size = first.main_size
    parts = []
    if dearer:
        rival = dearer[0]
        capital, running = (
            rival.cost.capital - first.cost.capital,
            rival.cost.running_per_year - first.cost.running_per_year,
        )
        parts.append(
            f"The nearest alternative, {rival.id} ({rival.label}), costs {money(rival.cost.total - first.cost.total)} {currency} more over "
            f"the life: {money(abs(capital))} {'more' if capital > 0 else 'less'} to build and {money(abs(running))} "
            f"{'more' if running > 0 else 'less'} a year to run."
        )
    elif record.sizes and first.cost.total:
        for word, near in (
            ("narrower", [point for point in record.sizes if point.outer_diameter_m * 1e3 < size - 0.05][-1:]),
            ("wider", [point for point in record.sizes if point.outer_diameter_m * 1e3 > size + 0.05][:1]),
        ):
            parts += [
                f"A {word} {material} {p.outer_diameter_m * 1e3:g} costs about {p.total / first.cost.total - 1:.0%} more."
                for p in near
            ]
            parts += [f"No {word} {material} was found that holds the limits."] * (not near)
    return " ".join(parts)
