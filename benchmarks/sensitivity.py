# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls decoded against Eb/N0, beside a hard-decision decoder."""

from collections.abc import Callable
from itertools import pairwise
from multiprocessing import Pool
from pathlib import Path

import gr_dsc
from benchmarks import baseline
from benchmarks.plots import Curve, draw_sensitivity
from benchmarks.scenarios import Samples, Scenario, Symbols, batches

Decoder = Callable[[Samples, str, int], list[Symbols]]

_GOAL = 0.9
_HIGHEST_DB = 30


def run(scenarios: list[Scenario], calls: int, seed: int, plot: Path) -> None:
    print("| Scenario | Channel | gr-dsc, dB | Hard decisions, dB |\n|---|---|---|---|")
    curves = {}
    with Pool() as pool:
        jobs = [pool.apply_async(_compare, (scenario, calls, seed)) for scenario in scenarios]
        for scenario, job in zip(scenarios, jobs, strict=True):
            ours, theirs = job.get()
            print(f"| {scenario.name} | {scenario.title} | {_reach(ours)} | {_reach(theirs)} |", flush=True)
            curves[f"{scenario.name}\n{scenario.title}"] = {"gr-dsc": ours, "hard decisions": theirs}
    draw_sensitivity(curves, plot)
    print(f"\nEb/N0 for {_GOAL:.0%} of calls, from {calls} calls a point. The plot is {plot}.")


def _verified(samples: Samples, band: str, sample_rate: int) -> list[Symbols]:
    return [record["symbols"] for record in gr_dsc.decode_samples(samples, band, sample_rate)]


def _compare(scenario: Scenario, calls: int, seed: int) -> tuple[Curve, Curve]:
    step_db = scenario.step_db
    return (
        _sweep(_verified, scenario, scenario.marginal_db - 2 * step_db, step_db, calls, seed),
        _sweep(baseline.decode, scenario, scenario.marginal_db + 3, step_db + 1, calls, seed),
    )


def _sweep(
    decode: Decoder, scenario: Scenario, level_db: float, step_db: float, calls: int, seed: int
) -> Curve:
    """Raises the level until nearly every call comes out."""
    curve: Curve = {}
    while level_db <= _HIGHEST_DB and max(curve.values(), default=0) < 0.985:
        right = 0
        for sent, samples in batches(scenario, level_db, calls, seed):
            heard = decode(samples, scenario.band, scenario.sample_rate)
            right += sum(call in heard for call in sent)
        curve[level_db] = right / calls
        level_db += step_db if right else 2 * step_db
    return curve


def _reach(curve: Curve) -> str:
    for (low_db, low), (high_db, high) in pairwise(curve.items()):
        if low < _GOAL <= high:
            return f"{low_db + (high_db - low_db) * (_GOAL - low) / (high - low):.1f}"
    level_db = max(curve)
    return f"{curve[level_db]:.0%} at {level_db:g}"
