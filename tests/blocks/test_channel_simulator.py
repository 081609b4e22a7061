# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel simulator, checked by measuring what comes out of it."""

import math

import numpy as np
import pytest
from gnuradio import blocks, gr
from scipy import signal

from gr_dsc import channel_simulator

RATE = 8000
EVERYTHING = {
    "offset_hz": 7,
    "drift_hz_per_s": 1,
    "doppler_spread_hz": 2,
    "delay_s": 0.002,
    "crashes_per_s": 3,
    "carrier_db": 3,
    "carrier_hz": 900,
}


def tone(hz, seconds, iq, rate=RATE):
    phasor = 0.5 * np.exp(2j * np.pi * hz * np.arange(seconds * rate) / rate)
    return phasor.astype(np.complex64) if iq else phasor.real.astype(np.float32)


def power(samples):
    return np.mean(np.abs(samples) ** 2, dtype=float)


def clean(iq, rate=RATE, **conditions):
    return channel_simulator("hf", rate, iq, ebn0_db=math.inf, **conditions)


@pytest.mark.parametrize("iq", [False, True])
@pytest.mark.parametrize(("band", "baud"), [("hf", 100), ("vhf", 1200)])
def test_noise_gives_the_eb_n0_asked_for(band, baud, iq):
    sent = tone(1700, 30, iq)
    noise = channel_simulator(band, RATE, iq, ebn0_db=7).process(sent) - sent
    density = power(noise) / (RATE if iq else RATE / 2)
    assert 10 * np.log10(power(sent) / baud / density) == pytest.approx(7, abs=0.05)


def test_noise_is_white_and_gaussian():
    noise = channel_simulator("hf", RATE).process(np.zeros(500_000))
    assert np.mean(noise**4) / power(noise) ** 2 == pytest.approx(3, abs=0.05)
    spectrum = signal.welch(noise, nperseg=64, detrend=False)[1][1:-1]
    assert spectrum.max() / spectrum.min() < 1.1


@pytest.mark.parametrize("iq", [False, True])
def test_offset_and_drift_move_a_tone_and_leave_no_image(iq):
    received = clean(iq, offset_hz=-30, drift_hz_per_s=2).process(tone(400, 10, iq))[RATE:]
    time_s = 1 + np.arange(len(received)) / RATE
    expected = np.exp(2j * np.pi * (370 * time_s + time_s**2))
    fitted = np.mean(received * expected.conj()) * expected
    residue = received - (fitted if iq else 2 * fitted.real)
    assert power(received) == pytest.approx(power(tone(400, 1, iq)), rel=0.01)
    assert power(residue) < 1e-5 * power(received)


def test_fading_is_rayleigh_with_the_doppler_spread_asked_for():
    gain = clean(True, 1000, doppler_spread_hz=2).process(np.ones(2_000_000, np.complex64))
    assert power(gain) == pytest.approx(1, abs=0.05)
    assert np.mean(np.abs(gain) ** 2 < 0.1) == pytest.approx(1 - math.exp(-0.1), abs=0.01)
    hz, density = signal.welch(gain, 1000, nperseg=32768, return_onesided=False, detrend=False)
    assert 2 * np.sqrt(np.average(hz**2, weights=density)) == pytest.approx(2, rel=0.05)


def test_two_paths_are_equal_and_independent():
    pulses = np.zeros((20_000, 50), np.complex64)
    pulses[:, 0] = 1
    echoes = clean(True, 1000, doppler_spread_hz=5, delay_s=0.002).process(pulses.ravel()).reshape(-1, 50)
    assert np.flatnonzero(np.abs(echoes).sum(axis=0)).tolist() == [0, 2]
    assert [power(echoes[:, 0]), power(echoes[:, 2])] == pytest.approx([0.5, 0.5], abs=0.03)
    assert abs(np.mean(echoes[:, 0] * echoes[:, 2].conj())) < 0.03


def test_crashes_come_at_their_rate_and_strength():
    silence = np.zeros(300 * RATE)
    stormy = channel_simulator("hf", RATE, crashes_per_s=1).process(silence)
    gain_db = 20 * np.log10(stormy / channel_simulator("hf", RATE).process(silence))
    crashing = gain_db > 1
    assert np.sum(np.diff(crashing.astype(int)) == 1) == pytest.approx(300, abs=50)
    assert crashing.mean() == pytest.approx(0.021, rel=0.2)
    assert 10 < gain_db[crashing].min() < gain_db.max() < 30.1


@pytest.mark.parametrize("iq", [False, True])
def test_carrier_has_its_level_and_frequency(iq):
    carrier = clean(iq, carrier_db=10, carrier_hz=1234).process(0 * tone(0, 1, iq))
    assert power(carrier) / power(tone(1234, 1, iq)) == pytest.approx(10, rel=0.01)
    assert np.argmax(np.abs(np.fft.fft(carrier))[: RATE // 2]) == 1234


@pytest.mark.parametrize("iq", [False, True])
def test_output_depends_on_the_seed_and_not_on_how_the_stream_is_cut(iq):
    sent = tone(1700, 3, iq)
    whole = channel_simulator("hf", RATE, iq, seed=5, **EVERYTHING).process(sent)
    source = (blocks.vector_source_c if iq else blocks.vector_source_f)(sent)
    sink = blocks.vector_sink_c() if iq else blocks.vector_sink_f()
    graph = gr.top_block()
    graph.connect(source, channel_simulator("hf", RATE, iq, seed=5, **EVERYTHING), sink)
    graph.run(max_noutput_items=37)
    assert np.array_equal(sink.data(), whole)
    assert not np.allclose(channel_simulator("hf", RATE, iq, seed=6, **EVERYTHING).process(sent), whole)


def test_a_refused_setting_changes_nothing():
    channel = channel_simulator("hf", RATE)
    channel.set_ebn0_db(math.inf)
    with pytest.raises(ValueError, match="ebn0_db must be from"):
        channel.set_ebn0_db(math.nan)
    assert np.array_equal(channel.process(tone(1700, 1, False)), tone(1700, 1, False))


def test_complex_samples_are_refused_by_an_audio_channel():
    with pytest.raises(ValueError, match="complex if iq"):
        channel_simulator("hf", RATE).process(tone(1700, 1, True))
