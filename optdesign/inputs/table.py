"""The one reader of tables: find the header, pick the columns, and give their numbers in SI."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from optdesign.errors import InputError
from optdesign.inputs import numerals
from optdesign.inputs.headers import UNITS, Column, is_unit, unit_in, words
from optdesign.inputs.sheets import Row, Sheet, read_sheets, too_many_rows
from optdesign.inputs.units import STATION, tidy

HEAD_ROWS = 100  # a header lies within these
_TOTALS = frozenset(words("total totals sum summe suma soma somme gesamt итого всего разом усього всього"))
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
        default = unit_in(column.unit, column.kind)
        factor = self.stated_unit(role) or (default[0] if default else None)
        if factor is None and column.kind in UNITS and column.kind != "share":
            example = next(iter(UNITS[column.kind].values())).split(",")[0].replace(" ", "/")
            raise InputError(
                f'{self.place}: the column "{self.headers[role]}" has no unit. '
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
        return values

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
            if str(cell).strip() in _BLANKS or (lenient and not re.search(r"\d", str(cell)) and not _is_value(cell)):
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


def _is_value(cell: object) -> bool:
    return numerals.looks_numeric(cell) or (isinstance(cell, str) and bool(STATION.fullmatch(tidy(cell[:40]))))


def _named(source: Source, form: Form, row: Row) -> dict[str, int] | None:
    """The columns that the problem file names, if this row has them all."""
    roles = {}
    for role, name in source.columns.items():
        if role not in {column.role for column in form.columns}:
            known = ", ".join(column.role for column in form.columns)
            raise InputError(f'{source.path}: a {form.name} has no column "{role}". Choose from: {known}.')
        matches = (
            [name - 1] if isinstance(name, int) else [i for i, c in enumerate(row) if words(str(c)) == words(name)]
        )
        if not matches or matches[0] >= len(row):
            return None
        roles[role] = matches[0]
    return roles


def _header_roles(source: Source, form: Form, row: Row) -> dict[str, int] | None:
    named = _named(source, form, row)
    if named is None or sum(isinstance(cell, str) and not _is_value(cell) and bool(cell.strip()) for cell in row) < 2:
        return None
    claims: dict[str, list[tuple[int, int]]] = {}
    for index, cell in enumerate(row[:200]):
        if isinstance(cell, str) and cell.strip() and index not in named.values():
            score, _, role = max((column.score(cell), -i, column.role) for i, column in enumerate(form.columns))
            if score and role not in named:
                claims.setdefault(role, []).append((score, index))
    roles = {role: max(rivals)[1] for role, rivals in claims.items()} | named
    if not form.complete(set(roles)) or any(_is_value(row[index]) for index in roles.values()):
        return None
    for column in form.columns:
        rivals = sorted(claims.get(column.role, []), reverse=True)
        unclear = len(rivals) > 1 and (rivals[0][0] == rivals[1][0] or rivals[0][0] < 500)
        if unclear and column.kind != "text" and not column.role.startswith("other"):
            first, second = (str(row[index]) for _, index in rivals[:2])
            raise InputError(
                f'{source.path}: both "{first}" and "{second}" may be the {column.role}. '
                f'Choose in the problem file: columns = {{ {column.role} = "{first}" }}.'
            )
    return roles


def _bare_roles(source: Source, form: Form, row: Row) -> dict[str, int] | None:
    """Columns with no header: those that the problem file numbers, or a plain pair."""
    if source.columns:
        roles = _named(source, form, row)
        return roles if roles and form.complete(set(roles)) and all(_is_value(row[i]) for i in roles.values()) else None
    values = [index for index, cell in enumerate(row) if _is_value(cell)]
    return dict(zip(form.bare_pair, values, strict=True)) if form.bare_pair and len(values) == 2 else None


@dataclass(frozen=True)
class _Start:
    sheet: Sheet
    first_row: int  # counted from 0
    roles: dict[str, int]
    headers: dict[str, str]
    width: int


def _start_under_header(source: Source, form: Form, sheet: Sheet) -> _Start | None:
    head = list(islice(sheet.rows(), HEAD_ROWS))
    for number, row in enumerate(head):
        below = head[number + 1] if number + 1 < len(head) else ()
        has_units = any(is_unit(str(cell)) for cell in below) and not any(map(_is_value, below))
        if has_units and all(len(words(str(cell))) <= 2 for cell in below):
            joined = [f"{top} {unit}".strip() for top, unit in zip_longest(row, below, fillvalue="")]
            if (roles := _header_roles(source, form, row)) and not _header_roles(source, form, below):
                roles = _header_roles(source, form, joined) or roles
                row, number = joined, number + 1
        else:
            roles = _header_roles(source, form, row)
        if roles:
            following = [str(cell).removesuffix(".0") for cell in (head[number + 1 : number + 2] or [()])[0] if cell]
            numbering = len(following) > 2 and following == [str(count + 1) for count in range(len(following))]
            headers = {role: " ".join(str(row[index]).split()) for role, index in roles.items()}
            return _Start(sheet, number + 1 + numbering, roles, headers, len(row))
    return None


def _start_without_header(source: Source, form: Form, sheet: Sheet) -> _Start | None:
    above: Row = ()
    for number, row in enumerate(islice(sheet.rows(), HEAD_ROWS)):
        if roles := _bare_roles(source, form, row):
            # Words over both columns are a header that was not understood, and may hide a unit or another order.
            worded = all(index < len(above) and str(above[index]).strip() for index in roles.values())
            if worded and not source.columns and (sheet.delimiter != " " or len(above) == len(row)):
                return None
            return _Start(sheet, number, roles, {role: str(index + 1) for role, index in roles.items()}, len(row))
        if sum(map(_is_value, row)) > 2:
            return None
        above = row if any(str(cell).strip() for cell in row) else above
    return None


def _sideways(sheet: Sheet) -> Sheet:
    def columns() -> Iterator[Row]:
        return zip_longest(*islice(sheet.rows(), HEAD_ROWS), fillvalue="")

    return Sheet(sheet.name, columns, sheet.delimiter)


def _collect(source: Source, form: Form, start: _Start) -> Table:
    table = Table(source, form, start.sheet, start.headers, {role: [] for role in start.roles}, [], [])
    numeric = [start.roles[c.role] for c in form.columns if c.role in start.roles and c.kind != "text"]
    targets = [(table.cells[role], index) for role, index in start.roles.items()]
    reach, texts = max(start.roles.values()) + 1, []
    for number, row in enumerate(islice(start.sheet.rows(), start.first_row, None), start.first_row + 1):
        if len(row) < reach:
            row = [*row, *[""] * (reach - len(row))]
        elif (
            start.sheet.delimiter in (",", " ")
            and any(map(_is_value, row[start.width :]))
            and _is_value(row[numeric[0]])
        ):
            raise InputError(
                f"{table.place}, row {number}: more cells than the rows above. If its numbers have decimal commas "
                "or spaces, save the file with semicolons between the cells."
            )
        if not _is_value(row[numeric[0]]) or (numeric[0] and isinstance(row[0], str) and row[0][:1].isalpha()):
            filled = [str(cell) for cell in row if str(cell).strip()]
            if not any(_is_value(row[index]) for index in numeric) or _TOTALS & set(words(filled[0])):
                texts += [number] * bool(filled)
                continue
        if len(table.rows) == form.max_rows:
            raise too_many_rows(source.path, form.max_rows)
        table.rows.append(number)
        for cells, index in targets:
            cells.append(row[index])
    if not table.rows:
        raise InputError(f"{table.place}: no rows of numbers under the header. Add them.")
    table.skipped = [number for number in texts if number < table.rows[-1]]
    return table


def _chosen_sheets(source: Source, sheets: Sequence[Sheet]) -> Sequence[Sheet]:
    if source.sheet is None:
        return sheets
    wanted = str(source.sheet).casefold()
    chosen = [sheet for sheet in sheets if sheet.name.casefold() == wanted]
    chosen = chosen or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
    if not chosen:
        names = ", ".join(sheet.name for sheet in sheets) or "none, as it is a text file"
        raise InputError(f'{source.path}: no sheet "{source.sheet}". Its sheets: {names}.')
    return chosen


def read_table(source: Source, form: Form) -> Table:
    sheets = _chosen_sheets(source, read_sheets(source.path, form.max_rows))
    turned = [_sideways(sheet) for sheet in sheets] if form.in_rows_too else []
    for find, candidates in (
        (_start_under_header, sheets),
        (_start_under_header, turned),
        (_start_without_header, sheets),
    ):
        starts = [start for sheet in candidates if (start := find(source, form, sheet))]
        if len(starts) > 1:
            names = ", ".join(start.sheet.name for start in starts)
            raise InputError(
                f"{source.path}: the sheets {names} each hold a {form.name}. "
                f'Choose in the problem file: {{ file = "{source.path.name}", sheet = "{starts[0].sheet.name}" }}.'
            )
        if starts:
            return _collect(source, form, starts[0])
    first, second = (column.role for column in form.columns[:2])
    named = f" No row has the columns named in the problem file: {dict(source.columns)}." if source.columns else ""
    raise InputError(
        f"{source.path}: found no {form.name} in the first {HEAD_ROWS} rows.{named} It needs {form.needs}. Rename the "
        f'headers, or name or number the columns: {{ file = "...", columns = {{ {first} = 1, {second} = 2 }} }}.'
    )
