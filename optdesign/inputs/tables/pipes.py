"""Pipe catalogues."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from optdesign.errors import InputError
from optdesign.hydraulics import walls
from optdesign.hydraulics.water import BAR
from optdesign.inputs.tables.find_table import read_table
from optdesign.inputs.tables.headers import Column, words
from optdesign.inputs.tables.table import Form, Source, Table
from optdesign.line.pipe import Pipe, is_pe

MAX_ROWS = 50_000
PE100_PN = {6: 32, 7.4: 25, 9: 20, 11: 16, 13.6: 12.5, 17: 10, 21: 8, 26: 6, 33: 5, 41: 4}  # ISO 4427-2
PRICE = "price,unit price,cost,цена,стоимость,ціна,вартість,precio,costo,preço,custo,prix,preis"
NAME = (
    "name,designation,description,item,наименование,название,найменування,назва,"
    "nombre,descripcion,nome,descrição,nom,désignation,bezeichnung"
)
YES = frozenset(words("yes y true 1 x да так si sim oui ja"))
_NO_UNIT_PRICE = re.compile(
    r"\b(?:piece|pc|each|шт|barra|stuck|тыс|тис|thousands?"
    r"|(?!100 )(?!1 ?[mм])\d+ ?[mм]|(?:per|por) (?:pipe|tubo|length))\b"
)

FORM = Form(
    "pipe catalogue",
    (
        Column(
            "outer_diameter",
            "outer diameter,outside diameter,external diameter,od,наружный диаметр,диаметр наружный,зовнішній діаметр,"
            "diametro exterior,diametro externo,diamètre extérieur,außendurchmesser,da,diameter,диаметр,діаметр,"
            "diametro,diamètre,durchmesser,d,dn",
            "length",
            "mm",
        ),
        Column(
            "wall",
            "wall,wall thickness,thickness,wt,e,s,толщина стенки,толщина,стенка,товщина стінки,товщина,стінка,espesor,"
            "espessura,épaisseur,wanddicke,wandstärke",
            "length",
            "mm",
        ),
        Column("name", NAME, "text"),
        Column("material", "material,материал,матеріал,matériau,matière,werkstoff", "text"),
        Column("sdr", "sdr,dr,rde"),
        Column(
            "pressure_rating",
            "pressure rating,pn,rating,pressure,давление,тиск,presion,pressão,pression,nenndruck,druck",
            "pressure",
            "bar",
        ),
        Column("roughness", "roughness,шероховатость,шорсткість,rugosidad,rugosidade,rugosité,rauheit", "length", "mm"),
        Column("price", PRICE, "per length", "m"),
        Column("price_by_mass", PRICE, "per mass", needs_unit=True),
        Column(
            "install",
            "install,installation,installation cost,install cost,laying,laying cost,монтаж,стоимость монтажа,укладка,"
            "instalacion,instalação,pose,verlegung",
            "per length",
            "m",
        ),
        Column(
            "mass", "mass,weight,масса,вес,маса,вага,peso,masa,massa,poids,masse,gewicht", "mass per length", "kg/m"
        ),
        Column("hazen_williams_c", "hazen williams c,hazen williams,c"),
        Column("stock_length", "stock length,length,длина,довжина,longitud,comprimento,longueur,länge", "length", "m"),
        Column("allowance", "allowance,corrosion allowance", "length", "mm"),
        Column("wall_rating", "wall rating", "pressure", "bar"),
        Column("standard", "standard,стандарт,гост,norma,norme,norm", "text"),
        Column("supplier", "supplier,поставщик,постачальник,proveedor,fornecedor,fournisseur,lieferant", "text"),
        Column("code", "code,supplier code,sku,article,артикул,код,codigo,référence,artikelnummer", "text"),
        Column("price_basis", "price basis", "text"),
        Column("antistatic", "antistatic,антистатик,антистатическая,antiestatico,antistatique,antistatisch", "text"),
        Column(
            "other diameter",
            "inner diameter,inside diameter,internal diameter,nominal diameter,bore,id,внутренний диаметр,"
            "диаметр внутренний,внутрішній діаметр,diametro interior,diametro interno,diamètre intérieur,"
            "innendurchmesser",
            "text",
        ),
    ),
    lambda roles: "outer_diameter" in roles and bool(roles & {"wall", "sdr"}),
    "columns for the outer diameter, the wall or SDR, and the price",
    MAX_ROWS,
)


@dataclass
class Catalogue:
    pipes: list[Pipe]
    understood: str
    warnings: list[str] = field(default_factory=list)


def material_in(text: str) -> str | None:
    """ "PE100" or "steel", where a text names either in one of the users' languages."""
    plain = " ".join(words(text))
    if grade := re.search(r"(?:\bpe|пэ|\bпе|hdpe|pead|pehd) ?(63|80|100)\b(?! sdr\d* x)", plain):
        return f"PE{grade[1]}"
    if re.search(r"\b(?:pe|пэ|пе|hdpe|pead|pehd|пнд|pol[iy]et\w+|пол[иі][эе]тилен\w*)\b", plain):
        return "PE100"
    return "steel" if re.search(r"\b(?:steel|стал\w+|acero|aco|acier|stahl\w*)\b", plain) else None


