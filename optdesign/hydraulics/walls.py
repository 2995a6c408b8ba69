"""What a pipe wall stands: pressure, heat, surge and vacuum."""

import math

import numpy as np

from optdesign.hydraulics.mixture import Mixture

WATER_BULK_MODULUS = 2.07e9
GRAIN_BULK_MODULUS = 3.7e10  # quartz
PE_MODULUS, STEEL_MODULUS = 1.034e9, 2.07e11  # short term
PE_CREEP_MODULUS = 2.0e8  # under a load that lasts for years
PE_HOTTEST = 40.0  # °C; the derating table ends here
COLLAPSE_SAFETY = 2.0


def pe_derating(temperature: float) -> float:
    """1 up to 20 °C, 0.87 at 30 °C and 0.74 at 40 °C."""
    return float(np.interp(temperature, (20, 30, PE_HOTTEST), (1.0, 0.87, 0.74)))


def pe_mass(outer: float, wall: float) -> float:
    """kg/m, with the mean tolerance of the wall."""
    return 1.057 * math.pi * (outer - wall) * wall * 960


def steel_mass(outer: float, wall: float) -> float:
    return math.pi * (outer - wall) * wall * 7850


def steel_rating(outer: float, wall: float, yield_stress: float, allowance: float) -> float:
    """P = 2·σy·0.72·(e − allowance)/OD."""
    return 2 * yield_stress * 0.72 * (wall - allowance) / outer


def wave_speed(mixture: Mixture, outer: float, wall: float, plastic: bool) -> float:
    """Korteweg's c = √(K/ρ)/√(1 + K·D/(E·e)), with the grains' stiffness and weight in K and ρ."""
    share = mixture.concentration
    bulk = 1 / ((1 - share) / WATER_BULK_MODULUS + share / GRAIN_BULK_MODULUS)
    stretch = bulk * (outer - 2 * wall) / ((PE_MODULUS if plastic else STEEL_MODULUS) * wall)
    return math.sqrt(bulk / mixture.density / (1 + stretch))


def collapse_pressure(outer: float, wall: float, plastic: bool, *, lasting: bool = False) -> float:
    """The vacuum that an unburied pipe may carry: 2E/(1 − μ²)·(e/(OD − e))³, less for ovality and safety."""
    modulus, poisson = ((PE_CREEP_MODULUS if lasting else PE_MODULUS), 0.45) if plastic else (STEEL_MODULUS, 0.3)
    ovality = 0.76  # 3 % out of round
    return 2 * modulus / (1 - poisson**2) * (wall / (outer - wall)) ** 3 * ovality / COLLAPSE_SAFETY
