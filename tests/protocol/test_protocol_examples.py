# SPDX-License-Identifier: GPL-3.0-or-later
"""The recommendations' examples, and sequences whose meaning is known from elsewhere."""

import subprocess
import sys

import pytest
from command_tools import ENVIRONMENT, SHARED, json_lines, needs_shared

from gr_dsc.protocol import (
    Area,
    AreaDetail,
    Call,
    CallError,
    Channel,
    Expansion,
    Frequency,
    Position,
    call_bits,
    encode_call,
    encode_record,
    field_symbols,
    identify,
    parse_position,
    parse_record,
    record_from_call,
)
from gr_dsc.protocol.framing import code_word, dot_count, interleave
from gr_dsc.protocol.symbols import ecc

SHIP, OTHER, COAST, GROUP = "235900120", "503900450", "002329001", "023590001"
AT_SEA = Position(50.45, -3.5)
AREA = Area(10, -20, 20, 30)


def numbers(text):
    """S, O, C and G stand for the identities above, D for an undesignated distress with no position."""
    for letter, symbols in {
        "S": "23 59 00 12 00",
        "O": "50 39 00 45 00",
        "C": "00 23 29 00 10",
        "G": "02 35 90 00 10",
        "D": "107 99 99 99 99 99 88 88",
        "-": "126 126 126",
    }.items():
        text = text.replace(letter, symbols)
    return tuple(map(int, text.split()))


def closed(text):
    return [*numbers(text), ecc(numbers(text))]


def to_coast(kind="individual", **values):
    return Call(kind, SHIP, to=COAST, **values)


def to_ship(kind="individual", **values):
    return Call(kind, COAST, to=SHIP, **values)


UNABLE = {"telecommand1": "unable_to_comply", "telecommand2": "busy", "eos": "ack"}
ENDED = {"telecommand1": "end_of_call", "eos": "ack", "call_duration_s": 410}
# Band, call, its symbols written out from the tables, and its dot pattern.
TABLE_ROWS = [
    ("hf", Call("distress_alert", SHIP), "112 S D 109 127", 200),
    ("vhf", Call("distress_alert", SHIP), "112 S D 100 127", 20),
    ("hf", Call("distress_ack", COAST, casualty=SHIP), "116 112 C 110 S D 109 127", 200),
    ("hf", Call("distress_cancel", SHIP), "116 112 S 110 S D 109 127", 200),
    ("hf", to_coast("distress_relay", casualty=OTHER), "120 C 112 S 112 O D 109 117", 20),
    ("hf", to_ship("distress_relay", casualty=OTHER), "120 S 112 C 112 O D 109 117", 200),
    ("hf", to_ship("distress_relay_ack", casualty=OTHER), "120 S 112 C 112 O D 109 122", 20),
    ("hf", Call("distress_relay", COAST, area=AREA), "102 11 00 20 20 30 112 C 112 - 126 126 D 109 127", 200),
    ("hf", Call("distress_relay_ack", COAST, casualty=SHIP), "116 112 C 112 S D 109 122", 200),
    ("vhf", Call("distress_relay", SHIP, to=GROUP, casualty=SHIP), "114 G 112 S 112 S D 100 127", 20),
    ("vhf", Call("all_ships", COAST, rx=Channel(16)), "116 108 C 100 126 90 00 16 - 127", 20),
    (
        "vhf",
        Call("all_ships", SHIP, category="urgency", telecommand2="medical_transport", rx=Channel(16)),
        "116 110 S 100 111 90 00 16 - 127",
        20,
    ),
    ("hf", Call("area", COAST, area=Area(-11, 12, 3, 5)), "102 21 10 12 03 05 108 C 109 126 - - 127", 200),
    ("hf", Call("area", COAST, area=Area(-10, 10, 10, 10)), "102 21 00 10 10 10 108 C 109 126 - - 127", 200),
    ("vhf", Call("group", SHIP, to=GROUP, rx=Channel(1019)), "114 G 100 S 100 126 90 10 19 - 127", 20),
    ("hf", to_coast(rx=Frequency(2_182_000)), "120 C 100 S 109 126 02 18 20 - 117", 20),
    ("hf", to_ship(rx=Channel(401)), "120 S 100 C 109 126 30 04 01 - 117", 200),
    (
        "hf",
        to_ship(telecommand1="fec", rx=Frequency(12_577_250)),
        "120 S 100 C 113 126 41 25 77 25 - 126 117",
        200,
    ),
    (
        "hf",
        to_ship(telecommand1="arq", rx=Frequency(4_200_000), ten_hz_steps=True),
        "120 S 100 C 115 126 40 42 00 00 - 126 117",
        200,
    ),
    ("hf", to_coast(position=AT_SEA), "120 C 100 S 109 126 55 15 02 70 03 30 117", 20),
    ("vhf", to_ship(category="ships_business"), "120 S 106 C 100 126 - - 117", 20),
    ("hf", to_ship(category="distress", eos="ack"), "120 S 112 C 109 126 - - 122", 20),
    ("hf", to_ship(**UNABLE), "120 S 100 C 104 102 - - 122", 20),
    ("hf", to_coast("test"), "120 C 108 S 118 126 - - 117", 20),
    ("hf", to_ship("polling"), "120 S 100 C 103 126 - - 117", 200),
    ("vhf", to_ship("position"), "120 S 108 C 121 126 - - 117", 20),
    (
        "vhf",
        to_coast("position", eos="ack", position=AT_SEA, position_utc="08:29"),
        "120 C 108 S 121 126 15 02 70 03 30 126 08 29 122",
        20,
    ),
    ("vhf", to_coast("position", position_refused=True), "120 C 108 S 121 126 - - 126 126 122", 20),
    (
        "hf",
        to_coast("acs", acs_remaining=2, rx=Frequency(8_294_000)),
        "120 C 106 S 109 122 08 29 40 - 117",
        200,
    ),
    ("hf", to_ship("acs", eos="ack", rx=Frequency(8_294_000)), "120 S 106 C 109 126 08 29 40 - 122", 200),
    ("hf", to_ship("acs", **UNABLE), "120 S 106 C 104 102 - - 122", 200),
    ("hf", to_coast("automatic", number="0012345"), "123 C 100 S 109 126 - - 105 00 01 23 45 117", 20),
    ("vhf", to_coast("automatic", number="00123456"), "123 C 100 S 100 126 - 106 00 12 34 56 117", 20),
    ("hf", to_ship("automatic", rx=Channel(401)), "123 S 100 C 109 126 30 04 01 - 117", 200),
    ("hf", to_ship("automatic", number="12", **ENDED), "123 S 100 C 105 126 00 06 50 - 106 12 122", 20),
    ("vhf", to_ship("automatic", number="12", **ENDED), "123 S 100 C 105 126 00 06 50 106 12 122", 20),
    ("vhf", Call("atis", "9244038075"), "121 92 44 03 80 75 127", 20),
]


