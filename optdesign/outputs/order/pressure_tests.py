"""The sections in which a liquid line is tested on site, and their test pressures by EN 805."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optdesign.line.materials import BAR, material
from optdesign.line.message import Message
from optdesign.outputs.order.runs import Main, Run, at_no_flow
from optdesign.outputs.tables.grid import Column, Grid, Value
from optdesign.outputs.tables.line import FROM, LINK, PIPE, TO

LONGEST = 2500.0  # m, where no valve parts the line
SURGE_ALLOWANCE = 2 * BAR  # where surge was not simulated
STEP = 0.5 * BAR  # to which a test pressure is rounded up
TEST_NOTE = Message(
    "Pressures are at each section's lowest level, by EN 805. Test against blank flanges, with the pumps, vessels and "
    "relief valves shut off."
)


class PressureTest(NamedTuple):
    start: float
    end: float
    run: Run
    lowest: float  # the elevation at which the pressures hold
    design_pressure: float  # MDP
    wanted: float  # STP
    by_pipe: float  # the most that the pipe may be tested to
    by_valves: float

    @property
    def pressure(self) -> float:
        return min(self.wanted, self.by_pipe, self.by_valves)


def _pipe_limit(run: Run) -> float:
    """Plastics take 1.5·PN, and iron its PEA. Steel takes 90 % of its yield stress, where its rating is at 72 %."""
    rating, kind = run.spec.rating_pa, material(run.spec.material)
    if kind.name == "ductile iron":
        return 1.2 * rating + 5 * BAR
    return 1.5 * rating if kind.plastic else 1.25 * max(rating, run.spec.wall_rating_pa)


def _spans(main: Main) -> Iterator[tuple[float, float]]:
    """Line valves, stations and changes of pipe part them. Kept pipe is not tested."""
    valves = [fitting.along_m for fitting in main.design.fittings if fitting.kind == "line valve"]
    changes = [after.section.start_along_m for before, after in pairwise(main.runs) if before.spec != after.spec]
    ends = sorted({0.0, main.length, *valves, *changes, *(station.along_m for station in main.design.stations)})
    for start, end in pairwise(ends):
        if end - start > 0.01 and not main.run_at((start + end) / 2).section.existing:
            yield from pairwise(np.linspace(start, end, 1 + math.ceil((end - start) / LONGEST)).tolist())


def pressure_tests(main: Main) -> list[PressureTest]:
    """STP = MDP + 1 bar where surge was simulated, and otherwise the lesser of 1.5·MDP and MDP + 5 bar."""
    working, found = np.max([case.pressure_pa for case in main.profile.cases], axis=0), []
    for start, end in () if main.basis.fluid == "gas" else _spans(main):
        inside, ends = (main.along > start + 0.002) & (main.along < end - 0.002), [start + 0.003, end - 0.003]
        runs = [main.run_at(place) for place in ends]
        lowest, highest = (
            pick(np.concatenate((values[inside], np.interp(ends, main.along, values))))
            for pick, values in ((np.min, main.ground), (np.max, working))
        )
        surge, still = main.surge_between(start, end), max(at_no_flow(run.section) for run in runs)
        most = max(still, highest + SURGE_ALLOWANCE if surge is None else max(surge, highest), SURGE_ALLOWANCE)
        wanted = min(1.5 * most, most + 5 * BAR) if surge is None else most + BAR
        by_valves = min(run.rating().test_pressure for run in runs)
        wanted = math.ceil(wanted / STEP - 1e-3) * STEP
        found.append(
            PressureTest(start, end, runs[0], float(lowest), float(most), wanted, _pipe_limit(runs[0]), by_valves)
        )
    return found


def _verdict(test: PressureTest) -> Message:
    if test.wanted <= test.pressure + 100:
        return Message("holds")
    return (
        Message("lowered to the pipe's limit")
        if test.by_pipe <= test.by_valves
        else Message("lowered to the valves' limit")
    )


def pressure_test_table(mains: dict[str, Main], tests: dict[str, list[PressureTest]]) -> Grid:
    """Both are by link."""
    columns = [
        *(
            LINK,
            FROM,
            TO,
            PIPE,
            Column(Message("lowest level"), "level"),
            Column(Message("design pressure"), "pressure"),
        ),
        *(Column(Message("test pressure"), "pressure"), Column(Message("limit of the pipe"), "pressure")),
        *(Column(Message("limit of the valves"), "pressure"), Column(Message("check"))),
    ]
    rows: list[list[Value]] = [
        [
            *(link, main.chainage_at(test.start), main.chainage_at(test.end), test.run.spec.name, test.lowest),
            *(
                test.design_pressure,
                test.pressure,
                test.by_pipe if test.run.spec.is_rated else None,
                test.by_valves,
                _verdict(test),
            ),
        ]
        for link, main in mains.items()
        for test in tests[link]
    ]
    return Grid.of(Message("Pressure tests"), columns, rows)
