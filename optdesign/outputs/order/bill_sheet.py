"""The workbook's bill of materials, whose prices and amounts are live."""

from optdesign.line.message import Message
from optdesign.line.result import Basis, Design
from optdesign.outputs.order.bill import Item, bill
from optdesign.outputs.order.sheet import CENTS, PERCENT, TENTHS, Book, Cell, Entry, Sheet
from optdesign.outputs.voice import Voice, stored

WIDTHS = (4, 34, 14, 11, 11, 11, 7, 9, 9, 11, 8, 10, 12, 14, 34)
Line = tuple[Message, Cell]


def _headers(currency: str, voice: Voice) -> list[str]:
    return [
        Message("No."),
        Message("item"),
        Message("standard"),
        Message("supplier"),
        Message("supplier code"),
        Message("net quantity"),
        Message("unit"),
        voice.titled(Message("stock length"), "length"),
        Message("whole lengths"),
        Message("order quantity"),
        voice.titled(Message("mass"), "mass per length"),
        voice.titled(Message("mass"), "mass"),
        Message("{title}, {currency}", title=Message("unit price"), currency=currency),
        Message("{title}, {currency}", title=Message("amount"), currency=currency),
        Message("note"),
    ]


def _quantities(sheet: Sheet, item: Item, spare: float, spare_cell: str) -> list[Entry]:
    row, pipe, ordered, voice = sheet.row + 1, item.pipe, item.ordered(spare), sheet.voice
    if pipe is None:
        return [
            None,
            None,
            None,
            Cell(item.net),
            voice(Message("each")),
            None,
            None,
            Cell(ordered, formula=f"F{row}"),
            None,
            None,
        ]
    scale = voice.scale("length")
    return [
        pipe.standard,
        pipe.supplier,
        pipe.code,
        Cell(item.net / scale, TENTHS),
        voice.speaker.symbol("length"),
        Cell(pipe.stock_length_m / scale, TENTHS),
        Cell(item.pieces(spare), formula=f"ROUNDUP(ROUND(F{row}*(1+{spare_cell})/H{row},6),0)"),
        Cell(ordered / scale, TENTHS, f"I{row}*H{row}"),
        sheet.measure(pipe.mass_kg_m, "mass per length"),
        Cell(pipe.mass_kg_m * ordered / voice.scale("mass"), formula=f"J{row}*K{row}"),
    ]


def _bridge(sheet: Sheet, items: list[Item], spare: float, first: int, design: Design) -> list[Line]:
    """The lines that lead from the order's total, which is the sheet's last row, to the design's capital."""

    def column(letter: str) -> str:
        return f"{sheet.reference}{letter}{first}:{letter}{sheet.row - 1}"

    extras = [f"{sheet.reference}N{first + index}" for index, item in enumerate(items) if not item.in_capital]
    extra_sum, net = "+".join(extras) or "0", f"SUMPRODUCT({column('F')},{column('M')})"
    total = sum(item.amount(spare) for item in items)
    designed = sum(item.net * (item.price or 0) for item in items if item.in_capital)
    outside = sum(item.amount(spare) for item in items if not item.in_capital)
    return [
        (Message("Order total"), Cell(total, CENTS, f"{sheet.reference}N{sheet.row}")),
        (
            Message("Less spare pipe and rounding to whole lengths"),
            Cell(designed + outside - total, CENTS, f"{net}-SUM({column('N')})"),
        ),
        (Message("Less items with no price of their own in the design"), Cell(-outside, CENTS, f"-({extra_sum})")),
        (
            Message("Less changes of price since the design"),
            Cell(0.0, CENTS, f"ROUND({designed!r}-({net}-({extra_sum})),4)"),
        ),
        (Message("Plus laying"), Cell(design.cost.laying, CENTS)),
        (Message("Plus pump stations: fixed cost and cost by power"), Cell(design.cost.stations, CENTS)),
    ]


def write_bill(book: Book, design: Design, basis: Basis) -> list[Line]:
    spare, items, voice = basis.procurement.spare, bill(design, basis), book.voice
    sheet = Sheet(book, Message("Bill of materials"), basis.name, WIDTHS, landscape=True)
    sheet.text(
        Message(
            "Design {id}, {label}. Yellow cells are for the supplier's prices; an empty one is still to be quoted.",
            id=design.id,
            label=stored(design.label),
        )
    )
    spare_row = sheet.add([None, Message("Spare on pipe lengths"), Cell(spare, PERCENT, style="input")])
    spare_cell = f"$C${spare_row}"
    first = sheet.header(_headers(basis.currency, voice), repeat=True) + 1
    for number, item in enumerate(items, 1):
        row, price = sheet.row + 1, item.price and item.price * (voice.scale("length") if item.pipe else 1)
        amount = Cell(item.amount(spare), '#,##0.00;-#,##0.00;"–"', f"J{row}*M{row}")
        quantities = _quantities(sheet, item, spare, spare_cell)
        sheet.add(
            [Cell(number), item.description, *quantities, Cell(price, CENTS, style="input"), amount, voice(item.note)]
        )
    if not items:
        sheet.add([None, Message("Nothing is to be bought")])
    last, total = sheet.row, sum(item.amount(spare) for item in items)
    mass = sum(item.pipe.mass_kg_m * item.ordered(spare) for item in items if item.pipe) / voice.scale("mass")
    totals = [Cell(mass, formula=f"SUM(L{first}:L{last})"), None, Cell(total, CENTS, f"SUM(N{first}:N{last})"), None]
    sheet.add([None, Message("Order total"), *[None] * 9, *totals], "total")
    return _bridge(sheet, items, spare, first, design)
