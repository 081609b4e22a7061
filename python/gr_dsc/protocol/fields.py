# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields that layouts are made of. Each reads, writes and describes its own symbols."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from typing import Any

from .call import Call
from .errors import CallError, ChoiceError, is_digits, shown, whole
from .geography import STEPS_PER_MINUTE, Area, Position, signed_degrees, steps
from .symbols import (
    DIGITS,
    NO_INFORMATION,
    Shape,
    Symbols,
    Table,
    below,
    digit_pairs,
    exactly,
    pack,
    spelled,
    unpack,
)

UNKNOWN_POSITION = (99,) * 5
UNKNOWN_TIME = (88, 88)
POSITION_PLACES = (
    below(40),
    digit_pairs(range(10), range(6)),
    digit_pairs(range(10), range(2)),
    DIGITS,
    below(60),
)


class Reading:
    """What has been read of a call so far."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.warnings: list[str] = []
        # Ten-thousandths of a minute of latitude and longitude, from the expansion.
        self.position_fraction = (0, 0)

    def warn(self, field: str, problem: str) -> None:
        self.warnings.append(f"{field}: {problem}")


class Field(ABC):
    """A run of symbols, which carries the `attributes` of a call."""

    is_key = False  # whether `selects` looks at the symbols

    def __init__(self, name: str, size: int, attributes: tuple[str, ...] | None = None) -> None:
        self.name = name
        self.size = size
        self.attributes = (name,) if attributes is None else attributes

    def length(self, rest: Symbols) -> int:
        """How many of the symbols left before the EOS are this field's."""
        return self.size

    def selects(self, symbols: Symbols) -> bool:
        """False when these symbols show that the call has another layout."""
        return True

    @abstractmethod
    def read(self, symbols: Symbols, reading: Reading) -> None:
        """Take whatever can be understood, and warn about the rest."""

    @abstractmethod
    def write(self, call: Call) -> Symbols:
        """The field's symbols, or a CallError."""

    @abstractmethod
    def shapes(self) -> list[Shape]:
        """Every form that `write` gives, with weights that add up to one."""


class Choice(Field):
    """One service symbol. The first name is the default unless `required`; a `key` tells layouts apart."""

    def __init__(
        self, name: str, table: Table, allowed: str, key: bool = False, required: bool = False
    ) -> None:
        super().__init__(name, 1)
        self._table = table
        self.allowed = allowed.split()
        self._symbols = frozenset(map(table.symbol, self.allowed))
        self._default = None if required else self.allowed[0]
        self.is_key = key

    def selects(self, symbols: Symbols) -> bool:
        return not self.is_key or symbols[0] in self._symbols

    def read(self, symbols: Symbols, reading: Reading) -> None:
        reading.values[self.name] = self._table.name(symbols[0])
        if symbols[0] not in self._table:
            reading.warn(self.name, f"symbol {symbols[0]} is unassigned")

    def write(self, call: Call) -> Symbols:
        value = getattr(call, self.name)
        if value is None:
            value = self._default
        if value not in self.allowed:
            raise ChoiceError(self.name, value, self.allowed)
        return (self._table.symbol(value),)

    def shapes(self) -> list[Shape]:
        return [(1, (self._symbols,))]


class Filler(Field):
    """Symbols 126 in place of information. They may stand for a flag of the call."""

    def __init__(self, size: int, flag: str | None = None) -> None:
        super().__init__(flag or "filler", size, (flag,) if flag else ())
        self._symbols = (NO_INFORMATION,) * size
        self.is_key = flag is not None

    def selects(self, symbols: Symbols) -> bool:
        return not self.is_key or symbols == self._symbols

    def read(self, symbols: Symbols, reading: Reading) -> None:
        reading.values.update(dict.fromkeys(self.attributes, True))

    def write(self, call: Call) -> Symbols:
        if self.is_key and not getattr(call, self.name):
            raise CallError(self.name, "must be true in this call")
        return self._symbols

    def shapes(self) -> list[Shape]:
        return [(1, exactly(*self._symbols))]


