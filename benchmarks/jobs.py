"""Seeded everyday jobs in format 2, as a new user would write them, and an audit of their designs.

The audit reads only the problem and the saved result, and imports nothing from optdesign.
"""

import random
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from mixed import rolling_ground

GRAVITY, BAR = 9.80665, 1e5
WATER_CATALOGS = (
    ["pe100", "steel-gost10704"],
    ["pe100"],
    ["pe100", "ductile-iron"],
    ["pvc", "pe100"],
    ["ductile-iron", "steel-asme-b36.10"],
)


def _water(rng: random.Random, length: float) -> dict[str, Any]:
    rate = rng.choice([40, 90, 200, 450, 1200])
    data: dict[str, Any] = {
        "flow": {"rate": f"{rate} m3/h", "outlet_pressure": rng.choice(["0 bar", "0.5 bar", "2 bar"])},
        "catalogs": {"pipes": rng.choice(WATER_CATALOGS)},
    }
    if rng.random() < 0.4:
        data["catalogs"]["pumps"] = ["pumps-water-generic"]
    if rng.random() < 0.3:
        night = {"name": "night", "flow_factor": 0.65, "hours_per_year": 2500}
        data["cases"] = rng.choice([[night], [night, {"name": "peak", "flow_factor": 1.2, "hours_per_year": 500}]])
    if rng.random() < 0.2:
        data["flow"]["offtakes"] = [{"chainage": round(0.45 * length), "rate": f"{rate / 5:g} m3/h"}]
    return data


def _slurry(rng: random.Random) -> dict[str, Any]:
    sand = {"volume_fraction": rng.choice([0.1, 0.18]), "d50": rng.choice(["0.1 mm", "0.2 mm"])}
    thickened = {"mass_fraction": 0.55, "d50": "50 um", "yield_stress": "8 Pa", "viscosity": "18 mPa*s"}
    solids = rng.choice([sand, sand, thickened | {"gel_strength": rng.choice(["12 Pa", "35 Pa"])}])
    data: dict[str, Any] = {"flow": {"rate": f"{rng.choice([350, 700, 1400])} m3/h"}, "solids": solids, "catalogs": {}}
    if rng.random() < 0.4:
        data["catalogs"]["pumps"] = ["pumps-slurry-generic", "pumps-piston-generic"]
    if rng.random() < 0.4:
        data["cases"] = [{"name": "flush", "volume_fraction": 0, "hours_per_year": 150}]
    if rng.random() < 0.5:
        data["wear"] = {"steel": "0.03 mm/year"}
    return data


def _with_water_duties(rng: random.Random, data: dict[str, Any]) -> None:
    """Levels, wells, sewage, fixed speed, losses and growth, where they suit the job."""
    flow, catalogs, points = data["flow"], data["catalogs"], data["route"]["points"]
    rate, (_, inlet), (length, outlet) = float(flow["rate"].split()[0]), points[0], points[-1]
    is_plain, kind = "cases" not in data and "offtakes" not in flow, rng.random()
    if is_plain and kind < 0.35 and rate <= 90:
        flow["source_level"], data["pumps"] = [inlet - 45, inlet - 32], {"speed": "fixed"}
        catalogs["pumps"] = ["pumps-borehole-generic"]
    elif is_plain and kind < 0.5 and 90 <= rate <= 450 and length <= 5e3:
        flow |= {"fluid": "sewage", "mean_inflow": f"{rate / 4:g} m3/h", "source_level": [inlet - 4.5, inlet - 3.5]}
        flow["outlet_pressure"], catalogs["pumps"] = "0 bar", ["pumps-sewage-generic"] * ("pumps" in catalogs)
    elif is_plain and kind < 0.6:
        data["stages"] = [{"from_year": 0, "rate": f"{0.7 * rate:g} m3/h"}, {"from_year": 10, "rate": flow.pop("rate")}]
    elif kind > 0.8:
        flow |= {"source_level": [inlet + 1, inlet + 5], "delivery_level": [outlet + 2, outlet + 6]}
        del flow["outlet_pressure"]
    if rng.random() < 0.25:
        data["route"]["losses"] = [{"chainage": 0, "k": 8}, {"chainage": length, "k": 1}]
        data["hydraulics"] = {"roughness": "0.3 mm"}


def _with_slurry_duties(rng: random.Random, data: dict[str, Any]) -> None:
    """Lined pipe, and a low tonnage with make-up water."""
    if rng.random() < 0.3:
        data["catalogs"]["pipes"] = ["pe100", "steel-api5l", "steel-lined"]
    if rng.random() < 0.25 and (share := data["solids"].get("volume_fraction")):
        tonnes = 0.7 * 2.65 * share * float(data["flow"]["rate"].split()[0])
        low = {"name": "turndown", "solids_rate": f"{tonnes:.0f} t/h", "make_up": True, "hours_per_year": 600}
        data["cases"] = [*data.get("cases", []), low]


