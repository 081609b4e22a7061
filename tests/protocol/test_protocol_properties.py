# SPDX-License-Identifier: GPL-3.0-or-later
"""Round trips of every layout, and the parser under arbitrary input."""

import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gr_dsc.formats.text import format_line
from gr_dsc.protocol import (
    CallError,
    call_bits,
    call_from_record,
    encode_call,
    encode_record,
    field_symbols,
    parse_call,
    parse_record,
)
from gr_dsc.protocol.expansion import fits
from gr_dsc.protocol.framing import interleave
from gr_dsc.protocol.layouts import KINDS, OFF_TABLE, keys_of, layouts
from gr_dsc.protocol.symbols import FORMATS, ecc
from gr_dsc.protocol.templates import call_templates, expansion_templates
from gr_dsc.protocol.transcript import interpret

BANDS = ("hf", "vhf")
ROWS = [(band, row) for band in BANDS for row in layouts(band) if row.weight != OFF_TABLE]
SYMBOLS = st.integers(0, 127)


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def fill(random, places):
    return [random.choice(sorted(place)) for place in places]


def closed(symbols):
    return [*symbols, ecc(symbols)]


def from_layout(random, layout):
    fields = [fill(random, random.choice(field.shapes())[1]) for field in (*layout.fields, layout.eos)]
    return closed([layout.format, *(symbol for field in fields for symbol in field)])


def encodes_back(record, band):
    """Through JSON, without the symbols."""
    stripped = json.loads(json.dumps({k: v for k, v in record.items() if not k.endswith("symbols")}))
    symbols, expansion = encode_record(stripped, band)
    return (list(symbols), expansion and list(expansion)) == (record["symbols"], record["expansion_symbols"])


@pytest.mark.parametrize(("band", "layout"), ROWS, ids=[f"{b}-{r.kind}-{r.format}" for b, r in ROWS])
@seeded(3)
@given(random=st.randoms(use_true_random=True))
def test_every_layout_makes_the_round_trip(band, layout, random):
    clean = 0
    for _ in range(400):
        record = parse_record(from_layout(random, layout), band=band)
        # Symbols drawn place by place can still make 95 degrees, or 10 Hz steps in telephony.
        if record["warnings"] in ([], [layout.warning]):
            assert encodes_back(record, band)
            clean += record["kind"] == layout.kind.replace("distress_cancel", "distress_ack")
        if clean == 20:
            return
    pytest.fail(f"only {clean} clean calls of this layout")


@seeded(300)
@given(random=st.randoms(use_true_random=True))
def test_every_expansion_makes_the_round_trip(random):
    _, places = random.choice(expansion_templates())
    call = {"kind": "distress_relay", "from": "002329001", "position": {"lat": -12, "lon": 45}}
    call["area"] = {"lat": 0, "lon": 40, "height": 20, "width": 20}
    record = parse_record(encode_record(call, "hf").symbols, closed([*fill(random, places), 127]), "hf")
    assert record["warnings"] == []
    assert encodes_back(record, "hf")


@st.composite
def damaged_calls(draw):
    band, layout = draw(st.sampled_from(ROWS))
    symbols = from_layout(draw(st.randoms(use_true_random=True)), layout)[:-1]
    for _ in range(draw(st.integers(0, 3))):
        place = draw(st.integers(0, len(symbols)))
        new = draw(st.lists(SYMBOLS | st.sampled_from([0, 55, 99, 105, 106, 126]), max_size=2))
        symbols[place : place + draw(st.integers(0, 2))] = new
    return closed(symbols), band


ANY_EXPANSION = st.none() | st.lists(SYMBOLS | st.integers(100, 106), max_size=18).map(
    lambda s: closed([*s, 127])
)
ANY_LIST = st.lists(SYMBOLS, max_size=45) | st.builds(
    lambda name, rest: [FORMATS.symbol(name), *rest],
    st.sampled_from(FORMATS.names),
    st.lists(SYMBOLS, max_size=45),
)


