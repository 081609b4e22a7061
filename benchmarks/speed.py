# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole-process CPU time and peak memory of `decode`, beside minimodem, which only slices bits."""

import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from benchmarks.scenarios import SCENARIOS, batches

_RUN = Path(__file__).parents[1] / "run"
_PAIRS = 3
# Scenario: Eb/N0 and calls. That makes half an hour of MF/HF and ten minutes of VHF.
_FILES = {"hf-awgn": (14, 180), "vhf-audio": (22, 480), "vhf-iq": (22, 480)}
_MINIMODEM = {"hf-awgn": "-M 1615 -S 1785 100", "vhf-audio": "-M 1300 -S 2100 1200"}
_JOBS = [
    ("MF/HF with `--centre`", "hf-awgn", "--band hf --centre 1700", "hf-awgn"),
    ("MF/HF, whole passband", "hf-awgn", "--band hf", "hf-awgn"),
    ("VHF audio", "vhf-audio", "--band vhf", "vhf-audio"),
    ("VHF IQ", "vhf-iq", "--band vhf --iq", "vhf-audio"),
]


class Cost(NamedTuple):
    cpu_s: float
    megabytes: float
    lines: int


def run(seed: int) -> None:
    print("| Job | Signal, s | Calls | CPU, s | minimodem, s | Ratio | Peak, MB | Ten times as long, MB |")
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        files = {name: _write(Path(folder, f"{name}.wav"), name, seed) for name in _FILES}
        for title, name, flags, peer_name in _JOBS:
            ours = [_RUN, "decode", "--json", *flags.split()]
            peer = ["minimodem", "--rx", "-q", "--startbits", "0", "--stopbits", "0", "--binary-raw", "10"]
            peer += ["-f", str(files[peer_name]), *_MINIMODEM[peer_name].split()]
            pairs = [(_cost([*ours, files[name]]), _cost(peer)) for _ in range(_PAIRS)]
            cost, peer_cost = sorted(pairs, key=lambda pair: pair[0].cpu_s / pair[1].cpu_s)[_PAIRS // 2]
            longer = _cost([*ours, _repeated(files[name], 10)])
            print(
                f"| {title} | {soundfile.info(files[name]).duration:.0f} | {cost.lines} | {cost.cpu_s:.2f} "
                f"| {peer_cost.cpu_s:.2f} | {cost.cpu_s / peer_cost.cpu_s:.2f} "
                f"| {statistics.median(pair[0].megabytes for pair in pairs):.0f} | {longer.megabytes:.0f} |",
                flush=True,
            )


def _write(path: Path, name: str, seed: int) -> Path:
    scenario = SCENARIOS[name]
    with soundfile.SoundFile(path, "w", scenario.sample_rate, 1 + (name == "vhf-iq"), "PCM_16") as file:
        for _, samples in batches(scenario, *_FILES[name], seed):
            frames = np.column_stack([samples.real, samples.imag]) if np.iscomplexobj(samples) else samples
            file.write(0.9 * frames / np.abs(frames).max())
    return path


def _repeated(path: Path, times: int) -> Path:
    samples, rate = soundfile.read(path, dtype="int16", always_2d=True)
    longer = path.with_name("longer.wav")
    with soundfile.SoundFile(longer, "w", rate, samples.shape[1], "PCM_16") as file:
        for _ in range(times):
            file.write(samples)
    return longer


def _cost(command: list[str | Path] | list[str]) -> Cost:
    # A child of this process would inherit its peak memory, so GNU time stands between.
    done = subprocess.run(["time", "-f", "%U %S %M", *command], capture_output=True, text=True, check=True)
    user_s, system_s, kilobytes = map(float, done.stderr.split()[-3:])
    return Cost(user_s + system_s, kilobytes * 1024 / 1e6, done.stdout.count("\n"))
