"""A table that was found in a file: its cells, their numbers in SI, and messages that name their place."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from optdesign.errors import InputError
from optdesign.inputs.files.sheets import Sheet
from optdesign.inputs.tables import numerals
from optdesign.inputs.tables.headers import UNITS, Column, unit_in, words

_BLANKS = frozenset(("", "-", "—", "–"))


@dataclass(frozen=True)
class Source:
    """A file, and what the problem file says about reading it."""

    path: Path
    sheet: str | int | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None


@dataclass(frozen=True)
class Form:
    """What a kind of table looks like."""

    name: str
    columns: tuple[Column, ...]
    complete: Callable[[set[str]], bool]  # whether these roles are enough
    needs: str  # the same, in words
    max_rows: int
    bare_pair: tuple[str, str] | None = None  # the roles of two columns with no header
    in_rows_too: bool = False  # may be laid out sideways


@dataclass
class Table:
    source: Source
    form: Form
    sheet: Sheet
    headers: dict[str, str]
    cells: dict[str, list[object]]
    rows: list[int]
    skipped: list[int]  # rows of text inside the table
    scales: dict[str, np.ndarray] = field(default_factory=dict)  # from each cell's own unit to its column's

    def __contains__(self, role: str) -> bool:
        return role in self.cells

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def place(self) -> str:
        return f"{self.source.path}, sheet {self.sheet.name}" if self.sheet.name else str(self.source.path)

    def error(self, index: int, role: str, message: str) -> InputError:
        return InputError(f'{self.place}, row {self.rows[index]}, column "{self.headers.get(role, role)}": {message}.')

    def require(self, holds: np.ndarray, role: str, message: str) -> None:
        if not holds.all():
            index = int(np.argmin(holds))
            raise self.error(index, role, f'"{self.cells[role][index]}" {message}' if role in self else message)

    def texts(self, role: str) -> list[str]:
        cells = self.cells.get(role, [""] * len(self))
        return [f"{cell:.12g}" if isinstance(cell, float) else " ".join(str(cell).split()) for cell in cells]

    def stated_unit(self, role: str) -> float | None:
        """The factor to SI, if the problem file or the header states a unit."""
        kind = next(column.kind for column in self.form.columns if column.role == role)
        stated = self.source.units.get(role)
        unit = unit_in(stated or self.headers.get(role, ""), kind)
        if stated and not unit:
            known = ", ".join(names.split(",")[0] for names in UNITS.get(kind, {}).values()) or "none"
            raise InputError(f'{self.place}: "{stated}" is no unit for the column {role}. Known units: {known}.')
        return unit[0] if unit else None

    def unit(self, role: str) -> float:
        column = next(column for column in self.form.columns if column.role == role)
        foreign = any(unit_in(self.headers[role], kind) for kind in ("pressure", "flow", "power"))
        default = None if foreign and column.kind == "length" else unit_in(column.unit, column.kind)
        factor = self.stated_unit(role) or (default[0] if default else None)
        if factor is None and column.kind in UNITS and column.kind != "share":
            example = next(iter(UNITS[column.kind].values())).split(",")[0].replace(" ", "/")
            raise InputError(
                f'{self.place}: the column "{self.headers[role]}" has no unit of {column.kind}. '
                f'Add it to the header, or write units = {{ {role} = "{example}" }} in the problem file.'
            )
        return factor or 1.0

    def plain(self, role: str, *, required: bool = False, lenient: bool = False) -> np.ndarray:
        """The numbers as written, with NaN for empty cells, and if `lenient` for words too."""
        if role not in self:
            return np.full(len(self), np.nan)
        cells, mark = self.cells[role], self._mark(role)
        values = None
        if mark != ",":
            with suppress(ValueError, TypeError):
                values = np.array(cells, dtype=float)
        if values is None or not (np.abs(values) < 1e18).all():
            values = np.array([self._number(index, role, mark, lenient) for index in range(len(cells))])
        if required and np.isnan(values).any():
            raise self.error(int(np.argmax(np.isnan(values))), role, "the cell is empty. Fill it in, or delete the row")
        return values * self.scales.get(role, 1.0)

    def take_units_from_cells(self) -> None:
        """Cells such as "75 µm" keep their own unit. The first of them gives a column without one its unit."""
        for column in (column for column in self.form.columns if column.role in self and column.kind in UNITS):
            role, cells = column.role, self.cells[column.role]
            if not any(isinstance(cell, str) and numerals.split_unit(cell) for cell in cells[:200]):
                continue
            self.scales[role] = np.ones(len(cells))
            for index, cell in enumerate(cells):
                parts = numerals.split_unit(cell) if isinstance(cell, str) else None
                if parts and (unit := unit_in(parts[1], column.kind)) and unit[1] == words(parts[1]):
                    self.headers[role] += f" ({parts[1]})" * (self.stated_unit(role) is None)
                    cells[index], self.scales[role][index] = parts[0], unit[0] / self.unit(role)

    def numbers(self, role: str, *, required: bool = False, lenient: bool = False) -> np.ndarray:
        values = self.plain(role, required=required, lenient=lenient)
        return values * self.unit(role) if role in self else values

    def positive(self, role: str, *, required: bool = False, zero: bool = False) -> np.ndarray:
        values = self.numbers(role, required=required)
        self.require(~(values < 0 if zero else values <= 0), role, "is not above 0. Correct it")
        return values

    def _number(self, index: int, role: str, mark: str | None, lenient: bool) -> float:
        cell = self.cells[role][index]
        try:
            return numerals.number(cell, mark)
        except ValueError:
            if str(cell).strip() in _BLANKS or (
                lenient and not re.search(r"\d", str(cell)) and not numerals.is_value(cell)
            ):
                return np.nan
            raise self.error(index, role, f'"{str(cell)[:40]}" is not a finite number. Correct it') from None

    def _mark(self, role: str) -> str | None:
        """The decimal mark: as stated, as the column shows, or as the table's other numbers show."""
        numeric = [column.role for column in self.form.columns if column.kind != "text" and column.role in self]
        shown = (numerals.decimal_mark(self.cells[other]) for other in (role, *numeric))
        mark = self.source.decimal or next(filter(None, shown), None)
        if mark is None and (index := numerals.doubtful_cell(self.cells[role], self.sheet.delimiter)) is not None:
            cure = 'Write decimal = "," or decimal = "." beside the file\'s name in the problem file'
            raise self.error(index, role, f'"{self.cells[role][index]}" may have a decimal or a thousands mark. {cure}')
        return mark

    def origin(self, *roles: str) -> str:
        """ "from columns x and elevation"."""
        names = [self.headers[role] for role in roles if role in self]
        listed = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
        sheet = f" of sheet {self.sheet.name}" if self.sheet.name else ""
        rows = ", ".join(map(str, self.skipped[:5])) + (" and more" if len(self.skipped) > 5 else "")
        return f"from columns {listed}{sheet}" + (f"; text in row {rows} was passed over" if rows else "")
