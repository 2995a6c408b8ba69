"""The fittings at a network's junctions."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from optdesign.line.message import Message
from optdesign.line.result import Design
from optdesign.outputs.order.item import Item
from optdesign.outputs.order.pipework import fitting
from optdesign.outputs.order.runs import Main, Run


def junction_fittings(design: Design, mains: dict[str, Main]) -> Iterator[Item]:
    """A tee for each branch after the first and for each draw-off on the way, and a reducer where the size changes."""
    meeting: dict[str, list[tuple[str, Run, float]]] = defaultdict(list)
    for link in design.links:
        main = mains[link.name]
        meeting[link.upstream].append((link.name, main.runs[0], 0.0))
        meeting[link.downstream].append((link.name, main.runs[-1], main.length))
    for node in design.nodes:
        (owner, widest, along), *others = sorted(meeting[node.name], key=lambda each: -each[1].spec.outer_diameter_m)
        new, at_node = (
            [run for _, run, _ in others if not run.section.existing],
            Message("at node {node}", node=node.name),
        )
        if not new and widest.section.existing:
            continue
        made: list[Item] = []
        if others and (tees := len(others) - (0 if node.demand_m3_s or node is design.nodes[0] else 1)):
            made.append(
                fitting(
                    mains[owner],
                    widest,
                    "fitting",
                    Message("Junction tee for {size}", size=widest.name),
                    "tee",
                    net=tees,
                )
            )
        for run in (run for run in new if run.name != widest.name):
            name = Message("Reducer, {first} to {second}", first=widest.name, second=run.name)
            made.append(fitting(mains[owner], widest, "fitting", name, "bend"))
        yield from (replace(item, link=owner, along=along, detail=at_node) for item in made)
