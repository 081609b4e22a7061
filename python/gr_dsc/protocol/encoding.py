# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls to symbols. Strict: only what the tables allow is sent."""

from __future__ import annotations

from dataclasses import replace

from .call import BANDS, Band, Call, Encoded
from .errors import CallError, ChoiceError
from .expansion import is_given, write_expansion
from .layouts import KINDS, OFF_TABLE, Layout, layouts
from .symbols import Symbols, ecc

_BAND_NAMES = {"hf": "MF/HF", "vhf": "VHF"}


def encode_call(call: Call, band: Band) -> Encoded:
    """The symbols of a call. A CallError names the field at fault and what it allows."""
    symbols = call_symbols(call, band)
    return Encoded(symbols, write_expansion(call, symbols[-2]))


def check_band(band: object) -> None:
    if band not in BANDS:
        raise ChoiceError("band", band, BANDS)


def call_symbols(call: Call, band: Band) -> Symbols:
    check_band(band)
    if call.kind not in KINDS:
        raise ChoiceError("kind", call.kind, KINDS)
    candidates = [row for row in layouts(band) if row.kind == call.kind and row.weight != OFF_TABLE]
    if not candidates:
        raise CallError("kind", f"{call.kind} is not sent on {_BAND_NAMES[band]}")
    call = _with_casualty(call)
    given = [name for name, value in vars(call).items() if is_given(value)]
    failures: list[tuple[int, CallError]] = []
    for layout in candidates:
        if extra := [name for name in given if name not in layout.attributes]:
            problem = f"has no place in this {call.kind} call on {_BAND_NAMES[band]}"
            failures.append((-len(extra), CallError(extra[0], problem)))
            continue
        symbols = [layout.format]
        try:
            for field in (*layout.fields, layout.eos):
                symbols += field.write(call)
            _check_telecommands(call)
        except CallError as error:
            failures.append((len(symbols), error))
            continue
        if not _is_group_relay_to_coast(call, layout):
            return (*symbols, ecc(symbols))
    raise _nearest(failures)


def _with_casualty(call: Call) -> Call:
    """Who is in distress tells an alert, a cancel and an acknowledgement apart."""
    if call.kind == "distress_ack" and call.casualty == call.sender:
        raise CallError("casualty", "is the sender, which makes this a distress_cancel")
    if call.kind == "distress_alert" and call.category not in (None, "distress"):
        raise ChoiceError("category", call.category, ["distress"])
    if call.kind not in ("distress_alert", "distress_cancel") or call.casualty == call.sender:
        return call
    if call.casualty is not None:
        raise CallError("casualty", f"must be the sender in a {call.kind}; a relay names another")
    return replace(call, casualty=call.sender)


def _is_group_relay_to_coast(call: Call, layout: Layout) -> bool:
    """A relay to 00MID... goes to one coast station, though it starts with 0 like a group."""
    return layout.format == 114 and call.kind != "group" and str(call.to).startswith("00")


def _check_telecommands(call: Call) -> None:
    """M.493-9 Table 12 ties the modems to the data telecommand."""
    modem = call.telecommand2 == "fax_data" or str(call.telecommand2).startswith("v")
    if modem and call.telecommand1 != "data":
        raise CallError("telecommand2", f"{call.telecommand2} needs telecommand1 data")


def _nearest(failures: list[tuple[int, CallError]]) -> CallError:
    """The complaint of the layouts that came nearest to fitting, the most general one last."""
    furthest = max(progress for progress, _ in failures)
    errors = [error for progress, error in failures if progress == furthest]
    last = errors[-1]
    if not isinstance(last, ChoiceError):
        return last
    alike = [e for e in errors if isinstance(e, ChoiceError) and e.field == last.field]
    return ChoiceError(last.field, last.value, [name for e in alike for name in e.allowed])
