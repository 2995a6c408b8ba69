"""Where each method may be trusted. docs/methods.md gives the basis of each range."""

import math
from dataclasses import dataclass

from optdesign.hydraulics.friction import Bore
from optdesign.hydraulics.mixture import Mixture


@dataclass(frozen=True)
class Range:
    quantity: str
    low: float
    high: float


BORE, GRAIN, SHARE, RELATIVE = "bore (m)", "d50 (mm)", "volume fraction", "d50/bore"
DENSITY, REYNOLDS, VELOCITY, CELSIUS = "solids density (kg/m³)", "Reynolds number", "velocity (m/s)", "temperature (°C)"

_TURBULENT = Range(REYNOLDS, 4e3, 1e8)
VALID: dict[str, tuple[Range, ...]] = {
    "colebrook": (_TURBULENT,),
    "semenenko": (Range(REYNOLDS, 4e3, 1e6),),
    "iso-tr-10501": (Range(REYNOLDS, 4e3, 1e6),),
    "snip": (_TURBULENT, Range(CELSIUS, 0, 30)),
    "sp-40-102": (_TURBULENT,),
    "hazen-williams": (_TURBULENT, Range(VELOCITY, 0, 3), Range(BORE, 0.05, 2), Range(CELSIUS, 4, 25)),
    "power": (_TURBULENT,),
    "logarithmic": (_TURBULENT,),
    "smoldyrev": (Range(BORE, 0.1, 0.8), Range(GRAIN, 0.2, 10), Range(SHARE, 0.03, 0.3)),
    "velikanov": (Range(BORE, 0.2, 0.41), Range(GRAIN, 0.4, 25), Range(SHARE, 0.12, 0.2)),
    "wilson": (Range(GRAIN, 0.15, math.inf), Range(RELATIVE, 0, 0.018), Range(SHARE, 0, 0.35)),
    "kril": (Range(BORE, 0.024, 1), Range(GRAIN, 0.05, 2), Range(SHARE, 0.03, 0.36), Range(DENSITY, 1530, 5400)),
}
PUMP_DERATING = Range("impeller (m)", 0.2, 1.14)


def outside(method: str, mixture: Mixture, bore: Bore, velocity: float) -> list[str]:
    """One phrase for each quantity that lies outside the method's range."""
    values = {
        BORE: bore.diameter,
        VELOCITY: velocity,
        CELSIUS: mixture.water.temperature,
        REYNOLDS: velocity * bore.diameter / mixture.water.viscosity,
    }
    if mixture.is_slurry:
        d50 = mixture.solids.d50
        values |= {GRAIN: d50 * 1e3, RELATIVE: d50 / bore.diameter, SHARE: mixture.concentration}
        values[DENSITY] = mixture.solids.whole.density
    return [
        f"{span.quantity} is {values[span.quantity]:.3g}, "
        + (f"below {span.low:g}" if values[span.quantity] < span.low else f"above {span.high:g}")
        for span in VALID[method]
        if not span.low * (1 - 1e-9) <= values[span.quantity] <= span.high * (1 + 1e-9)
    ]