@pytest.mark.parametrize(("band", "call", "symbols", "dots"), TABLE_ROWS)
def test_calls_are_those_of_the_tables(band, call, symbols, dots):
    assert list(encode_call(call, band).symbols) == closed(symbols)
    assert dot_count(closed(symbols), band) == dots
    for known_band in (band, None):
        record = parse_record(closed(symbols), band=known_band)
        assert (record["kind"], record["warnings"]) == (call.kind, [])
    assert list(encode_record(record | {"symbols": None}, band).symbols) == closed(symbols)


@pytest.mark.parametrize(
    ("expansion", "fields"),
    [
        (Expansion(enhanced_position=True), "100 05 72 59 33"),
        (Expansion(position_source="dgps"), "101 01 00 00"),
        (Expansion(position_source="gps", hdop=25, datum="wgs72"), "101 02 99 01"),
        (Expansion(speed_kn=12.4, course_deg=298), "102 01 24 103 29 80"),
        (Expansion(speed_kn=0, course_deg=359.97), "102 00 00 103 00 00"),
        (Expansion(name="PICES 3"), "104 26 19 13 15 29 41 03"),
        (Expansion(name="az.,-/"), "104 11 36 37 38 39 40"),
        (
            Expansion(area=AreaDetail(1.5, 59.99, 0, 30, speed_kn=8)),
            "105 01 50 59 99 00 00 30 00 00 80 126 126",
        ),
        (Expansion(persons=1234), "106 12 34"),
        (Expansion(requests=("name", "position"), unavailable=("speed",)), "100 110 102 126 104 110"),
    ],
)
def test_expansions_are_those_of_m821(expansion, fields):
    position = parse_position("27°54.0572'N 82°42.5933'W")
    call = Call("distress_relay", COAST, area=AREA, position=position, expansion=expansion)
    record = record_from_call(call, "hf")
    assert (record["expansion_symbols"], record["warnings"]) == (closed(f"{fields} 127"), [])


