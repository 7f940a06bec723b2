"""What the name of a column says about its meaning and its unit."""

import re
import unicodedata

METRES = {"m": 1.0, "km": 1e3, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "fathom": 1.8288, "nmi": 1852.0, "mi": 1609.344}

_UNITS = {
    "km": r"kms?|kilomet\w+|км",
    "nmi": r"nmi?|nautical",
    "mi": r"mi|miles?",
    "ft": r"ft|feet|foot",
    "fathom": r"fm|fathoms?",
    "cm": r"cm|centimet\w+",
    "mm": r"mm|millimet\w+",
    "m": r"m|met(er|re|ro)s?|mbsl|masl|м",
    "degrees": r"deg|degrees?",
}

_TIMES = {r"mins?|minutes?": 60.0, r"h|hrs?|hours?": 3600.0, r"days?": 86400.0}
_DATUMS = {"seafloor": r"below (the )?sea ?(floor|bed)|\b(km|m)?bsf\b", "sea-level": r"sea ?level|\b(km|m)?bsl\b"}

# The first match decides, so "distance from sea level" is a distance and "depth error" is nothing.
_ROLES = {
    "": r"unc\w*|err\w*|std\w*|sigma|index|id|time|slope",
    "longitude": r"lon|long|lng|longitud\w*|経度",
    "latitude": r"lat|latitud\w*|breite|緯度",
    "easting": r"easting|east|utmx",
    "northing": r"northing|north|utmy",
    "distance": r"arc|arclength|dist\w*|chainage|offset|range|along\w*|"
    r"entfernung|abstand|strecke|jarak|расстояние|\w*距[離离]",
    "elevation": r"elev\w*|altitud\w*|alt|topo|topography|\w?標高",
    "depth": r"\w*depths?|dep|\w*tiefe|prof(ondeur|undidade?|ondita)?|kedalaman|глубина|水深|深さ|深度",
    "level": r"bath\w*|batim\w*|height|hohe|seabed|seafloor|bed|bottom|gebco\w*|etopo\w*",
}
DEPTH_ROLES = ("depth", "elevation", "level")
_LETTERS = {"x": "x", "y": "y", "z": "level", "h": "level", "b": "level", "s": "x", "r": "x", "p": "x"}


def words(name: str) -> list[str]:
    """Lower case, without accents, and split at anything but a letter or at a capital in camelCase."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower())


def has_word(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def role(name: str) -> str:
    """One of _ROLES or _LETTERS' values, or "" for a name that means nothing here."""
    for meaning, pattern in _ROLES.items():
        if has_word(name, pattern):
            return meaning
    if axis := re.fullmatch(
        r"(?:points?|coord[a-z]*?)[\W_]*([xyz012])(?:\W.*)?|([xyz])_?coord.*", name.strip().lower()
    ):
        return ("x", "y", "level")["xyz012".index(axis[1] or axis[2]) % 3]  # as ParaView and GIS programs name them
    parts = words(name)
    if parts and parts[-1] in ("location", "position"):
        return "x"
    return _LETTERS.get(parts[0], "") if parts else ""


def unit(name: str) -> str | None:
    return next((key for key, pattern in _UNITS.items() if has_word(name, pattern)), None)


def seconds(name: str) -> float:
    """The seconds in the unit of a column of times."""
    return next((size for word in words(name) for pattern, size in _TIMES.items() if re.fullmatch(pattern, word)), 1.0)


def datum(text: str) -> str | None:
    """The level that a header counts depths from, "seafloor" or "sea-level", if it names just one."""
    named = [level for level, pattern in _DATUMS.items() if re.search(pattern, " ".join(words(text)))]
    return named[0] if len(named) == 1 else None


def unit_in_prose(text: str, roles: tuple[str, ...]) -> str | None:
    """The unit that a comment such as "depths are in feet" gives a quantity, if it gives just one."""
    found = set()
    for line in text.split("\n"):
        parts = words(line)
        for i, part in enumerate(parts):
            if len(part) > 1 and role(part) in roles:
                rest = [word for word in parts[i + 1 : i + 6] if word not in _FILLERS]
                found.add(unit(rest[0]) if rest else None)
    found.discard(None)
    return found.pop() if len(found) == 1 else None


_FILLERS = {"in", "is", "are", "given", "unit", "units", "from", "the", "shore", "coast", "values"}
