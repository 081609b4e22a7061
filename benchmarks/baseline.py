# SPDX-License-Identifier: GPL-3.0-or-later
"""An ordinary decoder from stock GNU Radio blocks: hard bits, the first good copy, and the ECC as a check."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import xor

import air
import numpy as np
from gnuradio import blocks, digital, filter, gr

from benchmarks.scenarios import Samples, Symbols

_SAMPLES_PER_BIT = 10
_TONES_HZ = {"hf": (1615, 1785), "vhf": (1300, 2100)}
_WORD_BITS = 10
_SYMBOL_OF_WORD = np.full(1 << _WORD_BITS, -1)
for _symbol in range(128):
    _SYMBOL_OF_WORD[int("".join(map(str, air.slot_bits([_symbol]))), 2)] = _symbol
_PHASING = {slot: symbol for slot, symbol in enumerate(air.slots_of([0, 0])[:16]) if slot not in (12, 14)}
_LONGEST_CALL = 35


def decode(samples: Samples, band: str, sample_rate: int) -> list[Symbols]:
    if np.iscomplexobj(samples):
        samples = air.fm_received(samples, de_emphasis=False)
    return list(_calls(_bits(samples, band, sample_rate)))


def _bits(audio: Samples, band: str, sample_rate: int) -> Samples:
    """A matched filter for each tone, a clock loop and a slicer."""
    bit_samples = sample_rate // air.BAUD[band]
    taps = [1 / bit_samples] * bit_samples
    graph, source = gr.top_block(), blocks.vector_source_f((audio / audio.std()).tolist())
    difference, sink = blocks.sub_ff(), blocks.vector_sink_b()
    for port, tone_hz in enumerate(_TONES_HZ[band]):
        matched = filter.freq_xlating_fir_filter_fcf(
            bit_samples // _SAMPLES_PER_BIT, taps, tone_hz, sample_rate
        )
        graph.connect(source, matched, blocks.complex_to_mag(), (difference, port))
    limit = blocks.multiply_const_ff(math.sqrt(bit_samples) / 3)
    clock = digital.symbol_sync_ff(digital.TED_GARDNER, _SAMPLES_PER_BIT, 0.05, 2.0, 1.0, 0.005)
    graph.connect(difference, limit, clock, digital.binary_slicer_fb(), sink)
    graph.run()
    return np.array(sink.data())


def _calls(bits: Samples) -> Iterator[Symbols]:
    words = np.convolve(np.pad(bits, (0, 1000)), 1 << np.arange(_WORD_BITS), "valid")
    symbols = _SYMBOL_OF_WORD[words]
    starts = np.arange(len(bits))
    matches = sum(symbols[starts + _WORD_BITS * slot] == symbol for slot, symbol in _PHASING.items())
    for start in starts[matches >= 3]:  # M.493 §3.3
        slots = symbols[start::_WORD_BITS][: 2 * _LONGEST_CALL + 20]
        call = [int(dx if dx >= 0 else rx) for dx, rx in zip(slots[12::2], slots[17::2], strict=False)]
        call = [max(call[:2]), *call[2:]]
        end = next((place for place, symbol in enumerate(call[:-1]) if symbol in (117, 122, 127)), 0)
        if end > 12 and min(call[: end + 2]) >= 0 and reduce(xor, call[: end + 2]) == 0:
            yield call[: end + 2]
