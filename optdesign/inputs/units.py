"""Quantities as people type them, to SI."""

import math
import re
import unicodedata
from functools import cache
from typing import Any

METRE_OF_WATER = 9806.65

# For each kind: its SI unit, and an example for messages.
KINDS = {
    "length": ("m", "250 m"),
    "velocity": ("m/s", "3 m/s"),
    "flow": ("m**3/s", "720 m3/h"),
    "mass flow": ("kg/s", "230 t/h"),
    "pressure": ("Pa", "6 bar"),
    "density": ("kg/m**3", "2650 kg/m3"),
    "temperature": ("degC", "20 degC"),
    "viscosity": ("Pa*s", "14 mPa*s"),
    "power": ("W", "250 kW"),
    "wear": ("m/year", "0.06 mm/year"),
    "leakage": ("m**2/s", "1 m3/min/km"),
    "time": ("s", "30 s"),
    "angle": ("degree", "90 deg"),
}

# Words that pint lacks or reads otherwise, in lower case.
_WORDS = {
    word: unit
    for unit, words in {
        "m": "m м метр метра метров metros metro mètres msnm masl",
        "mm": "мм",
        "cm": "см",
        "km": "км km",
        "um": "мкм microns",
        "s": "с сек seg sec s",
        "min": "мин хв min",
        "hour": "ч час год h hr",
        "day": "сут доба d",
        "year": "a yr рік",
        "liter": "л l",
        "kg": "кг kg",
        "g": "г",
        "tonne": "т t",
        "Pa": "па pa",
        "kPa": "кпа kpa kpag",
        "MPa": "мпа",
        "bar": "бар bar barg bars",
        "psi": "psi psig",
        "atm": "атм atm",
        "at": "ат",
        "kgf": "кгс",
        "W": "вт",
        "kW": "квт kw",
        "centipoise": "спз cp",
        "gallon/min": "gpm usgpm",
        "liter/s": "lps",
        "ft**3/s": "cfs",
        "ft**3/min": "cfm",
        "1e6*gallon/day": "mgd",
        "tonne/hour": "tph",
        "degree": "град",
    }.items()
    for word in words.split()
}
_WHOLE = {
    spelling: unit
    for unit, spellings in {
        "degC": ("c", "°c", "с", "°с", "degc", "deg c", "oc"),
        "degF": ("f", "°f", "degf", "deg f"),
        "MPa": ("mpa",),
        "mPa*s": ("мпа*с", "мпа с", "mpas"),
        "mH2O": ("mca", "m.c.a.", "mwc", "m h2o", "mh2o", "м вод. ст.", "м вод.ст.", "м.вод.ст."),
        "mmHg": ("mmhg", "mm hg", "мм рт. ст.", "мм рт.ст."),
        "kgf/cm**2": ("kg/cm2", "кг/см2"),
        "degree": ("°",),
    }.items()
    for spelling in spellings
}
_QUANTITY = re.compile(r"([-+]?(?:\d{1,3}(?:[ '’]\d{3})+(?!\d)|\d*)(?:[.,]\d+)*\.?(?:[eE][-+]?\d+)?)\s*(.*)")
_FACTOR = re.compile(r"([^\W\d_]+)(?:(?:\^|\*\*)?(-?[1-4]))?")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _pint_expression(unit: str) -> str:
    """Only words with small powers reach pint, which would otherwise evaluate any arithmetic."""
    if unit.casefold() in _WHOLE:
        return _WHOLE[unit.casefold()]
    if re.search(r"\btons?\b", unit.casefold()):
        raise ValueError('"ton" may be metric or short. Write "t" for tonnes, or "short_ton"')

    def translated(match: re.Match[str]) -> str:
        word = match[1] if match[1] in ("Mm", "ML") else _WORDS.get(match[1].casefold(), match[1])
        return f"({word})" + (f"**{match[2]}" if match[2] else "")

    if len(unit) > 40 or not re.fullmatch(r"(?:#(?:_#)?(?: ?[*/] ?| |$))+", _FACTOR.sub("#", unit)):
        raise ValueError(f'"{unit}" is not a unit')
    return re.sub(r"\)_\(", "_", _FACTOR.sub(translated, unit))


@cache
def to_si(value: float, unit: str, kind: str) -> float:
    target, example = KINDS[kind]
    expression = _pint_expression(tidy(unit))
    try:
        one = None if kind == "temperature" else _registry().parse_expression(expression)
        amount = _registry().Quantity(value, expression.strip("()")) if one is None else value * one
        if kind == "pressure" and amount.check("[length]"):
            return float(amount.to("m").magnitude) * METRE_OF_WATER
        return float(amount.to(target).magnitude)
    except Exception:  # pint raises a dozen unrelated kinds
        raise ValueError(f'"{unit}" is not a unit of {kind}. Write it like "{example}"') from None


def tidy(text: str) -> str:
    """Plain spaces, minus signs and digits in place of their typographic twins."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").replace("–", "-")
    return " ".join(re.sub("[·⋅]", "*", text).split())


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of "0,42 mm"."""
    match = _QUANTITY.fullmatch(tidy(text))
    if not match or not re.search(r"\d", match[1]):
        raise ValueError(f'"{text}" does not begin with a number')
    digits = re.sub("[ '’]", "", match[1])
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        plain, pointed = digits.replace(",", ""), digits.replace(",", ".")
        raise ValueError(f'"{digits}" can be read in two ways. Write {plain} or {pointed}')
    if re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+\.\d+|[-+]?\d{1,3}(,\d{3}){2,}", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+,\d+", digits):
        digits = digits.replace(".", "")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        raise ValueError(f'"{digits}" is not a number') from None
    if not math.isfinite(number):
        raise ValueError(f'"{digits}" is too large')
    return number, match[2]


def quantity(value: object, kind: str) -> float:
    """A string with a unit. Zero needs none, except as a temperature."""
    example = KINDS[kind][1]
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f'expected a {kind}, such as "{example}"')
    number, unit = split_quantity(str(value))
    if unit:
        return to_si(number, unit, kind)
    if (number == 0 and kind != "temperature") or kind == "angle":
        return number
    raise ValueError(f'{value} has no unit. Write it in quotes, like "{example}"')


def duration(value: object) -> float:
    """Seconds from 30, "30" or "2 min"."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    number, unit = split_quantity(str(value))
    return to_si(number, unit or "s", "time")


def share(value: object) -> object:
    """ "12 %" as 0.12, and "0,12" too. Anything else is left for the caller to judge."""
    if not isinstance(value, str):
        return value
    number, unit = split_quantity(value)
    if unit not in ("", "%"):
        raise ValueError(f'expected a share, such as 0.12 or "12 %", but found "{value}"')
    return number / 100 if unit else number


STATION = re.compile(r"(пк|pk|km|км|k|sta\.?|est\.?)? ?(-?)(\d+) ?\+ ?(\d+)([.,]\d+)?", re.IGNORECASE)


def station_value(match: re.Match[str], span: float) -> float:
    value = int(match[3]) * span + float(match[4] + (match[5] or "").replace(",", "."))
    return -value if match[2] else value


def chainage(value: object) -> float:
    """Metres from 1250, "1.25 km", "1+250" or "ПК12+50"."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, str) and (match := STATION.fullmatch(tidy(value))):
        prefix = (match[1] or "").casefold()
        return station_value(match, 100 if prefix == "пк" or (len(match[4]) < 3 and "k" not in prefix) else 1000)
    return quantity(value, "length")
