"""Seeded water schemes: random trees on a hillside, with rolling ground between their nodes."""

import math
import random
from typing import Any

import numpy as np


def _ground(rng: random.Random, fall: float) -> Any:
    waves = [(rng.uniform(900, 5000), rng.uniform(0, math.tau), rng.uniform(0, math.tau)) for _ in range(5)]

    def elevation(east: float, north: float) -> float:
        distance = math.hypot(east, north)
        rolling = sum(
            length / 450 * math.sin(math.tau * (east * math.cos(way) + north * math.sin(way)) / length + phase)
            for length, way, phase in waves
        )
        return (
            900 - fall * (1 - math.exp(-distance / 5000)) - min(distance, 600) / 15 + rolling * min(1, distance / 2000)
        )

    return elevation


def scheme(seed: int, count: int, *, fall: float = 260, with_profiles: bool = True) -> dict[str, Any]:
    """With default rules. The ground falls by up to `fall` metres away from the source."""
    rng, nodes = random.Random(f"scheme {seed}"), [{"name": "0", "elevation": 900.0, "east": 0.0, "north": 0.0}]
    ground, links, profiles = _ground(rng, fall), [], {}
    for number in range(1, count):
        near = nodes[int(number * rng.random() ** 0.5)]
        way = math.atan2(near["north"], near["east"]) + rng.uniform(-1.1, 1.1)
        length = rng.randrange(400, 1800, 10)
        east, north = near["east"] + length * math.cos(way), near["north"] + length * math.sin(way)
        node = {
            "name": str(number),
            "elevation": round(ground(east, north), 1),
            "east": round(east),
            "north": round(north),
        }
        nodes.append(
            node
            | (
                {"demand": f"{rng.uniform(0.3, 2.5) * min(1, 200 / count):.3f} L/s"}
                if number == 1 or rng.random() < 0.75
                else {}
            )
        )
        links.append({"name": str(number), "from": near["name"], "to": str(number), "length": length})
        if with_profiles:
            path = np.linspace([0, near["east"], near["north"]], [length, east, north], 9)
            heights = [near["elevation"], *(round(ground(*point[1:]), 1) for point in path[1:-1]), node["elevation"]]
            profiles[str(number)] = np.column_stack((path[:, 0], heights)).tolist()
    network = {"source": "0", "source_level": "903 m", "nodes": nodes, "links": links, "profiles": profiles}
    return {"format": 2, "network": network}


def split_pipe_scheme(seed: int, count: int) -> dict[str, Any]:
    """As JalTantra poses it: straight ground, one class, and no tanks, pumps or rules."""
    return scheme(seed, count, fall=140, with_profiles=False) | {
        "hydraulics": {"friction": "hazen-williams"},
        "limits": {
            "min_section_length": "0 m",
            "sizes_per_material": "any",
            "max_pipe_kinds": "any",
            "min_rating": "25 bar",
            "surge_factor": 1,
        },
        "catalogs": {"pipes": ["pe100"]},
        "stations": {"sites": [], "choke_sites": [], "tank_sites": []},
        "economics": {"joint_cost": 0},
    }