class Mmsi(Field):
    """Nine digits and a zero (§5.2). An `optional` one is 126s when unknown (§8.3.1)."""

    def __init__(self, name: str, optional: bool = False, prefix: str = "") -> None:
        self._attribute = "sender" if name == "from" else name
        super().__init__(name, 5, (self._attribute,))
        self._optional = optional
        self._prefix = prefix

    def read(self, symbols: Symbols, reading: Reading) -> None:
        if self.name == "casualty" and symbols == (NO_INFORMATION,) * 5:
            return
        digits = unpack(symbols)
        reading.values[self._attribute] = digits[:9]
        if "?" in digits:
            reading.warn(self.name, f"{spelled(symbols)} is not ten digits")
        elif digits[9] != "0":
            reading.warn(self.name, f"the tenth digit is {digits[9]}, not 0 (M.1080)")

    def write(self, call: Call) -> Symbols:
        mmsi = getattr(call, self._attribute)
        if mmsi is None and self._optional:
            return (NO_INFORMATION,) * 5
        if not mmsi:
            raise CallError(self.name, "is needed: a string of nine digits")
        if not is_digits(mmsi) or len(mmsi) != 9:
            raise CallError(self.name, f"must be a string of nine digits, not {shown(mmsi)}")
        if not mmsi.startswith(self._prefix):
            raise CallError(self.name, f"a group's identity starts with 0, unlike {mmsi}")
        return pack(mmsi + "0")

    def shapes(self) -> list[Shape]:
        first = below(10) if self._prefix else DIGITS
        places = (first, DIGITS, DIGITS, DIGITS, digit_pairs(range(10), [0]))
        if self._optional:
            return [(0.7, places), (0.3, exactly(NO_INFORMATION) * 5)]
        return [(1, places)]


class AtisIdentity(Field):
    """Ten digits, of which the first is 9."""

    def __init__(self) -> None:
        super().__init__("from", 5, ("sender",))

    def read(self, symbols: Symbols, reading: Reading) -> None:
        reading.values["sender"] = unpack(symbols)

    def write(self, call: Call) -> Symbols:
        if not is_digits(call.sender) or len(call.sender) != 10 or call.sender[0] != "9":
            raise CallError(
                "from", f"must be a string of ten digits starting with 9, not {shown(call.sender)}"
            )
        return pack(call.sender)

    def shapes(self) -> list[Shape]:
        return [(1, (digit_pairs([9], range(10)), DIGITS, DIGITS, DIGITS, DIGITS))]


def _quadrant(lat: float, lon: float) -> int:
    return 2 * (lat < 0) + (lon < 0)


class AreaAddress(Field):
    """Quadrant, corner and sides (§5.3)."""

    def __init__(self) -> None:
        super().__init__("area", 5)

    def read(self, symbols: Symbols, reading: Reading) -> None:
        digits = unpack(symbols)
        if "?" in digits or digits[0] > "3" or digits[1:3] > "90" or digits[3:6] > "180":
            reading.warn("area", f"{spelled(symbols)} is impossible")
            return
        lat = int(digits[1:3]) * (-1 if digits[0] in "23" else 1)
        lon = int(digits[3:6]) * (-1 if digits[0] in "13" else 1)
        reading.values["area"] = Area(lat, lon, symbols[3], symbols[4])

    def write(self, call: Call) -> Symbols:
        if call.area is None:
            raise CallError("area", "is needed: lat, lon, height and width in whole degrees")
        lat = whole("area.lat", call.area.lat, -90, 90)
        lon = whole("area.lon", call.area.lon, -180, 180)
        return (
            *pack(f"{_quadrant(lat, lon)}{abs(lat):02d}{abs(lon):03d}"),
            whole("area.height", call.area.height, 0, 99),
            whole("area.width", call.area.width, 0, 99),
        )

    def shapes(self) -> list[Shape]:
        return [(1, (below(40), digit_pairs(range(10), range(2)), DIGITS, DIGITS, DIGITS))]


