# SPDX-License-Identifier: GPL-3.0-or-later
"""What the symbols mean (M.493 Tables 2 and 3)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import xor

Symbols = tuple[int, ...]
# A prior weight, and the symbols that may stand at each place.
Shape = tuple[float, tuple[frozenset[int], ...]]

NO_INFORMATION = 126
DIGITS = frozenset(range(100))


class Table:
    """Names for the service symbols at one place. An unassigned 107 is called "symbol_107"."""

    def __init__(self, names: dict[int, str]) -> None:
        self.names = tuple(names.values())
        self._names = names
        self._symbols = {f"symbol_{symbol}": symbol for symbol in range(128)}
        self._symbols.update({name: symbol for symbol, name in names.items()})

    def __contains__(self, symbol: int) -> bool:
        return symbol in self._names

    def name(self, symbol: int) -> str:
        return self._names.get(symbol) or f"symbol_{symbol}"

    def symbol(self, name: str) -> int:
        return self._symbols[name]


FORMATS = Table(
    {
        102: "area", 112: "distress", 114: "group", 116: "all_ships", 120: "individual",
        121: "atis", 123: "automatic",
    }
)  # fmt: skip
CATEGORIES = Table(
    {
        100: "routine", 103: "vts", 106: "ships_business", 108: "safety", 110: "urgency",
        112: "distress",
    }
)  # fmt: skip
NATURES = Table(
    {
        100: "fire", 101: "flooding", 102: "collision", 103: "grounding", 104: "listing",
        105: "sinking", 106: "adrift", 107: "undesignated", 108: "abandoning", 109: "piracy",
        110: "man_overboard", 112: "epirb",
    }
)  # fmt: skip
TELECOMMANDS_1 = Table(
    {
        100: "fm", 101: "fm_duplex", 103: "polling", 104: "unable_to_comply", 105: "end_of_call",
        106: "data", 109: "j3e", 110: "distress_ack", 111: "h3e", 112: "distress_relay",
        113: "fec", 115: "arq", 116: "teleprinter_receive", 118: "test", 119: "teleprinter",
        120: "morse_recorder", 121: "position", 123: "morse", 124: "fax", 126: "no_information",
    }
)  # fmt: skip
TELECOMMANDS_2 = Table(
    {
        100: "no_reason", 101: "congestion", 102: "busy", 103: "queue", 104: "station_barred",
        105: "no_operator", 106: "operator_unavailable", 107: "equipment_disabled",
        108: "channel_unusable", 109: "mode_unusable", 110: "neutral_craft",
        111: "medical_transport", 112: "pay_phone", 113: "fax_data", 115: "v21", 116: "v22",
        118: "v22bis", 119: "v23", 120: "v26bis", 121: "v26ter", 123: "v27ter", 124: "v32",
        126: "no_information",
    }
)  # fmt: skip
EOS = Table({117: "request", 122: "ack", 127: "end"})


def ecc(symbols: Iterable[int]) -> int:
    """The error-check character of one format specifier, the fields and one EOS (§10.2)."""
    return reduce(xor, symbols, 0)


def pack(digits: str) -> Symbols:
    """An even number of decimal digits, two to a symbol."""
    return tuple(int(digits[i : i + 2]) for i in range(0, len(digits), 2))


_PAIRS = tuple(f"{symbol:02d}" if symbol < 100 else "??" for symbol in range(128))


def unpack(symbols: Sequence[int]) -> str:
    """The digits of symbols; a service symbol gives "??"."""
    return "".join([_PAIRS[symbol] for symbol in symbols])


def spelled(symbols: Sequence[int]) -> str:
    return " ".join(f"{symbol:02d}" for symbol in symbols)


def exactly(*symbols: int) -> tuple[frozenset[int], ...]:
    return tuple(frozenset({symbol}) for symbol in symbols)


def below(limit: int) -> frozenset[int]:
    return frozenset(range(limit))


def digit_pairs(first: Iterable[int], second: Sequence[int]) -> frozenset[int]:
    return frozenset(10 * tens + units for tens in first for units in second)
