"""The ladder of efforts. A branch climbs it until its bound is high enough, and is narrowed on each rung."""

from math import inf
from typing import NamedTuple

from optdesign.optimize.search.sweep.stand_ins import Detail


class Effort(NamedTuple):
    work: float  # cells of a sweep, for each block
    bins: int  # across the line's span of levels, if the work allows
    summit: float  # bins as high as a band of summits
    row: float  # bins as high as a row, which is rounded once in a reach where a bin is at every joint
    both_lows: bool  # the least flow is followed even where standstill is, which is nearly always the worse
    pump_classes: bool
    detail: Detail
    beam: int  # labels in a block
    proof: int


EXACT, USUAL = Detail(inf, inf, inf), Detail(1.4, 2.0, 1.2)
# fmt: off
LADDER = (
    Effort(1.5e5,    256, 16, 25, False, False, Detail(1.5, 2.0, 0.0),   0,    0),
    Effort(7.0e5,    768, 12, 25, False, False, Detail(1.7, 2.5, 0.0),  40,    0),
    Effort(2.5e6,   2048,  4, 20, False, False, USUAL,                  80,  150),
    Effort(4.0e6,   3072,  1, 12, True,  True,  USUAL,                 100,  250),
    Effort(7.0e6,   4096,  1,  7, True,  True,  USUAL,                 120,  500),
    Effort(1.2e7,   8192,  1,  6, True,  True,  USUAL,                 200, 1000),
    Effort(2.0e7, 16_384,  1,  6, True,  True,  USUAL,                 300, 2000),
    Effort(4.0e7, 32_768,  1,  6, True,  True,  EXACT,                 600, 5000),
)
# fmt: on
TRIAGE = LADDER[0]
QUICK = (Effort(3e5, 512, 8, 25, False, False, Detail(1.7, 2.5, 0.0), 30, 0),)
NEAR_A_PLAN = (Effort(2e5, 2048, 1, 25, False, False, EXACT, 150, 0),)
