# SPDX-License-Identifier: GPL-3.0-or-later
"""What a transmitter really sent, measured from the IQ of a call whose bits are known."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from gr_dsc.bench.tones import Samples, Span, ToneFitter
from gr_dsc.protocol import BAUD, Band, Encoded, Record, call_bits
from gr_dsc.protocol.framing import dot_count

_EDGE_BITS = 0.2  # either side of a change of tone, where filters ring
_HALF_WIDTH_HZ = {"hf": 1000, "vhf": 16_000}
_SEARCH_HZ = {"hf": np.arange(-300, 301, 10), "vhf": np.arange(800, 2601, 50)}


class Measured(NamedTuple):
    """`uncertainty` is two standard errors. It leaves out the error of the measuring radio's own clock."""

    value: float
    uncertainty: float = 0.0


@dataclass(frozen=True)
class Signal:
    """MF/HF tones are relative to their midpoint. `index` is that of VHF's Y and B tones."""

    band: Band
    frequency_error_hz: Measured
    y_tone_hz: Measured
    b_tone_hz: Measured
    index: tuple[Measured, Measured] | None
    bit_rate_error_ppm: Measured
    dots: int
    dots_required: int
    occupied_bandwidth_hz: float


class _Run(NamedTuple):
    """Equal bits in a row, counted from the start of the phasing sequence."""

    bit: int
    first: int
    end: int


class _Clock(NamedTuple):
    start_s: float
    bit_s: float

    def span(self, first: float, end: float) -> Span:
        return self.start_s + first * self.bit_s, self.start_s + end * self.bit_s

    def steady(self, run: _Run) -> Span:
        return self.span(run.first + _EDGE_BITS, run.end - _EDGE_BITS)