def test_an_expansion_may_take_38_characters_and_no_more():
    symbols, expansion = encode_call(
        to_coast(expansion=Expansion(name="ABCDEFGH", speed_kn=1, persons=2)), "hf"
    )
    assert len(interleave(symbols, expansion)) - len(interleave(symbols)) == 38
    with pytest.raises(CallError, match="takes 40 characters"):
        encode_call(to_coast(expansion=Expansion(name="ABCDEFGHI", speed_kn=1, persons=2)), "hf")


def test_a_fraction_keeps_its_side_of_the_meridian():
    alert = {"kind": "distress_alert", "from": SHIP, "position": {"lat": 50.5, "lon": -0.005}}
    assert parse_record(*encode_record(alert, "vhf"))["position"] == alert["position"]


def test_the_ten_bit_code():
    assert ["".join(map(str, code_word(s))) for s in (0, 125, 127)] == [
        "0000000111",
        "1011111001",
        "1111111000",
    ]


def test_the_order_on_the_air():
    sent = interleave(numbers("121 92 44 03 80 75 127 110"), numbers("106 00 04 127 17"))
    assert sent[0::2] == [125] * 6 + list(
        numbers("121 121 92 44 03 80 75 127 110 127 127 106 00 04 127 17 127 127")
    )
    assert sent[1::2] == [
        *range(111, 103, -1),
        *numbers("121 121 92 44 03 80 75 127 110 126 126 106 00 04 127 17"),
    ]


def test_a_distress_attempt_is_five_alerts_and_then_the_expansion():
    plain = call_bits(encode_call(Call("distress_alert", SHIP, position=AT_SEA), "hf"), "hf")
    expanded = Call("distress_alert", SHIP, position=AT_SEA, expansion=Expansion(enhanced_position=True))
    attempt = call_bits(encode_call(expanded, "hf"), "hf", repeats=5)
    assert (len(plain), len(attempt)) == (720, 5 * 720 + 180)  # 7.2 s and 1.8 s
    assert attempt[:-180] == plain * 5


# Received on 8414.5 kHz and logged by TAOSW.DSC_Decoder.
@pytest.mark.parametrize(
    ("symbols", "expected", "warning"),
    [
        (
            "112 25 58 05 99 70 107 04 52 60 13 07 12 52 109 127 52",
            {
                "casualty": "255805997",
                "position": {"lat": 45.4333333, "lon": 13.1166667},
                "position_utc": "12:52",
            },
            None,
        ),
        (
            "120 00 22 41 02 20 108 24 13 48 00 00 118 126 - - 117 101",
            {"kind": "test", "to": "002241022"},
            None,
        ),
        (
            "102 04 40 03 05 08 108 00 22 75 40 00 109 126 02 18 20 02 18 20 127 49",
            {"area": {"lat": 44, "lon": 3, "height": 5, "width": 8}, "tx": {"hz": 2182000}},
            None,
        ),
        (
            "120 00 25 70 00 00 108 23 20 19 71 50 109 126 55 05 85 30 01 34 117 18",
            {"position": {"lat": 58.8833333, "lon": 1.5666667}, "rx": None},
            None,
        ),
        (
            "120 37 47 61 00 00 108 00 23 71 00 00 118 126 04 12 50 04 12 50 122 1",
            {"kind": "test", "rx": {"hz": 4125000}},
            "rx:",
        ),
        ("116 108 00 23 71 00 00 109 126 04 12 50 04 12 50 127 36", {"kind": "all_ships"}, "format:"),
        (
            "120 00 23 71 00 04 100 23 82 30 00 00 109 126 08 41 45 - 117 7",
            {"to": "002371000"},
            "to: the tenth",
        ),
        (
            "120 37 11 95 00 00 100 00 27 11 00 00 126 126 90 87 49 90 82 25 117 37",
            {"telecommand1": "no_information", "rx": {"channel": 8749}},
            "rx:",
        ),
    ],
)
def test_calls_heard_on_hf(symbols, expected, warning):
    record = parse_record(numbers(symbols), band="hf")
    assert {key: record[key] for key in expected} == expected
    assert record["warnings"][0].startswith(warning) if warning else record["warnings"] == []