@seeded(1200)
@given(call=damaged_calls(), expansion=ANY_EXPANSION)
def test_a_record_has_a_warning_or_encodes_back(call, expansion):
    symbols, band = call
    record = parse_record(symbols, expansion, band)
    assert format_line(record)
    if not record["warnings"]:
        assert encodes_back(record, band)
        assert any(fits(tuple(symbols[:-1]), places) for _, places in call_templates(band))


@seeded(800)
@given(
    symbols=ANY_LIST,
    expansion=ANY_EXPANSION | st.lists(SYMBOLS, max_size=20),
    band=st.sampled_from([*BANDS, None]),
    doubtful=st.sets(st.integers(0, 50), max_size=4),
)
def test_no_list_of_symbols_crashes_the_parser(symbols, expansion, band, doubtful):
    record = parse_record(symbols, expansion, band, doubtful)
    assert record["symbols"] == symbols
    assert record["kind"] in (*KINDS, "unknown")
    assert json.loads(json.dumps(record, allow_nan=False)) == record
    assert format_line(record | {"verified": False})
    assert field_symbols(symbols, band)["ecc"] == tuple(symbols[-1:])
    assert call_from_record(record).kind == record["kind"]


@seeded(200)
@given(call=damaged_calls(), expansion=st.lists(SYMBOLS, min_size=1, max_size=20))
def test_a_damaged_expansion_never_costs_the_call(call, expansion):
    symbols, band = call
    if not ecc(expansion):
        expansion[0] ^= 1
    assert parse_call(symbols, expansion, band)[0] == parse_call(symbols, None, band)[0]


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=10),
    lambda inner: st.lists(inner, max_size=4)
    | st.dictionaries(
        st.sampled_from(
            ["hz", "channel", "lat", "lon", "name", "area", "requests", "speed_kn", "datum", "hdop"]
        ),
        inner,
        max_size=3,
    ),
    max_leaves=4,
)


@seeded(800)
@given(call=damaged_calls(), key=st.integers(0, 99), value=JSON_VALUES)
def test_any_json_value_is_sent_or_refused_by_name(call, key, value):
    symbols, band = call
    record = parse_record(symbols, band=band)
    keys = [*sorted(keys_of(record["kind"])), "symbols", "expansion_symbols", "expansion"]
    record = {**record, "symbols": None, keys[key % len(keys)]: value}
    try:
        encoded = encode_record(record, band)
    except CallError as error:
        assert str(error).startswith(f"{error.field}: ")
    else:
        assert set(call_bits(encoded, band)) == {0, 1}
        assert all(type(symbol) is int and 0 <= symbol < 128 for symbol in encoded.symbols)


@seeded(150)
@given(
    received=st.lists(st.none() | SYMBOLS | st.sampled_from([112, 120, 125, 127]), min_size=3, max_size=70)
)
def test_no_transcript_crashes_the_reader(received):
    assert format_line(interpret(received).record)


@seeded(150)
@given(row=st.sampled_from(ROWS), random=st.randoms(use_true_random=True))
def test_transcripts_of_every_layout_are_read(row, random):
    band, layout = row
    symbols = from_layout(random, layout)
    for received in (symbols, [symbols[0], *symbols, symbols[-2], symbols[-2]], interleave(symbols)):
        assert interpret(received, band).record["symbols"] == symbols


@pytest.mark.parametrize("band", BANDS)
def test_templates_are_few_and_share_out_the_layouts_weights(band):
    templates = call_templates(band)
    assert len(templates) <= 500
    assert sum(w for w, _ in templates) == pytest.approx(sum(row.weight for row in layouts(band)))


def test_calls_are_immutable_values():
    call, _ = parse_call([121, 92, 44, 3, 80, 75, 127, 110])
    assert {call} == {parse_call(encode_call(call, "vhf").symbols)[0]}
    with pytest.raises(AttributeError):
        call.sender = "9244038076"
