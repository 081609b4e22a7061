# SPDX-License-Identifier: GPL-3.0-or-later
"""The expansion sequence of M.821."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .call import AreaDetail, Call, Expansion
from .errors import CallError, ChoiceError, in_range, shown, whole
from .fields import Reading
from .geography import STEPS_PER_MINUTE, steps
from .symbols import DIGITS, NO_INFORMATION, Shape, Symbols, Table, below, ecc, exactly, spelled

REQUEST = 110
# §3.7 allows 38 characters on the air: twice the fields, and eight for the ending and the fill.
MAX_FIELD_SYMBOLS = 15

SOURCES = Table(
    {
        0: "invalid", 1: "dgps", 2: "gps", 3: "differential_loran", 4: "loran", 5: "glonass",
        6: "radar", 7: "decca", 8: "other",
    }
)  # fmt: skip
DATUMS = Table({0: "wgs84", 1: "wgs72", 2: "other"})
_ALPHABET = dict(enumerate("0123456789")) | dict(enumerate("ABCDEFGHIJKLMNOPQRSTUVWXYZ.,-/ ", 11))
_LETTERS = {letter: symbol for symbol, letter in _ALPHABET.items()}
_MAX_NAME_LETTERS = 10
_NO_ESTIMATE = (NO_INFORMATION, NO_INFORMATION)


def _number(symbols: Symbols) -> int:
    return 100 * symbols[0] + symbols[1]


def _tenths(key: str, value: object, limit: float) -> Symbols:
    return divmod(round(10 * in_range(f"expansion.{key}", value, 0, limit)), 100)


def _course(key: str, degrees: object) -> Symbols:
    return divmod(_number(_tenths(key, degrees, 360)) % 3600, 100)


def _write_position(call: Call, expansion: Expansion) -> Symbols:
    if call.position is None:
        raise CallError("expansion.enhanced_position", "needs a position in the call")
    lat, lon = (steps(angle) % STEPS_PER_MINUTE for angle in (call.position.lat, call.position.lon))
    return (*divmod(lat, 100), *divmod(lon, 100))


def _write_source(call: Call, expansion: Expansion) -> Symbols:
    source, datum = expansion.position_source, expansion.datum or "wgs84"
    if source not in SOURCES.names:
        raise ChoiceError("expansion.position_source", source, SOURCES.names)
    if datum not in DATUMS.names:
        raise ChoiceError("expansion.datum", datum, DATUMS.names)
    hdop = min(_number(_tenths("hdop", expansion.hdop or 0, 999)), 99)  # §2.1.2.2
    return (SOURCES.symbol(str(source)), hdop, DATUMS.symbol(datum))


def _read_source(data: Symbols) -> dict[str, Any]:
    source, datum = SOURCES.name(data[0]), DATUMS.name(data[2])
    return {"position_source": source, "hdop": data[1] / 10 or None, "datum": datum}


def _write_name(call: Call, expansion: Expansion) -> Symbols:
    name = expansion.name
    if not (
        isinstance(name, str)
        and name.isascii()
        and 1 <= len(name) <= _MAX_NAME_LETTERS
        and set(name.upper()) <= _LETTERS.keys()
    ):
        raise CallError(
            "expansion.name",
            f"must be 1 to {_MAX_NAME_LETTERS} of A-Z 0-9 . , - / and space, not {shown(name)}",
        )
    return tuple(_LETTERS[letter] for letter in name.upper())


def _write_area(call: Call, expansion: Expansion) -> Symbols:
    area = expansion.area
    if area is None or call.area is None:
        raise CallError("expansion.area", "may only follow a call to an area")
    symbols: Symbols = ()
    for key in ("lat_minutes", "lon_minutes", "height_minutes", "width_minutes"):
        minutes = in_range(f"expansion.area.{key}", getattr(area, key), 0, 59.99)
        symbols += divmod(round(100 * minutes), 100)
    speed, course = area.speed_kn, area.course_deg
    symbols += _NO_ESTIMATE if speed is None else _tenths("area.speed_kn", speed, 999.9)
    return symbols + (_NO_ESTIMATE if course is None else _course("area.course_deg", course))


def _read_area(data: Symbols) -> dict[str, Any]:
    lat, lon, height, width = (_number(data[i:]) / 100 for i in (0, 2, 4, 6))
    speed, course = (None if data[i] > 99 else _number(data[i:]) / 10 for i in (8, 10))
    return {"area": AreaDetail(lat, lon, height, width, speed, course)}


class ExpansionField(NamedTuple):
    name: str
    attributes: tuple[str, ...]
    shapes: list[Shape]
    read: Callable[[Symbols], dict[str, Any]]
    write: Callable[[Call, Expansion], Symbols]


_SPEED, _COURSE = (DIGITS, DIGITS), (below(36), DIGITS)
FIELDS = {
    100: ExpansionField(
        "position",
        ("enhanced_position",),
        [(1, (DIGITS,) * 4)],
        lambda data: {"enhanced_position": True},
        _write_position,
    ),
    101: ExpansionField(
        "source",
        ("position_source", "hdop", "datum"),
        [(1, (below(9), DIGITS, below(3)))],
        _read_source,
        _write_source,
    ),
    102: ExpansionField(
        "speed",
        ("speed_kn",),
        [(1, _SPEED)],
        lambda data: {"speed_kn": _number(data) / 10},
        lambda call, expansion: _tenths("speed_kn", expansion.speed_kn, 999.9),
    ),
    103: ExpansionField(
        "course",
        ("course_deg",),
        [(1, _COURSE)],
        lambda data: {"course_deg": _number(data) / 10},
        lambda call, expansion: _course("course_deg", expansion.course_deg),
    ),
    104: ExpansionField(
        "name",
        ("name",),
        [(0.1, (frozenset(_ALPHABET),) * n) for n in range(1, _MAX_NAME_LETTERS + 1)],
        lambda data: {"name": "".join(_ALPHABET[symbol] for symbol in data)},
        _write_name,
    ),
    105: ExpansionField(
        "area",
        ("area",),
        [
            (0.25, (below(60), DIGITS) * 4 + speed + course)
            for speed in (_SPEED, exactly(*_NO_ESTIMATE))
            for course in (_COURSE, exactly(*_NO_ESTIMATE))
        ],
        _read_area,
        _write_area,
    ),
    106: ExpansionField(
        "persons",
        ("persons",),
        [(1, (DIGITS, DIGITS))],
        lambda data: {"persons": _number(data)},
        lambda call, expansion: divmod(whole("expansion.persons", expansion.persons, 0, 9999), 100),
    ),
}
FIELD_NAMES = tuple(field.name for field in FIELDS.values())
_COMMANDS = {REQUEST: "requests", NO_INFORMATION: "unavailable"}


def is_given(value: object) -> bool:
    return value is not None and value is not False


def write_expansion(call: Call, eos: int) -> Symbols | None:
    """The fields in the order of their specifiers, then EOS and ECC."""
    expansion = call.expansion
    if expansion is None:
        return None
    for key in _COMMANDS.values():
        for name in getattr(expansion, key):
            if name not in FIELD_NAMES:
                raise ChoiceError(f"expansion.{key}", name, FIELD_NAMES)
    symbols: Symbols = ()
    for specifier, field in FIELDS.items():
        if any(is_given(getattr(expansion, name)) for name in field.attributes):
            symbols += (specifier, *field.write(call, expansion))
        for command, key in _COMMANDS.items():
            if field.name in getattr(expansion, key):
                symbols += (specifier, command)
    if len(symbols) > MAX_FIELD_SYMBOLS:
        used = ", ".join(FIELDS[symbol].name for symbol in symbols if symbol in FIELDS)
        raise CallError(
            "expansion",
            f"takes {2 * len(symbols) + 8} characters ({used}), and M.821 allows 38: drop a field",
        )
    return (*symbols, eos, ecc(symbols) ^ eos) if symbols else None


def expansion_fields(symbols: Sequence[int]) -> list[tuple[int, Symbols]]:
    """Split an expansion, which ends in EOS and ECC, into specifiers and their data."""
    fields: list[tuple[int, Symbols]] = []
    for symbol in symbols[:-2]:
        if fields and (symbol < 100 or symbol in _COMMANDS):
            fields[-1] = (fields[-1][0], (*fields[-1][1], symbol))
        else:
            fields.append((symbol, ()))
    return fields


def read_expansion(symbols: Symbols, reading: Reading) -> dict[str, Any]:
    """The attributes of an Expansion. Whatever is damaged is left out, with a warning."""
    if len(symbols) < 3 or ecc(symbols):
        reading.warn("expansion", "is damaged, and was ignored")
        return {}
    values: dict[str, Any] = {}
    for specifier, data in expansion_fields(symbols):
        field = FIELDS.get(specifier)
        if field is None:
            reading.warn("expansion", f"specifier {specifier} is unassigned")
        elif len(data) == 1 and data[0] in _COMMANDS:
            key = _COMMANDS[data[0]]
            values[key] = (*values.get(key, ()), field.name)
        elif any(fits(data, places) for _, places in field.shapes):
            values.update(field.read(data))
            if field.name == "position":
                reading.position_fraction = (_number(data), _number(data[2:]))
        else:
            reading.warn("expansion", f"{field.name} {spelled(data)} is impossible")
    return values


def fits(symbols: Symbols, places: tuple[frozenset[int], ...]) -> bool:
    return len(symbols) == len(places) and all(map(frozenset.__contains__, places, symbols))
