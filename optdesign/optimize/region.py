"""The part of the choices in which a better design may still lie."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.optimize.choices import SLACK, Choices
from optdesign.optimize.memory import Memory, Walk


class Bounds(NamedTuple):
    """The least that a plan can cost if it makes a choice."""

    pipes: np.ndarray  # [block, pipe]
    options: np.ndarray  # [node, pump option]
    chokes: np.ndarray  # by node


@dataclass(frozen=True, eq=False)
class Region:
    usable: np.ndarray  # [block, pipe]
    lowest: np.ndarray  # [case, block, pipe]
    highest: np.ndarray
    memories: list[list[Memory]]  # by block
    options: np.ndarray  # [node, pump option]
    chokes: np.ndarray  # by node

    @property
    def is_empty(self) -> bool:
        return not (self.usable.any(axis=1).all() and all(self.memories))

    def with_pipes(self, keep: np.ndarray) -> "Region":
        return replace(self, usable=self.usable & keep)


def whole_region(choices: Choices, walk: Walk) -> Region:
    """Everything, less the levels that no station and no slope can give."""
    usable, highest = choices.possible.copy(), choices.highest.copy()
    reach = choices.inlet
    for block, options in enumerate(choices.pumps):
        if options:
            reach = np.maximum(reach, options.most_rise.max(axis=0) + (choices.inlet if block == 0 else 0))
        highest[:, block] = np.minimum(highest[:, block], reach[:, None])
        usable[block] &= (choices.lowest[:, block] <= highest[:, block] + SLACK * choices.unit).all(axis=0)
        reach = (highest[:, block] - choices.drop[:, block])[:, usable[block]].max(axis=1, initial=-np.inf)
    memories = [walk.memories(block) for block in range(choices.blocks)]
    return Region(usable, choices.lowest, highest, memories, choices.options, choices.chokes)