def measure_signal(samples: Samples, sample_rate: float, call: Record) -> Signal:
    """Measures `call`, a verified record received from `samples`: IQ with the channel at 0 Hz.

    It needs a strong signal, as over a cable, and at least 48 kS/s.
    """
    band: Band = call["band"]
    clock = _Clock(call["at_s"], 1 / BAUD[band])
    runs = _runs(call_bits(Encoded(tuple(call["symbols"]), None), band, dots=0))[1:-1]
    burst = slice(*(round(time_s * sample_rate) for time_s in clock.span(runs[0].first, runs[-1].end)))
    centre_hz = _mean_frequency(samples[burst], sample_rate)
    channel = _channel(samples, sample_rate, centre_hz, _HALF_WIDTH_HZ[band])
    keyed, carrier_hz = _demodulated(channel, sample_rate, burst) if band == "vhf" else (channel, 0.0)
    fitter = ToneFitter(keyed, sample_rate)

    long_runs = [[run for run in runs if run.bit == bit and run.end - run.first > 1] for bit in (0, 1)]
    tones_hz = [fitter.best_of(_SEARCH_HZ[band], [*map(clock.steady, some[:8])]) for some in long_runs]
    # The clock is found on the start of the call first, where even a wrong bit rate has not drifted far.
    for count in (len(runs) // 6, len(runs)):
        clock, _ = _fit_clock(fitter, tones_hz, runs[:count], clock)
    steady = [[*map(clock.steady, some)] for some in long_runs]
    b_tone, y_tone = (fitter.frequency(tones_hz[bit], BAUD[band] / 50, steady[bit]) for bit in (0, 1))
    tones_hz = [b_tone[0], y_tone[0]]
    clock, bit_error_s = _fit_clock(fitter, tones_hz, runs, clock)
    levels = [_mean([fitter.fit(tones_hz[bit], span).amplitude for span in steady[bit]]) for bit in (0, 1)]

    middle = (
        Measured(sum(tones_hz) / 2, float(np.hypot(b_tone[1], y_tone[1]))) if band == "hf" else Measured(0)
    )
    return Signal(
        band=band,
        frequency_error_hz=Measured(centre_hz + carrier_hz + middle.value, middle.uncertainty),
        y_tone_hz=Measured(y_tone[0] - middle.value, 2 * y_tone[1]),
        b_tone_hz=Measured(b_tone[0] - middle.value, 2 * b_tone[1]),
        index=(levels[1], levels[0]) if band == "vhf" else None,
        bit_rate_error_ppm=Measured(
            (1 / clock.bit_s / BAUD[band] - 1) * 1e6, 2e6 * bit_error_s / clock.bit_s
        ),
        dots=_count_dots(fitter, tones_hz, clock, min(levels).value),
        dots_required=dot_count(call["symbols"], band),
        occupied_bandwidth_hz=_occupied_bandwidth(channel[burst], sample_rate),
    )


def _runs(bits: list[int]) -> list[_Run]:
    runs: list[_Run] = []
    for bit, same in groupby(bits):
        first = runs[-1].end if runs else 0
        runs.append(_Run(bit, first, first + len(list(same))))
    return runs


def _mean(values: list[float]) -> Measured:
    return Measured(float(np.mean(values)), float(2 * np.std(values) / np.sqrt(len(values))))


def _mean_frequency(iq: Samples, rate: float) -> float:
    return float(np.angle(np.vdot(iq[:-1], iq[1:])) * rate / (2 * np.pi))


def _channel(iq: Samples, rate: float, centre_hz: float, half_width_hz: float) -> Samples:
    """`iq` moved down by `centre_hz` and filtered, with no delay."""
    moved = iq * np.exp(-2j * np.pi * centre_hz / rate * np.arange(len(iq)))
    size = 1 << len(iq).bit_length()
    gain = np.clip(5 * (1 - np.abs(np.fft.fftfreq(size, 1 / rate)) / half_width_hz), 0, 1)
    return np.fft.ifft(np.fft.fft(moved, size) * gain)[: len(iq)]


def _demodulated(iq: Samples, rate: float, burst: slice) -> tuple[Samples, float]:
    """The phase modulation in radians, and the carrier's frequency."""
    phase, time_s = np.unwrap(np.angle(iq)), np.arange(len(iq)) / rate
    line = np.polyfit(time_s[burst], phase[burst], 1)
    return phase - np.polyval(line, time_s), float(line[0] / (2 * np.pi))


def _fit_clock(
    fitter: ToneFitter, tones_hz: list[float], runs: list[_Run], near: _Clock
) -> tuple[_Clock, float]:
    """The clock that fits the changes of tone, and the standard error of its bit time."""
    tones = [fitter.fit(tones_hz[run.bit], near.steady(run)) for run in runs]
    changes_s, meetings_s = [], []
    for run, (before, after) in zip(runs, pairwise(tones), strict=False):
        changes_s.append(fitter.change_s(before, after, near.span(run.end - 0.5, run.end + 0.5)))
        meetings_s.append(before.meets_s(after, changes_s[-1]))
    # Where phases meet is far the finer measure, but only of a transmitter that keeps its phase.
    return min((_line(runs[:-1], edges_s) for edges_s in (changes_s, meetings_s)), key=lambda fit: fit[1])


def _line(runs: list[_Run], ends_s: list[float]) -> tuple[_Clock, float]:
    # A filter may delay a rise of pitch more than a fall.
    model = np.array([[run.end, 1, run.bit - 0.5] for run in runs])
    (bit_s, start_s, _), (squares,), *_ = np.linalg.lstsq(model, ends_s, rcond=None)
    return _Clock(start_s, bit_s), float(np.sqrt(squares) / len(model) / np.std(model[:, 0]))


def _count_dots(fitter: ToneFitter, tones_hz: list[float], clock: _Clock, level: float) -> int:
    """Walks back from the phasing sequence for as long as clean bits alternate."""
    count, later_bit = 0, None
    while (span := clock.steady(_Run(0, -count - 1, -count)))[0] >= 0:
        tones = [fitter.fit(hz, span) for hz in tones_hz]
        bit = int(tones[1].misfit < tones[0].misfit)
        if bit == later_bit or tones[bit].amplitude < level / 2 or tones[bit].misfit > (level / 5) ** 2:
            break
        count, later_bit = count + 1, bit
    return count


def _occupied_bandwidth(iq: Samples, rate: float) -> float:
    """The band that leaves out 0.5% of the power on either side."""
    power = np.cumsum(np.abs(np.fft.fftshift(np.fft.fft(iq))) ** 2)
    low, high = np.searchsorted(power, [0.005 * power[-1], 0.995 * power[-1]])
    return float((high - low) * rate / len(iq))
