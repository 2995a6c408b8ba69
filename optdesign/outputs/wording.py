"""Sentences that the terminal, the report and the workbook all show."""

import math
import re

from optdesign.evaluate.margins import amount
from optdesign.hydraulics.water import BAR
from optdesign.line.result import Basis, Design, Record, Station, Window
from optdesign.line.route import km

BINDING = 0.02  # a limit this near shapes the design
WIDEST_PROOF = 0.5  # a wider gap says nothing of use
SCREENING = "Surge, vacuum and shut-in pressure are screening figures, and no transient study."
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain(text: str) -> str:
    """One line, with nothing that could steer a terminal or break a file."""
    return _UNPRINTABLE.sub(" ", text)


def money(value: float) -> str:
    return f"{value:,.0f}"


def bar(value: float | None) -> str:
    return "" if value is None else f"{round(value / BAR, 1) + 0:.1f}"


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


def gap(design: Design) -> str:
    """Rounded up, so that it never claims more than was proven."""
    return "" if design.gap is None else f"{math.ceil(design.gap * 1e4 - 1e-6) / 1e4:.2%}"


def proof(design: Design) -> str:
    if design.gap is None:
        return ""
    if design.gap > WIDEST_PROOF:
        return "It holds every limit, but is not proven to be near the optimum."
    return f"Proven within {gap(design)} of the optimum {design.proof}."


def binding(design: Design) -> str:
    near = [margin for margin in design.margins if 0 <= margin.margin <= BINDING]
    return ", ".join(f"{margin.limit} ({km(margin.chainage_m)})" for margin in near)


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


def pump_text(station: Station) -> str:
    if not (pumps := station.pumps):
        return ""
    ratio = station.duties[0].speed_ratio or 1
    speed = f"{ratio * pumps.rated_rpm:.0f} rpm" if pumps.rated_rpm else f"{ratio:.0%} speed"
    arrangement = " × ".join(
        [f"{pumps.series} in series"] * (pumps.series > 1) + [f"{pumps.parallel} in parallel"] * (pumps.parallel > 1)
    )
    return f"{pumps.model}, {arrangement or 'one'}, {speed}, {pumps.motor_w / 1e3:g} kW"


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
        return (
            f"{state} It costs {money(abs(extra))} {currency} ({share:.1%}) {'more' if extra > 0 else 'less'} than "
            "the optimum."
        )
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
            f"The nearest alternative, {rival.id} ({rival.label}), "
            f"costs {money(rival.cost.total - first.cost.total)} {currency} more over "
            f"the life: {money(abs(capital))} {'more' if capital > 0 else 'less'} to build and {money(abs(running))} "
            f"{'more' if running > 0 else 'less'} a year to run."
        )
    elif record.sizes and first.cost.total:
        for word, near in (
            ("narrower", [point for point in record.sizes if point.outer_diameter_m * 1e3 < size - 0.05][-1:]),
            ("wider", [point for point in record.sizes if point.outer_diameter_m * 1e3 > size + 0.05][:1]),
        ):
            parts += [
                f"A {word} {material} {p.outer_diameter_m * 1e3:g} costs about "
                f"{p.total / first.cost.total - 1:.0%} more."
                for p in near
            ]
            parts += [f"With {word} {material}, no line mainly of it was found."] * (not near)
    return " ".join(parts)
