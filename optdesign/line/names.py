"""The names of things, as messages give them."""

from optdesign.line.figures import Figure
from optdesign.line.message import Message


def size_name(material: str, outer: float) -> Message:
    """ "PE100 315"."""
    return Message("{material} {size}", material=material_name(material), size=Figure(outer, "size"))


def material_name(material: str) -> str:
    return {"steel": Message("steel"), "ductile iron": Message("ductile iron")}.get(material, material)


def device_name(kind: str) -> str:
    return {
        "air_vessel": Message("air vessel"),
        "air_valve": Message("surge air valve"),
        "one_way_tank": Message("one-way tank"),
        "feed_tank": Message("clean-water feed tank"),
        "relief_valve": Message("relief valve"),
        "gas_loaded_valve": Message("gas-loaded relief valve"),
        "flywheel": Message("flywheel"),
    }[kind]
