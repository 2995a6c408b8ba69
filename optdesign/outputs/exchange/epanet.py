"""A water line's design case as an EPANET model, in L/s and metres.

No flow is imposed. Each reach runs from a reservoir to another at the back-pressure that the design holds, so
EPANET finds the flow from the pumps and the pipes by itself.
"""

from collections import defaultdict
from itertools import pairwise

from optdesign.hydraulics.friction import hazen_williams_gradient
from optdesign.hydraulics.water import GRAVITY
from optdesign.line.result import Basis, Design, Pumps, Section, Station
from optdesign.outputs.result_file import spec_of
from optdesign.outputs.voice import plain

EPANET_VISCOSITY = 1.1e-5 * 0.3048**2  # m²/s; its unit of relative viscosity
SAME_PLACE = 0.002  # m; the profile is rounded to millimetres
TILT = 0.02  # of the duty's head, over the duty's flow
PARTS = ("TITLE", "JUNCTIONS", "RESERVOIRS", "PIPES", "PUMPS", "VALVES", "CURVES", "OPTIONS", "COORDINATES")


def _comment(text: str) -> str:
    """Short enough for EPANET's line, even in UTF-8."""
    return plain(text).replace(";", ",")[:70]


def _curve_through(duty: tuple[float, float], pumps: Pumps) -> list[tuple[float, float]]:
    """EPANET wants a falling curve, so flat and rising parts are tilted a little about the duty."""
    flow, head = duty
    if pumps.piston:
        return [(flow * (1 + step * 1e-3), head * (1 - step / 2)) for step in (-2, -1, 0, 1, 2)]
    points, curve = [duty], list(zip(pumps.curve_flow_m3_s, pumps.curve_head_m, strict=False))
    for at, given in reversed([point for point in curve if point[0] < flow * 0.999]):
        points.insert(0, (at, max(given, points[0][1] + TILT * head * (points[0][0] - at) / flow)))
    for at, given in (point for point in curve if point[0] > flow * 1.001):
        points.append((at, min(given, points[-1][1] - TILT * head * (at - points[-1][0]) / flow)))
    if len(points) == 3:  # EPANET would fit a formula to them
        points.insert(1, ((points[0][0] + points[1][0]) / 2, (points[0][1] + points[1][1]) / 2))
    return points


class _Model:
    def __init__(self, design: Design, basis: Basis, density: float) -> None:
        self.design, self.basis, self.weight = design, basis, density * GRAVITY
        self.parts: dict[str, list[str]] = defaultdict(list)
        self._counts: dict[str, int] = defaultdict(int)
        self.place = 0.0, 0.0  # chainage and elevation

    def add(self, part: str, prefix: str, *fields: object, note: str = "") -> str:
        self._counts[prefix] += 1
        name = f"{prefix}{self._counts[prefix]}"
        texts = [f"{field:.10g}" if isinstance(field, float) else str(field) for field in (name, *fields)]
        if note:
            texts.append(f";{_comment(note)}")
        self.parts[part].append("  ".join(texts))
        if part in ("JUNCTIONS", "RESERVOIRS"):
            self.parts["COORDINATES"].append(f"{name}  {self.place[0]:.3f}  {self.place[1]:.3f}")
        return name

    def junction(self, demand: float = 0.0) -> str:
        return self.add("JUNCTIONS", "J", self.place[1], demand * 1e3)

    def reservoir(self, pressure: float, note: str) -> str:
        return self.add("RESERVOIRS", "R", self.place[1] + pressure / self.weight, note=note)

    def pipe(self, start: str, end: str, length: float, section: Section) -> None:
        """EPANET has Colebrook's law and Hazen-Williams. Any other becomes the C that gives the same loss."""
        spec = spec_of(self.design, section)
        gradient = section.gradient_pa_m / self.weight / self.basis.local_loss_factor
        roughness = (hazen_williams_gradient(section.flow_m3_s, section.bore_m, 1.0) / gradient) ** (1 / 1.852)
        roughness = max(spec.roughness_m * 1e3, 1e-6) if self.basis.friction == "colebrook" else roughness
        minor = (self.basis.local_loss_factor - 1) * gradient * length * 2 * GRAVITY / section.velocity_m_s**2
        self.add("PIPES", "P", start, end, length, section.bore_m * 1e3, roughness, minor, "Open", note=section.pipe)

    def hold(self, node: str, pressure: float, section: Section, note: str) -> None:
        self.pipe(node, self.reservoir(pressure, note), 0.001, section)

    def choke(self, node: str, station: Station, section: Section) -> str:
        """A fixed orifice."""
        drop = max(0.0, station.inlet_pressure_pa - station.outlet_pressure_pa) / self.weight
        after = self.junction()
        self.add(
            "VALVES",
            "V",
            node,
            after,
            section.bore_m * 1e3,
            "TCV",
            drop * 2 * GRAVITY / section.velocity_m_s**2,
            0,
            note="choke",
        )
        return after

    def pumps(self, node: str, station: Station) -> str:
        duty, pumps = station.duties[0], station.pumps
        if duty.head_m < 1e-3:
            return node
        points, speed, series, parallel = [(duty.flow_m3_s, duty.head_m)], duty.speed_ratio or 1.0, 1, 1
        if pumps:
            series, parallel = pumps.series, pumps.parallel
            at_speed = _curve_through(points[0], pumps)
            points = [(flow / speed / parallel, head / speed**2 / series) for flow, head in at_speed]
        curve = f"C{len(self.parts['PUMPS']) + 1}"
        self.parts["CURVES"] += [f";PUMP: {_comment(pumps.model if pumps else 'ideal pump at its duty')}"]
        self.parts["CURVES"] += [f"{curve}  {flow * 1e3:.10g}  {head:.10g}" for flow, head in points]
        for _ in range(series):
            after = self.junction()
            for _ in range(parallel):
                self.add("PUMPS", "PU", node, after, "HEAD", curve, "SPEED", speed)
            node = after
        return node


