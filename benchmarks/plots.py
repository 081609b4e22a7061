# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmarks' plots."""

import math
from pathlib import Path

from matplotlib.figure import Figure

Curve = dict[float, float]


def draw_sensitivity(curves: dict[str, dict[str, Curve]], path: Path) -> None:
    """`curves` has a title for each panel, and in it the share of calls at each level for each decoder."""
    columns = min(len(curves), 5)
    rows = math.ceil(len(curves) / columns)
    figure = Figure(figsize=(max(2.9 * columns, 5), 2.8 * rows + 0.6), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for panel, (title, decoders) in zip(panels, curves.items(), strict=False):
        for (decoder, curve), style in zip(decoders.items(), ("o-", "s--"), strict=True):
            levels = sorted(curve)
            panel.plot(levels, [100 * curve[level] for level in levels], style, markersize=3, label=decoder)
        panel.axhline(90, color="grey", linewidth=0.6)
        panel.set_title(title, fontsize=10)
        panel.grid(alpha=0.25)
    for panel in panels[len(curves) :]:
        panel.remove()
    figure.supxlabel("Eb/N0, dB")
    figure.supylabel("Calls decoded and right, %")
    panels[0].legend(fontsize=8, loc="lower right")
    figure.savefig(path, dpi=90)


def draw_calibration(bins: list[tuple[float, int, int]], path: Path) -> None:
    """Each bin is the mean stated probability of error, the number of calls, and how many were wrong."""
    figure = Figure(figsize=(5.5, 4.6), layout="constrained")
    panel = figure.subplots()
    panel.loglog([1e-6, 1], [1e-6, 1], color="grey", linewidth=0.8, label="perfect calibration")
    panel.axvline(1e-3, color="tab:red", linewidth=0.8, label="verified to the left")
    seen = [(stated, wrong / calls, math.sqrt(wrong) / calls) for stated, calls, wrong in bins if wrong]
    unseen = [(stated, 1 / calls) for stated, calls, wrong in bins if not wrong]
    if seen:
        panel.errorbar(*zip(*seen, strict=True), fmt="o", label="measured, ±1 σ")
    if unseen:
        panel.plot(*zip(*unseen, strict=True), "v", color="tab:green", label="none wrong: drawn at 1/calls")
    panel.set(xlabel="Stated error_probability", ylabel="Share of calls that were wrong", ylim=(1e-6, 1.5))
    panel.grid(alpha=0.25)
    panel.legend(loc="lower right", fontsize=8)
    figure.savefig(path, dpi=90)
