"""A profile from LandXML: a surveyed ground line, or a designed one with its vertical curves."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from optdesign.errors import InputError
from optdesign.inputs.tables.survey import Survey, by_point, chosen_line
from optdesign.inputs.tables.table import Source
from optdesign.line.route import Stationing

METRES = {"meter": 1.0, "kilometer": 1e3, "centimeter": 0.01, "millimeter": 1e-3, "foot": 0.3048, "feet": 0.3048,
          "USSurveyFoot": 1200 / 3937, "inch": 0.0254, "mile": 1609.344, "miles": 1609.344}  # fmt: skip
CURVE_POINTS = 9


def _designed(line: Any) -> Iterator[tuple[float, float]]:
    """A vertical curve is drawn as the parabola between its tangents."""
    corners = [each for each in line if each.tag.endswith(("PVI", "Curve"))]
    points = np.array([each.text.split() for each in corners], float)
    for index, corner in enumerate(corners):
        back, on = (float(corner.get(key, float(corner.get("length", 0)) / 2)) for key in ("lengthIn", "lengthOut"))
        if not (back and on and 0 < index < len(corners) - 1):
            yield tuple(points[index])
            continue
        start, end = (np.array([x, np.interp(x, *points.T)]) for x in points[index, 0] + np.array([-back, on]))
        for share in np.linspace(0, 1, CURVE_POINTS):
            yield tuple(((1 - share) ** 2 * start + 2 * share * (1 - share) * points[index] + share**2 * end).round(6))


def _points(line: Any, path: Path) -> np.ndarray:
    if line.tag.endswith("ProfAlign"):
        return np.array(list(_designed(line)), float).reshape(-1, 2)
    parts = [np.array((part.text or "").split(), float).reshape(-1, 2) for part in line.iterfind("{*}PntList2D")]
    for before, after in pairwise(parts):
        if after[0, 0] - before[-1, 0] > 1:
            raise InputError(
                f"{path}: the profile has no ground between stations {before[-1, 0]:g} and {after[0, 0]:g}. "
                "Extend the surface over the whole alignment, and export it again."
            )
    return np.vstack(parts)


def read_landxml(source: Source, text: str) -> Survey:
    path = source.path
    try:
        root = fromstring(text.lstrip(), forbid_dtd=True)
        lines = [
            (each.get("name", ""), each)
            for kind in ("ProfSurf", "ProfAlign")
            for each in root.iterfind(f".//{{*}}{kind}")
        ]
        if not lines:
            raise InputError(f"{path}: it holds no profile. Export the alignment together with its profile.")
        name, line = chosen_line(source, lines)
        points = _points(line, path)
    except DefusedXmlException:
        raise InputError(f"{path}: it defines XML entities, which are not read. Export it again.") from None
    except InputError:
        raise
    except (ParseError, ValueError, IndexError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: damaged ({error}). Export it again.") from None
    units = root.find("{*}Units/*")
    linear = "" if units is None else units.get("linearUnit", "")
    height = linear if units is None else units.get("elevationUnit", linear)
    if linear not in METRES or height not in METRES or not len(points):
        raise InputError(f"{path}: it lacks its points, or a known unit of length. Export it again, in metres or feet.")
    stationing = Stationing(100, METRES[linear]) if "oot" in linear else Stationing(1000)
    origin = f'from the profile "{name}", in {linear}'
    return Survey(points[:, 0] * METRES[linear], points[:, 1] * METRES[height], by_point(path), origin, stationing)
