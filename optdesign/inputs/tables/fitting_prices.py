"""A user's own prices for valves and fittings: a row for each item, size and class."""

import re

import numpy as np

from optdesign.inputs.tables.find_table import read_table
from optdesign.inputs.tables.headers import Heading, words
from optdesign.inputs.tables.pipe_form import PRICE, PRICE_WORDS
from optdesign.inputs.tables.prices import currency_of
from optdesign.inputs.tables.table import Form, Source, Table
from optdesign.line import trade
from optdesign.line.materials import BAR, FLANGE_CLASSES
from optdesign.line.result import FittingPrice

FORM = Form(
    "price list of fittings",
    (
        Heading(
            "item",
            "item,kind,fitting,description,name,type,наименование,изделие,найменування,виріб,articulo,accesorio,"
            "descripcion",
            "text",
        ),
        Heading(
            "size",
            "nominal size,size,dn,nps,diameter,размер,ду,диаметр,розмір,діаметр,tamaño,diametro",
            "text",
            harmless="nominal mm мм in inch inches условный номинальный",
        ),
        Heading(
            "class",
            "pressure class,class,pn,rating,класс,ру,клас,clase",
            "text",
            harmless="pressure bar давления тиску presion",
        ),
        Heading("price", PRICE, harmless=f"{PRICE_WORDS} each ea pc pcs piece шт ud unidad"),
    ),
    lambda roles: {"item", "size", "price"} <= roles,
    "columns for the item, its size and its price",
    50_000,
    usual=(("item",), ("size",), ("price",)),
)
# The first that a row's words fit is its item. They are patterns on lower-case words without accents.
ITEMS = {
    "air valve": r"\bair\b|ventosa|вантуз",
    "washout": r"wash ?out|\bdrain|\bscour|blow ?off|desague|выпуск|випуск",
    "water trap": r"\btrap|purgador|водоотдел|водовід",
    "check valve": r"\bcheck|non return|retencion|обратн|зворотн",
    "relief valve": r"relief|safety valve|alivio|предохран|запобіж",
    "butterfly valve": r"butterfly|mariposa|затвор",
    "knife gate valve": r"knife|guillotina|шибер",
    "ball valve": r"\bball|\bbola|esfera|шаров|кульов",
    "gate valve": r"\bgate|sluice|compuerta|задвижк|засувк",
    "flange": r"flange|\bstub|brida|флан|втулк",
    "bend": r"\bbend|elbow|\bcodo|\bcurva|отвод|відв[іо]д|колен|колін",
    "tee": r"\btee?\b|троиник|тріиник",
}
_NUMBER = re.compile(r"(?:(\d+)[ -])?(\d+)/(\d+)|(\d+(?:[.,]\d+)?)")


def _number_in(text: str) -> float | None:
    """ "1 1/2" is one number. A text with several has none."""
    found = _NUMBER.findall(text)
    if len(found) != 1:
        return None
    whole, above, below, plain = found[0]
    return float(plain.replace(",", ".")) if plain else int(whole or 0) + int(above) / max(int(below), 1)


def _marks(table: Table, role: str, text: str, first: str, second: str) -> bool | None:
    """Whether the cell, or else its header, fits the first pattern or the second. None is neither."""
    for said in (text, table.source.units.get(role, ""), table.headers.get(role, "")):
        plain = " ".join(words(re.sub(r"\d", " ", said).replace("#", " lb ")))
        if re.search(first, plain) or re.search(second, plain):
            return bool(re.search(first, plain))
    return None


def _size(table: Table, index: int, text: str) -> str:
    number, in_inches = (
        _number_in(text),
        _marks(table, "size", text, r'\b(in|inch\w*|nps|pulg\w*)\b|"', r"\b(dn|mm|мм|ду)\b"),
    )
    if not number or in_inches is None:
        table.refuse(index, "size", f'"{text[:40]}" is no size. Write it like "DN200" or "8 in"')
        return ""
    return str(trade.Size(number, in_inches))


def _rating(table: Table, index: int, text: str) -> float | None:
    """None is any class."""
    if not text:
        return None
    number, is_pn = (
        _number_in(text),
        _marks(table, "class", text, r"\b(pn|ру|bar)\b", r"\b(class|cl|ansi|asme|lb|clase)\b"),
    )
    if number and is_pn:
        return number * BAR
    if is_pn is not None and number in FLANGE_CLASSES:
        return FLANGE_CLASSES[int(number)][0] * BAR
    table.refuse(index, "class", f'"{text[:40]}" is no class. Write it like "PN16" or "Class 300"')
    return None


def _item(table: Table, index: int, text: str) -> str:
    plain = " ".join(words(text))
    item = next((item for item, pattern in ITEMS.items() if re.search(pattern, plain)), "")
    if not item:
        table.refuse(index, "item", f'"{text[:40]}" is not known. Choose from {", ".join(ITEMS)}')
    return item


def read_fitting_prices(source: Source) -> tuple[list[FittingPrice], str | None, str]:
    """The prices, any currency that the table names, and what was understood. A row with no price is passed over."""
    table = read_table(source, FORM)
    with table.collecting_faults():
        prices, texts = table.positive("price", zero=True), [table.texts(role) for role in ("item", "size", "class")]
        found = [
            FittingPrice(
                item=_item(table, index, item),
                size=_size(table, index, size),
                rating_pa=_rating(table, index, rating),
                angle_deg=_number_in(item) if re.search(ITEMS["bend"], " ".join(words(item))) else None,
                price=min(float(prices[index]), 1e15),
            )
            for index, (item, size, rating) in enumerate(zip(*texts, strict=True))
            if not np.isnan(prices[index])
        ]
    origin = table.origin("item", "size", "class", "price")
    return found, currency_of(table), f"{source.path.name}: {len(found)} prices of fittings, {origin}"