def everyday_job(seed: int) -> dict[str, Any]:
    """Three in ten carry slurry, and four in ten have their surge simulated."""
    rng = random.Random(f"job {seed}")
    is_slurry = rng.random() < 0.3
    length = rng.choice([2e3, 5e3, 9e3, 16e3] if is_slurry else [2e3, 5e3, 9e3, 16e3, 28e3, 45e3])
    points = np.array(rolling_ground(rng, length))
    points[:, 1] = 500 + (points[:, 1] - 500) * min(1.0, length / 9e3)  # a short line has less relief
    data = {"format": 2, "route": {"points": points.round(2).tolist()}}
    data |= _slurry(rng) if is_slurry else _water(rng, length)
    if rng.random() < 0.25 and any("steel" in name for name in data["catalogs"].get("pipes", ["steel"])):
        start = round(rng.uniform(0.1, 0.8) * length)
        data["route"]["zones"] = [{"name": "road", "start": start, "end": start + 60, "materials": ["steel"]}]
    if rng.random() < 0.4:
        data["limits"] = {"surge": "simulated"}
    (_with_slurry_duties if is_slurry else _with_water_duties)(rng, data)
    return data


def steady_job(seed: int) -> dict[str, Any]:
    """The same job with no surge simulated."""
    return {key: value for key, value in everyday_job(seed).items() if key != "limits"}


def _shut_off_rise(station: dict[str, Any], weight: float) -> float:
    pumps = station["pumps"]
    if pumps is None:
        return 1.2 * max(duty["rise_pa"] for duty in station["duties"])
    # The saved curve is at the design case's speed. Its first two points are carried back as a parabola.
    (near, far), (high, low) = pumps["curve_flow_m3_s"][:2], pumps["curve_head_m"][:2]
    speeds = [duty["speed_ratio"] for duty in station["duties"]]
    return weight * (high + (high - low) * near**2 / (far**2 - near**2)) * (max(speeds) / speeds[0]) ** 2


def _pressure_faults(data: dict[str, Any], design: dict[str, Any]) -> Iterator[str]:
    """Of a water line whose later stations draw from sumps, with its ends shut."""
    weight = design["profile"]["cases"][0]["density_kg_m3"] * GRAVITY
    chainage, ground = np.transpose(data["route"]["points"])
    ratings = {pipe["name"]: pipe["rating_pa"] for pipe in design["pipes"]}
    starts = {0.0: 0.0} | {
        station["chainage_m"]: _shut_off_rise(station, weight) if station["kind"] == "pump" else 0.0
        for station in design["stations"]
        if station["kind"] != "choke"
    }
    for (start, rise), end in zip(starts.items(), [*list(starts)[1:], chainage[-1]], strict=True):
        levels = data["flow"].get("source_level") if start == 0 else None
        level = rise + weight * (max(levels) if levels else np.interp(start, chainage, ground))
        for section in design["sections"]:
            first, last = max(start, section["start_m"]), min(end, section["end_m"])
            places = [first, last, *chainage[(chainage > first) & (chainage < last)]]
            pressure = level - weight * np.interp(places, chainage, ground).min()
            if last > first + 1e-3 and pressure > ratings[section["pipe"]] * (1 + 1e-5):
                yield f"{pressure / BAR:.2f} bar at shut-off in {section['pipe']}"


def faults(data: dict[str, Any], design: dict[str, Any]) -> list[str]:
    """What a design breaks of format 2's defaults, and does not list as relaxed."""
    has_open_ends = "solids" in data or data["flow"].get("fluid") == "sewage"
    found = [] if has_open_ends else list(_pressure_faults(data, design))
    sections, zones = design["sections"], data["route"].get("zones", [])
    runs = [list(run) for _, run in groupby(sections, key=lambda each: (each["pipe"], each["replacements"]))]
    marks = [0.0, sections[-1]["end_m"], *(zone[end] for zone in zones for end in ("start", "end"))]

    def is_in_a_zone(section: dict[str, Any]) -> bool:
        return any(
            zone["start"] - 0.01 <= section["start_m"] and section["end_m"] <= zone["end"] + 0.01 for zone in zones
        )

    def is_short(run: list[dict[str, Any]]) -> bool:
        is_forced = all(np.abs(np.subtract(marks, end)).min() < 0.01 for end in (run[0]["start_m"], run[-1]["end_m"]))
        return not is_forced and sum(each["length_m"] for each in run) < min(2000, sections[-1]["end_m"] / 10) - 0.01

    broken = {
        "max_pipe_kinds": len({each["pipe"] for each in sections if not is_in_a_zone(each)}) > 3,
        "min_rating": min(pipe["rating_pa"] for pipe in design["pipes"]) < (6 if "solids" in data else 10) * BAR,
        "min_section_length": any(map(is_short, runs)),
        "one pipe with unlike replacements": len({(s["pipe"], s["replacements"]) for s in sections})
        > len(design["pipes"]),
        "a closing time under 10 s": ((design["surge"] or {}).get("closing_time_s") or 10) < 10,
    }
    return found + [name for name, is_broken in broken.items() if is_broken and name not in design["relaxed"]]
