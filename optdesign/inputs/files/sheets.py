"""Any table file as sheets of rows."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from defusedxml.ElementTree import iterparse

from optdesign.errors import InputError
from optdesign.inputs.files.text import decode, open_archive, read_bytes

MAX_CELLS = 20_000_000  # in the rectangle that a sheet's filled cells span
MAX_LINE = 100_000  # characters
Row = Sequence[object]


@dataclass(frozen=True)
class Sheet:
    name: str  # blank for a text file
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""


def read_sheets(path: Path, max_rows: int) -> list[Sheet]:
    """The file's first bytes tell its kind, since its name often does not."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(path, data)
    text = decode(data, path)
    if text.count("\n") > 2 * max_rows + 1000 or _filled_lines(text, max_rows) > max_rows + 1000:
        raise too_many_rows(path, max_rows)
    delimiter = _delimiter(text)
    return [Sheet("", lambda: _text_rows(text, delimiter, path), delimiter)]


def too_many_rows(path: Path, max_rows: int) -> InputError:
    return InputError(f"{path}: more than the limit of {max_rows:,} rows. Thin it out, or split it.")


def _filled_lines(text: str, max_rows: int) -> int:
    lines = text.count("\n")
    return lines if lines <= max_rows else sum(1 for _ in re.finditer(r"\d[^\n]*", text))


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _split(lines: Iterator[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        return (re.sub(r"\s+(?=[(\[])", "", line).split() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    def checked() -> Iterator[str]:
        for number, line in enumerate(_lines(text), 1):
            if len(line) > MAX_LINE:
                raise InputError(f"{path}, row {number}: longer than {MAX_LINE:,} characters. Put each row on a line.")
            yield line

    try:
        yield from _split(checked(), delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: not readable as a table ({error}). Look for a quote that is not closed.") from None


def _delimiter(text: str) -> str:
    """The first mark that parts most rows into cells with a number among them."""
    sample = text[:50_000].split("\n")[:200]
    number = re.compile(r"[\"\s]*\D{0,3}[-+]?[\d.,+'’\s]*\d(?: ?[^\W\d]{1,3})?[%\"\s]*")

    def score(delimiter: str) -> int:
        rows = (line.split() if delimiter == " " else line.split(delimiter) for line in sample)
        return sum(len(row) > 1 and any(len(cell) < 40 and number.fullmatch(cell) for cell in row) for row in rows)

    scores = {delimiter: score(delimiter) for delimiter in "\t;|, "}
    if not any(scores.values()):
        return max("\t;,", key=text[:50_000].count)
    return next(delimiter for delimiter, count in scores.items() if 2 * count >= max(scores.values()))


def _xlsx_extent(content: bytes) -> int:
    columns, rows = 0, 0
    for letters in set(re.findall(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Za-z]+)\d+[\"'][^>/]*>", content)):
        columns = max(columns, sum(((letter & 31) * 26**place) for place, letter in enumerate(reversed(letters[:8]))))
    for match in re.finditer(rb"\br=[\"'][A-Za-z]+(\d{1,12})[\"'][^>/]*>", content):
        rows = max(rows, int(match[1]))
    return columns * rows


def _ods_extent(stream: IO[bytes]) -> int:
    """A few bytes of "repeat" can stand for billions of cells."""
    table = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
    total = rows = filled_rows = columns = 0
    for _, element in iterparse(stream):
        if element.tag == f"{table}table-row":
            rows += int(element.get(f"{table}number-rows-repeated", 1))
            column = 0
            for cell in element:
                column += int(cell.get(f"{table}number-columns-repeated", 1))
                if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                    filled_rows, columns = rows, max(columns, column)
            element.clear()
        elif element.tag == f"{table}table":
            total, rows, filled_rows, columns = total + filled_rows * columns, 0, 0, 0
    return total


def _extent(path: Path) -> int:
    with open_archive(path) as archive:
        if "content.xml" in archive.namelist():
            return _ods_extent(archive.open("content.xml"))
        return sum(_xlsx_extent(archive.read(name)) for name in archive.namelist() if "sheet" in name.lower())


def _workbook(path: Path, data: bytes) -> list[Sheet]:
    from io import BytesIO

    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(b"PK") and _extent(path) > MAX_CELLS:
            raise InputError(
                f"{path}: its cells span more than the limit of {MAX_CELLS:,}. "
                "Delete stray cells far from the table, or save the table as CSV."
            )
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in the reader is not an Exception
        raise InputError(f"{path}: not readable as a workbook. Save it again as .xlsx, with no password.") from None
    return [Sheet(name, grid.__iter__) for name, grid in grids.items()]
