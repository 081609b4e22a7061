# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals with known faults must measure as they were made."""

import numpy as np
import pytest
from virtual_radio import Faults, FaultyBurst

from gr_dsc import modulate_call
from gr_dsc.bench import Check, Measured, check_signal, measure_signal
from gr_dsc.protocol import BAUD, encode_record

RATE = 50_000
ACK = {"kind": "test", "from": "235900120", "to": "009999999", "eos": "ack"}


def measure(band, faults, seed=0):
    burst = FaultyBurst(ACK, band, faults)
    samples = burst.at(np.arange(-0.1, burst.duration_s + 0.05, 1 / RATE))
    noise = np.random.default_rng(seed).standard_normal(2 * len(samples)).view(complex) / np.sqrt(2)
    # The receiver's idea of the start is allowed to be a tenth of a bit out.
    at_s = 0.1 + ((20 if faults.dots is None else faults.dots) + 0.1) / BAUD[band]
    call = {"band": band, "symbols": encode_record(ACK, band).symbols, "at_s": at_s}
    return measure_signal(samples + noise * 10 ** (-faults.snr_db / 20), RATE, call)


def not_passed(signal):
    return {
        check.name: check.outcome for check in check_signal(signal) if check.outcome not in ("pass", "noted")
    }


def test_vhf_figures():
    signal = measure("vhf", Faults(-900, 7, -4, 20, index=1.9, dots=21))
    assert signal.frequency_error_hz.value == pytest.approx(-900, abs=1)
    assert (signal.y_tone_hz.value, signal.b_tone_hz.value) == pytest.approx((1307, 2096), abs=1)
    assert [index.value for index in signal.index] == pytest.approx([1.9, 1.9], abs=0.02)
    assert signal.bit_rate_error_ppm.value == pytest.approx(20, abs=1)
    assert signal.dots == 21


@pytest.mark.parametrize("phase_jumps", [False, True])
def test_hf_figures(phase_jumps):
    signal = measure("hf", Faults(6, -2, 2, -20, dots=200, phase_jumps=phase_jumps))
    assert signal.frequency_error_hz.value == pytest.approx(6, abs=0.2)
    assert signal.b_tone_hz.value - signal.y_tone_hz.value == pytest.approx(174, abs=0.3)
    assert signal.bit_rate_error_ppm.value == pytest.approx(-20, abs=6 if phase_jumps else 0.1)
    assert signal.dots == 200


@pytest.mark.parametrize(
    ("band", "faults", "failures"),
    [
        ("vhf", Faults(carrier_hz=2500), ["Frequency error"]),
        ("vhf", Faults(y_tone_hz=-14), ["Y tone"]),
        ("vhf", Faults(b_tone_hz=100), ["B tone"]),
        ("vhf", Faults(y_tone_hz=800, b_tone_hz=-800), ["Y tone", "B tone"]),
        ("vhf", Faults(index=2.3), ["Index at the Y tone", "Index at the B tone"]),
        ("vhf", Faults(bit_rate_ppm=50), ["Bit rate error"]),
        ("vhf", Faults(bit_rate_ppm=-2000), ["Bit rate error"]),
        ("vhf", Faults(dots=12), ["Dot pattern"]),
        ("hf", Faults(carrier_hz=-13), ["Frequency error"]),
        ("hf", Faults(y_tone_hz=170, b_tone_hz=-170), ["Shift"]),
        ("hf", Faults(dots=0), ["Dot pattern"]),
    ],
)
def test_each_fault_fails_its_own_check_and_no_other(band, faults, failures):
    assert not_passed(measure(band, faults)) == dict.fromkeys(failures, "fail")


def test_a_weak_signal_is_not_failed_for_its_noise():
    for seed in range(3):
        assert "fail" not in not_passed(measure("vhf", Faults(snr_db=14), seed)).values()


@pytest.mark.parametrize(("band", "at_s"), [("hf", 0.205), ("vhf", 0.021 + 20 / 1200)])
def test_our_own_transmitter_is_within_every_limit(band, at_s):
    call = {"band": band, "symbols": encode_record(ACK, band).symbols, "at_s": at_s}
    assert not_passed(measure_signal(modulate_call(ACK, band, 48_001, iq=True), 48_001, call)) == {}


@pytest.mark.parametrize(
    ("value", "outcome"), [(7, "pass"), (9, "uncertain"), (-11, "uncertain"), (13, "fail")]
)
def test_a_limit_within_the_uncertainty_decides_nothing(value, outcome):
    assert Check("Error", Measured(value, 2), "Hz", (-10, 10)).outcome == outcome
