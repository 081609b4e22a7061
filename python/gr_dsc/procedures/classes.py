# SPDX-License-Identifier: GPL-3.0-or-later
"""What each class of ship's equipment may send."""

from collections.abc import Callable
from dataclasses import dataclass

from gr_dsc.protocol import Record
from gr_dsc.protocol.channels import band_mhz

_Rule = Callable[[Record, str], bool]


def span_of(frequency_hz: int) -> str:
    band = band_mhz(frequency_hz)
    return "MF" if band <= 2 else "HF" if band <= 25 else "VHF"


@dataclass(frozen=True)
class EquipmentClass:
    letter: str
    edition: int
    spans: tuple[str, ...]
    rule: _Rule

    def __str__(self) -> str:
        return f"class {self.letter} (M.493-{self.edition})"

    def allows(self, call: Record, frequency_hz: int) -> bool:
        span = span_of(frequency_hz)
        return span in self.spans and self.rule(call, span)


def _annex_2(formats: str, telecommands: str, only_working: Record | None = None) -> _Rule:
    """M.493-9 Annex 2 lists formats and first telecommands. Classes F and G have one working channel."""

    def rule(call: Record, span: str) -> bool:
        if call["kind"] == "distress_alert":
            return only_working is None or call["nature"] == "undesignated"
        return (
            call["format"] in formats.split()
            and call["telecommand1"] in telecommands.split()
            and call["category"] != "ships_business"
            and only_working in (None, call["rx"])
            and _full_9(call, span)
        )

    return rule


def _full_9(call: Record, span: str) -> bool:
    return not (call["kind"] == "test" and span == "VHF")  # §8.4


def _full_16(call: Record, span: str) -> bool:
    kind, to_all = call["kind"], call["format"] == "all_ships"
    return not (
        (kind == "distress_ack" and span == "HF")
        or (kind == "polling" and call["eos"] == "request")
        or (kind == "distress_relay_ack" and to_all)
        or (kind in ("all_ships", "distress_relay") and to_all and span != "VHF")
        or (call["format"] == "area" and span == "VHF")
    )


def _minimum_16(further_kinds: str) -> _Rule:
    kinds = f"distress_alert distress_cancel position test polling group individual {further_kinds}".split()

    def rule(call: Record, span: str) -> bool:
        is_priority_call = call["eos"] != "ack" and call["category"] != "routine"
        return (
            call["kind"] in kinds
            and not (call["kind"] == "individual" and is_priority_call)
            and _full_16(call, span)
        )

    return rule


def _overboard_16(call: Record, span: str) -> bool:
    if call["kind"] in ("distress_alert", "distress_relay"):
        return bool(call["nature"] == "man_overboard" and call["casualty"] == call["from"])
    return call["kind"] in ("distress_cancel", "test")


_MF_HF, _VHF = ("MF", "HF"), ("VHF",)
_B_TELECOMMANDS = "distress_relay distress_ack unable_to_comply h3e j3e test fm fm_duplex end_of_call"
# The newer edition of a class stands first.
_CLASSES = (
    EquipmentClass("A", 16, _MF_HF + _VHF, _full_16),
    EquipmentClass("A", 9, _MF_HF + _VHF, _full_9),
    EquipmentClass("B", 9, ("MF", "VHF"), _annex_2("all_ships individual automatic", _B_TELECOMMANDS)),
    EquipmentClass("D", 16, _VHF, _minimum_16("distress_relay_ack all_ships automatic")),
    EquipmentClass("D", 9, _VHF, _annex_2("all_ships individual", "fm unable_to_comply")),
    EquipmentClass("E", 16, _MF_HF, _minimum_16("distress_relay_ack area automatic acs")),
    EquipmentClass("E", 9, _MF_HF, _annex_2("all_ships individual", "j3e unable_to_comply no_information")),
    EquipmentClass("F", 9, _VHF, _annex_2("all_ships", "fm", {"channel": 16})),
    EquipmentClass("G", 9, ("MF",), _annex_2("all_ships", "j3e", {"hz": 2_182_000})),
    EquipmentClass("H", 16, _VHF, _minimum_16("")),
    EquipmentClass("M", 16, _VHF, _overboard_16),
)


def equipment_class(letter: str, edition: int | None = None) -> EquipmentClass:
    """The rules of a class, by default from the newest edition of M.493 that has it."""
    for rules in _CLASSES:
        if rules.letter == letter.upper() and edition in (None, rules.edition):
            return rules
    known = "; ".join(
        f"edition {number} has {' '.join(rules.letter for rules in _CLASSES if rules.edition == number)}"
        for number in (9, 16)
    )
    raise ValueError(f"there is no class {letter!r}{f' in edition {edition}' if edition else ''}: {known}")
