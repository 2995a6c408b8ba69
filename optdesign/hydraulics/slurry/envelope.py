"""The most cautious of the methods whose range holds the slurry.

Past the edge of its range a method fades out, so that nothing jumps there. It fades only as far as another method is
nearer to its own range: some method for settling solids always counts in full.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from optdesign.hydraulics import ranges
from optdesign.hydraulics.friction import Bore, Friction
from optdesign.hydraulics.mixture import Constants, Mixture
from optdesign.hydraulics.ranges import VALID, Range
from optdesign.hydraulics.slurry import deposit, floors, four_component, homogeneous, smoldyrev, wilson
from optdesign.hydraulics.slurry.grading import grading_of
from optdesign.hydraulics.slurry.solids import COARSE_ABOVE, FINE_BELOW, Fraction, Solids

COARSE_BLEND = 1.6  # Smoldyrev's two formulas are blended over this factor either side of 2 mm
FINEST_SETTLING = 0.18e-3  # m


def _down_to_fines(method: str) -> tuple[Range, ...]:
    return tuple(replace(span, low=0.07, reach=2) if span.quantity == ranges.GRAIN else span for span in VALID[method])


_NARROW = Range(ranges.SPREAD, 0, 2)  # Smoldyrev's constants were fitted to a sand of one size
FOR_DEPOSIT = {"wilson": (), "smoldyrev": (*VALID["smoldyrev"], _NARROW), "oroskar-turian": VALID["oroskar-turian"]}
FOR_GRADIENT = {
    "homogeneous": VALID["homogeneous"],
    "smoldyrev": (*_down_to_fines("smoldyrev"), _NARROW),
    "wilson": _down_to_fines("wilson"),
    "four-component": VALID["four-component"],
}


class Governing(NamedTuple):
    value: float
    method: str


def _most_cautious(floor: Governing, members: dict[str, Callable[[], float]], distances: dict[str, float]) -> Governing:
    nearest, best = min(distances.values()), floor
    weights = {name: 1 - (distances[name] - nearest) for name in members}
    figures = {name: figure() for name, figure in members.items() if weights[name] > 0}
    # The second round fades each method towards its best rival, which is a gentler way down than to the floor.
    for _ in range(2):
        base = best.value
        for name, figure in figures.items():
            if figure > base and (faded := base * (figure / base) ** weights[name]) > best.value:
                best = Governing(faded, name)
    return best


@lru_cache(maxsize=256)
def _of_one_size(mixture: Mixture, size: float) -> Mixture:
    return replace(mixture, solids=Solids((Fraction(size, 1.0, mixture.solids.whole.density),)))


def _by_smoldyrev(mixture: Mixture, figure: Callable[[Mixture], float]) -> float:
    """For grains of the median size, as his constants were fitted."""
    size = grading_of(mixture.solids).d50
    coarse = min(1.0, max(0.0, 0.5 + math.log(size / COARSE_ABOVE) / math.log(COARSE_BLEND) / 2))
    medium = figure(_of_one_size(mixture, min(max(size, FINE_BELOW), COARSE_ABOVE)))
    return (1 - coarse) * medium + coarse * figure(_of_one_size(mixture, 2 * COARSE_ABOVE)) if coarse else medium


def _by_oroskar_turian(mixture: Mixture, diameter: float) -> float:
    grading, (density, viscosity) = grading_of(mixture.solids), homogeneous.liquid(mixture, homogeneous.THICKENS_BELOW)
    coarse = mixture.concentration * (1 - grading.share_finer(homogeneous.THICKENS_BELOW, homogeneous.SOFT_CUT))
    ar = mixture.solids.whole.density / density - 1
    return deposit.oroskar_turian_velocity(diameter, grading.settling_size, max(coarse, 0.0), ar, viscosity / density)


@lru_cache(maxsize=4096)
def deposit_velocity(mixture: Mixture, bore: Bore, friction: Friction, constants: Constants, durand: bool) -> Governing:
    """Wilson's holds for every size, and Durand's is a floor if it is asked for."""
    floor = Governing(four_component.deposit_velocity(mixture, bore, friction, constants), "wilson")
    if durand:
        floor = max(floor, Governing(floors.durand_velocity(mixture, bore.diameter), "durand"))
    members = {
        "smoldyrev": lambda: _by_smoldyrev(
            mixture, lambda one: smoldyrev.deposit_velocity(one, bore, friction, constants)
        ),
        "oroskar-turian": lambda: _by_oroskar_turian(mixture, bore.diameter),
    }
    distances = {name: ranges.distance(spans, mixture, bore) for name, spans in FOR_DEPOSIT.items()}
    value, method = _most_cautious(floor, members, distances)
    return Governing(value * constants.envelope_deposit, method)


def gradient(mixture: Mixture, bore: Bore, velocity: float, friction: Friction, constants: Constants) -> Governing:
    # Under the deposit velocity no method holds, so what settling adds is held at its value there.
    deposits = deposit_velocity(mixture, bore, friction, Constants(), True).value * min(1.0, constants.envelope_deposit)
    water, settling = mixture.water, (bore, max(velocity, deposits), friction, constants)
    density, viscosity = homogeneous.liquid(mixture, homogeneous.THICKENS_BELOW)
    carrier = (
        homogeneous.newtonian_gradient(water, viscosity / density, bore, velocity, friction) * density / water.density
    )
    size, ar = mixture.solids.d50, mixture.solids.whole.density / density - 1
    # Two of the methods are for grains in water. In a thicker carrier they settle more slowly.
    hindered = deposit.sphere_settling(size, ar, viscosity / density) / deposit.sphere_settling(
        size, mixture.ar, water.viscosity
    )

    # And below their finest size, what they add dies away.
    hindered *= min(1.0, size / FINEST_SETTLING) ** 2.5

    def by_smoldyrev() -> float:
        return carrier + hindered * _by_smoldyrev(mixture, lambda one: smoldyrev.settling_gradient(one, *settling))

    def by_wilson() -> float:
        """As far as half of the solids lie in the bed."""
        most = constants.wilson_gradient * mixture.ar * mixture.concentration
        return carrier + hindered * min(most, wilson.settling_gradient(mixture, *settling))

    def by_components() -> float:
        parts, sliding = four_component.components(mixture, bore.diameter), constants.wilson_friction
        moving, settled = (
            four_component.terms(mixture, parts, bore, v, friction, sliding) for v in (velocity, settling[1])
        )
        return sum(moving[:2]) + sum(settled[2:])

    members = {"smoldyrev": by_smoldyrev, "wilson": by_wilson, "four-component": by_components}
    distances = {name: ranges.distance(spans, mixture, bore) for name, spans in FOR_GRADIENT.items()}
    liquid = homogeneous.gradient(mixture, bore, velocity, friction)
    value, method = _most_cautious(
        Governing(liquid, "bingham" if mixture.yield_stress else "homogeneous"), members, distances
    )
    clear = friction.gradient(bore, velocity, water.viscosity)
    return Governing(clear + constants.envelope_gradient * max(0.0, value - clear), method)
