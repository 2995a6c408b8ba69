"""A steel line with a polyethylene tail.

Source: Semenenko, Nikiforova and Tatarko, "Design calculation of the pipeline systems for hydromechanization
technologies when steel pipes are replaced by the polyethylene ones".
"""

import math


def tail_limit_from_outlet(allowed_head: float, outlet_head: float, pe_slope: float) -> float:
    """L₀ ≤ (P/(ρ₀g) − ΔZ₂ − H₀)/(i·k_Z), solved for an even slope: pe_slope = i·k_Z + (ρm/ρ₀)·ΔZ/L*."""
    return max(0.0, (allowed_head - outlet_head) / pe_slope) if pe_slope > 0 else math.inf


def tail_limit_from_pump(length: float, pump_head: float, allowed_head: float, steel_slope: float) -> float:
    """L₀ ≤ L* − (H_p − P/(ρ₀g) − ΔZ₁)/(i′·k_Z), likewise."""
    if pump_head <= allowed_head:
        return length
    return max(0.0, length - (pump_head - allowed_head) / steel_slope) if steel_slope > 0 else 0.0


def length_factors(steel_share: float, q: float, sigma: float) -> tuple[float, float, float]:
    """F₁, F₂ and F₃, where q is the steel's water gradient over the polyethylene's."""
    return 1 + (q - 1) * steel_share, 1 - (1 - 1 / math.sqrt(q)) * steel_share, 1 + (1 / sigma - 1) * steel_share


def negligible_thresholds(steel_share: float) -> tuple[float, float, float]:
    """a(l), b(l) and c(l): with q ≤ a, q ≤ b and σ ≥ c, the steel changes each term by under 10 %."""
    ratio = 0.1 / steel_share
    return 1 + ratio, (1 - ratio) ** -2 if ratio < 1 else math.inf, 1 / (1 + ratio)
