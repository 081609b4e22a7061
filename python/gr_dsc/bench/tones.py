# SPDX-License-Identifier: GPL-3.0-or-later
"""Least-squares fits of steady tones to stretches of a signal, real or complex."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[Any]
#: From and to, in seconds.
Span = tuple[float, float]


@dataclass(frozen=True)
class Tone:
    """One stretch's best tone. `misfit` is the mean square of what it leaves unexplained."""

    hz: float
    weights: Samples
    misfit: float

    def phasor(self, time_s: float = 0.0) -> complex:
        at_zero = self.weights[0] - 1j * self.weights[1] if len(self.weights) > 1 else self.weights[0]
        return complex(at_zero * np.exp(2j * np.pi * self.hz * time_s))

    @property
    def amplitude(self) -> float:
        return abs(self.phasor())

    def meets_s(self, other: "Tone", near_s: float) -> float:
        """When the two tones have the same phase."""
        ahead = np.angle(self.phasor(near_s) * other.phasor(near_s).conjugate())
        return float(near_s - ahead / (2 * np.pi * (self.hz - other.hz)))


class ToneFitter:
    def __init__(self, samples: Samples, sample_rate: float) -> None:
        self._samples = samples
        self._rate = sample_rate

    def _indices(self, span: Span) -> Samples:
        return np.arange(round(span[0] * self._rate), round(span[1] * self._rate))

    def _basis(self, hz: float, indices: Samples) -> Samples:
        phasor = np.exp(2j * np.pi * hz / self._rate * indices)
        if np.iscomplexobj(self._samples):
            return np.stack([phasor], axis=1)
        # The constant takes up the slow wander of a demodulated carrier's phase.
        return np.stack([phasor.real, phasor.imag, np.ones(len(indices))], axis=1)

    def _squared_errors(self, hz: float, weights: Samples, indices: Samples) -> Samples:
        errors: Samples = self._samples[indices] - self._basis(hz, indices) @ weights
        return np.abs(errors) ** 2

    def fit(self, hz: float, span: Span) -> Tone:
        indices = self._indices(span)
        weights = np.linalg.lstsq(self._basis(hz, indices), self._samples[indices], rcond=None)[0]
        return Tone(hz, weights, float(self._squared_errors(hz, weights, indices).mean()))

    def best_of(self, candidates_hz: Samples, spans: Sequence[Span]) -> float:
        return float(min(candidates_hz, key=lambda hz: sum(self.fit(hz, span).misfit for span in spans)))

    def frequency(self, near_hz: float, step_hz: float, spans: Sequence[Span]) -> tuple[float, float]:
        """The one frequency that fits all `spans`, each with a phase of its own, and its standard error."""
        lengths = np.array([end - start for start, end in spans])
        near_hz = self.best_of(near_hz + step_hz * np.arange(-4, 5), spans[:20])
        for step in (step_hz / 2, step_hz / 8):
            misfits = np.array([[self.fit(near_hz + k * step, s).misfit for s in spans] for k in (-1, 0, 1)])
            below, at, above = misfits * lengths
            slopes, curvature = (above - below) / (2 * step), np.sum(above - 2 * at + below) / step**2
            near_hz -= slopes.sum() / curvature
        # From how far the stretches disagree, which holds whatever the colour of the noise.
        return near_hz, float(np.std(slopes) * np.sqrt(len(spans)) / abs(curvature))

    def change_s(self, before: Tone, after: Tone, span: Span) -> float:
        """When one tone gives way to the other, whether or not the phase jumps."""
        indices = self._indices(span)
        first, second = (self._squared_errors(tone.hz, tone.weights, indices) for tone in (before, after))
        return float(indices[np.argmin(np.cumsum(first - second))] + 0.5) / self._rate
