"""Time whole commands, as multiples of T, the time that importing the libraries takes in the same run.

    python benchmarks/run.py [PROBLEM.toml ...] [--baselines] [--limits]
    python benchmarks/run.py --jobs 100
    python benchmarks/run.py --steady 100 [--finer]
    python benchmarks/run.py --mixed 100
    python benchmarks/run.py --networks [PROBLEM.toml ...]
    python benchmarks/run.py --surge [--tsnet PYTHON]

With no problem files it makes its own. It needs Linux or macOS.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jobs
import mixed
import routes
import schemes

IMPORTS = "import pyomo.environ, highspy, pandas, scipy.optimize"


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float  # of the largest process
    status: int


def timed(*words: object, repeats: int = 1, cap: int | None = None) -> Timing:
    def limit_memory() -> None:
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (cap or 0, cap or 0))

    runs = []
    for _ in range(repeats):
        start, quiet = time.perf_counter(), subprocess.DEVNULL
        process = subprocess.Popen(
            [sys.executable, *map(str, words)], stdout=quiet, stderr=quiet, preexec_fn=limit_memory if cap else None
        )
        _, status, usage = os.wait4(process.pid, 0)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        runs.append(Timing(time.perf_counter() - start, megabytes, os.waitstatus_to_exitcode(status)))
    return Timing(statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs), runs[-1].status)


class Benchmark:
    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder, self.repeats, self.bill = folder, repeats, folder / "bill.xlsx"
        self.unit = timed("-c", IMPORTS, repeats=5).seconds
        print(f"T = {self.unit:.2f} s on {os.cpu_count()} cores\n")
        print("| Work | Time | Target | Met | MB | Cost | Gap |\n|---|--:|--:|---|--:|--:|--:|")

    def last_design(self) -> dict[str, Any]:
        return json.loads((self.folder / "last.json").read_text(encoding="utf-8"))["designs"][0]

    def row(
        self, name: str, timing: Timing, target: float | None, against: Timing | None = None, status: int = 0
    ) -> Timing:
        """The target is in T, or in times `against`."""
        ratio, unit = (timing.seconds / against.seconds, "×") if against else (timing.seconds / self.unit, " T")
        met = "FAILED" if timing.status != status else "" if target is None else "yes" if ratio <= target else "NO"
        saved, figures = self.folder / "out" / "designs.json", " | "
        if saved.exists():
            design = json.loads(saved.read_text(encoding="utf-8"))["designs"][0]
            figures = f"{design['cost']['total']:,.0f} | {design['gap']:.2%}"
            saved.replace(self.folder / "last.json")
        # A child's peak starts from its parent's, so a small command's own cannot be told.
        memory = f"{timing.megabytes:.0f}" if timing.megabytes > 150 else ""
        goal = f"{target:g}{unit}" if target else ""
        took = f"{timing.seconds:.1f} s, {ratio:.2g}{unit}"
        print(f"| {name} | {took} | {goal} | {met} | {memory} | {figures} |", flush=True)
        return timing

    def job(self, command: str, data: dict[str, Any], gap: float, cap: int | None = None) -> Timing:
        problem = routes.write_problem(self.folder / "problem.toml", data)
        repeats = self.repeats if command == "design" and not cap else 1
        return timed(
            "-m", "optdesign", command, problem, "--gap", gap, "-o", self.folder / "out", repeats=repeats, cap=cap
        )

    def problems(self, problems: dict[str, dict[str, Any]]) -> None:
        for name, data in problems.items():
            self.row(f"{name}, gap 0.2 %", self.job("design", data, 0.002), 6)
            self.row(f"{name}, buildable", self.job("design", routes.buildable(data), 0.002), 10)
        for name, data in problems.items():
            self.row(f"`compare`, {name}, buildable", self.job("compare", routes.buildable(data), 0.003), 25)

    def scaling(self) -> None:
        def route(length: float, points: int) -> str:
            return routes.write_route(self.folder / f"route-{length:g}-{points}.csv", length, points)

        def design(
            name: str, data: dict[str, Any], target: float | None = None, against: Timing | None = None
        ) -> Timing:
            return self.row(name, self.job("design", routes.buildable(data), 0.005), target, against)

        usual = design("water, 62 km, 10,000 points", routes.generated(route(62e3, 10_000), False))
        design("100,000 points", routes.generated(route(62e3, 100_000), False), 2, usual)
        design("500 km", routes.generated(route(500e3, 10_000), False), 10, usual)
        self.row("its bill", timed("-m", "optdesign", "export", self.folder / "last.json", "--to", self.bill), 2)
        long = routes.write_long_catalogue(self.folder / "long.csv", 10)
        design("4,060 pipes for 406", routes.generated(route(62e3, 10_000), False, long), 10, usual)
        usual = design("sand, 62 km", routes.generated(route(62e3, 10_000), True))
        design("500 km", routes.generated(route(500e3, 10_000), True), 10, usual)
        design("4,060 pipes for 406", routes.generated(route(62e3, 10_000), True, long), 10, usual)

    def small_commands(self) -> None:
        self.row("tailings example, gap 0.5 %", self.job("design", routes.example("tailings"), 0.005), None)
        for name, target, words in (
            ("`size`", 1.5, ["size", self.folder / "problem.toml"]),
            ("`export`", 1.5, ["export", self.folder / "last.json", "--to", self.folder / "order.xlsx"]),
            ("`--help`", 0.3, ["--help"]),
        ):
            self.row(name, timed("-m", "optdesign", *words, repeats=self.repeats), target)
        self.row("`init`", timed("-m", "optdesign", "init", self.folder / "new.toml"), 0.3)

    def mixed(self, seeds: range) -> None:
        """A problem that is proven to have no line is passed over."""
        runs = []
        for seed in seeds:
            data = mixed.with_budget(*mixed.mixed_problem(seed))
            problem = routes.write_problem(self.folder / "problem.toml", data)
            timing = timed("-m", "optdesign", "design", problem, "-o", self.folder / "out")
            if timing.status and mixed.has_no_line(data):
                print(f"| seed {seed} | no line exists | | | | | |", flush=True)
                continue
            self.row(f"seed {seed}", timing, 10)
            runs.append((1.0 if timing.status else self.last_design()["gap"], timing))
        proven = sum(gap <= 0.003 + 1e-6 and timing.seconds <= 10 * self.unit for gap, timing in runs)
        print(
            f"\n{proven} of {len(runs)} proven to 0.3 % within 10 T; worst gap {max(gap for gap, _ in runs):.2%}; "
            f"median {statistics.median(timing.seconds for _, timing in runs) / self.unit:.1f} T; "
            f"peak {max(timing.megabytes for _, timing in runs):.0f} MB"
        )

    def _with_defaults(self, data: dict[str, Any]) -> Timing:
        problem = routes.write_problem(self.folder / "problem.toml", data)
        return timed("-m", "optdesign", "design", problem, "-o", self.folder / "out")

    def steady_jobs(self, seeds: range) -> None:
        """The everyday jobs with no surge simulated. T is taken again as the run goes on."""
        runs, savings, units = [], [], [self.unit]
        for seed in seeds:
            timing = self.row(f"seed {seed}", self._with_defaults(jobs.steady_job(seed)), 10)
            runs.append((1.0 if timing.status else self.last_design()["gap"], timing))
            if not timing.status:
                design = self.last_design()
                savings.append(1 - design["cost"]["total"] / design["optimality"]["grid_objective"])
            units += [timed("-c", IMPORTS).seconds] if seed % 5 == 0 else []
        unit, saved = statistics.median(units), [each for each in savings if each > 1e-6] or [0.0]
        closed = sum(gap <= 0.005 + 1e-6 and timing.seconds <= 10 * unit for gap, timing in runs)
        print(
            f"\nT = {unit:.2f} s; {closed} of {len(runs)} closed to 0.5 % within 10 T; "
            f"{sum(gap > 0.03 for gap, _ in runs)} above 3 %, or with no design; "
            f"median {statistics.median(timing.seconds for _, timing in runs) / unit:.1f} T; "
            f"peak {max(timing.megabytes for _, timing in runs):.0f} MB\nThe final model made {len(saved)} of "
            f"{len(savings)} cheaper, by a median of {statistics.median(saved):.2%} and at most {max(saved):.2%}"
        )

    def finer_grids(self, seeds: range) -> None:
        changes = []
        for seed in seeds:
            if self.row(f"seed {seed}", self._with_defaults(data := jobs.steady_job(seed)), None).status:
                continue
            usual = self.last_design()
            finer = data | {"search": {"blocks": 4 * usual["optimality"]["blocks"]}}
            failed = self.row("four times finer", self._with_defaults(finer), None).status
            changes.append(math.inf if failed else self.last_design()["cost"]["total"] / usual["cost"]["total"] - 1)
        print(f"\nOn {len(changes)} jobs the finer grid changed the cost by {min(changes):+.2%} to {max(changes):+.2%}")

    def networks(self, files: list[Path], first: int) -> None:
        for path in files:
            self.row(str(path), timed("-m", "optdesign", "design", path, "-o", self.folder / "out"), 3)
        for count, target in ((200, 3), (2000, 15)):
            self.row(
                f"{count:,} nodes, one class", self._with_defaults(schemes.split_pipe_scheme(first, count)), target
            )
        for seed in range(first, first + 5):
            self.row(f"50 nodes on a hillside, seed {seed}", self._with_defaults(schemes.scheme(seed, 50)), 10)
        self.row("200 nodes on a hillside", self._with_defaults(schemes.scheme(first, 200)), None)

    def everyday_jobs(self, seeds: range) -> None:
        """Each with default settings, and audited apart from the optimiser."""
        steady: list[Timing] = []
        simulated: list[Timing] = []
        faulty, refused, unproven = [], [], []
        for seed in seeds:
            data = jobs.everyday_job(seed)
            problem, has_surge = routes.write_problem(self.folder / "problem.toml", data), "limits" in data
            timing = timed("-m", "optdesign", "design", problem, "-o", self.folder / "out")
            self.row(f"seed {seed}, surge" if has_surge else f"seed {seed}", timing, 20 if has_surge else None)
            (simulated if has_surge else steady).append(timing)
            if timing.status:
                refused.append(seed)
                continue
            design = self.last_design()
            faulty += [f"{seed}: {fault}" for fault in jobs.faults(data, design)]
            if any("time limit" in warning for warning in design["warnings"]):
                unproven.append(seed)
        print(
            f"\n{len(steady)} steady: median {statistics.median(each.seconds for each in steady) / self.unit:.1f} T; "
            f"{sum(each.seconds <= 20 * self.unit for each in simulated)} of {len(simulated)} with surge within 20 T; "
            f"peak {max(each.megabytes for each in steady + simulated):.0f} MB\n"
            f"No design: {refused}\nAt the time limit: {unproven}\nFaults: {faulty}"
        )

    def surge(self, tsnet_python: str | None) -> None:
        import surge

        for name in ("tailings", "water-main"):
            for mode, target in (("warn", None), ("simulated", 15), ("occasional", None)):
                data = routes.example(name)
                data["limits"]["surge"] = mode
                self.row(f"{name}, `{mode}`", self.job("design", data, 0.003), target)
        surge.show_speed(tsnet_python)

    def limits(self) -> None:
        for points, status in ((2_000_000, 0), (2_000_001, 2), (5_000_000, 2)):
            data = routes.buildable(routes.generated(routes.write_route(self.folder / "huge.csv", 62e3, points), False))
            name = f"{points:,} points under a 2 GB cap" + (", refused" if status else "")
            self.row(name, self.job("design", data, 0.005, cap=2 * 10**9), None, status=status)


def show_baselines(problems: dict[str, dict[str, Any]]) -> None:
    import baselines

    from optdesign.inputs.problem.build import problem_from
    from optdesign.optimize.clock import Deadline
    from optdesign.optimize.solve import solve

    print("\n| Problem | optdesign | Full model, 60 s | Hand method |\n|---|--:|--:|--:|")
    for name, data in problems.items():
        problem, marks = problem_from(data | {"search": {"gap": 0.002}}, Path(name)), [time.perf_counter()]
        ours = solve(problem, Deadline()).design.cost.total
        marks.append(time.perf_counter())
        full, gap = baselines.full_model(problem, 60)
        marks.append(time.perf_counter())
        hand = baselines.hand_method(problem)
        took = f"in {marks[2] - marks[1]:.0f} s"
        modelled = f"{full / ours - 1:+.1%} {took}, gap {gap:.1%}" if math.isfinite(full) else f"no design {took}"
        print(
            f"| {name} | {ours:,.0f} in {marks[1] - marks[0]:.1f} s "
            f"| {modelled} "
            f"| {hand / ours - 1:+.1%} in {time.perf_counter() - marks[2]:.2f} s |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="*", type=Path)
    parser.add_argument("--baselines", action="store_true", help="also run the full model and the hand method")
    parser.add_argument("--limits", action="store_true", help="also run routes at and past the size limit")
    parser.add_argument("--jobs", type=int, metavar="N", help="run only N seeded everyday jobs, and audit them")
    parser.add_argument("--steady", type=int, metavar="N", help="run only N of those with no surge simulated")
    parser.add_argument("--finer", action="store_true", help="with --steady: each again on a grid four times finer")
    parser.add_argument("--networks", action="store_true", help="run only branched networks")
    parser.add_argument("--mixed", type=int, metavar="N", help="run only N seeded problems with several cases")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first of those")
    parser.add_argument("--surge", action="store_true", help="run only the surge examples and the solver's speed")
    parser.add_argument("--tsnet", metavar="PYTHON", help="an interpreter that has TSNet, to time that too")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each design, of which the median counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.jobs:
            Benchmark(folder, 1).everyday_jobs(range(options.first, options.first + options.jobs))
            return
        if options.steady:
            run = Benchmark.finer_grids if options.finer else Benchmark.steady_jobs
            run(Benchmark(folder, 1), range(options.first, options.first + options.steady))
            return
        if options.networks:
            Benchmark(folder, 1).networks(options.problems, options.first)
            return
        if options.mixed:
            Benchmark(folder, 1).mixed(range(options.first, options.first + options.mixed))
            return
        if options.surge:
            Benchmark(folder, options.repeats).surge(options.tsnet)
            return
        problems = {path.stem: routes.from_file(path) for path in options.problems} or {
            f"{fluid}, {length} km": routes.generated(
                routes.write_route(folder / f"{length}.csv", length * 1e3, 20 * length), fluid == "sand"
            )
            for fluid, length in (("sand", 12), ("water", 62), ("sand", 62))
        }
        benchmark = Benchmark(folder, options.repeats)
        benchmark.problems(problems)
        benchmark.scaling()
        benchmark.small_commands()
        if options.limits:
            benchmark.limits()
        if options.baselines:
            show_baselines(problems)


if __name__ == "__main__":
    main()
