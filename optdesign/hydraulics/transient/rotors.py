"""The inertia of pumps and motors, by Thorley's "Fluid Transients in Pipeline Systems".

It scatters by a factor of two.
"""

import math


def pump_inertia(power: float, rpm: float) -> float:
    """1.5·10⁷·(P/N³)^0.9556 kg·m², with the shaft power in kW.

    >>> round(pump_inertia(200e3, 1480), 2), round(motor_inertia(200e3, 1480), 2)
    (1.93, 6.1)
    """
    return 1.5e7 * (power / 1e3 / rpm**3) ** 0.9556


def motor_inertia(power: float, rpm: float) -> float:
    """118·(P/N)^1.48 kg·m²."""
    return 118 * (power / 1e3 / rpm) ** 1.48


def stored_energy(inertia: float, rpm: float) -> float:
    """I·ω²/2."""
    return inertia * (rpm * math.pi / 30) ** 2 / 2
