# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols to calls. Tolerant: whatever is outside the tables is kept, with a warning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from .call import BANDS, Band, Call, Expansion
from .encoding import call_symbols
from .errors import CallError
from .expansion import read_expansion, write_expansion
from .fields import Field, Reading
from .layouts import OFF_TABLE, Layout, layouts
from .symbols import FORMATS, Symbols, ecc, spelled

Span = tuple[Field, int, int]


def parse_call(
    symbols: Sequence[int], expansion_symbols: Sequence[int] | None = None, band: Band | None = None
) -> tuple[Call, list[str]]:
    """A call and its warnings, for any symbols 0 to 127.

    A call without warnings encodes back to the same symbols. Without a band, the one that gives
    the fewest warnings is assumed.
    """
    received, expansion = tuple(map(int, symbols)), tuple(map(int, expansion_symbols or ()))
    readings = [_parse(received, expansion, one) for one in ([band] if band else BANDS)]
    return min(readings, key=lambda reading: len(reading[1]))


def field_spans(symbols: Symbols, band: Band | None = None) -> list[Span]:
    """Each field that is there in full, with where it starts and ends; the EOS is the last."""
    return _match(symbols, band or "hf")[1]


def field_symbols(symbols: Sequence[int], band: Band | None = None) -> dict[str, Symbols]:
    """The symbols of each field as they were sent, by the field's name."""
    received = tuple(symbols)
    fields = {field.name: received[start:end] for field, start, end in field_spans(received, band)}
    return {"format": received[:1], **fields, "ecc": received[-1:]}


@cache
def _candidates(format_symbol: int, band: Band) -> list[Layout]:
    """The other band's layouts stand in where this one has none of the format."""
    for rows in (layouts(band), *map(layouts, BANDS)):
        if found := [layout for layout in rows if layout.format == format_symbol]:
            return found
    return []


def _spans(layout: Layout, symbols: Symbols) -> Iterator[Span]:
    start, eos_at = 1, len(symbols) - 2
    for field in layout.fields:
        end = start + field.length(symbols[start:eos_at])
        if end > eos_at:
            break
        yield field, start, end
        start = end
    yield layout.eos, eos_at, eos_at + 1


def _match(symbols: Symbols, band: Band) -> tuple[Layout | None, list[Span]]:
    """The layout of a call. One that ends before its sender is known (Selcall does) has none."""
    if len(symbols) < 3:
        return None, []
    for layout in _candidates(symbols[0], band):
        spans = []
        for field, start, end in _spans(layout, symbols):
            if not field.selects(symbols[start:end]):
                break
            spans.append((field, start, end))
        else:
            missing = layout.fields[len(spans) - 1 :]
            if not any(field.name == "from" or field.is_key for field in missing):
                return layout, spans
    return None, []


def _parse(symbols: Symbols, expansion: Symbols, band: Band) -> tuple[Call, list[str]]:
    layout, spans = _match(symbols, band)
    if layout is None:
        if symbols and symbols[0] not in FORMATS:
            return Call("unknown", ""), [f"format: symbol {symbols[0]} is unassigned"]
        return Call("unknown", ""), [f"symbols: {len(symbols)} are too few for a DSC call"]
    reading = Reading()
    # The expansion comes first because it refines the position.
    extras = read_expansion(expansion, reading) if expansion else {}
    for field, start, end in spans:
        field.read(symbols[start:end], reading)
    if extras.get("enhanced_position") and "position" not in reading.values:
        del extras["enhanced_position"]
        reading.warn("expansion", "refines a position that the call does not give")
    call = _assemble(layout, reading, Expansion(**extras) if extras else None)

    if len(spans) <= len(layout.fields):
        reading.warn("symbols", f"the call ends before its {layout.fields[len(spans) - 1].name}")
    elif surplus := symbols[spans[-2][2] : -2]:
        reading.warn("symbols", f"{spelled(surplus)} follows the last field")
    if ecc(symbols):
        reading.warn("ecc", f"{symbols[-1]} was received, {ecc(symbols[:-1])} computed")
    if layout.weight != OFF_TABLE:
        _check_against_tables(call, symbols, spans, band, reading)
    if layout.warning:
        reading.warnings.append(layout.warning)
    if expansion:
        _check_expansion(call, expansion, symbols[-2], reading)
    return call, reading.warnings


def _assemble(layout: Layout, reading: Reading, expansion: Expansion | None) -> Call:
    kind, values = layout.kind, reading.values
    if kind == "distress_alert":
        values.update(category="distress", casualty=values["sender"])
    elif kind == "distress_ack" and values.get("casualty") == values["sender"]:
        kind = "distress_cancel"
    return Call(kind, expansion=expansion, **values)


def _check_against_tables(
    call: Call, symbols: Symbols, spans: list[Span], band: Band, reading: Reading
) -> None:
    """Whatever the strict encoder would refuse, or send differently, is off-table."""
    try:
        expected = call_symbols(call, band)
    except CallError as error:
        # A field that could not be read has its warning, and is missing here for that reason.
        key = error.field.partition(".")[0]
        if not any(w.startswith((f"{key}:", "symbols:")) for w in reading.warnings):
            reading.warnings.append(str(error))
        return
    if expected != symbols and all(w.startswith("expansion:") for w in reading.warnings):
        differing = (span for span in spans[:-1] if not _same(span, symbols, expected))
        field, start, end = next(differing, spans[-2])
        if expected[0] != symbols[0]:
            reading.warn("format", f"symbol {symbols[0]} does not suit the address")
        else:
            reading.warn(field.name, f"{spelled(symbols[start:end])} is not the usual coding")


def _same(span: Span, symbols: Symbols, expected: Symbols) -> bool:
    _, start, end = span
    return symbols[start:end] == expected[start:end]


def _check_expansion(call: Call, received: Symbols, eos: int, reading: Reading) -> None:
    if any(warning.startswith("expansion:") for warning in reading.warnings):
        return
    try:
        if write_expansion(call, eos) != received:
            reading.warn("expansion", "has its fields in an unusual order, or another EOS")
    except CallError as error:
        reading.warnings.append(str(error))
