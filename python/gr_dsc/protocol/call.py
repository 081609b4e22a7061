# SPDX-License-Identifier: GPL-3.0-or-later
"""A call as an immutable value."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple

from .geography import Area, Position
from .symbols import Symbols

Band = Literal["hf", "vhf"]
Record = dict[str, Any]

BANDS: tuple[Band, ...] = ("hf", "vhf")
BAUD: dict[str, int] = {"hf": 100, "vhf": 1200}
DISTRESS_KINDS = frozenset(
    {"distress_alert", "distress_ack", "distress_cancel", "distress_relay", "distress_relay_ack"}
)


def is_distress(kind: str | None, category: str | None) -> bool:
    """A distress call, or any call of that category (M.493 §12)."""
    return kind in DISTRESS_KINDS or category == "distress"


@dataclass(frozen=True)
class Frequency:
    """An MF/HF working frequency."""

    hz: int


@dataclass(frozen=True)
class Channel:
    """A working channel, numbered as in the band that the call is sent on."""

    number: int


@dataclass(frozen=True)
class AreaDetail:
    """Minutes to add to an area, and the speed and course of the ships wanted (M.821 §3.5)."""

    lat_minutes: float = 0.0
    lon_minutes: float = 0.0
    height_minutes: float = 0.0
    width_minutes: float = 0.0
    speed_kn: float | None = None
    course_deg: float | None = None


@dataclass(frozen=True, kw_only=True)
class Expansion:
    """The M.821 fields that follow a call."""

    enhanced_position: bool = False
    position_source: str | None = None
    hdop: float | None = None
    datum: str | None = None
    speed_kn: float | None = None
    course_deg: float | None = None
    name: str | None = None
    area: AreaDetail | None = None
    persons: int | None = None
    requests: tuple[str, ...] = ()
    unavailable: tuple[str, ...] = ()


@dataclass(frozen=True)
class Call:
    """One call. The attributes are the record's keys, with `sender` for `from`.

    When sending, None in `category`, `eos`, the telecommands, `nature` and `communication`
    stands for the usual value for that kind of call and band.
    """

    kind: str
    sender: str
    _: KW_ONLY
    to: str | None = None
    area: Area | None = None
    category: str | None = None
    eos: str | None = None
    telecommand1: str | None = None
    telecommand2: str | None = None
    casualty: str | None = None
    nature: str | None = None
    position: Position | None = None
    position_utc: str | None = None
    communication: str | None = None
    rx: Frequency | Channel | None = None
    tx: Frequency | Channel | None = None
    number: str | None = None
    call_duration_s: int | None = None
    acs_remaining: int | None = None
    position_refused: bool = False
    ten_hz_steps: bool = False
    expansion: Expansion | None = None


class Encoded(NamedTuple):
    """One format specifier, the fields, EOS and ECC; and the expansion's fields, EOS and ECC."""

    symbols: Symbols
    expansion_symbols: Symbols | None = None
