# SPDX-License-Identifier: GPL-3.0-or-later
"""Other users of the MF/HF bands, as complex samples at 8 kS/s for `air.audio`."""

import io
import subprocess

import air
import numpy as np
import soundfile
from scipy import signal

_WORDS = (
    "mayday securite all stations this is motor vessel position north west channel one six over gale warning"
)
_FOUR_OF_SEVEN = [word for word in range(128) if word.bit_count() == 4]


def speech(rng, level_db):
    text = " ".join(rng.choice(_WORDS.split(), 30))
    voice = ["-p", str(rng.integers(20, 90)), "-s", str(rng.integers(120, 220))]
    spoken = subprocess.run(["espeak-ng", "--stdout", *voice, text], capture_output=True, check=True).stdout
    samples, rate = soundfile.read(io.BytesIO(spoken))
    samples = signal.resample_poly(samples, 8000, rate)
    return samples / samples.std() * 10 ** (level_db / 20) / 4


def rtty(rng, ebn0_db):
    """Baudot, 50 Bd: a start bit, five bits, and one and a half stop bits."""
    halves = [np.r_[0, 0, np.repeat(rng.integers(2, size=5), 2), 1, 1, 1] for _ in range(100)]
    return air.hf(np.concatenate(halves), ebn0_db, centre_hz=rng.uniform(1000, 2200))


def navtex(rng, ebn0_db):
    """SITOR-B, which has DSC's rate, shift and time diversity with a seven-bit code."""
    text = rng.choice(_FOUR_OF_SEVEN, 100)
    slots = [0x66, 0x0F] * 20 + np.column_stack([text, np.roll(text, 2)]).ravel().tolist()
    return air.hf(np.array([word >> bit & 1 for word in slots for bit in range(7)]), ebn0_db)


def selcall(rng, ebn0_db):
    """CCIR 493-4: the ten-bit code, nearly the same phasing, short addresses, no ECC, and inverted tones."""
    pairs = rng.choice([2, 3])
    form, category = rng.choice([120, 123]), rng.choice([100, 106, 108, 110, 112])
    text = rng.integers(100, size=rng.choice([0, 0, 10, 20]))
    body = [form, form, *rng.integers(100, size=pairs), category, *rng.integers(100, size=pairs), *text, 117]
    dx, rx = [*[125] * 6, *body, 117, 117], [*range(109, 103, -1), form, form, *body]
    if rng.random() < 0.3:  # Accounts of the phasing differ, so try that of DSC as well.
        rx[:8] = range(111, 103, -1)
    bits = np.r_[[0, 1] * 100, air.slot_bits(np.column_stack([dx, rx]).ravel().tolist())]
    return np.pad(air.hf(bits, ebn0_db, centre_hz=1785, shift_hz=-170), (0, 8000))


SIGNALS = {"speech": speech, "RTTY": rtty, "NAVTEX": navtex, "Selcall": selcall}
