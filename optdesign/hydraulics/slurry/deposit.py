"""Deposit velocities down to fine sizes, and on a climb. U = √(2gD·Ar).

Sources: Visintainer, Matoušek, Pullum and Sellgren, "Slurry Transport Using Centrifugal Pumps", 4th edition; Oroskar
and Turian, "The critical velocity in pipeline flow of slurries"; Wilson and Tse's chart for inclined pipes.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from optdesign.hydraulics.friction import Bore, Friction
from optdesign.hydraulics.slurry.wilson import nomograph_velocity, sheared_bed_limit
from optdesign.hydraulics.water import GRAVITY

FINE_BRANCH_ENDS = 0.15e-3  # m
STEEPEST_TESTED = math.radians(40)


def durand_scale(diameter: float, ar: float) -> float:
    return math.sqrt(2 * GRAVITY * diameter * ar)


@lru_cache(maxsize=256)
def sphere_settling(size: float, ar: float, viscosity: float) -> float:
    """With C_D = (24/Re)·(1 + 0.173·Re^0.657) + 0.413/(1 + 16300·Re^−1.09)."""

    def excess_drag(velocity: float) -> float:
        reynolds = velocity * size / viscosity
        drag = 24 / reynolds * (1 + 0.173 * reynolds**0.657) + 0.413 / (1 + 16_300 * reynolds**-1.09)
        return drag * velocity**2 - 4 / 3 * GRAVITY * size * ar

    return brentq(excess_drag, 1e-16, 100.0, xtol=1e-18)


def thomas_velocity(diameter: float, ar: float, viscosity: float) -> float:
    """9·(g·ν·Ar)^0.37·(D/ν)^0.11, for grains inside the viscous sublayer."""
    return 9 * (GRAVITY * viscosity * ar) ** 0.37 * (diameter / viscosity) ** 0.11


def judge_velocity(diameter: float, size: float, ar: float, viscosity: float) -> float:
    """Wilson and Judge's, as Thomas changed it: U·[2 + 0.305·lg Δ + 1.1e-4·Δ^−0.489 − 0.044·(1e7·Δ)^−1.06]."""
    delta = 0.75 * sphere_settling(size, ar, viscosity) ** 2 / (GRAVITY * diameter * ar)
    froude = 2 + 0.305 * math.log10(delta) + 1.1e-4 * delta**-0.489 - 0.044 * (1e7 * delta) ** -1.06
    return froude * durand_scale(diameter, ar)


def wilson_velocity(bore: Bore, size: float, ar: float, viscosity: float, friction: Friction, sliding: float) -> float:
    """V_sm for any size. The book steps from branch to branch; the greatest of them is continuous."""
    branches = (
        thomas_velocity(bore.diameter, ar, viscosity),
        judge_velocity(bore.diameter, min(size, FINE_BRANCH_ENDS), ar, viscosity),
        nomograph_velocity(bore.diameter, size, ar, sliding),
    )
    return min(max(branches), sheared_bed_limit(bore, ar, viscosity, friction))


def oroskar_turian_velocity(diameter: float, size: float, share: float, ar: float, viscosity: float) -> float:
    """1.85·u·S^0.1536·(1 − S)^0.3564·(D/d)^0.378·(D·u/ν)^0.09 with u = √(g·d·Ar), for the grains in their carrier.

    >>> round(oroskar_turian_velocity(0.3, 0.2e-3, 0.15, 1.65, 1e-6), 2)
    2.83
    """
    u = math.sqrt(GRAVITY * size * ar)
    grains = share**0.1536 * (1 - share) ** 0.3564 * (diameter / size) ** 0.378
    return 1.85 * u * grains * (diameter * u / viscosity) ** 0.09


def climb_excess(angle: np.ndarray | float) -> np.ndarray:
    """Δ_D, which times U adds to the deposit velocity: 0.75·θ − 0.5·(0.6366·θ)²/(1 − 0.6366·θ).

    It is held above 40°, and a descent gets no credit.
    """
    theta = np.clip(angle, 0.0, STEEPEST_TESTED)
    return 0.75 * theta - 0.5 * (0.6366 * theta) ** 2 / (1 - 0.6366 * theta)
