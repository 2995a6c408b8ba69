"""Tables of nodes and links, as people save them."""

import math
import re

import numpy as np

from optdesign.errors import InputError
from optdesign.inputs.network.drawing import MAX_NODES, DrawnLink, DrawnNode, OldPipe
from optdesign.inputs.tables.find_table import read_table
from optdesign.inputs.tables.headers import Heading, word_set, words
from optdesign.inputs.tables.table import Form, Source, Table

NODE = "node,junction,node id,node name,well,id,name,village,point,узел,вузол,скважина,свердловина,nodo,nudo,pozo"
ELEVATION = "elevation,ground level,level,elev,z,rl,gl,altitude,отметка,высота,відмітка,висота,cota,elevacion"
LEAST, MOST = "min|minimum|least|required|residual|мин|мін|minima", "max|maximum|greatest|макс|maxima"
PRESSURE = "pressure,head,давление,напор,тиск,напір,presion"
PLACES = (
    Heading("east", "easting,east,x,este", "number", harmless="coordinate coord m ft"),
    Heading("north", "northing,north,y,norte", "number", harmless="coordinate coord m ft"),
    Heading("latitude", "latitude,lat,широта,latitud", "number", harmless="deg degrees dd"),
    Heading("longitude", "longitude,lon,long,lng,долгота,довгота,longitud", "number", harmless="deg degrees dd"),
)
WATER_NODES = Form(
    "table of nodes",
    (
        Heading("node", NODE, "text"),
        Heading("elevation", ELEVATION, "length", "m", harmless="ground земли terreno"),
        Heading(
            "demand",
            "demand,flow,draw off,q,расход,отбор,витрата,відбір,demanda,caudal",
            "flow",
            harmless="peak design base nodal узловой",
        ),
        Heading("min_pressure", PRESSURE, "pressure", harmless=LEAST.replace("|", " "), unless=MOST),
        Heading("max_pressure", PRESSURE, "pressure", harmless=MOST.replace("|", " "), needs=MOST),
        *PLACES,
    ),
    lambda roles: {"node", "elevation", "demand"} <= roles,
    "columns for the node's name, its elevation and its demand",
    MAX_NODES,
    usual=(("node",), ("elevation",), ("demand",)),
)
GAS_NODES = Form(
    "table of nodes",
    (
        *WATER_NODES.columns[:2],
        Heading("flow", "flow,inflow,gas flow,demand,q,дебит,дебіт,расход,витрата,caudal", "gas flow", harmless="well"),
        Heading("methane", "methane,ch4,метан,концентрация,концентрація,metano", "share", harmless="share by volume"),
        Heading(
            "min_vacuum", "vacuum,разрежение,вакуум,розрідження,vacio", "pressure", harmless=LEAST.replace("|", " ")
        ),
        *PLACES,
    ),
    lambda roles: {"node", "elevation", "flow"} <= roles,
    "columns for the node's name, its elevation and a well's flow",
    MAX_NODES,
    usual=(("node",), ("elevation",), ("flow",)),
)
EXISTING = "existing|old|существующий|існуючий|existente"
OLD = EXISTING.replace("|", " ")
LINKS = Form(
    "table of links",
    (
        Heading("link", "link,link id,pipe id,pipe,id,name,участок,ділянка,tramo", "text", unless=f"{EXISTING}|node"),
        Heading("from", "from,from node,start node,start,node1,node 1,upstream,начало,початок,desde,inicio", "text"),
        Heading("to", "to,to node,end node,end,node2,node 2,downstream,конец,кінець,hasta,fin", "text"),
        Heading("length", "length,l,длина,довжина,longitud", "length", "m"),
        Heading(
            "existing_bore",
            "bore,diameter,диаметр,діаметр,diametro",
            "length",
            harmless=f"{OLD} inner internal",
            needs=EXISTING,
            unless="outer|outside|external|nominal",
        ),
        Heading("existing_c", "existing c,c,hazen williams c,roughness c", harmless=OLD),
        Heading(
            "existing_roughness", "roughness,шероховатость,шорсткість,rugosidad", "length", harmless=OLD, unless="c"
        ),
        Heading("existing_rating", "rating,pn,pressure rating", "pressure", harmless=OLD, needs=EXISTING),
        Heading("parallel_allowed", "parallel allowed,parallel,параллельная,паралельна,paralela", "text"),
        Heading("pump_allowed", "pump allowed,pump,booster,насос,bomba", "text"),
        Heading("profile", "profile,survey,профиль,профіль,perfil", "text"),
    ),
    lambda roles: {"from", "to", "length"} <= roles,
    "columns for the nodes that each link runs from and to, and its length",
    2 * MAX_NODES,
    usual=(("from",), ("to",), ("length",)),
)
YES, NO = word_set("true yes y x 1 да так si истина verdadero"), word_set("false no n 0 нет ні ложь falso")
NORMAL = word_set("nm3 нм3")


