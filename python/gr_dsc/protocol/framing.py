# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols to bits: the ten-bit code, time diversity and the dot pattern (M.493 §1 and §3)."""

from __future__ import annotations

from collections.abc import Sequence

from .call import Band, Encoded
from .encoding import check_band
from .errors import whole
from .symbols import CATEGORIES, EOS, FORMATS, NO_INFORMATION

PHASING_DX = (125,) * 6
PHASING_RX = tuple(range(111, 103, -1))
MAX_REPEATS = 100
_SHORT_DOTS, _LONG_DOTS = 20, 200


def code_word(symbol: int) -> list[int]:
    """Seven bits from the least significant, then their count of zeros from the most (§1.1.1)."""
    bits = [symbol >> place & 1 for place in range(7)]
    return bits + [bits.count(0) >> place & 1 for place in (2, 1, 0)]


def interleave(symbols: Sequence[int], expansion_symbols: Sequence[int] | None = None) -> list[int]:
    """The characters in the order sent, from the first of the phasing sequence."""
    dx = [*PHASING_DX, symbols[0], *symbols, symbols[-2], symbols[-2]]
    rx = [*PHASING_RX, symbols[0], *symbols]
    if expansion_symbols:  # M.821 Figure 1
        dx += [*expansion_symbols, expansion_symbols[-2], expansion_symbols[-2]]
        rx += [NO_INFORMATION, NO_INFORMATION, *expansion_symbols]
    return [character for pair in zip(dx, rx, strict=True) for character in pair]


def dot_count(symbols: Sequence[int], band: Band) -> int:
    """Bits of dot pattern (M.493-16 §3.4): long where a scanning receiver must catch the call."""
    if band == "vhf":
        return _SHORT_DOTS
    if FORMATS.name(symbols[0]) not in ("individual", "automatic") or len(symbols) < 8:
        return _LONG_DOTS
    acs = symbols[6] == CATEGORIES.symbol("ships_business")  # ACS took over that symbol
    to_coast, answers = symbols[1] == 0, symbols[-2] == EOS.symbol("ack")
    return _SHORT_DOTS if (to_coast or answers) and not acs else _LONG_DOTS


def call_bits(encoded: Encoded, band: Band, repeats: int = 1, dots: int | None = None) -> list[int]:
    """The bits of a transmission; 1 is the lower tone.

    `repeats=5` makes a distress attempt (§11.1): the calls follow without a gap, each with its
    dot pattern, and the expansion follows the last.
    """
    check_band(band)
    symbols, expansion = encoded
    count = dot_count(symbols, band) if dots is None else whole("dots", dots, 0, 10_000)
    pattern = [place % 2 for place in range(count)]
    bits: list[int] = []
    for still_to_come in reversed(range(whole("repeats", repeats, 1, MAX_REPEATS))):
        characters = interleave(symbols, None if still_to_come else expansion)
        bits += pattern + [bit for character in characters for bit in code_word(character)]
    return bits
