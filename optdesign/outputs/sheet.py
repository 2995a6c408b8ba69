"""A worksheet that is filled row by row and is ready to print."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from optdesign.outputs.wording import plain

WHOLE, TENTHS, CENTS, PERCENT = "#,##0", "#,##0.0", "#,##0.00", "0.0%"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "font_size": 11},
    "header": {
        "bold": True,
        "bg_color": "#DDE5ED",
        "text_wrap": True,
        "border": 1,
        "border_color": "#B8C2CC",
        "align": "center",
    },
    "body": {"text_wrap": True, "bottom": 1, "bottom_color": "#D5DBE1"},
    "total": {"bold": True, "top": 1, "text_wrap": True},
    "input": {"bg_color": "#FFF7D6", "bottom": 1, "bottom_color": "#D5DBE1"},
    "note": {"text_wrap": True},
}


@dataclass(frozen=True)
class Cell:
    """A number with its format. With a formula, the number is the value that is stored for it."""

    value: float | None
    format: str = WHOLE
    formula: str = ""
    style: str = ""


class Sheet:
    def __init__(self, book: Any, name: str, title: str, widths: Sequence[float], *, landscape: bool = False) -> None:
        self.name, self.row, self._book, self._widths = name, 0, book, widths
        self.page = book.add_worksheet(name)
        self._formats: dict[tuple[str, str], Any] = {}
        for column, width in enumerate(widths):
            self.page.set_column(column, column, width)
        self.page.set_paper(9)  # A4
        self.page.fit_to_pages(1, 0)
        self.page.set_margins(0.5, 0.5, 0.6, 0.7)
        self.page.hide_gridlines(2)
        self.page.set_footer("&L&A&RPage &P of &N")
        if landscape:
            self.page.set_landscape()
        self.text(title, "title")

    def _format(self, style: str, number: str = "") -> Any:
        if (style, number) not in self._formats:
            kind = (
                {"num_format": number}
                if number
                else {}
                if style in ("title", "heading", "header", "note")
                else {"indent": 1}
            )
            self._formats[style, number] = self._book.add_format(
                {"font_name": "Arial", "font_size": 10, "valign": "vcenter"} | _STYLES[style] | kind
            )
        return self._formats[style, number]

    def text(self, text: str, style: str = "note") -> None:
        """A line across the page."""
        self.page.merge_range(self.row, 0, self.row, len(self._widths) - 1, "", self._format(style))
        self.page.write_string(self.row, 0, plain(text), self._format(style))
        self.page.set_row(
            self.row, 24 if style == "title" else 4 + 13 * max(1, math.ceil(len(text) / sum(self._widths)))
        )
        self.row += 1

    def heading(self, text: str) -> None:
        self.row += 1
        self.text(text, "heading")

    def add(self, cells: Sequence[str | Cell | None], style: str = "body") -> int:
        """Write a row, and give its number as formulas count it."""
        lines = 1
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                # write_string keeps "=1+1" as text.
                self.page.write_string(self.row, column, plain(cell), self._format(style))
                lines = max(lines, math.ceil(1.1 * len(cell) / max(self._widths[column] - 2, 3)))
            elif cell is None or cell.value is None:
                self.page.write_blank(
                    self.row,
                    column,
                    None,
                    self._format(cell.style or style, cell.format) if cell else self._format(style),
                )
            elif cell.formula:
                self.page.write_formula(
                    self.row, column, f"={cell.formula}", self._format(cell.style or style, cell.format), cell.value
                )
            else:
                self.page.write_number(self.row, column, cell.value, self._format(cell.style or style, cell.format))
        self.page.set_row(self.row, 4 + 13 * min(lines, 12))
        self.row += 1
        return self.row

    def header(self, names: Sequence[str], *, repeat: bool = False) -> int:
        if repeat:
            self.page.repeat_rows(self.row)
            self.page.freeze_panes(self.row + 1, 0)
        return self.add(names, "header")