def _given(values: np.ndarray) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _texts(table: Table, role: str) -> list[str]:
    """Some programs save a name that is a whole number as "8.0"."""
    return [re.sub(r"^(\d+)\.0$", r"\1", text) for text in table.texts(role)]


def _names(table: Table, role: str) -> list[str]:
    names = _texts(table, role)
    for index in (index for index, name in enumerate(names) if not name):
        table.refuse(index, role, "the cell is empty. Fill it in, or delete the row")
    return names


def _flags(table: Table, role: str) -> list[bool]:
    said = [" ".join(words(text)) for text in table.texts(role)]
    for index in (index for index, word in enumerate(said) if word and word not in YES | NO):
        table.refuse(index, role, f'"{table.texts(role)[index][:40]}" is neither yes nor no. Write one of those')
    return [word in YES for word in said]


def _points(table: Table, first: str, second: str) -> list[tuple[float, float] | None]:
    pairs = zip(_given(table.plain(first)), _given(table.plain(second)), strict=True)
    return [None if one is None or other is None else (one, other) for one, other in pairs]


def _read(source: Source, form: Form) -> Table:
    table = read_table(source, form)
    if strange := [header for header in table.unused_numbers if {"diameter", "bore"} & set(words(header))]:
        raise InputError(
            f'{table.place}: "{strange[0]}" may be of pipes that exist, or of an earlier design. Name the column '
            '"existing bore", or delete it.'
        )
    return table


def _methane(table: Table) -> np.ndarray:
    shares = table.positive("methane")
    table.require(~(shares > 1), "methane", 'is over 1. Add "%" to the header', alone=True)
    return shares


def read_nodes(source: Source, *, is_gas: bool) -> tuple[list[DrawnNode], str]:
    """The nodes, and what was understood."""
    table = _read(source, GAS_NODES if is_gas else WATER_NODES)
    flow = "flow" if is_gas else "demand"
    is_normal = bool(NORMAL & set(words(source.units.get(flow) or table.headers[flow])))
    with table.collecting_faults():
        names, elevations = _names(table, "node"), table.numbers("elevation", required=True).tolist()
        demands = np.nan_to_num(table.numbers(flow)).tolist()
        least = _given(table.positive("min_vacuum" if is_gas else "min_pressure", zero=True))
        greatest, methane = _given(table.positive("max_pressure")), _given(_methane(table))
        plan, degrees = _points(table, "east", "north"), _points(table, "longitude", "latitude")
    places = [f"{table.place}, row {row}" for row in table.rows]
    normal = [is_normal] * len(names)
    nodes = list(map(DrawnNode, names, places, elevations, demands, least, greatest, methane, normal, plan, degrees))
    return nodes, f"{source.path.name}: {len(nodes):,} nodes, {table.origin(*table.headers)}"


def read_links(source: Source) -> tuple[list[DrawnLink], str]:
    """The links, and what was understood. One with no name is called by its ends."""
    table = _read(source, LINKS)
    with table.collecting_faults():
        starts, ends, lengths = _names(table, "from"), _names(table, "to"), _given(table.positive("length"))
        old = [_given(table.positive(f"existing_{role}")) for role in ("bore", "c", "roughness", "rating")]
        doubled, pumped = _flags(table, "parallel_allowed"), _flags(table, "pump_allowed")
    names, profiles = _texts(table, "link"), table.texts("profile")
    links = [
        DrawnLink(
            names[index] or f"{starts[index]}-{ends[index]}",
            f"{table.place}, row {row}",
            starts[index],
            ends[index],
            lengths[index],
            OldPipe(bore, *(each[index] for each in old[1:])) if (bore := old[0][index]) else None,
            doubled[index],
            pumped[index],
            profiles[index],
        )
        for index, row in enumerate(table.rows)
    ]
    return links, f"{source.path.name}: {len(links):,} links, {table.origin(*table.headers)}"
