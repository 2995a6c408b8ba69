"""One entry to the friction laws and slurry methods: what a flow does in a bore."""

from dataclasses import dataclass, field

from optdesign.hydraulics import floors, kril, smoldyrev, velikanov, wilson
from optdesign.hydraulics.friction import Bore, Friction
from optdesign.hydraulics.mixture import Constants, Mixture
from optdesign.hydraulics.solids import LUMPS_ABOVE, free_settling
from optdesign.hydraulics.water import bore_area

SLURRY_METHODS = {"smoldyrev": smoldyrev, "velikanov": velikanov, "wilson": wilson}


@dataclass(frozen=True)
class Flow:
    velocity: float  # over the bed, if there is one
    gradient: float  # m of water per m, without local losses
    deposit_velocity: float = 0.0  # of the clean pipe
    bed: float = 0.0  # share of the bore's height


@dataclass(frozen=True)
class Method:
    friction: Friction = field(default_factory=Friction)
    slurry: str = "smoldyrev"
    constants: Constants = field(default_factory=Constants)
    deposit_floor: bool = True
    carrier_floor: bool = True
    bed: kril.Settings = field(default_factory=kril.Settings)

    def gradient(self, mixture: Mixture, bore: Bore, velocity: float) -> float:
        """The gradient of a clean pipe."""
        base = self.friction.gradient(bore, velocity, mixture.water.viscosity)
        if not mixture.is_slurry:
            return base
        if self.slurry != "wilson":
            base *= 1 + mixture.loads.thin
        if self.carrier_floor:
            base = max(base, floors.carrier_gradient(mixture, bore, velocity, self.friction))
        module = SLURRY_METHODS[self.slurry]
        return base + module.settling_gradient(mixture, bore, velocity, self.friction, self.constants)

    def deposit_velocity(self, mixture: Mixture, bore: Bore) -> float:
        if not mixture.is_slurry:
            return 0.0
        own = SLURRY_METHODS[self.slurry].deposit_velocity(mixture, bore, self.friction, self.constants)
        floor = floors.durand_velocity(mixture, bore.diameter) if self.deposit_floor else 0.0
        return max(own, floor, floors.turbulent_velocity(mixture))

    def flow(self, mixture: Mixture, bore: Bore, rate: float, *, silting: bool = False) -> Flow:
        """With `silting`, a pipe that is too wide to stay clean runs on the bed that makes its flow critical."""
        velocity = rate / bore_area(bore.diameter)
        deposit = self.deposit_velocity(mixture, bore)
        if silting and velocity < deposit:
            return self._over_bed(mixture, bore, rate, deposit)
        return Flow(velocity, self.gradient(mixture, bore, velocity), deposit)

    def _over_bed(self, mixture: Mixture, bore: Bore, rate: float, deposit: float) -> Flow:
        settings, diameter = self.bed, bore.diameter
        size = min(mixture.solids.whole.size, LUMPS_ABOVE)
        settling = free_settling(size, mixture.ar, mixture.water)
        sand = kril.Sand(size, settling, 1 + mixture.ar, mixture.concentration, mixture.solids.share_finer(1e-4))
        if settings.layer is None:
            clean = self.gradient(mixture, bore, deposit)
        else:
            clean = kril.critical_gradient(sand, settings.layer, settings)

        def critical(share: float) -> float:
            if settings.method == "express":
                return kril.express_velocity(deposit, share, settings)
            gradient = kril.gradient_over_bed(clean, share)
            return kril.general_velocity(sand, gradient, diameter, share, mixture.water.viscosity, settings.roughness_b)

        share = kril.bed_depth(rate, diameter, critical)
        velocity = rate / kril.open_section(diameter, share * diameter)[0]
        return Flow(velocity, kril.gradient_over_bed(clean, share), deposit, share)