@pytest.mark.parametrize(
    ("symbols", "expected", "warning"),
    [
        (
            "112 S 119 99 99 99 99 99 88 88 100 127",
            {"nature": "symbol_119"},
            "nature: symbol 119 is unassigned",
        ),
        (
            "112 S 107 09 99 99 99 99 88 88 100 127",
            {"position": None},
            "position: 09 99 99 99 99 is impossible",
        ),
        (
            "112 S 107 99 99 99 99 99 24 00 100 127",
            {"position_utc": None},
            "position_utc: 24 00 is impossible",
        ),
        ("120 S 112 C 110 S D 100 122", {"kind": "distress_ack", "to": SHIP}, "format:"),
        ("120 S 100 C 112 126 - - 117", {"kind": "individual", "category": "routine"}, "telecommand1:"),
        ("120 S 100 C 100 126 90 00 72 117", {"rx": {"channel": 72}}, "frequencies:"),
        ("120 23 126 00 12 00 100 C 100 126 - - 117", {"to": "23??00120"}, "to:"),
        ("112 S 107 127", {"kind": "distress_alert"}, "symbols: the call ends before its position"),
        ("103 S 100 C 100 126 - - 127", {"kind": "unknown"}, "format: symbol 103 is unassigned"),
    ],
)
def test_what_is_outside_the_tables_is_kept_with_a_warning(symbols, expected, warning):
    record = parse_record(closed(symbols), band="vhf")
    assert {key: record[key] for key in expected} == expected
    assert record["warnings"][0].startswith(warning)


@pytest.mark.parametrize("symbols", ["120 12 34 112 56 78 117 117", "123 12 34 56 100 65 43 21 117 117 117"])
def test_selcall_is_not_dsc(symbols):
    record = parse_record(numbers(symbols), band="hf")
    assert (record["kind"], record["category"]) == ("unknown", None)


def test_doubtful_symbols_name_their_fields():
    record = parse_record(closed("112 S D 100 127"), doubtful=[8, 2])
    assert (record["doubtful"], record["doubtful_fields"]) == ([2, 8], ["from", "position", "casualty"])


def test_field_symbols_keep_what_the_record_drops():
    assert field_symbols(closed("120 00 23 71 00 04 100 S 109 126 - - 117"))["to"] == (0, 23, 71, 0, 4)


INDIVIDUAL = {"kind": "individual", "from": SHIP, "to": COAST}
ALERT = {"kind": "distress_alert", "from": SHIP}


@pytest.mark.parametrize(
    ("band", "record", "message"),
    [
        ("vhf", {**ALERT, "kind": "mayday"}, "kind: 'mayday' is not allowed.*distress_alert"),
        ("vhf", {**ALERT, "from": 235900120}, "from: must be a string of nine digits"),
        ("vhf", {**ALERT, "from": "٢٣٥٩٠٠١٢٠"}, "from: must be a string of nine digits"),
        ("vhf", {**ALERT, "nature": "bored"}, "nature: 'bored' is not allowed.*sinking"),
        ("vhf", {**ALERT, "natur": "fire"}, "did you mean nature"),
        (
            "vhf",
            {**ALERT, "position": {"lat": 91, "lon": 0}},
            "position.lat: must be a number from -90 to 90",
        ),
        ("vhf", {**ALERT, "position": {"lat": 50}}, "position: must be an object with lat, lon"),
        ("vhf", {**ALERT, "position_utc": "24:00"}, "position_utc: must be HH:MM"),
        ("vhf", {**ALERT, "communication": "j3e"}, "communication: 'j3e' is not allowed.*fm"),
        ("vhf", {**ALERT, "casualty": OTHER}, "casualty: must be the sender"),
        ("vhf", {**ALERT, "to": COAST}, "to: has no place"),
        ("vhf", {**ALERT, "kind": "distress_ack"}, "casualty: is needed"),
        ("vhf", {**ALERT, "kind": "distress_ack", "casualty": SHIP}, "distress_cancel"),
        ("vhf", {**ALERT, "expansion": {"name": "Æ"}}, "expansion.name: must be 1 to 10"),
        ("vhf", {**ALERT, "expansion": {"enhanced_position": True}}, "needs a position"),
        ("vhf", {**INDIVIDUAL, "to": None}, "to: is needed"),
        ("vhf", {**INDIVIDUAL, "kind": "group", "to": OTHER}, "to: a group's identity starts with 0"),
        ("vhf", {**INDIVIDUAL, "kind": "acs"}, "kind: acs is not sent on VHF"),
        ("vhf", {**INDIVIDUAL, "kind": "test", "rx": {"channel": 16}}, "rx: has no place"),
        (
            "vhf",
            {**INDIVIDUAL, "telecommand1": "j3e"},
            "telecommand1: 'j3e' is not allowed.*unable_to_comply",
        ),
        ("vhf", {**INDIVIDUAL, "rx": {"hz": 2182000}}, "rx: must be a channel on VHF"),
        ("vhf", {**INDIVIDUAL, "rx": {"channel": 200}}, "rx.channel: must be 1 to 99"),
        ("hf", {**INDIVIDUAL, "rx": {"hz": 2182}}, "rx.hz: must be a number from 100000"),
        ("hf", {**INDIVIDUAL, "rx": {"hz": 2182010}}, "rx: telephony takes multiples of 100 Hz"),
        (
            "hf",
            {**INDIVIDUAL, "rx": {"hz": 2182000}, "position": {"lat": 1, "lon": 1}},
            "position: takes the place",
        ),
        (
            "hf",
            {**INDIVIDUAL, "kind": "automatic", "number": "1" * 17},
            "number: must be a string of 1 to 16",
        ),
        ("uhf", INDIVIDUAL, "band: 'uhf' is not allowed"),
    ],
)
def test_the_error_names_the_field_and_what_is_allowed(band, record, message):
    with pytest.raises(CallError, match=message):
        encode_record(record, band)


