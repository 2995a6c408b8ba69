"""Write the steel ASME and generic pump catalogues, and work out the derived columns of the others.

Dimensions in pe100.csv and steel-gost10704.csv are the standards' and are read back from those files.
catalogs/README.md gives the basis of every figure. Run: python scripts/make_catalogs.py
"""

import csv
import math
from pathlib import Path

from fluids.piping import schedule_lookup

from optdesign.hydraulics import walls
from optdesign.line.materials import PE100_PN, material

FOLDER = Path(__file__).resolve().parent.parent / "catalogs"
PRICE_PER_KG = 2.5
ALLOWANCE_MM = 2.0
CLASS_300_BAR = 51.1
Rows = list[dict[str, object]]


def read(name: str, *columns: str) -> list[list[float]]:
    with (FOLDER / f"{name}.csv").open(encoding="utf-8") as stream:
        return [[float(row[column]) for column in columns] for row in csv.DictReader(stream)]


def write(name: str, rows: Rows) -> None:
    with (FOLDER / f"{name}.csv").open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: f"{v:g}" if isinstance(v, float) else v for key, v in row.items()} for row in rows)


def mass(name: str, outer: float, wall: float) -> float:
    return walls.wall_area(outer / 1e3, wall / 1e3) * (material(name).density or 0)


def priced(mass: float, laying: float) -> dict[str, object]:
    return {
        "mass_kg_m": round(mass, 2),
        "price_per_m": round(mass * PRICE_PER_KG, 2),
        "install_per_m": round(laying, 1),
        "price_basis": "indicative",
    }


def pe(outer: float, wall: float, sdr: float) -> dict[str, object]:
    return {
        "name": f"PE100 {outer:g} SDR{sdr:g}",
        "material": "PE100",
        "standard": "ISO 4427-2",
        "outer_diameter_mm": outer,
        "wall_mm": wall,
        "sdr": sdr,
        "pressure_rating_bar": PE100_PN[sdr],
        "roughness_mm": 0.01,
        **priced(mass("PE100", outer, wall), 10 + 0.08 * outer),
    }


def steel(name: str, standard: str, outer: float, wall: float, yield_stress: float) -> dict[str, object]:
    rating = math.floor(walls.steel_rating(outer, wall, yield_stress, ALLOWANCE_MM) / 1e4) / 10
    return {
        "name": name,
        "material": "steel",
        "standard": standard,
        "outer_diameter_mm": outer,
        "wall_mm": wall,
        "pressure_rating_bar": min(rating, CLASS_300_BAR),
        "wall_rating_bar": rating,
        "allowance_mm": ALLOWANCE_MM,
        "roughness_mm": 0.1,
        **priced(mass("steel", outer, wall), 20 + 0.14 * outer),
    }


def asme() -> Rows:
    rows = {}
    for schedule in ("STD", "XS", "20", "30", "40", "60", "80"):
        for size, _, outer, wall in zip(*schedule_lookup[schedule], strict=True):
            if 2 <= size <= 48:
                name = f"Steel NPS {size:g} {schedule if schedule.isalpha() else 'Sch ' + schedule}"
                rows.setdefault(
                    (outer, wall), steel(name, "ASME B36.10; A53 grade B", float(outer), float(wall), 241e6)
                )
    return [rows[key] for key in sorted(rows)]


def pump(name: str, service: str, flow: float, head: float, rpm: float, slowest: float) -> Rows:
    """A textbook curve through a best point of `flow` m³/h and `head` m."""
    slurry = service == "slurry"
    best = min(0.87, 0.62 + 0.075 * math.log10(flow)) - 0.09 * slurry
    tip_speed = math.sqrt(9.81 * head / (0.56 if slurry else 0.5))
    npsh = (rpm * math.sqrt(flow / 3600) / (130 if slurry else 190)) ** (4 / 3)
    kilowatts = 9.81 * flow / 3600 * head / best
    return [
        {
            "model": name,
            "service": service,
            "generic": "yes",
            "speed_rpm": rpm,
            "min_speed_rpm": round(rpm * slowest),
            "max_speed_rpm": rpm,
            "impeller_mm": round(60e3 * tip_speed / (math.pi * rpm)),
            "casing_rating_bar": 20 if slurry else 40,
            "price": round((2200 if slurry else 900) * kilowatts**0.65 + 2000, -2),
            "flow_m3_h": round(flow * q, 1),
            "head_m": round(head * (1.12 - 0.12 * q**2 if slurry else 1.2 - 0.2 * q**2), 2),
            "efficiency": round(best * q * (2 - q), 4),
            "npshr_m": round(npsh * (0.55 + 0.45 * q**2.5), 2),
        }
        for q in (step / 20 for step in range(6, 27))
    ]


def main() -> None:
    write("pe100", [pe(*row) for row in read("pe100", "outer_diameter_mm", "wall_mm", "sdr")])
    gost = read("steel-gost10704", "outer_diameter_mm", "wall_mm")
    write("steel-gost10704", [steel(f"Steel {d:g}x{e:g}", "GOST 10704; steel 20", d, e, 245e6) for d, e in gost])
    write("steel-asme-b36.10", asme())
    water = (
        (25, 2950),
        (50, 2950),
        (100, 2950),
        (180, 2950),
        (320, 1480),
        (550, 1480),
        (900, 1480),
        (1600, 990),
        (2800, 740),
    )
    rows = [
        row for q, rpm in water for h in (40, 90) for row in pump(f"Generic water {q}-{h}", "water", q, h, rpm, 0.5)
    ]
    write("pumps-water-generic", rows)
    slurry = (
        (60, 2600),
        (120, 1900),
        (220, 1400),
        (400, 1050),
        (650, 820),
        (1000, 660),
        (1700, 510),
        (2800, 400),
        (4800, 300),
    )
    write(
        "pumps-slurry-generic",
        [row for q, rpm in slurry for row in pump(f"Generic slurry {q}-70", "slurry", q, 70, rpm, 0.4)],
    )


if __name__ == "__main__":
    main()