def canonical_material(text: str) -> str:
    return "PE" if text.strip().upper() == "PE" else material_in(text) or text.strip().casefold()


def default_roughness(material: str) -> float:
    return 1e-5 if is_pe(material) else 1e-4


def _standard_sdr(sdr: float) -> float:
    """The standard SDR that this one is a rounding of, or else itself."""
    return next((standard for standard in PE100_PN if abs(standard / sdr - 1) < 0.015), sdr)


def _pe_rating(material: str, sdr: float) -> float:
    """The standard's PN for a standard SDR, else 2·MRS/(1.25·(SDR − 1))."""
    strength = int(material[2:]) / 100
    return strength * BAR * PE100_PN.get(_standard_sdr(sdr), 160 / (sdr - 1))


def prices_in(table: Table, mass: np.ndarray) -> np.ndarray:
    """Per metre, and NaN where a row has no price. A price of 0 is no price."""
    by_length, by_mass = table.numbers("price", lenient=True), table.numbers("price_by_mass", lenient=True)
    for role in ("price", "price_by_mass"):
        if _NO_UNIT_PRICE.search(" ".join(words(table.headers.get(role, "")))):
            message = "this seems to be a price for each piece, or in thousands. Give it per metre, kilogram or tonne"
            raise table.error(0, role, message)
    for role, values in (("price", by_length), ("price_by_mass", by_mass)):
        table.require(~((values < 0) | (values > 1e12)), role, "is not a possible price. Correct it")
    prices = np.where(by_length > 0, by_length, by_mass * mass)
    return np.where(prices > 0, prices, np.nan)


def unpriced_rows(table: Table, prices: np.ndarray) -> list[str]:
    if np.isnan(prices).all():
        raise InputError(
            f"{table.place}: {len(table)} pipes were read, but none has a price. Add a column price_per_m, "
            "price_per_kg or price_per_t, or give one price: "
            f'{{ file = "{table.source.path.name}", price_per_kg = 2.5 }}.'
        )
    rows = [table.rows[index] for index in np.flatnonzero(np.isnan(prices))]
    return [f"{table.source.path.name}: left out for want of a price: {listed_rows(rows)}."] * bool(rows)


def listed_rows(rows: list[int]) -> str:
    more = f" and {len(rows) - 8:,} more" if len(rows) > 8 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{more}"


