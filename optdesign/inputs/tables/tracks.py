"""Lines of longitude, latitude and altitude from GPX, KML, KMZ and GeoJSON files."""

import json
from array import array
from collections.abc import Iterator
from io import StringIO
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from optdesign.errors import InputError
from optdesign.inputs.files.text import decode, open_archive, read_bytes
from optdesign.inputs.tables.table import Source

SUFFIXES = (".gpx", ".kml", ".kmz", ".geojson", ".json")
MAX_POINTS = 2_000_000
Line = tuple[str, array]  # its name, and three numbers for each point


def _too_many(path: Path) -> InputError:
    return InputError(f"{path}: more than the limit of {MAX_POINTS:,} points. Thin it out, or split it.")


def _add(points: array, values: Any, path: Path) -> None:
    number = len(points) // 3 + 1
    if number > MAX_POINTS:
        raise _too_many(path)
    try:
        altitude = values[2] if len(values) > 2 and values[2] not in (None, "") else "nan"
        points.extend((float(values[0]), float(values[1]), float(altitude)))
    except (ValueError, TypeError, LookupError, OverflowError):
        raise InputError(f"{path}, point {number}: its coordinates are not numbers. Correct it.") from None


def _xml_lines(text: str, path: Path) -> list[Line]:
    lines: list[Line] = []
    routes: list[Line] = []
    points, name = array("d"), ""
    parents: list[Any] = []
    for event, element in iterparse(StringIO(text.lstrip()), events=("start", "end"), forbid_dtd=True):
        if event == "start":
            parents.append(element)
            continue
        parents.pop()
        tag, parent = element.tag.rpartition("}")[2], parents[-1].tag.rpartition("}")[2] if parents else ""
        content = (element.text or "").strip()
        if tag in ("trkpt", "rtept"):
            _add(points, (element.get("lon"), element.get("lat"), element.findtext("{*}ele")), path)
        elif tag == "coordinates" and parent == "LineString":
            for triple in content.replace(", ", ",").split():
                _add(points, triple.split(","), path)
        elif tag == "coord":
            _add(points, content.split(), path)
        elif tag == "altitudeMode" and parent in ("LineString", "Track") and content.startswith("relative"):
            raise InputError(f"{path}: its altitudes are heights above the ground. Export it with absolute altitudes.")
        elif tag == "name" and parent in ("trk", "rte", "Placemark"):
            name = content
        elif tag in ("trk", "rte", "Placemark"):
            if points:
                (routes if tag == "rte" else lines).append((name, points))
            points, name = array("d"), ""
        if parents and tag != "ele":
            parents[-1].remove(element)
    return lines or routes


def _geometries(node: Any, name: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(node, dict):
        properties = node.get("properties")
        name = str(properties.get("name", name)) if isinstance(properties, dict) else name
        if isinstance(node.get("coordinates"), list):
            yield name, node
        for key in ("features", "geometries", "geometry"):
            children = node.get(key)
            for child in children if isinstance(children, list) else [children]:
                yield from _geometries(child, name)


def _geojson_lines(text: str, path: Path) -> list[Line]:
    lines, loose = [], array("d")
    for name, geometry in _geometries(json.loads(text)):
        kind, coordinates = geometry.get("type"), geometry["coordinates"]
        if kind == "Point":
            _add(loose, coordinates, path)
        elif kind in ("LineString", "MultiLineString"):
            points = array("d")
            for part in [coordinates] if kind == "LineString" else coordinates:
                for values in part if isinstance(part, list) else [part]:
                    _add(points, values, path)
            lines.append((name, points))
    return lines or [("", loose)]


def _text(path: Path) -> str:
    data = read_bytes(path)
    if data.startswith(b"PK"):
        with open_archive(path) as archive:
            names = sorted((n for n in archive.namelist() if n.lower().endswith(".kml")), key=lambda n: n != "doc.kml")
            data = archive.read(names[0]) if names else b""
    return decode(data, path)


def read_track(source: Source) -> np.ndarray:
    """Rows of longitude, latitude and altitude. `source.sheet` chooses among several lines."""
    path = source.path
    text = _text(path)
    if text.count("<trkpt") > MAX_POINTS:  # parsing that far would take a while
        raise _too_many(path)
    try:
        lines = _geojson_lines(text, path) if text.lstrip()[:1] == "{" else _xml_lines(text, path)
    except DefusedXmlException:
        raise InputError(f"{path}: it defines XML entities, which are not read. Export it again.") from None
    except InputError:
        raise
    except (ParseError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: damaged ({error}). Export it again.") from None
    names = [name or str(number) for number, (name, _) in enumerate(lines, 1)]
    if source.sheet is not None:
        lines = [line for number, line in enumerate(lines, 1) if source.sheet in (number, line[0])]
    if len(lines) != 1 or not lines[0][1]:
        cure = f'Choose one in the problem file: {{ file = "{path.name}", track = 1 }}' if len(names) > 1 else ""
        found = f"it holds {len(names)} lines ({', '.join(names[:8])})" if cure else "no such line was found in it"
        raise InputError(f"{path}: {found}. {cure or 'Export the route as one path or track'}.")
    return np.frombuffer(lines[0][1]).reshape(-1, 3)
