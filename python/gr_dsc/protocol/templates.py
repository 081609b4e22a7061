# SPDX-License-Identifier: GPL-3.0-or-later
"""Which symbols may stand where, as priors for the decoder."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from .call import Band
from .expansion import FIELDS, MAX_FIELD_SYMBOLS, REQUEST
from .layouts import OFF_TABLE, layouts
from .symbols import NO_INFORMATION, Shape, exactly

# Expansion specifiers that are sent together, and how often, roughly.
_COMBINATIONS: dict[tuple[int, ...], float] = {
    **{(specifier,): 0.02 for specifier in FIELDS},
    (100,): 1,
    (102, 103): 0.05,
    (100, 102, 103): 0.05,
    **dict.fromkeys(
        [(100, 101), (100, 104), (100, 106), (104, 106), (100, 101, 102, 103), (100, 102, 103, 106)],
        0.01,
    ),
}
_COMMAND_SHARE = 0.05


def _joined(weight: float, parts: Iterable[list[Shape]]) -> list[Shape]:
    """Every way to follow one shape of each part by one of the next."""
    joined: list[Shape] = [(weight, ())]
    for shapes in parts:
        joined = [(w * share, head + tail) for w, head in joined for share, tail in shapes]
    return joined


def _merged(shapes: Iterable[Shape]) -> list[Shape]:
    weights: dict[tuple[frozenset[int], ...], float] = {}
    for weight, places in shapes:
        weights[places] = weights.get(places, 0) + weight
    return [(weight, places) for places, weight in weights.items()]


@cache
def call_templates(band: Band) -> list[Shape]:
    """A weight, and the symbols allowed from the format specifier to the EOS, for every form."""
    return _merged(
        shape
        for layout in layouts(band)
        if layout.weight != OFF_TABLE
        for shape in _joined(
            layout.weight,
            [[(1, exactly(layout.format))], *(f.shapes() for f in (*layout.fields, layout.eos))],
        )
    )


def _expansion_shapes(specifier: int) -> list[Shape]:
    shapes = [(weight * (1 - _COMMAND_SHARE), data) for weight, data in FIELDS[specifier].shapes]
    shapes.append((_COMMAND_SHARE, (frozenset({REQUEST, NO_INFORMATION}),)))
    return [(weight, exactly(specifier) + data) for weight, data in shapes]


@cache
def expansion_templates() -> list[Shape]:
    """The same for the fields of an expansion, without EOS and ECC."""
    return [
        (weight, places)
        for specifiers, share in _COMBINATIONS.items()
        for weight, places in _joined(share, map(_expansion_shapes, specifiers))
        if len(places) <= MAX_FIELD_SYMBOLS
    ]
