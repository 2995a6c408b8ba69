"""The jobs as functions. Each imports what it needs when it is called, so that light jobs start quickly."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optdesign import __version__
from optdesign.errors import InfeasibleError, InputError
from optdesign.files import write_files
from optdesign.line.result import Basis, Design, Record, Rejected
from optdesign.outputs import result_file

if TYPE_CHECKING:
    import pandas as pd

    from optdesign.line.problem import Problem
    from optdesign.optimize.solve import Solution

Location = str | os.PathLike[str]
ProblemLike = Location | Mapping[str, Any]
Progress = Callable[[str, float | None], None]  # a text, and the share done or None for a note


class Result:
    """Evaluated designs, the first being the chosen one. Tables have SI columns, named as in `designs.json`."""

    def __init__(self, record: Record, source: Path | None = None) -> None:
        self._record, self._source = record, source

    def __repr__(self) -> str:
        first = self._record.designs[0]
        return (
            f"<Result of {self._record.job}: {len(self.designs)} design(s), the first costing {first.cost.total:,.0f}>"
        )

    @property
    def designs(self) -> list[Design]:
        return self._record.designs

    @property
    def holds(self) -> bool:
        """Whether the first design keeps every limit. Only a checked line can fail to."""
        return not self.designs[0].broken

    def to_dict(self) -> dict[str, Any]:
        return json.loads(result_file.to_json(self._record))

    def summary(self) -> "pd.DataFrame":
        rows = [
            {"id": d.id, "label": d.label, **asdict(d.cost), "gap": d.gap, "lower_bound": d.lower_bound}
            for d in self.designs
        ]
        return _frame(rows).set_index("id")

    def sections(self, design: str | None = None) -> "pd.DataFrame":
        return _frame(map(asdict, self._pick(design).sections))

    def stations(self, design: str | None = None) -> "pd.DataFrame":
        return _frame(map(asdict, self._pick(design).stations)).drop(columns=["duties", "pumps"], errors="ignore")

    def margins(self, design: str | None = None) -> "pd.DataFrame":
        return _frame(map(asdict, self._pick(design).margins))

    def save(self, folder: Location) -> None:
        """Write `designs.json` and `report.html` into the folder."""
        from optdesign.outputs import report

        contents = {
            Path(folder, result_file.NAME): result_file.to_json(self._record),
            Path(folder, "report.html"): report.render(self._record),
        }
        write_files(contents, self._inputs())

    def _pick(self, design: str | None) -> Design:
        return result_file.pick(self._record, [design] if design else [], self._source or "result")[0]

    def _inputs(self) -> list[str]:
        return [file for basis in self._record.problems for file in basis.inputs]


def _frame(rows: Iterable[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(rows))


def _result(job: str, problems: list[Basis], designs: list[Design], **more: Any) -> Result:
    versions = {"optdesign": __version__} | {
        name: version(name) for name in ("pyomo", "highspy", "numpy", "scipy", "fluids")
    }
    return Result(Record(job=job, versions=versions, problems=problems, designs=designs, **more))  # type: ignore[arg-type]


def _also_from(basis: Basis, source: Path | None) -> Basis:
    """With one more file that no output may overwrite."""
    return replace(basis, inputs=[*basis.inputs, str(source.resolve())]) if source else basis


def _read(
    problem: ProblemLike, progress: Progress | None = None, gap: float | None = None, time_limit: float | None = None
) -> "Problem":
    from optdesign.inputs.problem import problem_from, read_problem

    if gap is not None and not 0 <= gap <= 0.5:
        raise InputError(f"gap: {gap} is not between 0 and 0.5. Write 0.005 for 0.5 %.")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"time limit: {time_limit} is not above 0. Give it in seconds.")
    read = problem_from(dict(problem), Path("problem")) if isinstance(problem, Mapping) else read_problem(Path(problem))
    if progress:
        for line in read.basis.understood:
            progress(line, None)
    overrides = {name: value for name, value in (("gap", gap), ("time_limit", time_limit)) if value is not None}
    settings = [
        replace(setting, value=f"{overrides[name]:g}", default=False)
        if (name := setting.key.removeprefix("search.")) in overrides
        else setting
        for setting in read.basis.settings
    ]
    return replace(read, search=replace(read.search, **overrides), basis=replace(read.basis, settings=settings))  # type: ignore[arg-type]


def _solve(problem: "Problem", progress: Progress | None) -> "Solution":
    from optdesign.optimize.solve import solve

    try:
        return solve(problem, progress=progress)
    except InfeasibleError as error:
        raise InfeasibleError(f"{problem.source}: {error}") from None


def design(
    problem: ProblemLike, *, gap: float | None = None, time_limit: float | None = None, progress: Progress | None = None
) -> Result:
    """The least-cost line for a problem file, or for a dictionary with the same keys."""
    read = _read(problem, progress, gap, time_limit)
    from optdesign.optimize.sizes import cost_by_size

    best = _solve(read, progress)
    return _result("design", [read.basis], [best.design], sizes=cost_by_size(read, best))


def _side_by_side(results: list[Result], rejected: list[Rejected]) -> Result:
    from optdesign.optimize.alternatives import design_id

    firsts = [
        (result.designs[0], result._record.problems[result.designs[0].problem], result._source) for result in results
    ]
    if len({basis.currency.casefold() for _, basis, _ in firsts}) > 1:
        listed = ", ".join(f"{basis.file} in {basis.currency}" for _, basis, _ in firsts)
        raise InputError(
            f"{listed}: costs in different currencies cannot be ranked. Give them all the same economics.currency."
        )
    firsts.sort(key=lambda entry: (bool(entry[0].broken), entry[0].cost.total))
    names = [basis.name for _, basis, _ in firsts]
    unlike = len({(basis.years, basis.discount_rate, basis.fluid) for _, basis, _ in firsts}) > 1
    caution = [
        "These lines differ in fluid, life or discount rate, so their lifetime costs are not like for like."
    ] * unlike
    designs = [
        replace(
            found,
            id=design_id(index),
            problem=index,
            label=basis.name
            + f" ({source or basis.file})" * (names.count(basis.name) > 1)
            + ", which breaks limits" * bool(found.broken),
            payback_years=None,
            warnings=caution + found.warnings,
        )
        for index, (found, basis, source) in enumerate(firsts)
    ]
    return _result("compare", [_also_from(basis, source) for _, basis, source in firsts], designs, rejected=rejected)


def compare(
    *problems: ProblemLike | Result,
    gap: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Ranked alternatives for one problem; or, of several problems and saved results, the chosen design of each."""
    if not problems:
        raise InputError("compare: nothing to compare. Give a problem, or several problems or results.")

    def opened(each: ProblemLike | Result) -> "Result | Problem":
        if isinstance(each, Result):
            return each
        if not isinstance(each, Mapping) and result_file.is_result(Path(each)):
            return load(each)
        return _read(each, progress, gap, time_limit)

    given = list(map(opened, problems))
    if len(given) == 1 and not isinstance(only := given[0], Result):
        from optdesign.optimize.alternatives import alternatives
        from optdesign.optimize.sizes import cost_by_size

        best, designs, rejected = alternatives(only, _solve(only, progress), progress, workers)
        return _result("compare", [only.basis], designs, rejected=rejected, sizes=cost_by_size(only, best))
    results, failures = [], []
    for each in given:
        try:
            results.append(
                each if isinstance(each, Result) else _result("design", [each.basis], [_solve(each, progress).design])
            )
        except InfeasibleError as error:
            failures.append(Rejected(label="No design", reason=str(error)))
    if not results:
        raise InfeasibleError(" ".join(failure.reason for failure in failures))
    return Result(replace(results[0]._record, job="compare")) if len(given) == 1 else _side_by_side(results, failures)


