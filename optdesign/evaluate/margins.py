"""How far a value is from its limit."""

from collections.abc import Iterable

from optdesign.hydraulics.ranges import Range
from optdesign.hydraulics.water import BAR
from optdesign.line.message import Message
from optdesign.line.result import Margin

ROUNDING = 1e-7  # a margin this far below 0 is arithmetic, not engineering


def _margin(limit: str, chainage: float, value: float, allowed: float, unit: str, case: str, room: float) -> Margin:
    # A least pressure of 0 has no scale of its own, so pressures are measured against at least 1 bar.
    share = room / (max(abs(allowed), BAR if unit == "Pa" else 0.0) or 1.0)
    share = 0.0 if abs(share) < ROUNDING else share
    return Margin(limit=limit, chainage_m=chainage, value=value, allowed=allowed, unit=unit, margin=share, case=case)


def at_most(limit: str, chainage: float, value: float, allowed: float, unit: str = "", case: str = "") -> Margin:
    return _margin(limit, chainage, value, allowed, unit, case, allowed - value)


def at_least(limit: str, chainage: float, value: float, allowed: float, unit: str = "", case: str = "") -> Margin:
    return _margin(limit, chainage, value, allowed, unit, case, value - allowed)


def forbidden(limit: str, chainage: float) -> Margin:
    return Margin(limit=limit, chainage_m=chainage, value=1, allowed=0, unit="rule", margin=-1.0)


def outside_range(span: Range, value: float) -> Message:
    name = Message(span.quantity)
    if value < span.low:
        return Message("{quantity} is {value}, below {end}", quantity=name, value=float(value), end=float(span.low))
    return Message("{quantity} is {value}, above {end}", quantity=name, value=float(value), end=float(span.high))


def worth_showing(margins: Iterable[Margin]) -> list[Margin]:
    """Every broken limit, and the tightest place of each that holds. The tightest come first."""
    shown: dict[tuple[str, float], Margin] = {}
    seen: set[str] = set()
    for margin in sorted(margins, key=lambda margin: margin.margin):
        if margin.margin < 0 or margin.limit not in seen:
            shown.setdefault((margin.limit, margin.chainage_m), margin)
        seen.add(margin.limit)
    return sorted(shown.values(), key=lambda margin: (margin.margin, margin.chainage_m, margin.limit))


def amount(value: float, unit: str) -> str:
    """A value in the unit that an engineer would say it in."""
    if unit == "Pa":
        return f"{value / BAR + 0:.2f} bar".replace("-0.00", "0.00")
    scale, name = {"W": (1e-3, "kW"), "vacuum": (1e-3, "kPa"), "m3/s": (3600, "m³/h"), "share": (100, "%")}.get(
        unit, (1, unit)
    )
    return f"{value * scale:{',.0f' if abs(value * scale) >= 100 else '.3g'}} {name}".strip()


def in_words(margin: Margin) -> str:
    """ "pressure 12.90 bar against 12.80 bar"."""
    if margin.unit == "rule":
        return margin.limit
    return f"{margin.limit} {amount(margin.value, margin.unit)} against {amount(margin.allowed, margin.unit)}"
