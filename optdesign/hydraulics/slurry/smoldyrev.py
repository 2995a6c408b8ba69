"""Smoldyrev's method for fine, medium and coarse fractions in steel and polyethylene.

Source: Nesterenko, Tatarko and Semenenko, "Features of the hydraulic calculation of polymer pipelines".
"""

import math

from optdesign.hydraulics.friction import Bore, Friction
from optdesign.hydraulics.mixture import Constants, Mixture
from optdesign.hydraulics.water import GRAVITY


def critical_froude(mixture: Mixture, bore: Bore, constants: Constants) -> float:
    """F = c′·∛(q·Θ·A₂·S·R₂·Ψ) + c″·√(q·σ·f·A₃·S·R₃)."""
    q, loads = constants.q(bore), mixture.loads
    coarse = constants.c_lumps * math.sqrt(q * constants.sliding(bore) * loads.coarse)
    return constants.c_small * math.cbrt(q * loads.medium) + coarse


def critical_diameter(flow: float, froude: float) -> float:
    """D_kp = (Ω/(√g·F))^0.4, the widest bore that stays clean."""
    return (4 * flow / math.pi / (math.sqrt(GRAVITY) * froude)) ** 0.4 if froude else math.inf


def deposit_velocity(mixture: Mixture, bore: Bore, friction: Friction, constants: Constants) -> float:
    """V_kp = F·√(gD)."""
    return critical_froude(mixture, bore, constants) * math.sqrt(GRAVITY * bore.diameter)


def settling_gradient(mixture: Mixture, bore: Bore, velocity: float, friction: Friction, constants: Constants) -> float:
    """What medium grains and coarse ones add: c₁·Θ·A₂·S·R₂·Ψ·√(gD)/V + σ·f·A₃·S·R₃."""
    medium = constants.c_gradient * mixture.loads.medium * math.sqrt(GRAVITY * bore.diameter) / velocity
    return medium + constants.sliding(bore) * mixture.loads.coarse