def sensitivity(
    problem: ProblemLike,
    *,
    change: float = 0.2,
    gap: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """The least-cost design, and what happens to it when each of five inputs is `change` lower and higher."""
    if not 0.01 <= change <= 0.9:
        raise InputError(f"change: {change} is not between 0.01 and 0.9. Write 0.2 for 20 %.")
    read = _read(problem, progress, gap, time_limit)
    from optdesign.optimize.sensitivity import influences
    from optdesign.optimize.sizes import cost_by_size

    best = _solve(read, progress)
    found, sizes = influences(read, best, change, progress, workers), cost_by_size(read, best)
    return _result("sensitivity", [read.basis], [best.design], sizes=sizes, sensitivity=found)


def check(
    problem: ProblemLike,
    layout: Location | Result,
    *,
    design: str | None = None,
    hold_speed: bool = False,
    optimum: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Evaluate a typed layout or a saved design. With `optimum`, the least-cost design comes second, to compare."""
    from optdesign.evaluate.check import check_line
    from optdesign.inputs.layout import saved_layout, typed_layout

    read = _read(problem, progress)
    if not isinstance(layout, Result) and not result_file.is_result(Path(layout)):
        source: Path | None = Path(layout)
        line, label, warnings = typed_layout(Path(layout), read)
    else:
        saved = layout if isinstance(layout, Result) else load(layout)
        source = saved._source
        line, label, warnings = saved_layout(source or Path("result"), saved._pick(design), read, hold_speed)
    try:
        checked = check_line(read, line)
    except InfeasibleError as error:
        raise InfeasibleError(f"{source or 'the design'}: {error}") from None
    designs, rejected = [replace(checked, label=label, warnings=warnings + checked.warnings)], []
    try:
        designs += [replace(_solve(read, progress).design, id="B")] if optimum else []
    except InfeasibleError as error:
        rejected.append(Rejected(label="No optimum", reason=str(error)))
    return _result("check", [_also_from(read.basis, source)], designs, rejected=rejected)


def size(
    problem: ProblemLike, *, pressure: str | None = None, pipes: Iterable[str] = (), progress: Progress | None = None
) -> dict[str, Any]:
    """The papers' hand calculation. `pressure` is [P], such as "10 bar", and `pipes` are those to work through."""
    from optdesign.evaluate.hand_calculation import hand_calculation
    from optdesign.inputs import catalogs, units
    from optdesign.inputs.reading import Reading

    read = _read(problem, progress)
    reading = Reading(read.source)
    if read.gas:
        raise reading.fault("gas", "the hand calculation is for water and slurry. Use design or check for a gas line")
    try:
        allowed = None if pressure is None else units.quantity(pressure, "pressure")
    except ValueError as error:
        raise InputError(f"pressure: {error}.") from None
    if allowed is not None and not 1e3 <= allowed <= 1e8:
        raise InputError(f"pressure: {pressure} is not between 0.01 and 1,000 bar. Correct it.")
    parts = hand_calculation(read, allowed, [catalogs.by_name(reading, "pipe", name, read.pipes) for name in pipes])
    return {
        "format": 1,
        "name": read.basis.name,
        "parts": [{"title": title, "steps": list(map(asdict, steps))} for title, steps in parts.items()],
    }


def load(path: Location) -> Result:
    """A saved `designs.json`, or the folder that holds it."""
    return Result(result_file.read_result(Path(path)), result_file.result_path(Path(path)))


def export(result: Location | Result, to: Location, *, designs: Iterable[str] = ()) -> None:
    """Write the first design, or those with these ids, as .xlsx, .csv or EPANET .inp."""
    saved, target = result if isinstance(result, Result) else load(result), Path(to)
    record, suffix = saved._record, target.suffix.lower()
    chosen = [
        (each, record.problems[each.problem])
        for each in result_file.pick(record, list(designs), saved._source or "result")
    ]
    if suffix == ".xlsx":
        from optdesign.outputs.workbook import workbook

        content = workbook(chosen)
    elif suffix == ".csv":
        from optdesign.outputs.materials import bill_csv

        content = bill_csv(chosen)
    elif suffix == ".inp":
        from optdesign.outputs.epanet import epanet_model

        if len(chosen) > 1 or chosen[0][1].fluid != "water":
            raise InputError(
                f"{target}: an EPANET model holds one water line. Choose one design of a water problem, "
                "or export .xlsx."
            )
        content = epanet_model(*chosen[0])
    else:
        raise InputError(f"{target}: the name must end in .xlsx, .csv or .inp, which chooses what is written.")
    moved = [target.with_name(Path(file).name) for file in saved._inputs()]  # the folder may have been renamed since
    write_files({target: content}, [*saved._inputs(), *moved, *filter(None, [saved._source])])
