# SPDX-License-Identifier: GPL-3.0-or-later
"""Frequencies and channel lists as people type them."""

import math
import re

from gr_dsc.monitor.filters import words
from gr_dsc.protocol import Band
from gr_dsc.protocol.channels import CALLING_CHANNELS, DISTRESS_DSC_HZ, VHF_DSC_HZ

PRESETS: dict[str, tuple[int, ...]] = {
    "distress": DISTRESS_DSC_HZ,
    "routine": tuple(sorted({hz for pair in CALLING_CHANNELS for hz in pair})),
    "ch70": (VHF_DSC_HZ,),
}
_MULTIPLIERS = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_FREQUENCY = re.compile(r"([0-9.]+(?:e\+?[0-9]+)?)\s*([kmg]?)(?:hz|s/s)?")
_LOWEST_VHF_HZ = 30e6


def parse_hz(value: object) -> float:
    """A number of hertz, or text such as 8414500, 8414.5k, 8414.5 kHz or 2.4e6."""
    match = _FREQUENCY.fullmatch(str(value).strip().lower())
    try:
        hz = float(match[1]) * _MULTIPLIERS[match[2]] if match else math.nan
    except ValueError:
        hz = math.nan
    if not hz < 1e11:
        raise ValueError(f"{value!r} is not a frequency such as 8414500, 8414.5k or 156.525M")
    return round(hz, 3)


def parse_channels(value: object) -> tuple[int, ...]:
    """Frequencies and presets, as a list or with commas between, in rising order and each once."""
    channels: set[int] = set()
    for word in words(value):
        if word[0].isalpha() and word.lower() not in PRESETS:
            raise ValueError(f"'{word}' is neither a frequency nor a preset ({', '.join(PRESETS)})")
        channels.update(PRESETS.get(word.lower()) or [_channel_hz(word)])
    if not channels:
        raise ValueError("no channel is listed")
    return tuple(sorted(channels))


def _channel_hz(word: str) -> int:
    hz = round(parse_hz(word))
    if hz < 100_000:
        raise ValueError(f"{word} Hz is below every DSC channel; for kilohertz write {word}k")
    return hz


def band_of(frequency_hz: float) -> Band:
    return "vhf" if frequency_hz >= _LOWEST_VHF_HZ else "hf"


def khz(frequency_hz: float) -> str:
    return f"{frequency_hz / 1000:.10g} kHz"
