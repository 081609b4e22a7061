# SPDX-License-Identifier: GPL-3.0-or-later
"""The watchkeeper's line."""

import pytest

from gr_dsc.formats.text import format_line
from gr_dsc.protocol import encode_record, parse_record

SHIP, COAST = "235900120", "002329001"
THE_SHIP, THE_COAST = f"{SHIP} (ship, United Kingdom)", f"{COAST} (coast station, United Kingdom)"
ALERT = {
    "kind": "distress_alert",
    "from": SHIP,
    "nature": "sinking",
    "position": {"lat": 50.46, "lon": -3.525},
    "position_utc": "08:29",
}
TO_SHIP = {"from": COAST, "to": SHIP}


def heard(call, doubtful=()):
    return parse_record(*encode_record(call, "hf"), "hf", doubtful)


@pytest.mark.parametrize(
    ("call", "line"),
    [
        (
            ALERT | {"expansion": {"persons": 4}},
            f"DISTRESS ALERT from {THE_SHIP}: sinking; position 50°27.6'N 003°31.5'W at 08:29 UTC; "
            "then SSB voice; 4 on board",
        ),
        (
            {"kind": "distress_relay", "from": COAST, "nature": "epirb", "communication": "no_information"},
            f"DISTRESS RELAY from {THE_COAST} to all ships: casualty unknown; EPIRB; position unknown",
        ),
        (
            {"kind": "test", **TO_SHIP, "eos": "ack"},
            f"Safety test acknowledgement from {THE_COAST} to {THE_SHIP}",
        ),
        (
            {
                "kind": "area",
                "from": COAST,
                "category": "urgency",
                "area": {"lat": 10, "lon": 170, "height": 20, "width": 30},
                "rx": {"hz": 2182000},
            },
            f"URGENCY CALL from {THE_COAST} to ships in 10°N-10°S 170°E-160°W: SSB voice; 2182.0 kHz",
        ),
        (
            {
                "kind": "individual",
                **TO_SHIP,
                "telecommand1": "arq",
                "rx": {"hz": 12577250},
                "tx": {"hz": 12657000},
            },
            f"Routine call from {THE_COAST} to {THE_SHIP}: ARQ telex; rx 12577.25 kHz, tx 12657.0 kHz; "
            "acknowledgement requested",
        ),
        (
            {
                "kind": "automatic",
                **TO_SHIP,
                "telecommand1": "end_of_call",
                "eos": "ack",
                "call_duration_s": 410,
            },
            f"Routine telephone acknowledgement from {THE_COAST} to {THE_SHIP}: "
            "end of call; charged for 6 min 50 s",
        ),
    ],
)
def test_calls_in_plain_words(call, line):
    assert format_line(heard(call)) == line


@pytest.mark.parametrize(
    ("reception", "start"),
    [
        ({"at_s": 3659.97, "band": "hf"}, "1:01:00.0  MF/HF  DISTRESS"),
        (
            {"time": "2026-07-13T14:45:22.5Z", "frequency_hz": 8414500},
            "2026-07-13 14:45:22Z  8414.5 kHz  DISTRESS",
        ),
        ({"frequency_hz": 156525000}, "156.525 MHz  DISTRESS"),
    ],
)
def test_when_and_where(reception, start):
    assert format_line(heard(ALERT) | reception).startswith(start)


def test_an_unverified_call_shows_its_doubts_and_both_ecc_values():
    line = format_line(
        heard(ALERT, doubtful=[6]) | {"verified": False, "ecc": {"received": 3, "computed": 7}}
    )
    assert line.startswith("UNVERIFIED  DISTRESS ALERT")
    assert all(part in line for part in ("sinking (?);", " 00 105? 15 ", "ECC received 3, computed 7"))


def test_a_name_cannot_control_the_terminal():
    assert "(Sea?[2J?Mew, ship, United Kingdom)" in format_line(heard(ALERT), {SHIP: "Sea\x1b[2J\nMew"})
