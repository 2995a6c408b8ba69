"""Capital, and the present value of running the line."""

from collections.abc import Sequence
from itertools import pairwise

from optdesign.hydraulics.gas import MOLES_PER_NORMAL_M3
from optdesign.line.layout import Layout, is_joint
from optdesign.line.problem import Economics, Problem
from optdesign.line.result import Cost, Station


def renewal_factor(economics: Economics, replacements: int) -> float:
    """The present value of laying a pipe again, at even intervals, for each unit of its first cost."""
    interval = economics.years / (replacements + 1)
    return sum((1 + economics.discount_rate) ** (-interval * turn) for turn in range(1, replacements + 1))


def water_per_year(problem: Problem) -> float:
    """What the carrier and flushing water cost."""
    volume = sum(case.flow * (1 - case.mixture.concentration) * case.hours * 3600 for case in problem.cases)
    return volume * problem.economics.water_price


def kwh_per_year(problem: Problem, case: int, stations: Sequence[Station]) -> float:
    return sum(station.duties[case].power_w for station in stations) * problem.cases[case].hours / 1e3


def _delivered(problem: Problem) -> tuple[float, str]:
    """In a year."""
    cases = problem.cases
    if problem.gas:
        return problem.gas.moles / MOLES_PER_NORMAL_M3 * cases[0].hours * 3600, "Nm³"
    if problem.basis.fluid == "slurry":
        return sum(
            c.flow * c.mixture.concentration * c.mixture.solids.whole.density * c.hours * 3.6 for c in cases
        ), "t"
    return sum(case.flow * case.hours * 3600 for case in cases), "m³"


def price(problem: Problem, layout: Layout, stations: Sequence[Station], protection: float = 0.0) -> Cost:
    economics = problem.economics
    new = [(stretch, stretch.end - stretch.start) for stretch in layout.stretches if not stretch.existing]
    parts = {
        "pipe": sum(stretch.pipe.price * length for stretch, length in new),
        "laying": sum(stretch.pipe.install * length for stretch, length in new),
        "joints": economics.joint_cost * sum(is_joint(*pair) for pair in pairwise(layout.stretches)),
        "stations": sum(station.capital for station in stations if station.kind in ("pump", "booster")),
        "pumps": sum(s.pumps.units * (s.pumps.pump_price + s.pumps.motor_price) for s in stations if s.pumps),
        "chokes": sum(station.capital for station in stations if station.kind == "choke"),
        "tanks": sum(station.capital for station in stations if station.kind == "tank"),
        "protection": protection,
    }
    capital, annuity = sum(parts.values()), economics.annuity
    kwh = sum(kwh_per_year(problem, case, stations) for case in range(len(problem.cases)))
    yearly = {
        "energy": kwh * economics.energy_price,
        "upkeep": economics.upkeep * capital,
        "water": water_per_year(problem),
    }
    replacement = sum(s.pipe.laid_price * length * renewal_factor(economics, s.replacements) for s, length in new)
    total = capital + replacement + annuity * sum(yearly.values())
    delivered, unit = _delivered(problem)
    return Cost(
        total=total,
        capital=capital,
        **parts,
        **{name: value * annuity for name, value in yearly.items()},
        replacement=replacement,
        energy_per_year=yearly["energy"],
        running_per_year=(total - capital) / annuity,
        kwh_per_year=kwh,
        unit=unit,
        per_unit=total / annuity / delivered,
        kwh_per_unit=kwh / delivered,
    )
