# SPDX-License-Identifier: GPL-3.0-or-later
"""Telephone-band audio: tones, buffers, and detectors for DSC and for speech."""

import threading
from collections import deque

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]

#: Radios and lines all run at the telephone network's rate.
RATE_HZ = 8000


def silence(count: int) -> Samples:
    return np.zeros(count, np.float32)


def from_pcm(data: bytes) -> Samples:
    return (np.frombuffer(data, "<i2", len(data) // 2) / 32768).astype(np.float32)


def to_pcm(samples: Samples) -> bytes:
    return np.clip(samples * 32768, -32768, 32767).astype("<i2").tobytes()


class Loop:
    """Plays samples round and round."""

    def __init__(self, samples: Samples) -> None:
        self._samples, self._position = samples, 0

    def read(self, count: int) -> Samples:
        places = (self._position + np.arange(count)) % len(self._samples)
        self._position += count
        return np.take(self._samples, places)


def _cadence(*steps: tuple[float, float]) -> Loop:
    """Tones of (hertz, seconds) in turn; 0 Hz is a pause."""
    tones = [np.sin(2 * np.pi * hz * np.arange(round(s * RATE_HZ)) / RATE_HZ) for hz, s in steps]
    return Loop((0.25 * np.concatenate(tones)).astype(np.float32))


def engaged_signal() -> Loop:
    """A falling pair of notes, unlike line tones (M.1082 Annex 2 §2.5) and clear of the DSC tones."""
    return _cadence((1100, 0.2), (800, 0.2), (0, 0.6))


def ringing_tone() -> Loop:
    return _cadence((425, 1), (0, 4))


class Fifo:
    """Carries audio between two clocks. It pads when dry, and drops the oldest when the reader lags."""

    def __init__(self, longest_s: float = 0.5, reserve_s: float = 0.0) -> None:
        self._longest, self._reserve = round(longest_s * RATE_HZ), round(reserve_s * RATE_HZ)
        self._samples = silence(0)
        self._lock = threading.Lock()

    def write(self, samples: Samples) -> None:
        with self._lock:
            # After running dry, some slack turns a stream of small gaps into one.
            slack = silence(0 if len(self._samples) else self._reserve)
            self._samples = np.concatenate([slack, self._samples, samples])[-self._longest :]

    def read(self, count: int) -> Samples:
        with self._lock:
            taken, self._samples = self._samples[:count], self._samples[count:]
        return np.concatenate([taken, silence(count - len(taken))])


class VoiceFilter:
    """Keeps speech within the 350 to 2700 Hz of a J3E channel."""

    def __init__(self) -> None:
        n = np.arange(-64, 65)
        high, low = 2 * 2700 / RATE_HZ, 2 * 350 / RATE_HZ
        self._taps = (high * np.sinc(high * n) - low * np.sinc(low * n)) * np.hamming(len(n))
        self._history = silence(len(n) - 1)

    def process(self, samples: Samples) -> Samples:
        joined = np.concatenate([self._history, samples])
        self._history = joined[len(samples) :]
        return np.convolve(joined, self._taps, "valid").astype(np.float32)


class _Framer:
    """Cuts a stream into frames of equal length."""

    def __init__(self, length: int) -> None:
        self._length, self._rest = length, silence(0)

    def frames(self, samples: Samples) -> Samples:
        joined = np.concatenate([self._rest, samples])
        whole = len(joined) - len(joined) % self._length
        self._rest = joined[whole:]
        return np.reshape(joined[:whole], (-1, self._length))


class SpeechDetector:
    """Speech stays well above the quietest recent moment, unlike noise, a click or a steady tone."""

    _FRAME_S = 0.05
    _RISE = 8.0
    _QUIETEST_POWER = 1e-5  # -50 dBFS

    def __init__(self) -> None:
        self._framer = _Framer(round(self._FRAME_S * RATE_HZ))
        self._powers: deque[float] = deque(maxlen=round(3 / self._FRAME_S))
        self._loud_frames = 0

    def hears_speech(self, samples: Samples) -> bool:
        heard = False
        for frame in self._framer.frames(samples):
            power = float(frame.var())
            self._powers.append(power)
            is_loud = power > max(self._RISE * min(self._powers), self._QUIETEST_POWER)
            self._loud_frames = self._loud_frames + 1 if is_loud else 0
            heard |= self._loud_frames == 3
        return heard


class ToneDetector:
    """Says whether DSC tones are on a channel, for listening before transmitting.

    Both tones must stand above the spectrum either side, and take turns. So noise of any level or slope,
    and a steady carrier, leave the channel free.
    """

    def __init__(self, band: str) -> None:
        is_hf = band == "hf"
        length = 200 if is_hf else 40
        hz = np.fft.rfftfreq(length, 1 / RATE_HZ)
        tones_hz, width_hz = ((1615, 1785), 45) if is_hf else ((1400, 2000), 250)
        sides_hz = ((1100, 1400), (2000, 2300)) if is_hf else ((400, 600), (2800, 3000))
        self._tones = [abs(hz - tone_hz) <= width_hz for tone_hz in tones_hz]
        self._sides = [(hz >= low) & (hz <= high) for low, high in sides_hz]
        self._window = np.hanning(length)
        self._framer = _Framer(length)
        self._spectra: deque[NDArray[np.float64]] = deque(maxlen=12)

    def is_busy(self, samples: Samples) -> bool:
        frames = self._framer.frames(samples)[-12:]
        self._spectra.extend(abs(np.fft.rfft(frames * self._window)) ** 2)
        if not self._spectra:
            return False
        spectra = np.array(self._spectra)
        low, high = (spectra[:, tone].mean(axis=1) + 1e-12 for tone in self._tones)
        floor = max(spectra[:, side].mean() for side in self._sides)
        is_loud = min(low.mean(), high.mean()) > max(2.5 * floor, 1e-7)
        return bool(is_loud and np.std((low - high) / (low + high)) > 0.1)
