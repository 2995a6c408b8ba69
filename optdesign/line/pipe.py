"""A catalogue pipe."""

from dataclasses import dataclass

from optdesign.hydraulics import walls
from optdesign.hydraulics.friction import Bore


def is_pe(material: str) -> bool:
    return material.startswith("PE")


@dataclass(frozen=True)
class Pipe:
    name: str
    material: str
    outer: float
    wall: float
    rating: float  # at 20 °C
    roughness: float
    price: float  # per m
    install: float = 0.0  # per m
    mass: float = 0.0  # per m
    hazen_williams_c: float = 140.0
    stock_length: float = 12.0
    allowance: float = 0.0  # wall that the rating leaves out, for corrosion
    wall_rating: float = 0.0  # where flanges cap `rating`: what the wall alone holds
    standard: str = ""
    supplier: str = ""
    code: str = ""
    indicative: bool = False
    antistatic: bool = False

    @property
    def is_pe(self) -> bool:
        return is_pe(self.material)

    def is_made_of(self, material: str) -> bool:
        """A material, or a family such as "PE"."""
        return material == self.material or (material == "PE" and self.is_pe)

    @property
    def bore(self) -> Bore:
        return Bore(self.outer - 2 * self.wall, self.roughness, self.is_pe, self.hazen_williams_c)

    @property
    def size(self) -> float:
        """The outer diameter in mm, rounded so that equal sizes compare equal."""
        return round(self.outer * 1e3, 1)

    @property
    def laid_price(self) -> float:
        return self.price + self.install

    def rating_at(self, temperature: float, worn: float = 0.0) -> float:
        """[P] at a temperature in °C, after the wall has lost `worn` metres."""
        sound = self.wall - self.allowance
        left = max(0.0, sound - worn) / sound
        if self.is_pe:
            left *= (self.outer - self.wall) / (self.outer - self.wall + worn)
        rating = min(self.rating, max(self.wall_rating, self.rating) * left)
        return rating * walls.pe_derating(temperature) if self.is_pe else rating