def dimensions_in(table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Outer diameter, wall and SDR."""
    if "sdr" in table:
        table.cells["sdr"] = [
            re.sub(r"(?i)^s?dr\s*", "", cell) if isinstance(cell, str) else cell for cell in table.cells["sdr"]
        ]
    outer, wall, sdr = table.positive("outer_diameter", required=True), table.positive("wall"), table.positive("sdr")
    table.require((outer >= 0.01) & (outer <= 5), "outer_diameter", "is not between 10 and 5,000 mm. Check the unit")
    table.require(
        ~(np.isnan(wall) & np.isnan(sdr)),
        "wall" if "wall" in table else "sdr",
        "leaves the wall unknown. Fill in the wall or the SDR",
    )
    table.require(~((sdr <= 2.5) | (sdr > 500)), "sdr", "is not a possible SDR. Correct it")
    wall = np.where(np.isnan(wall), np.ceil(np.round(outer / sdr * 1e4, 6)) / 1e4, wall)
    table.require((wall < 0.4 * outer) & (wall > outer / 500), "wall", "does not fit the diameter. Check its unit")
    table.require(~(outer / wall > 1.1 * sdr), "wall", "is too thin for the row's SDR. Correct one of them")
    return outer, wall, np.where(np.isnan(sdr), outer / wall, sdr)


def _materials(table: Table, given: str | None) -> list[str]:
    fallback = given or material_in(table.source.path.stem) or ("PE100" if "sdr" in table else None)
    materials = []
    for index, (stated, name) in enumerate(zip(table.texts("material"), table.texts("name"), strict=True)):
        material = stated or given or material_in(name) or fallback
        if not material:
            cure = 'Add a column "material", or write material = "steel" beside the file\'s name in the problem file'
            raise table.error(index, "material", f"the material is not given. {cure}")
        materials.append(material_in(material) or material.casefold())
        if not is_pe(materials[-1]) and words(table.headers["outer_diameter"])[:1] == ("dn",):
            raise table.error(index, "outer_diameter", "DN is the outer diameter only for PE. Add the outer diameter")
    return materials


def _mass(outer: float, wall: float, material: str) -> float:
    return (walls.pe_mass if is_pe(material) else walls.steel_mass)(outer, wall)


def read_pipes(source: Source, material: str | None = None, price_per_kg: float | None = None) -> Catalogue:
    table = read_table(source, FORM)
    outer, wall, sdr = dimensions_in(table)
    materials = _materials(table, material)
    if "pressure_rating" in table:
        cells = table.cells["pressure_rating"]
        table.cells["pressure_rating"] = [re.sub(r"(?i)^pn\s*", "", c) if isinstance(c, str) else c for c in cells]
    numbers = {
        role: table.positive(role)
        for role in ("pressure_rating", "mass", "hazen_williams_c", "stock_length", "wall_rating")
    }
    numbers |= {role: table.positive(role, zero=True) for role in ("roughness", "install", "allowance")}
    rating, c = numbers["pressure_rating"], numbers["hazen_williams_c"]
    table.require(
        ~((rating < 0.5 * BAR) | (rating > 1000 * BAR)),
        "pressure_rating",
        "is not between 0.5 and 1,000 bar. Check the unit",
    )
    table.require(~(numbers["roughness"] > outer / 25), "roughness", "is too rough for this pipe. Check the unit")
    table.require(~(numbers["allowance"] >= wall), "allowance", "leaves no wall. Correct it")
    table.require(~((c < 40) | (c > 170)), "hazen_williams_c", "is not between 40 and 170. Correct it")
    table.require(~(numbers["install"] > 1e12), "install", "is not a possible price. Correct it")
    table.require(~(numbers["stock_length"] < 0.5), "stock_length", "is under 0.5 m. Check the unit")
    mass = np.where(np.isnan(numbers["mass"]), list(map(_mass, outer, wall, materials)), numbers["mass"])
    prices = prices_in(table, mass)
    prices = np.where(np.isnan(prices), mass * (price_per_kg or np.nan), prices)
    warnings = unpriced_rows(table, prices)
    texts = {role: table.texts(role) for role in ("name", "standard", "supplier", "code", "price_basis", "antistatic")}

    def pipe(index: int) -> Pipe:
        def given(role: str, default: float) -> float:
            return default if math.isnan(numbers[role][index]) else float(numbers[role][index])

        kind, plastic = materials[index], is_pe(materials[index])
        if not plastic and math.isnan(rating[index]):
            raise table.error(index, "pressure_rating", f"a {kind} pipe needs its pressure rating. Add it, in bar")
        if plastic and rating[index] > 2 * _pe_rating(kind, outer[index] / wall[index]):
            raise table.error(index, "pressure_rating", "it is over twice what this wall holds in PE. Check the unit")
        class_name = f" SDR{_standard_sdr(sdr[index]):.3g}" if plastic else f"x{wall[index] * 1e3:.4g}"
        return Pipe(
            name=texts["name"][index] or f"{kind} {outer[index] * 1e3:.5g}{class_name}",
            material=kind,
            outer=float(outer[index]),
            wall=float(wall[index]),
            rating=given("pressure_rating", _pe_rating(kind, float(sdr[index])) if plastic else 0.0),
            roughness=given("roughness", default_roughness(kind)),
            price=float(prices[index]),
            install=given("install", 0.0),
            mass=float(mass[index]),
            hazen_williams_c=given("hazen_williams_c", 150.0 if plastic else 120.0),
            stock_length=given("stock_length", 12.0),
            allowance=given("allowance", 0.0),
            wall_rating=given("wall_rating", 0.0),
            standard=texts["standard"][index],
            supplier=texts["supplier"][index],
            code=texts["code"][index],
            indicative=texts["price_basis"][index].casefold() == "indicative",
            antistatic=bool(YES & set(words(texts["antistatic"][index]))),
        )

    pipes = [pipe(int(index)) for index in np.flatnonzero(~np.isnan(prices))]
    if others := sorted(kind for kind in set(materials) if kind != "steel" and not is_pe(kind)):
        warnings.append(
            f"{source.path.name}: {', '.join(others)} is taken as steel for friction, surge, collapse and wear."
        )
    sizes = f"{min(p.size for p in pipes):g} to {max(p.size for p in pipes):g} mm"
    origin = table.origin("outer_diameter", "wall", "sdr", "pressure_rating", "price", "price_by_mass")
    return Catalogue(
        pipes,
        f"{source.path.name}: {len(pipes):,} {' and '.join(sorted(set(materials)))} pipes, {sizes}, {origin}",
        warnings,
    )
