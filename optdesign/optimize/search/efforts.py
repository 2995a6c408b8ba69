"""The ladder of efforts. A branch climbs it until its bound is high enough, and is narrowed on each rung."""

from math import inf
from typing import NamedTuple

from optdesign.optimize.search.stand_ins import Detail


class Effort(NamedTuple):
    work: float  # cells of a sweep, for each block
    bins: int  # across the line's span of levels, if the work allows
    both_lows: bool  # the least flow is followed even where standstill is, which is nearly always the worse
    pump_classes: bool
    detail: Detail
    beam: int  # labels in a block
    proof: int


# fmt: off
LADDER = (
    Effort(1.5e5,    256, False, False, Detail(1.5, 2.0, 0.0),   0,    0),
    Effort(7.0e5,    768, False, False, Detail(1.7, 2.5, 0.0),  40,    0),
    Effort(2.5e6,   2048, False, False, Detail(1.4, 2.0, 1.2),  80,  200),
    Effort(5.0e6,   3072, True,  False, Detail(1.4, 2.0, 1.2), 100,  400),
    Effort(8.0e6,   4096, True,  True,  Detail(1.7, 2.5, 1.6), 150,  700),
    Effort(1.5e7,   8192, True,  True,  Detail(inf, 3.0, 2.5), 300, 1500),
    Effort(4.0e7, 32_768, True,  True,  Detail(inf, inf, inf), 600, 5000),
)
# fmt: on
TRIAGE = LADDER[0]
QUICK = (Effort(3e5, 512, False, False, Detail(1.7, 2.5, 0.0), 30, 0),)
NEAR_A_PLAN = (Effort(2e5, 2048, False, False, Detail(inf, inf, inf), 150, 0),)
