"""What is needed where one pipe meets another."""

from collections.abc import Iterator

from optdesign.line.figures import Figure
from optdesign.line.materials import is_pe, material
from optdesign.line.message import Message
from optdesign.line.names import size_name
from optdesign.line.result import Section


def size_of(section: Section) -> Message:
    return size_name(section.material, section.outer_diameter_m)


def joint_name(before: Section, after: Section) -> Message | None:
    if (before.existing and after.existing) or (before.pipe, before.replacements) == (after.pipe, after.replacements):
        return None
    first, second = sorted(
        (before, after), key=lambda s: (material(s.material).plastic, -s.outer_diameter_m, -s.wall_m)
    )
    walls = {"first": size_of(first), "wall": Figure(first.wall_m, "size")}
    if first.material == "steel" and is_pe(second.material):
        return Message("Steel-to-PE transition, {first} to {second}", first=size_of(first), second=size_of(second))
    if first.material != second.material:
        return Message("Transition, {first} to {second}", first=size_of(first), second=size_of(second))
    if first.outer_diameter_m != second.outer_diameter_m:
        return Message(
            "Reducer, {first} to {second}", first=size_of(first), second=Figure(second.outer_diameter_m, "size")
        )
    if first.wall_m != second.wall_m:
        return Message("Change of wall, {first}×{wall} to {second}", second=Figure(second.wall_m, "size"), **walls)
    return Message("Flanged joint, {first}×{wall}", **walls)


def adaptors(before: Section, after: Section) -> Iterator[Message]:
    """Two materials meet at flanges. Steel has its own welded on."""
    if before.material != after.material and joint_name(before, after):
        for side in (before, after):
            if side.material != "steel":
                pressure = Figure(side.allowed_pressure_pa, "pressure")
                yield Message("Flange adaptor on {size}, for {pressure}", size=size_of(side), pressure=pressure)
