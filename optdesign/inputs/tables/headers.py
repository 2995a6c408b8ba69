"""What a column's header means: its role and its unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

Words = tuple[str, ...]


@lru_cache(maxsize=4096)
def words(text: str) -> Words:
    """Lower case without accents, split at everything that is no letter or digit."""
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", text[:200]).replace("ß", "ss").replace("ø", " diameter ")
    plain = unicodedata.normalize("NFKD", spaced.replace("Ø", " diameter ").casefold())
    return tuple(re.findall(r'[^\W_]+|[%"]', "".join(char for char in plain if not unicodedata.combining(char))))


_GALLON, _POUND, _FOOT = 3.785411784e-3, 0.45359237, 0.3048
_LENGTHS = {
    1.0: "m,м,metres,meters,metre,meter,metros,msnm,masl,метры,метров,метри",
    1e3: "km,км,kilometres,kilometers,kilometer,kilometros",
    1e-2: "cm,см",
    1e-3: "mm,мм,millimetres,millimeters",
    1e-6: "µm,um,мкм,micron,microns,micras,micrones",
    _FOOT: "ft,feet,foot,pies,pes,pieds,фут",
    0.0254: 'in,inch,inches,",pulg,pulgadas,pol,polegadas,pouces,zoll,дюйм',
    3 * _FOOT: "yd,yards",
    5280 * _FOOT: "mi,mile,miles",
}
_PER_MASS = {1.0: "kg,кг", 1e-3: "t,т,tonne,ton,тн,тонну,тонна,tonelada", 1 / _POUND: "lb"}
UNITS: dict[str, Mapping[float, str]] = {
    "length": _LENGTHS,
    "pressure": {
        1e5: "bar,бар,bars",
        1e6: "mpa,мпа",
        1e3: "kpa,кпа",
        1.0: "pa,па",
        6894.757: "psi,psig",
        101_325.0: "atm,атм",
        98_066.5: "kgf cm2,kg cm2,кгс см2",
        9806.65: "mca,mh2o,mwc,m,м",
    },
    "flow": {
        1.0: "m3 s,м3 с",
        1 / 60: "m3 min,м3 мин,м3 хв",
        1 / 3600: "m3 h,m3h,m3 hr,м3 ч,м3 час,м3 год",
        1e-3: "l s,lps,л с",
        1e-3 / 60: "l min,lpm,л мин,л хв",
        _GALLON / 60: "gpm,usgpm",
    },
    "power": {1e3: "kw,квт", 1.0: "w,вт", 745.69987: "hp,bhp", 735.49875: "cv,ps,л с"},
    "velocity": {1.0: "m s,м с", _FOOT: "ft s,fps"},
    "share": {0.01: "%,percent,pct"},
    "mass per length": {1.0: "kg m,кг м", _POUND / _FOOT: "lb ft"},
    "per length": {1.0: "m,м,metre,meter,metro,метр,пм,ml", 1 / _FOOT: "ft,foot", 1e-3: "km,км", 0.01: "100 m,100 м"},
    "per mass": _PER_MASS,
}


@cache
def _spellings(kind: str) -> list[tuple[Words, float]]:
    return [(words(name), factor) for factor, names in UNITS.get(kind, {}).items() for name in names.split(",")]


def _find(needle: Words, haystack: Words) -> int:
    """The last place of these words among those, or −1."""
    return max((i for i in range(len(haystack)) if haystack[i : i + len(needle)] == needle), default=-1)


def unit_in(header: str, kind: str) -> tuple[float, Words] | None:
    """The factor to SI and the words of the last unit of this kind in a header."""
    header_words = words(header)
    # "in" before another word is the preposition.
    found = [
        (place + len(spelling), len(spelling), factor, spelling)
        for spelling, factor in _spellings(kind)
        if (place := _find(spelling, header_words)) >= 0 and (spelling != ("in",) or place == len(header_words) - 1)
    ]
    return max(found)[2:] if found else None


def is_only_unit(text: str) -> bool:
    return any(words(text) == spelling for kind in UNITS for spelling, _ in _spellings(kind))


def is_unit(text: str) -> bool:
    return len(words(text)) <= 3 and any(unit_in(text, kind) for kind in UNITS)


_FILLERS = frozenset(words("in en em per por par pro за в на de"))


@dataclass(frozen=True)
class Column:
    role: str
    names: str  # parted by commas, the likeliest first
    kind: str = "number"  # "text", "number", or a key of UNITS
    unit: str = ""  # taken where the header gives none
    needs_unit: bool = False  # only a header with a unit of this kind has this role

    @cached_property
    def phrases(self) -> list[Words]:
        return [words(name) for name in self.names.split(",")]

    def score(self, header: str) -> int:
        """0 for no match. A whole match beats a part, and a long part a short one."""
        header_words = bare = words(header)
        unit = unit_in(header, self.kind)
        if unit and unit[1] != header_words:
            place = _find(unit[1], header_words)
            bare = header_words[:place] + header_words[place + len(unit[1]) :]
        elif self.needs_unit:
            return 0
        bare = tuple(word for word in bare if word not in _FILLERS)
        best = 0
        for rank, phrase in enumerate(self.phrases):
            letters = sum(map(len, phrase))
            if bare == tuple(word for word in phrase if word not in _FILLERS):
                best = max(best, 1000 - rank)
            elif (letters > 2 and _find(phrase, header_words) >= 0) or (letters == 2 and header_words[:1] == phrase):
                best = max(best, 10 * letters)
        return best + self.needs_unit if best else 0
