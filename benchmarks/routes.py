"""Made-up routes, catalogues and problems for the benchmark."""

import json
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.files import bundled


def write_route(path: Path, length: float, points: int) -> str:
    """Rolling ground that climbs 4 m a kilometre. The same length gives the same ground at any number of points."""
    rng = np.random.default_rng(7)
    chainage, waves = np.linspace(0, length, points), np.geomspace(600, 40_000, 14)
    elevation = 100 + 0.004 * chainage
    for wave, phase in zip(waves, rng.uniform(0, 2 * np.pi, len(waves)), strict=True):
        elevation += 0.012 * wave**0.72 * np.sin(2 * np.pi * chainage / wave + phase)
    np.savetxt(path, np.column_stack((chainage, elevation)), "%.3f", ",", header="chainage,elevation", comments="")
    return str(path)


def write_long_catalogue(path: Path, times: int) -> str:
    """Each built-in pipe `times` over, at diameters 1.2 % apart, so that none is a mere duplicate."""
    from optdesign.inputs.problem.catalogs import inspect_catalog

    lines = ["name,material,outer_diameter_mm,wall_mm,pressure_rating_bar,price_per_m"]
    for pipe in (pipe for name in ("pe100", "steel-gost10704") for pipe in inspect_catalog(name)[0]):
        for step in range(times):
            scale = 1.012**step
            figures = (
                pipe.outer * 1e3 * scale,
                pipe.wall * 1e3 * scale,
                pipe.rating / 1e5,
                pipe.price * scale**2 + pipe.install * scale,
            )
            lines.append(",".join([f"{pipe.name} v{step}", pipe.material, *(f"{figure:.2f}" for figure in figures)]))
    path.write_text("\n".join(lines), encoding="utf-8")
    return str(path)


def generated(route: str, slurry: bool, pipes: str | None = None) -> dict[str, Any]:
    data = {
        "route": {"profile": route},
        "flow": {"rate": "720 m3/h", "outlet_pressure": "0.5 bar"},
        "limits": {"min_pressure": "0.3 bar", "min_section_length": "0 m", "sizes_per_material": "any"},
        "stations": {"max_pressure_rise": "40 bar"},
    }
    return (
        data
        | ({"solids": {"volume_fraction": 0.12, "d50": "0.25 mm"}} if slurry else {})
        | ({"catalogs": {"pipes": [pipes]}} if pipes else {})
    )


def from_file(path: Path) -> dict[str, Any]:
    """A problem file's content, with the names of the files beside it made absolute."""

    def anchored(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: anchored(item) for key, item in value.items()}
        if isinstance(value, list):
            return [anchored(item) for item in value]
        return (
            str((path.parent / value).resolve())
            if isinstance(value, str) and (path.parent / value).is_file()
            else value
        )

    return anchored(tomllib.loads(path.read_text(encoding="utf-8-sig")))


def example(name: str) -> dict[str, Any]:
    return from_file(bundled("problems") / f"{name}.toml")


def buildable(data: dict[str, Any]) -> dict[str, Any]:
    """With the default limits on section length and sizes."""
    limits = {k: v for k, v in data.get("limits", {}).items() if k not in ("min_section_length", "sizes_per_material")}
    return data | {"limits": limits}


def write_problem(path: Path, data: dict[str, Any]) -> Path:
    def toml(value: Any) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
        return (
            "[" + ", ".join(map(toml, value)) + "]"
            if isinstance(value, list)
            else json.dumps(value, ensure_ascii=False)
        )

    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in data.items()), encoding="utf-8")
    return path
