# SPDX-License-Identifier: GPL-3.0-or-later
"""Digital selective calling (ITU-R M.493 and M.821) in plain Python: calls, symbols and bits."""

from .call import (
    BAUD,
    DISTRESS_KINDS,
    AreaDetail,
    Band,
    Call,
    Channel,
    Encoded,
    Expansion,
    Frequency,
    Record,
)
from .encoding import encode_call
from .errors import CallError
from .framing import call_bits
from .geography import Area, Position, parse_position
from .identities import Identity, identify
from .parsing import field_symbols, parse_call
from .records import call_from_record, encode_record, parse_record, record_from_call

__all__ = [
    "BAUD",
    "DISTRESS_KINDS",
    "Area",
    "AreaDetail",
    "Band",
    "Call",
    "CallError",
    "Channel",
    "Encoded",
    "Expansion",
    "Frequency",
    "Identity",
    "Position",
    "Record",
    "call_bits",
    "call_from_record",
    "encode_call",
    "encode_record",
    "field_symbols",
    "identify",
    "parse_call",
    "parse_position",
    "parse_record",
    "record_from_call",
]