def test_a_record_is_replayed_from_its_symbols_unless_it_was_edited_or_is_unverified():
    symbols = closed("120 00 23 71 00 04 100 S 109 126 - - 117")
    record = parse_record(symbols, band="hf")
    assert list(encode_record(record, "hf").symbols) == symbols
    assert list(encode_record({"symbols": symbols}, "hf").symbols) == symbols
    assert list(encode_record(record | {"to": COAST}, "hf").symbols) == closed("120 C 100 S 109 126 - - 117")
    with pytest.raises(CallError, match="verified"):
        encode_record(record | {"verified": False}, "hf")


@pytest.mark.parametrize(
    "text",
    [
        "50°27.6'N 3°31.5'W",
        "50° 27.6′ N, 003° 31.5′ W",
        "50º27,6’n 3º31,5’w",
        "50°27'.6N 003°31'.5W",
        "50°27'36\"N 3°31'30\"W",
        "50-27.6N 003-31.5W",
        "N50 27.6 W3 31.5",
        "50.46N 3.525W",
        "50.46,-3.525",
        " +50.46 −3.525 ",
    ],
)
def test_positions_as_people_write_them(text):
    assert str(parse_position(text)) == "50°27.6'N 003°31.5'W"


@pytest.mark.parametrize(
    "text", ["", "50.46", "50,46 -3,52", "50 61 N 3 0 W", "95,0.5", "-50N 3W", "3W 50N", "nan 1"]
)
def test_doubtful_positions_are_refused(text):
    with pytest.raises(CallError, match="position"):
        parse_position(text)


def test_an_area_may_cross_the_date_line():
    area = Area(10, 170, 20, 20)
    inside = [area.contains(Position(*at)) for at in [(0, 175), (-10, -170), (0, -169), (11, 175), (0, 169)]]
    assert inside == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("mmsi", "station_type", "country_code"),
    [
        (SHIP, "ship", "GB"),
        ("659000001", "ship", "NA"),
        (COAST, "coast", "GB"),
        (GROUP, "group", "GB"),
        ("009990000", "coast", None),
        ("111503100", "aircraft", "AU"),
        ("823512345", "handheld", "GB"),
        ("982351234", "craft", "GB"),
        ("992351234", "navigation_aid", "GB"),
        ("970235123", "sart", None),
        ("972235123", "man_overboard", None),
        ("974235123", "epirb", None),
        ("9244038075", "inland", "NL"),
        ("123456789", "unknown", None),
        ("23??00120", "unknown", None),
    ],
)
def test_identities(mmsi, station_type, country_code):
    assert (identify(mmsi).type, identify(mmsi).country_code) == (station_type, country_code)


def test_the_protocol_needs_neither_gnu_radio_nor_numpy():
    code = "import sys; sys.modules.update(gnuradio=None, pmt=None, numpy=None); import gr_dsc.formats.text"
    assert subprocess.run([sys.executable, "-c", code], env=ENVIRONMENT).returncode == 0


@needs_shared
def test_off_air_calls_encode_back_unless_they_carry_a_warning():
    heard = [
        c | {"band": "vhf"} for row in json_lines(SHARED / "recordings/vhf-ch70.jsonl") for c in row["calls"]
    ]
    warned = 0
    for case in heard + json_lines(SHARED / "gauge/cases.jsonl"):
        record = parse_record(case["symbols"], case.get("expansion_symbols"), case["band"])
        assert {key: record[key] for key in case.get("expect", {})} == case.get("expect", {})
        assert record["kind"] != "unknown"
        warned += bool(record["warnings"])
        if not record["warnings"]:
            symbols, expansion = encode_record(record | {"symbols": None}, case["band"])
            assert [list(symbols), expansion and list(expansion)] == [
                case["symbols"],
                case.get("expansion_symbols"),
            ]
    assert warned <= 10
