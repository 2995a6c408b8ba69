"""Loss coefficients of bends, water pockets and dust, on the velocity in the clean bore.

Equation numbers are those of Novikov, "Determination of the losses pressure on polluted area of vacuum degassing
pipe line". A coefficient is infinite where the deposit closes the bore.
"""

import math

from fluids.fittings import bend_rounded

from optdesign.hydraulics.slurry.kril import open_section

GENTLE_BEND = 3.0  # r/D from which a bend is only friction


def bend_coefficient(diameter: float, angle: float, radius: float, factor: float, reynolds: float) -> float:
    """(1) from r/D = 3, and (2) with Rennels's coefficient for sharper bends. The angle is in degrees."""
    if radius >= GENTLE_BEND * diameter * (1 - 1e-9):
        return factor * math.radians(angle) * radius / diameter
    return bend_rounded(diameter, angle, fd=factor, rc=max(radius, diameter / 2), Re=reynolds, method="Rennels")


def pocket_width(diameter: float, depth: float) -> float:
    """(3)."""
    return 2 * math.sqrt(depth * (diameter - depth))


def pocket_length(diameter: float, depth: float, sag_radius: float) -> float:
    """(4)."""
    return 2 * math.sqrt(depth * (2 * sag_radius + diameter - depth))


def paper_open_share(diameter: float, depth: float) -> float:
    """S_f/S by (5) to (7), which hold up to half the bore and understate the opening."""
    return (1 - math.asin(min(1.0, pocket_width(diameter, depth) / diameter)) / math.pi) ** 2


def pocket_coefficient(
    diameter: float, depth: float, sag_radius: float, factor: float, *, paper: bool = False
) -> float:
    """What a water pocket adds to the clean pipe: the narrowing (8), (9) and the widening (10), (11)."""
    if depth <= 0:
        return 0.0
    if depth >= diameter:
        return math.inf
    true_share = open_section(diameter, depth)[0] / (math.pi * diameter**2 / 4)
    # Past half the bore the paper's formulas turn back, so the lesser opening is taken there.
    n = min(paper_open_share(diameter, min(depth, diameter / 2)), true_share) if paper else true_share
    length = pocket_length(diameter, depth, sag_radius)
    half_cone = math.atan(diameter * (1 - math.sqrt(n)) / length)
    if half_cone <= 0:
        return 0.0
    cone = factor * (1 - n**2) / (8 * math.sin(half_cone))
    # Wall friction on the water's surface, as a share of the perimeter, over half the pocket each way.
    surface = factor * length / 2 * pocket_width(diameter, depth) / (math.pi * diameter**2 * n)
    narrowing = widening = cone + surface
    separation = max(0.0, (1.43 - 1.3 * n) * (1 - n) ** 2 - widening)
    return (narrowing + widening + separation) / n**2


def dusty_diameter(diameter: float, depth: float, width: float, length: float, bend_length: float) -> float:
    """D_p of (12) to (16): the heap's volume spread round the bend as a ring. 0 if it fills the bend."""
    return math.sqrt(max(0.0, diameter**2 - 2 * depth * width * length / (math.pi * bend_length)))


def dust_coefficient(
    diameter: float, angle: float, radius: float, factor: float, reynolds: float, depth: float, length: float | None
) -> float:
    """What a heap of dust adds to a clean bend. Without a length, the heap runs along the whole bend."""
    if depth >= diameter:
        return math.inf
    bend_length = math.radians(angle) * max(radius, diameter / 2)
    width = pocket_width(diameter, min(depth, diameter / 2))
    narrowed = dusty_diameter(diameter, depth, width, min(length or bend_length, bend_length), bend_length)
    clean = bend_coefficient(diameter, angle, radius, factor, reynolds)
    # The bend keeps its kind, so that a little dust cannot lower the loss by making it "gentle".
    exponent = 5 if radius >= GENTLE_BEND * diameter * (1 - 1e-9) else 4
    return clean * ((diameter / narrowed) ** exponent - 1)