def epanet_model(design: Design, basis: Basis) -> bytes:
    assert design.profile is not None
    profile, case = design.profile, design.profile.cases[0]
    model = _Model(design, basis, case.density_kg_m3)
    waiting = list(design.stations)
    offtakes = [fitting for fitting in design.fittings if fitting.kind == "offtake"]
    model.place = profile.chainage_m[0], profile.elevation_m[0]
    node = model.reservoir(
        waiting[0].inlet_pressure_pa if waiting and waiting[0].along_m == 0 else case.pressure_pa[0], "source"
    )
    section = design.sections[0]
    for index, (start, end) in enumerate(pairwise(profile.along_m), 1):
        if end <= start:
            continue
        arriving, section = section, design.section_at((start + end) / 2)
        while waiting and waiting[0].along_m < start + SAME_PLACE:
            station = waiting.pop(0)
            if station.kind in ("pump", "tank") and station.along_m > 0:
                model.hold(node, station.inlet_pressure_pa, arriving, "back-pressure held before the free surface")
                is_tank = station.kind == "tank"
                node = (
                    model.reservoir(station.outlet_pressure_pa, "tank")
                    if is_tank
                    else model.reservoir(0.0, "open sump")
                )
            if station.kind == "choke":
                node = model.choke(node, station, section)
            elif station.kind != "tank":
                node = model.pumps(node, station)
        model.place = profile.chainage_m[index], profile.elevation_m[index]
        demand = sum(offtake.flow_m3_s for offtake in offtakes if offtake.along_m < end + SAME_PLACE)
        offtakes = [offtake for offtake in offtakes if offtake.along_m >= end + SAME_PLACE]
        before, node = node, model.junction(demand)
        model.pipe(before, node, end - start, section)
    model.hold(node, case.outlet_pressure_pa, section, "outlet")
    model.parts["TITLE"] = [
        f"Line: {_comment(basis.name)}",
        f"Design {_comment(design.id + ', ' + design.label)}",
        f"Friction: {_comment(basis.friction)}",
    ]
    model.parts["OPTIONS"] = [
        "UNITS  LPS",
        f"HEADLOSS  {'D-W' if basis.friction == 'colebrook' else 'H-W'}",
        f"SPECIFIC GRAVITY  {case.density_kg_m3 / 1000:.5f}",
        f"VISCOSITY  {basis.viscosity_m2_s / EPANET_VISCOSITY:.5f}",
        "ACCURACY  0.00001",
        "TRIALS  200",
    ]
    return (
        "".join(f"[{part}]\n" + "".join(f"{line}\n" for line in model.parts[part]) + "\n" for part in PARTS) + "[END]\n"
    ).encode()
