# SPDX-License-Identifier: GPL-3.0-or-later
"""Every call layout, declared once: the tables of M.493-16, with what M.493-9 adds to them.

Encoding takes the first layout of a kind that the call fits. Parsing takes the first layout of a
format whose key fields match, so special layouts stand before general ones.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from .call import Band
from .fields import (
    AcsCount,
    AreaAddress,
    AtisIdentity,
    Choice,
    Coordinates,
    Field,
    Filler,
    Mmsi,
    Time,
)
from .symbols import CATEGORIES, EOS, FORMATS, NATURES, TELECOMMANDS_1, TELECOMMANDS_2, Table
from .working import Duration, Frequencies, Number

KINDS = (
    "distress_alert", "distress_ack", "distress_cancel", "distress_relay", "distress_relay_ack",
    "all_ships", "area", "group", "individual", "test", "polling", "position", "acs", "automatic",
    "atis",
)  # fmt: skip
REASONS = tuple(TELECOMMANDS_2.name(symbol) for symbol in range(100, 110))

# Rough shares of the traffic, for the decoder. An off-table layout is read but never sent.
COMMON, OCCASIONAL, RARE, OFF_TABLE = 1.0, 0.1, 0.01, 0.0

_SENDER = Mmsi("from")
_ADDRESSES: dict[str, tuple[Field, ...]] = {
    "individual": (Mmsi("to"),),
    "automatic": (Mmsi("to"),),
    "group": (Mmsi("to", prefix="0"),),
    "area": (AreaAddress(),),
}
_REASONS = " ".join(REASONS)
_MODEMS = "fax_data v21 v22 v22bis v23 v26bis v26ter v27ter v32"
_SPECIAL_CRAFT = "neutral_craft medical_transport"
_MODES = {"hf": "j3e fec arq data", "vhf": "fm fm_duplex data"}
_OLDER_MODES = {
    "hf": "j3e h3e fec arq data teleprinter teleprinter_receive morse morse_recorder fax",
    "vhf": "fm fm_duplex data fax",
}
_COMMUNICATIONS = {"hf": "j3e fec h3e no_information", "vhf": "fm no_information"}


class Layout:
    """One row of the tables: the format specifier, its address, `fields` and the EOS."""

    def __init__(
        self,
        kind: str,
        format_name: str,
        weight: float,
        fields: tuple[Field, ...],
        eos: Choice,
        warning: str | None = None,
    ) -> None:
        self.kind = kind
        self.format = FORMATS.symbol(format_name)
        self.weight = weight
        self.fields = _ADDRESSES.get(format_name, ()) + fields
        self.eos = eos
        self.warning = warning
        self.attributes = {name for field in self.fields for name in field.attributes}
        self.attributes |= {"kind", "eos", "expansion"}
        if kind == "distress_alert":  # Both follow from the format specifier (§6.2).
            self.attributes |= {"category", "casualty"}


def _eos(names: str, key: bool = False) -> Choice:
    return Choice("eos", EOS, names, key)


def _category(names: str, key: bool = False) -> Choice:
    return Choice("category", CATEGORIES, names, key)


def _first(names: str, key: bool = False) -> Choice:
    return Choice("telecommand1", TELECOMMANDS_1, names, key)


def _stated(names: str, key: bool = False) -> Choice:
    """A first telecommand that changes what the call means, and so is never sent by default."""
    return Choice("telecommand1", TELECOMMANDS_1, names, key, required=True)


def _second(names: str = "no_information") -> Choice:
    return Choice("telecommand2", TELECOMMANDS_2, names)


def _distress(band: Band) -> Iterator[Layout]:
    details = (
        Choice("nature", NATURES, " ".join(dict.fromkeys(["undesignated", *NATURES.names]))),
        Coordinates(),
        Time(),
        Choice("communication", TELECOMMANDS_1, _COMMUNICATIONS[band]),
    )
    head = (_category("distress", key=True), _SENDER)
    ack = (*head, _first("distress_ack", key=True), Mmsi("casualty"), *details)
    relay = (*head, _first("distress_relay", key=True), Mmsi("casualty", optional=True), *details)
    end, answered = _eos("end"), _eos("ack", key=True)

    yield Layout("distress_alert", "distress", COMMON, (_SENDER, *details), end)
    # A cancel is an acknowledgement whose casualty is its sender (§8.3.2).
    yield Layout("distress_ack", "all_ships", COMMON, ack, end)
    yield Layout("distress_cancel", "all_ships", OCCASIONAL, ack, end)
    for format_name in ("individual", "group", "area"):
        warning = "format: a distress acknowledgement should be addressed to all ships"
        yield Layout("distress_ack", format_name, OFF_TABLE, ack, end, warning)
    yield Layout("distress_relay_ack", "all_ships", OCCASIONAL, relay, answered)
    yield Layout("distress_relay_ack", "group", RARE, relay, answered)
    yield Layout("distress_relay_ack", "individual", OCCASIONAL, relay, answered)
    warning = "format: a relay acknowledgement should not be addressed to an area"
    yield Layout("distress_relay_ack", "area", OFF_TABLE, relay, answered, warning)
    yield Layout("distress_relay", "all_ships", COMMON, relay, end)
    yield Layout("distress_relay", "group", RARE, relay, end)
    yield Layout("distress_relay", "individual", OCCASIONAL, relay, _eos("request end"))
    yield Layout("distress_relay", "area", OCCASIONAL, relay, end)


def _enquiries(band: Band) -> Iterator[Layout]:
    def head(categories: str, telecommand: str) -> tuple[Field, ...]:
        return (_category(categories), _SENDER, _first(telecommand, key=True), _second())

    nothing, either = Frequencies(band, 0), _eos("request ack")
    yield Layout("test", "individual", COMMON, (*head("safety", "test"), nothing), either)
    polling = head("routine ships_business safety", "polling")
    yield Layout("polling", "individual", OCCASIONAL, (*polling, nothing), either)

    position, answered = head("safety routine ships_business", "position"), _eos("ack", key=True)
    request = (*position, Frequencies(band, 0, position=True))
    refusal = (*position, Filler(8, "position_refused"))
    reply = (*position, Coordinates(), Filler(1), Time())
    yield Layout("position", "individual", OCCASIONAL, request, _eos("request end", key=True))
    yield Layout("position", "individual", RARE, refusal, answered)
    yield Layout("position", "individual", OCCASIONAL, reply, answered)


def _acs() -> Iterator[Layout]:
    head = (Choice("category", Table({106: "acs"}), "acs", key=True), _SENDER)
    mode, answered = _first(_MODES["hf"], key=True), _eos("ack", key=True)
    request = (*head, mode, AcsCount(), Frequencies("hf", 2, position=True))
    able = (*head, mode, _second(), Frequencies("hf", 2))
    unable = (*head, _stated("unable_to_comply", key=True), _second(_REASONS))
    yield Layout("acs", "individual", RARE, request, _eos("request", key=True))
    yield Layout("acs", "individual", RARE, able, answered)
    yield Layout("acs", "individual", RARE, (*unable, Frequencies("hf", 0, True)), answered)


def _selective(band: Band) -> Iterator[Layout]:
    hf = band == "hf"
    working, or_position = Frequencies(band, 2), Frequencies(band, 2, position=hf)
    usual = (_SENDER, _first(_MODES[band]), _second())
    notice = (_category("safety urgency"), *usual, working)
    older = (
        _SENDER,
        _first(f"{_OLDER_MODES[band]} no_information"),
        _second(f"no_information {_SPECIAL_CRAFT} pay_phone {_MODEMS}"),
    )
    any_category = _category("routine safety urgency distress ships_business")
    end = _eos("end")

    warning = "format: M.493-16 has area calls in place of all-ships calls on MF/HF" if hf else None
    older_notice = (_category("safety urgency distress"), *older, working)
    yield Layout("all_ships", "all_ships", COMMON, notice, end, warning)
    yield Layout("all_ships", "all_ships", RARE, older_notice, end, warning)

    yield Layout("area", "area", COMMON if hf else RARE, notice, end)
    yield Layout("area", "area", RARE, (any_category, *older, or_position), end)
    # M.821 §3.5: the ships in an area are asked for their positions.
    enquiry = (any_category, _SENDER, _stated("position polling"), _second(), Frequencies(band, 0))
    yield Layout("area", "area", RARE, enquiry, _eos("request"))

    yield Layout("group", "group", OCCASIONAL, (_category("routine"), *usual, working), end)
    yield Layout("group", "group", RARE, (any_category, *older, or_position), end)

    individual = (_category("routine safety urgency"), *usual, or_position)
    unable = (any_category, _SENDER, _stated("unable_to_comply"), _second(_REASONS), or_position)
    older_individual = (any_category, *older, Frequencies(band, 2, position=True))
    yield Layout("individual", "individual", COMMON, individual, _eos("request ack"))
    yield Layout("individual", "individual", OCCASIONAL, unable, _eos("ack"))
    yield Layout("individual", "individual", RARE, older_individual, _eos("request ack end"))


def _automatic(band: Band) -> Iterator[Layout]:
    def layout(first: Choice, second: Choice, message: Field, eos: Choice) -> Layout:
        fields = (_category("routine"), _SENDER, first, second, message, Number())
        return Layout("automatic", "automatic", RARE, fields, eos)

    working = Frequencies(band, 2, position=True) if band == "hf" else Frequencies(band, 1)
    ending = _stated("end_of_call", key=True)
    yield layout(ending, _second(), Duration(band), _eos("ack end", key=True))
    yield layout(
        _first(f"{_OLDER_MODES[band]} position end_of_call"),
        _second(f"no_information pay_phone {_MODEMS}"),
        working,
        _eos("request ack end"),
    )
    # M.1082 §3.2.3 lets a ship give no reason.
    unable = _stated("unable_to_comply")
    yield layout(unable, _second(f"{_REASONS} no_information"), working, _eos("ack"))


@cache
def layouts(band: Band) -> tuple[Layout, ...]:
    atis = Layout("atis", "atis", OCCASIONAL, (AtisIdentity(),), _eos("end"))
    return (
        *_distress(band),
        *_enquiries(band),
        *(_acs() if band == "hf" else [atis]),
        *_selective(band),
        *_automatic(band),
    )


def keys_of(kind: str) -> frozenset[str]:
    """The record keys that a call of this kind can carry, on either band."""
    return frozenset(
        "from" if name == "sender" else name
        for layout in layouts("hf") + layouts("vhf")
        if layout.kind == kind and layout.weight != OFF_TABLE
        for name in layout.attributes
    )
