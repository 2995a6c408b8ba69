"""One event on a 10 km line, against the same characteristics as a plain Python loop."""

import math
import time

import numpy as np

from optdesign.hydraulics.transient.parts import Closure, Pipeline
from optdesign.hydraulics.transient.simulate import compile_now, simulate

LENGTH, BORE, SPEED, FACTOR, FLOW, HEAD = 10_000.0, 0.5, 1000.0, 0.018, 0.2, 150.0
CELLS, DURATION, CLOSING, GRAVITY = 200, 200.0, 10.0, 9.80665
AREA = math.pi * BORE**2 / 4
LOSS = FACTOR * LENGTH / BORE * (FLOW / AREA) ** 2 / (2 * GRAVITY)


def by_plain_loop() -> float:
    """The highest head at the valve. It has no cavities and no devices, so it does less than the solver."""
    step, b, r = LENGTH / CELLS / SPEED, SPEED / (GRAVITY * AREA), LOSS / CELLS / FLOW**2
    heads, flows = [HEAD - LOSS * node / CELLS for node in range(CELLS + 1)], [FLOW] * (CELLS + 1)
    highest, lowest = list(heads), list(heads)
    for count in range(1, round(DURATION / step) + 1):
        new_heads, new_flows = list(heads), list(flows)
        for node in range(1, CELLS):
            forward = heads[node - 1] + flows[node - 1] * (b - r * abs(flows[node - 1]))
            backward = heads[node + 1] - flows[node + 1] * (b - r * abs(flows[node + 1]))
            new_heads[node], new_flows[node] = (forward + backward) / 2, (forward - backward) / (2 * b)
        new_flows[0] = (HEAD - heads[1] + flows[1] * (b - r * abs(flows[1]))) / b
        forward = heads[-2] + flows[-2] * (b - r * abs(flows[-2]))
        valve = (FLOW * max(0.0, 1 - count * step / CLOSING)) ** 2 / (2 * (HEAD - LOSS))
        new_flows[-1] = -b * valve + math.sqrt((b * valve) ** 2 + 2 * valve * forward)
        new_heads[-1] = forward - b * new_flows[-1]
        heads, flows = new_heads, new_flows
        for node, head in enumerate(heads):
            highest[node], lowest[node] = max(highest[node], head), min(lowest[node], head)
    return highest[-1]


def by_solver() -> float:
    weight, ends = 1000 * GRAVITY, np.array([0, LENGTH])
    section = np.array([[AREA], [SPEED], [LOSS * weight / LENGTH]])
    line = Pipeline(ends, *section, (ends, 0 * ends), 1000.0, 2300.0, FLOW, HEAD * weight)
    return (
        simulate(line, Closure(CLOSING, (HEAD - LOSS) * weight, 1.0), CELLS, duration=DURATION).highest[1, -1] / weight
    )


def show_speed() -> None:
    compile_now()
    seconds = {}
    for way in (by_solver, by_plain_loop):
        times = []
        for _ in range(5):
            started = time.perf_counter()
            peak = way()
            times.append(time.perf_counter() - started)
        seconds[way] = min(times)
        print(f"\n{way.__name__}: {1e3 * seconds[way]:.1f} ms, highest head {peak:.1f} m", end="")
    print(f"\nThe solver is {seconds[by_plain_loop] / seconds[by_solver]:.0f} times faster.")