class Coordinates(Field):
    """Quadrant, degrees and whole minutes; nines when unknown (§8.1.2)."""

    def __init__(self) -> None:
        super().__init__("position", 5)

    def read(self, symbols: Symbols, reading: Reading) -> None:
        if symbols == UNKNOWN_POSITION:
            return
        digits = unpack(symbols)
        if (
            not all(symbol in place for symbol, place in zip(symbols, POSITION_PLACES, strict=True))
            or digits[1:5] > "9000"
            or digits[5:] > "18000"
        ):
            reading.warn("position", f"{spelled(symbols)} is impossible")
            return
        lat_fraction, lon_fraction = reading.position_fraction
        lat = _angle(digits[1:5], lat_fraction, digits[0] in "23", 90)
        lon = _angle(digits[5:], lon_fraction, digits[0] in "13", 180)
        reading.values["position"] = Position(lat, lon)
        if lat == lon == 0:
            reading.warn("position", "0° 0° is what some radios send when they have no fix")

    def write(self, call: Call) -> Symbols:
        if call.position is None:
            return UNKNOWN_POSITION
        lat, lon = steps(call.position.lat), steps(call.position.lon)
        # A coordinate that rounds to zero has no side.
        quadrant = _quadrant(call.position.lat * lat, call.position.lon * lon)
        # Truncated, not rounded: an expansion adds the fraction.
        lat_degrees, lat_minutes = divmod(lat // STEPS_PER_MINUTE, 60)
        lon_degrees, lon_minutes = divmod(lon // STEPS_PER_MINUTE, 60)
        return pack(f"{quadrant}{lat_degrees:02d}{lat_minutes:02d}{lon_degrees:03d}{lon_minutes:02d}")

    def shapes(self) -> list[Shape]:
        return [(0.75, POSITION_PLACES), (0.25, exactly(*UNKNOWN_POSITION))]


def _angle(digits: str, fraction: int, negative: bool, limit_degrees: int) -> float:
    minutes = 60 * int(digits[:-2]) + int(digits[-2:])
    step_count = min(minutes * STEPS_PER_MINUTE + fraction, steps(limit_degrees))
    return signed_degrees(step_count, negative)


class Time(Field):
    """When the position was valid; eights when unknown (§8.1.3)."""

    def __init__(self) -> None:
        super().__init__("position_utc", 2)

    def read(self, symbols: Symbols, reading: Reading) -> None:
        hours, minutes = symbols
        if hours < 24 and minutes < 60:
            reading.values[self.name] = f"{hours:02d}:{minutes:02d}"
        elif symbols != UNKNOWN_TIME:
            reading.warn(self.name, f"{spelled(symbols)} is impossible")

    def write(self, call: Call) -> Symbols:
        time = call.position_utc
        if time is None:
            return UNKNOWN_TIME
        if not isinstance(time, str) or not re.fullmatch("([01][0-9]|2[0-3]):[0-5][0-9]", time):
            raise CallError(self.name, f"must be HH:MM from 00:00 to 23:59, not {shown(time)}")
        return pack(time[:2] + time[3:])

    def shapes(self) -> list[Shape]:
        return [(0.75, (below(24), below(60))), (0.25, exactly(*UNKNOWN_TIME))]


class AcsCount(Field):
    """In the second telecommand's place: ACS transmissions still to come, plus 120."""

    is_key = True
    _SYMBOLS = frozenset(range(120, 126))

    def __init__(self) -> None:
        super().__init__("telecommand2", 1, ("acs_remaining",))

    def selects(self, symbols: Symbols) -> bool:
        return symbols[0] in self._SYMBOLS

    def read(self, symbols: Symbols, reading: Reading) -> None:
        reading.values["acs_remaining"] = symbols[0] - 120

    def write(self, call: Call) -> Symbols:
        return (120 + whole("acs_remaining", call.acs_remaining or 0, 0, 5),)

    def shapes(self) -> list[Shape]:
        return [(1, (self._SYMBOLS,))]
