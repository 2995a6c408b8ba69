"""The defaults in which format 2 of the problem file differs from format 1, whose own are those of the schema.

Nothing else knows a file's format. docs/problem-file.md gives the reasons and the sources.
"""

import math
from collections.abc import Collection
from typing import Any

from optdesign.inputs.problem import schema
from optdesign.inputs.problem.gas import LIQUID_KEYS

FORMAT_1_NOTE = "This file has format 1's defaults. Write format = 2 at its top for a design that is fit to build"
VALVE_VELOCITY = 2.0  # m/s, by which a throttling valve is sized for its price


def _throttle_cost(flow: float, is_slurry: bool) -> float:
    """Of one stage: 8,000 USD for a bore of 200 mm, and three times that with ceramic trim. It is assumed."""
    bore = math.sqrt(4 * flow / (math.pi * VALVE_VELOCITY))
    return float(f"{(3 if is_slurry else 1) * 8000 * (bore / 0.2) ** 1.4:.2g}")


def format_2_defaults(
    file: schema.ProblemFile, stated: Collection[str], fluid: str, length: float, flow: float
) -> dict[str, Any]:
    """By key, as a user would write them, for the keys that are not `stated`. `length` is the route's, in m."""
    is_slurry, has_own_price = fluid == "slurry", "stations.fixed_cost" in stated
    outlet = file.flow.outlet if "flow.outlet" in stated else "open" if is_slurry else "valve"
    pricing = "linear" if has_own_price or "stations.cost_per_kw" in stated else "curve"
    defaults: dict[str, Any] = {
        "flow.outlet": "valve" if "surge.outlet_closes" in stated and file.surge.outlet_closes else outlet,
        "limits.standstill": True,
        "limits.shut_off": "rated",
        "limits.restart": True,
        "limits.max_pipe_kinds": 3,
        "limits.min_rating": {"water": "10 bar", "slurry": "6 bar", "gas": "0 bar"}[fluid],
        "limits.min_section_length": f"{min(2000, math.ceil(length / 10))} m",
        "limits.surge_factor": 1 if file.limits.surge == "simulated" else 1.25,
        "stations.in_shafts": False,
        "stations.max_pressure_rise": "40 bar" if is_slurry else "100 bar",
        "stations.pricing": pricing,
        "stations.tank_cost": 50_000 if pricing == "curve" else None,  # or an idle pump station would be the cheaper
        "stations.remote_cost": 0 if has_own_price else 1_000_000 if is_slurry else 200_000,
        "stations.throttle_cost": _throttle_cost(flow, is_slurry),
        "pumps.max_pressure_rise": None if "stations.max_pressure_rise" in stated else "1000 bar",
        "economics.laying_factor": 4,
        "surge.valve": "gate" if is_slurry else "butterfly",
        "surge.min_closing_time": "10 s",
        "surge.flywheel_max_length": "2 km",
        "surge.flywheel_inertia": "startable",
        "surge.casing_factor": 1.1,
        "surge.flushed_vessels": is_slurry or None,
        "surge.vessel_cost": 80_000 if is_slurry else None,  # with its flush-water supply; it is assumed
        "search.gap": 0.005,
    } | ({"wear.mixed_replacements": False} if file.wear else {})
    idle = LIQUID_KEYS if fluid == "gas" else ()
    return {
        key: value
        for key, value in defaults.items()
        if key not in stated and value is not None and key not in idle and key.partition(".")[0] not in idle
    }


def stated_keys(data: dict[str, Any]) -> frozenset[str]:
    """As "section.key"."""
    return frozenset(f"{section}.{key}" for section, keys in data.items() if isinstance(keys, dict) for key in keys)


def with_defaults(data: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    filled = dict(data)
    for key, value in defaults.items():
        section, _, name = key.partition(".")
        filled[section] = {**filled.get(section, {}), name: value}
    return filled
