# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether `error_probability`, and so `verified`, means what it says, on calls at the edge of reception."""

from itertools import pairwise
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import gr_dsc
from benchmarks.plots import draw_calibration
from benchmarks.scenarios import Scenario, batches

_BIN_EDGES = (0, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 0.5, 1.01)


class Outcome(NamedTuple):
    stated: float
    verified: bool
    wrong: bool


def run(scenarios: list[Scenario], calls: int, seed: int, plot: Path) -> None:
    print("| Scenario | Eb/N0, dB | Sent | Verified | Verified and wrong |\n|---|---|---|---|---|")
    everything: list[Outcome] = []
    with Pool() as pool:
        jobs = [
            [pool.apply_async(_outcomes, (s, level, calls, seed)) for level in _levels(s)] for s in scenarios
        ]
        for scenario, results in zip(scenarios, jobs, strict=True):
            outcomes = [result.get() for result in results]
            columns = [
                [f"{level:g}" for level in _levels(scenario)],
                [calls * len(outcomes)],
                [sum(o.verified for o in at_level) for at_level in outcomes],
                [sum(o.verified and o.wrong for o in at_level) for at_level in outcomes],
            ]
            print(
                f"| {scenario.name} |",
                *(", ".join(map(str, column)) + " |" for column in columns),
                flush=True,
            )
            everything += [outcome for at_level in outcomes for outcome in at_level]
    _calibration(everything, plot)


def _levels(scenario: Scenario) -> list[float]:
    return [scenario.marginal_db + steps * scenario.step_db for steps in (-1, 0, 1)]


def _outcomes(scenario: Scenario, level_db: float, calls: int, seed: int) -> list[Outcome]:
    return [
        Outcome(record["error_probability"], record["verified"], record["symbols"] not in sent)
        for sent, samples in batches(scenario, level_db, calls, seed)
        for record in gr_dsc.decode_samples(samples, scenario.band, scenario.sample_rate, unverified=True)
    ]


def _calibration(outcomes: list[Outcome], plot: Path) -> None:
    print("\n| Stated `error_probability` | Calls | Expected wrong | Wrong |\n|---|---|---|---|")
    bins = []
    for low, high in pairwise(_BIN_EDGES):
        if inside := [outcome for outcome in outcomes if low <= outcome.stated < high]:
            expected, wrong = sum(o.stated for o in inside), sum(o.wrong for o in inside)
            print(f"| {low:g} to {min(high, 1):g} | {len(inside)} | {expected:.1f} | {wrong} |")
            bins.append((expected / len(inside), len(inside), wrong))
    draw_calibration(bins, plot)
    print(f"\nThe plot is {plot}.")
