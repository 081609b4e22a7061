# SPDX-License-Identifier: GPL-3.0-or-later
import queue

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from hypothesis import given, settings
from hypothesis import strategies as st

from gr_dsc import call_sink, from_pmt, to_pmt

SCALARS = (
    st.none() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False) | st.text()
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner, min_size=1),
    max_leaves=12,
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(VALUES)
def test_conversions_agree_with_those_of_pmt(value):
    assert pmt.equal(to_pmt(value), pmt.to_pmt(value))
    assert from_pmt(pmt.to_pmt(value)) == value


def test_keys_keep_their_order():
    assert list(from_pmt(to_pmt({"kind": 1, "from": 2, "to": 3}))) == ["kind", "from", "to"]


def test_numpy_numbers_and_undecodable_file_names_pass():
    assert from_pmt(to_pmt([np.float32(1.5), np.int64(3), "caf\udce9.wav"])) == [1.5, 3, "caf\udce9.wav"]


def test_a_pdu_is_a_pair():
    meta, data = from_pmt(pmt.cons(to_pmt({"a": 1}), pmt.init_u8vector(2, [1, 0])))
    assert (meta, data.tolist()) == ({"a": 1}, [1, 0])


def test_a_value_that_contains_itself_is_an_error():
    loop = []
    loop.append(loop)
    with pytest.raises(RecursionError):
        to_pmt(loop)


def test_a_failing_callback_costs_only_its_own_message():
    results = queue.Queue()
    sink = call_sink(lambda record: results.put(1 / record["n"]))
    graph = gr.top_block()
    graph.msg_connect(blocks.message_strobe(to_pmt({"n": 4}), 10), "strobe", sink, "calls")
    sink.to_basic_block()._post(pmt.intern("calls"), to_pmt({"n": 0}))
    graph.start()
    try:
        assert results.get(timeout=30) == 0.25
    finally:
        graph.stop()
        graph.wait()


def test_a_float_vector_is_an_array():
    array = from_pmt(pmt.init_f32vector(2, [1.5, -2]))
    assert (array.dtype, array.tolist()) == (np.float32, [1.5, -2])
