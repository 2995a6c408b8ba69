"""The profile of a single main in an EPANET .inp file."""

import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from optdesign.errors import InputError
from optdesign.inputs.tables.survey import Survey
from optdesign.line.route import Stationing

IN_FEET = ("CFS", "GPM", "MGD", "IMGD", "AFD")
IN_METRES = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS")


class Link(NamedTuple):
    start: str
    end: str
    length: float  # 0 for a pump or a valve


def _sections(text: str) -> dict[str, list[list[str]]]:
    sections: dict[str, list[list[str]]] = defaultdict(list)
    name = ""
    for line in text.splitlines():
        if fields := re.findall(r'"[^"]*"|\S+', line.partition(";")[0]):
            if fields[0].startswith("["):
                name = fields[0].strip("[]").upper()
            else:
                sections[name].append(fields)
    return sections


def _chain(links: list[Link], path: Path) -> tuple[list[str], list[float]]:
    """The nodes in the direction that most links run, and the lengths between them."""
    beside: dict[str, dict[str, Link]] = defaultdict(dict)
    for link in links:
        if link.length and link.end in beside[link.start]:
            raise InputError(f"{path}: two links join {link.start} and {link.end}. Keep only the one main.")
        beside[link.start][link.end] = beside[link.end][link.start] = link
    if fork := next((node for node, others in beside.items() if len(others) > 2), None):
        raise InputError(f"{path}: the network branches at {fork}. Save a copy that has only the one main.")
    nodes = [node for node, others in beside.items() if len(others) == 1][:1]
    while nodes and (onward := [node for node in beside[nodes[-1]] if node not in nodes[-2:]]):
        nodes.append(onward[0])
    if not nodes or len(nodes) < len(beside):
        raise InputError(f"{path}: its links do not form one unbroken line. Save a copy that has only the one main.")
    steps = [beside[a][b] for a, b in pairwise(nodes)]
    forward = sum((link.start == node) * (1 if link.length else 1e6) for link, node in zip(steps, nodes, strict=False))
    if 2 * forward < sum(1 if link.length else 1e6 for link in steps):  # a pump or a valve settles it
        return nodes[::-1], [link.length for link in reversed(steps)]
    return nodes, [link.length for link in steps]


def read_main(path: Path, text: str) -> Survey:
    sections = _sections(text)
    try:
        unit = next((row[1].upper() for row in sections["OPTIONS"] if row[0].upper() == "UNITS"), "GPM")
        heights = {row[0]: float(row[1]) for name in ("JUNCTIONS", "TANKS", "RESERVOIRS") for row in sections[name]}
        links = [Link(row[1], row[2], float(row[3])) for row in sections["PIPES"]]
        links += [Link(row[1], row[2], 0.0) for name in ("PUMPS", "VALVES") for row in sections[name]]
        nodes, lengths = _chain(links, path)
        elevations = [heights[node] for node in nodes]
    except InputError:
        raise
    except (ValueError, LookupError) as error:
        raise InputError(f"{path}: a node or a link is not complete ({error}). Export it again from EPANET.") from None
    if unit not in IN_FEET + IN_METRES:
        raise InputError(f'{path}: "{unit}" is no unit of EPANET. Correct the line Units under [OPTIONS].')
    # A reservoir has a head and no elevation. That is no ground where the link to it is too short to climb there.
    reservoirs = {row[0] for row in sections["RESERVOIRS"]}
    for end, inner in ((0, 1), (-1, -2)):
        if nodes[end] in reservoirs and len(nodes) > 2 and lengths[end] <= abs(elevations[end] - elevations[inner]):
            del nodes[end], lengths[end], elevations[end]
    scale = 0.3048 if unit in IN_FEET else 1.0
    origin = f"from node {nodes[0]} to {nodes[-1]}, in {'feet' if unit in IN_FEET else 'metres'}"
    if reservoirs & {nodes[0], nodes[-1]}:
        origin += "; a reservoir's head is taken as the pipe's elevation there"
    return Survey(
        np.cumsum([0.0, *lengths]) * scale,
        np.array(elevations) * scale,
        lambda index, message: InputError(f"{path}, node {nodes[index]}: {message}."),
        origin,
        Stationing(unit=scale),
        measured_along=True,
    )
