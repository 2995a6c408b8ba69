"""A survey, in any of its forms, to a route."""

from collections.abc import Callable

import numpy as np

from optdesign.errors import InputError
from optdesign.inputs.tables import tracks
from optdesign.inputs.tables.find_table import read_table
from optdesign.inputs.tables.headers import Column, words
from optdesign.inputs.tables.table import Form, Source, Table
from optdesign.inputs.units import STATION, station_value, tidy
from optdesign.line.route import Route

LONGEST = 5e6  # m
Fault = Callable[[int, str], InputError]  # the error for a point's index and a message

FORM = Form(
    "route",
    (
        Column(
            "chainage",
            "chainage,station,stationing,cumulative distance,distance,dist,kp,ch,sta,km,length,"
            "пикетаж,пикет,пк,расстояние,км,длина,пікетаж,пікет,відстань,довжина,"
            "progresiva,abscisa,cadenamiento,kilometraje,distancia acumulada,distancia,estacion,estaca,longitud,"
            "comprimento,longueur,"
            "pk,abscisse,chainage cumulé,distance cumulée,stationierung,kilometrierung,entfernung,strecke,"
            "distanz,länge",
            "length",
            "m",
        ),
        Column(
            "elevation",
            "elevation,elev,ele,ground level,altitude,alt,level,height,rl,z,h,"
            "отметка,отметки,отм,высота,відмітка,позначка,висота,"
            "cota,elevacion,altitud,altura,elevação,cote,niveau,hauteur,höhe,hoehe,geländehöhe,gelaendehoehe",
            "length",
            "m",
        ),
        Column(
            "x", "x,х,easting,east,este,leste,est,rechtswert,e,coordenada x,x coordinate,координата x", "length", "m"
        ),
        Column("y", "y,у,northing,north,norte,nord,hochwert,n,coordenada y,y coordinate,координата y", "length", "m"),
        Column("latitude", "latitude,lat,широта,latitud,breite,breitengrad"),
        Column("longitude", "longitude,lon,lng,long,долгота,довгота,longitud,längengrad"),
    ),
    lambda roles: (
        ("elevation" in roles and (bool(roles & {"chainage", "x"}) or {"latitude", "longitude"} <= roles))
        or roles in ({"x", "y"}, {"chainage", "y"})
    ),
    "columns for chainage and elevation; or x, y and z; or latitude, longitude and elevation",
    tracks.MAX_POINTS,
    bare_pair=("chainage", "elevation"),
)


def build_route(chainage: np.ndarray, elevation: np.ndarray, measured_along: bool, fault: Fault) -> Route:
    """Check the points, drop repeats, and measure the pipe."""

    def require(holds: np.ndarray, message: Callable[[int], str], offset: int = 0) -> None:
        if not holds.all():
            index = int(np.argmin(holds)) + offset
            raise fault(index, message(index))

    require(np.abs(chainage) < 1e8, lambda i: f"the chainage {chainage[i]:g} m is impossible. Correct it")
    require(
        (elevation > -5000) & (elevation < 9000),
        lambda i: f"the elevation {elevation[i]:g} m is not between −5,000 and 9,000 m. Check its column and unit",
    )
    run, rise = np.diff(chainage), np.abs(np.diff(elevation))
    require(
        run >= 0,
        lambda i: (
            f"the chainage runs back from {chainage[i - 1]:,.10g} to {chainage[i]:,.10g} m. "
            "List the points from the inlet to the outlet, each with its distance from the start"
        ),
        offset=1,
    )
    if measured_along:
        require(
            (run == 0) | (rise <= run * 1.01),
            lambda i: 'the pipe rises more than its length. Correct it, or set route.chainage = "horizontal"',
            offset=1,
        )
    steps = np.where(run == 0, rise, run) if measured_along else np.hypot(run, rise)
    keep = np.concatenate(([True], steps > 1e-5))
    along = np.concatenate(([0.0], np.cumsum(steps)))[keep]
    if not 1 <= along[-1] <= LONGEST:
        cure = "Give at least two points, and check the unit"
        raise fault(len(chainage) - 1, f"the route is {along[-1]:,.3g} m long, not between 1 m and 5,000 km. {cure}")
    return Route(chainage[keep], elevation[keep], along)


