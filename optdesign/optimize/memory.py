"""What a walk along the line must remember to keep the limits on lengths and on the number of stations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.line.problem import NEAR
from optdesign.optimize.choices import Choices

NOT_PE, SETTLED_PE = -1, -2


class Memory(NamedTuple):
    unlock: int  # the first node at which the pipe may change; 0 for the next
    pe_from: int  # the node at which this PE stretch began, while that still matters
    pumps: int  # stations so far, if they are counted


class Move(NamedTuple):
    before: Memory
    after: Memory
    changed: bool
    pumped: bool


START = Memory(0, NOT_PE, 0)


def first_node_after(nodes: np.ndarray, length: float) -> np.ndarray:
    """For each node, the first that is at least `length` on; beyond the last node if there is none."""
    return np.searchsorted(nodes, nodes + length - NEAR)


def last_node_within(nodes: np.ndarray, length: float) -> np.ndarray:
    return np.searchsorted(nodes, nodes + length + NEAR, side="right") - 1


@dataclass(frozen=True)
class Walk:
    """By node, the moves from a memory in the block before to one in the block after. Each lies on a whole walk."""

    moves: list[list[Move]]
    tracks_pe: bool

    def memories(self, block: int) -> list[Memory]:
        return sorted({move.after for move in self.moves[block]})


def walk(choices: Choices) -> Walk:
    nodes, limits, blocks = choices.nodes, choices.limits, choices.blocks
    section_end = first_node_after(nodes, min(limits.min_section, nodes[-1])).tolist()
    pe_first, pe_last = first_node_after(nodes, limits.min_pe).tolist(), last_node_within(nodes, limits.max_pe).tolist()
    tracks_pe = bool(choices.is_pe.any() and (limits.min_pe > 0 or limits.max_pe < nodes[-1]))
    counted = limits.pump_count is not None

    def may_end(pe_from: int, node: int) -> bool:
        return pe_from < 0 or pe_first[pe_from] <= node

    def pipe_moves(memory: Memory, node: int) -> list[tuple[int, int, bool]]:
        moves = [(memory.unlock, memory.pe_from, False)] * (node > 0)
        if memory.unlock <= node and section_end[node] <= blocks:
            moves += [(section_end[node], NOT_PE, True)] * may_end(memory.pe_from, node)
            moves += [(section_end[node], node if memory.pe_from == NOT_PE else memory.pe_from, True)] * tracks_pe
        return moves

    all_moves, memories = [], [START]
    for node in range(blocks):
        moves = []
        for memory in memories:
            for unlock, pe_from, changed in pipe_moves(memory, node):
                if pe_from >= 0 and pe_last[pe_from] <= node:
                    continue
                settled = pe_from >= 0 and pe_last[pe_from] == blocks and may_end(pe_from, node + 1)
                for pumped in (False, True) if choices.pumps[node] else (False,):
                    after = Memory(
                        unlock * (unlock > node + 1),
                        SETTLED_PE if settled else pe_from,
                        memory.pumps + (pumped and counted),
                    )
                    if after.pumps <= (limits.pump_count or 0):
                        moves.append(Move(memory, after, changed, pumped))
        all_moves.append(moves)
        memories = sorted({move.after for move in moves})
    alive = {m for m in memories if may_end(m.pe_from, blocks) and m.pumps == (limits.pump_count or 0)}
    for node in reversed(range(blocks)):
        all_moves[node] = [move for move in all_moves[node] if move.after in alive]
        alive = {move.before for move in all_moves[node]}
    return Walk(all_moves, tracks_pe)
