"""The event of surge.py, by TSNet. It runs in an environment of its own, as TSNet needs an older NumPy.

It takes that event's figures as JSON, and prints the seconds and the highest head at the valve on its last line.
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

import tsnet


def network(length: float, bore: float, flow: float, head: float) -> str:
    return (
        f"[JUNCTIONS]\nA 0 0\nB 0 {1e3 * flow}\n[RESERVOIRS]\nR {head}\n"
        f"[PIPES]\nP R A {length} {1e3 * bore} 0.25 0 Open\n[VALVES]\nV A B {1e3 * bore} TCV 0 0\n"
        "[OPTIONS]\nUnits LPS\nHeadloss D-W\n[END]\n"
    )


def main() -> None:
    length, bore, speed, flow, head, cells, duration, closing = json.loads(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("line.inp").write_text(network(length, bore, flow, head), encoding="utf-8")
        model = tsnet.network.TransientModel("line.inp")
        model.set_wavespeed(speed)
        model.set_time(duration, length / cells / speed)
        model.valve_closure("V", [closing, 0, 0, 1])
        model = tsnet.simulation.Initializer(model, 0, "DD")
        started = time.perf_counter()
        model = tsnet.simulation.MOCSimulator(model, "no")
        seconds = time.perf_counter() - started
    print(json.dumps([seconds, float(max(model.get_node("A").head))]))


if __name__ == "__main__":
    main()
