# SPDX-License-Identifier: GPL-3.0-or-later
"""Replies to test, polling, position and M.821 data requests."""

from dataclasses import replace
from typing import Any

from gr_dsc.procedures.context import Context
from gr_dsc.protocol import Call, CallError, Expansion, encode_call

ENQUIRIES = ("test", "polling", "position")


def enquiry_of(call: Call) -> str | None:
    """Which of ENQUIRIES a call asks. Ships in an area answer as to a position request (M.821 §3.5)."""
    if call.eos != "request":
        return None
    if call.kind == "area":
        return "position" if call.telecommand1 in ("position", "polling") else None
    return call.kind if call.kind in ENQUIRIES else None


def enquiry_reply(context: Context, call: Call) -> Call:
    kind = str(enquiry_of(call))
    reply = Call(kind, context.mmsi, to=call.sender, eos="ack")
    if call.kind == kind != "test" and call.category in ("routine", "safety"):
        reply = replace(reply, category=call.category)
    if kind == "position" and context.position:
        detail = Expansion(enhanced_position=True)
        reply = replace(reply, position=context.position, position_utc=context.position_utc, expansion=detail)
    return reply


def requested_data(call: Call) -> tuple[str, ...]:
    return call.expansion.requests if call.expansion else ()


def with_data(context: Context, reply: Call, requests: tuple[str, ...]) -> Call:
    """Append each field asked for, or "no data available", as far as M.821 §3.7 leaves room."""
    for name in dict.fromkeys(requests):
        before = reply.expansion or Expansion()
        values = _own_data(context, reply, name)
        lacking = {"unavailable": (*before.unavailable, name)}
        for change in [values, lacking] if None not in values.values() else [lacking]:
            longer = replace(reply, expansion=replace(before, **change))
            try:
                encode_call(longer, context.band)
            except CallError:
                continue
            reply = longer
            break
    return reply


def _own_data(context: Context, reply: Call, name: str) -> dict[str, Any]:
    fix, settings = context.fix, context.settings
    fields: dict[str, dict[str, Any]] = {
        "position": {"enhanced_position": True if reply.position else None},
        "source": {"position_source": fix and fix.source, "datum": "wgs84"},
        "speed": {"speed_kn": fix and fix.speed_kn},
        "course": {"course_deg": fix and fix.course_deg},
        "name": {"name": settings.name},
        "persons": {"persons": settings.persons},
    }
    return fields.get(name, {name: None})
