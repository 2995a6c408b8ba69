"""What is built, and nothing that follows from it."""

from dataclasses import dataclass

from optdesign.line.problem import ExistingStation, Stretch
from optdesign.line.pump import PumpSet


@dataclass(frozen=True)
class Placement:
    """A station. Left to itself it gives the least pressure that keeps the line full."""

    along: float
    kind: str  # "pump" or "choke"
    pumps: PumpSet | None = None
    existing: ExistingStation | None = None
    outlet_pressure: float | None = None  # held in the design case
    speed: float | None = None  # likewise
    rated_power: float | None = None  # of an ideal pump that is already bought


@dataclass(frozen=True)
class Layout:
    stretches: tuple[Stretch, ...]
    stations: tuple[Placement, ...]
    concentration: float | None = None  # where the problem leaves it open


def is_joint(before: Stretch, after: Stretch) -> bool:
    """A change of pipe that has to be paid for."""
    if before.existing and after.existing:
        return False
    return (before.pipe, before.replacements, before.existing) != (after.pipe, after.replacements, after.existing)
