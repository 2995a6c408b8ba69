"""Which writer a file's ending asks for."""

from pathlib import Path

from optdesign.errors import InputError
from optdesign.line.result import Design, Record


def exported(record: Record, designs: list[Design], target: Path) -> bytes:
    chosen, suffix = [(design, record.problems[design.problem]) for design in designs], target.suffix.lower()
    if suffix == ".xlsx":
        from optdesign.outputs.workbook import workbook

        return workbook(chosen)
    if suffix == ".csv":
        from optdesign.outputs.materials import bill_csv

        return bill_csv(chosen)
    if suffix == ".inp":
        from optdesign.outputs.epanet import epanet_model

        if len(chosen) > 1 or chosen[0][1].fluid != "water":
            raise InputError(
                f"{target}: an EPANET model holds one water line. Choose one design of a water problem, "
                "or export .xlsx."
            )
        return epanet_model(*chosen[0])
    raise InputError(f"{target}: the name must end in .xlsx, .csv or .inp, which chooses what is written.")
