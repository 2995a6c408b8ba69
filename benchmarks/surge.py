"""One event on a 10 km line, against the same characteristics as a plain Python loop, and against TSNet."""

import json
import math
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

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


def by_tsnet(python: str) -> tuple[float, float]:
    """The seconds of its simulation alone, and the highest head."""
    event = json.dumps([LENGTH, BORE, SPEED, FLOW, HEAD, CELLS, DURATION, CLOSING])
    script = Path(__file__).with_name("by_tsnet.py")
    seconds, peak = json.loads(subprocess.check_output([python, script, event], text=True).splitlines()[-1])
    return seconds, peak


def timed(way: Callable[[], float]) -> tuple[float, float]:
    started = time.perf_counter()
    peak = way()
    return time.perf_counter() - started, peak


def show_speed(tsnet_python: str | None) -> None:
    compile_now()
    runs = {"optdesign": partial(timed, by_solver), "Plain Python loop": partial(timed, by_plain_loop)}
    if tsnet_python:
        runs["TSNet"] = partial(by_tsnet, tsnet_python)
    best = {name: min(run() for _ in range(3)) for name, run in runs.items()}
    print("\n| Solver | Time | Against optdesign | Highest head |\n|---|--:|--:|--:|")
    for name, (seconds, peak) in best.items():
        print(f"| {name} | {1e3 * seconds:,.1f} ms | {seconds / best['optdesign'][0]:,.0f}× | {peak:.1f} m |")