def _walked(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    return np.concatenate(([0.0], np.cumsum(np.hypot(east, north))))


def _geodetic_chainage(longitude: np.ndarray, latitude: np.ndarray, fault: Fault) -> np.ndarray:
    """Each step on the WGS 84 ellipsoid, by its radii of curvature at the step's middle."""
    valid = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    if not valid.all():
        raise fault(int(np.argmin(valid)), "not a latitude and longitude in degrees. Export the route in WGS 84")
    middle = np.radians(latitude[1:] + latitude[:-1]) / 2
    eccentricity2 = 6.69437999e-3
    w2 = 1 - eccentricity2 * np.sin(middle) ** 2
    normal = 6_378_137 / np.sqrt(w2)
    east = np.radians((np.diff(longitude) + 180) % 360 - 180) * normal * np.cos(middle)
    return _walked(east, np.radians(np.diff(latitude)) * normal * (1 - eccentricity2) / w2)


def _require_altitudes(elevation: np.ndarray, source: Source, fault: Fault) -> None:
    advice = "Add elevations from a survey or a terrain model (in QGIS: Drape), and save it again"
    if not np.nan_to_num(elevation).any():
        raise InputError(f"{source.path}: every altitude is 0 or missing, so the file has no profile. {advice}.")
    if np.isnan(elevation).any():
        raise fault(int(np.argmax(np.isnan(elevation))), f"it has no altitude. {advice}")
    # A receiver writes 0 where it lost its fix.
    beside = np.minimum(np.abs(np.append(elevation[1:], np.inf)), np.abs(np.insert(elevation[:-1], 0, np.inf)))
    dropped = (elevation == 0) & (beside > 100) & (len(elevation) > 10)
    if dropped.any():
        raise fault(int(np.argmax(dropped)), "its altitude is 0, far from its neighbours'. Correct it, or delete it")


def _table_chainage(table: Table, role: str) -> np.ndarray:
    """Plain numbers, or stations such as 1+250 and ПК12+50."""
    header = set(words(table.headers[role]))
    cells = table.cells[role]
    picket_header = bool(header & set(words("пикет пикетаж пк пікет пікетаж")))
    if not any(
        isinstance(cell, str) and ("+" in cell[1:] or cell[:1].isalpha()) and "e" not in cell.lower() for cell in cells
    ):
        if table.stated_unit(role) is None and (picket_header or header & {"pk", "kp", "estaca", "kilometraje"}):
            cure = f'Add its unit to the header, or write units = {{ {role} = "m" }} in the problem file'
            raise table.error(0, role, f"these numbers may be metres, kilometres or pickets. {cure}")
        return table.numbers(role, required=True)
    texts = [tidy(text) for text in table.texts(role)]
    matches = [STATION.fullmatch(text if "+" in text else f"{text}+0") for text in texts]
    for index, match in enumerate(matches):
        if not match or len(texts[index]) > 30 or ("+" not in texts[index] and not match[1] and int(match[3])):
            raise table.error(index, role, f'"{texts[index][:40]}" is not a station like the others. Write it as 1+250')
    found = [match for match in matches if match]
    prefixes = {(match[1] or "").casefold() for match in found}
    in_thousands = max(len(match[4]) for match in found) > 2 or bool(prefixes & {"km", "км"})
    span = 100 if "пк" in prefixes else 1000 if in_thousands else 20 if "estaca" in header else 100
    feet = table.stated_unit(role) == 0.3048
    return np.array([station_value(match, span) for match in found]) * (0.3048 if feet else 1)


def _from_table(source: Source) -> tuple[np.ndarray, np.ndarray, Fault, str]:
    table = read_table(source, FORM)

    def fault(index: int, message: str) -> InputError:
        return InputError(f"{table.place}, row {table.rows[index]}: {message}.")

    height = "elevation" if "elevation" in table else "y"
    elevation = table.numbers(height, required=True)
    plans = [("chainage",), ("latitude", "longitude"), ("x", "y"), ("x",)]
    plans = [plan for plan in plans if height not in plan and all(role in table for role in plan)]
    roles = next((plan for plan in plans if set(plan) <= set(source.columns)), plans[0])
    units = {role: table.stated_unit(role) for role in (*roles, height) if role not in ("latitude", "longitude")}
    if 0.3048 in units.values() and None in units.values():
        bare = next(role for role, unit in units.items() if unit is None)
        raise table.error(0, bare, "it has no unit, while another column is in feet. Add the unit to its header")
    if len(roles) == 1:
        chainage = _table_chainage(table, roles[0])
    else:
        _require_altitudes(elevation, source, fault)
        first, second = (table.numbers(role, required=True) for role in roles)
        chainage = (
            _walked(np.diff(first), np.diff(second)) if "x" in roles else _geodetic_chainage(second, first, fault)
        )
    steep = np.abs(np.diff(elevation)) > np.abs(np.diff(chainage))
    if steep.sum() >= 3 and steep.mean() > 0.5 and (np.diff(chainage) >= 0).all():
        raise InputError(
            f'{table.place}: read from column "{table.headers[roles[0]]}", most of the route is steeper than 45°. '
            "It may "
            "hold kilometres, point numbers or single spans: give its unit, or name the column of running distance. "
            "For a real shaft, keep only its top and bottom."
        )
    return chainage, elevation, fault, table.origin(*roles, height)


def read_route(source: Source, measured_along: bool = False) -> tuple[Route, str]:
    """The route, and a line that says what was understood."""
    if source.path.suffix.lower() in tracks.SUFFIXES:

        def fault(index: int, message: str) -> InputError:
            return InputError(f"{source.path}, point {index + 1}: {message}.")

        longitude, latitude, elevation = tracks.read_track(source).T
        _require_altitudes(elevation, source, fault)
        chainage, origin = _geodetic_chainage(longitude, latitude, fault), "from latitude, longitude and altitude"
        route = build_route(chainage, elevation, False, fault)
    else:
        chainage, elevation, table_fault, origin = _from_table(source)
        route = build_route(chainage, elevation, measured_along, table_fault)
    return route, f"{source.path.name}: {describe(route)}, {origin}"


def describe(route: Route) -> str:
    span = route.chainage[-1] - route.chainage[0]
    length = f"{span / 1000:,.2f} km" if span >= 1000 else f"{span:,.0f} m"
    return f"{len(route.along):,} points, {length}, {route.elevation.min():,.0f} to {route.elevation.max():,.0f} m"
