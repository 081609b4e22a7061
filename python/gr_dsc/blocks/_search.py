# SPDX-License-Identifier: GPL-3.0-or-later
"""The call layouts as priors for the C++ search. They guide it, and forbid nothing."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_dsc._native import call_search
from gr_dsc.protocol import Band
from gr_dsc.protocol.templates import call_templates, expansion_templates

_Places = tuple[frozenset[int] | None, ...]
_Layouts = list[tuple[float, _Places]]

_ANY = frozenset(range(128))
_DIGITS = frozenset(range(100))
_COMMANDS = frozenset(range(100, 128))
_EOS = frozenset({117, 122, 127})
_DISTRESS, _ALL_SHIPS, _ATIS = 112, 116, 121
_ADDRESSED = frozenset({102, 114, 120, 123})
_UNASSIGNED = frozenset(range(100, 125)) - _ADDRESSED - {_DISTRESS, _ALL_SHIPS, _ATIS}
_SPECIFIERS = frozenset(range(100, 107))

# Symbols from the format specifier to the EOS: no call but ATIS is shorter, and the tables end at 32.
_CALL_LENGTHS = range(13, 39)
_EXPANSION_LENGTHS = range(3, 23)

_OFF_TABLE_SYMBOL_SHARE = 0.005
_OFF_TABLE_CALL_SHARE = 0.01
_BAD_ECC_SHARE = 3e-4


class Reading(NamedTuple):
    """The likeliest symbols, with the ECC last, and how likely they are."""

    symbols: list[int]
    symbol_probabilities: list[float]
    probability: float
    presence: float
    """That anything of the sort was sent at all."""
    ecc_support: float
    """How much likelier than average the ECC is by its own signal: about 1 if it was not heard."""


def read_call(band: Band, frame: NDArray[np.float32]) -> Reading:
    return Reading(*_call_search(band).search(frame, True))


def read_expansion(frame: NDArray[np.float32], call: Reading) -> Reading:
    first_row = len(call.symbols) - 2 + call_search.rows_from_eos_to_expansion
    rows = frame[first_row * call_search.row_size :]
    return Reading(*_expansion_search().search(rows, False)) if len(rows) else Reading([], [], 0, 0, 0)


def _of_any_length(weight: float, head: _Places, lengths: range) -> Iterator[tuple[float, _Places]]:
    for length in lengths:
        yield weight / len(lengths), (*head, *[_ANY] * (length - len(head) - 1), _EOS)


@cache
def _call_search(band: Band) -> call_search:
    identity = (_DIGITS,) * 5
    share = _OFF_TABLE_CALL_SHARE
    off_table = [
        *_of_any_length(share, (_ADDRESSED, *identity, _COMMANDS, *identity), _CALL_LENGTHS),
        *_of_any_length(share / 4, (frozenset({_ALL_SHIPS}), _COMMANDS, *identity), _CALL_LENGTHS),
        *_of_any_length(share / 10, (frozenset({_DISTRESS}), *identity), _CALL_LENGTHS),
        *_of_any_length(share / 10, (_UNASSIGNED,), _CALL_LENGTHS),
    ]
    rivals = [
        # Selcall, or a call read from the wrong slot: the pairs agree, but not the format specifiers.
        *_of_any_length(1e-3, (None,), range(4, 60)),
        # Selcall is also far too short.
        *_of_any_length(1e-2, (_ADDRESSED,), range(4, _CALL_LENGTHS.start)),
        # Unless it carries text. Then its short addresses give it away.
        *_of_any_length(1e-2, (_ADDRESSED, *identity[:2], _COMMANDS, *identity[:2]), range(7, 60)),
        *_of_any_length(1e-2, (_ADDRESSED, *identity[:3], _COMMANDS, *identity[:3]), range(9, 60)),
    ]
    return _build([*_normalised(call_templates(band)), *off_table], rivals, nothing_weight=1)


@cache
def _expansion_search() -> call_search:
    listed = _normalised((weight, (*places, _EOS)) for weight, places in expansion_templates())
    others = _of_any_length(0.05, (_SPECIFIERS,), _EXPANSION_LENGTHS)
    return _build([*listed, *others], [], nothing_weight=10)


def _normalised(layouts: Iterable[tuple[float, _Places]]) -> _Layouts:
    listed = list(layouts)
    total = sum(weight for weight, _ in listed)
    return [(weight / total, places) for weight, places in listed]


def _build(layouts: _Layouts, rivals: _Layouts, nothing_weight: float) -> call_search:
    sorts = [sort for sort in dict.fromkeys(p for _, places in layouts + rivals for p in places) if sort]
    priors = np.full((len(sorts), len(_ANY)), _OFF_TABLE_SYMBOL_SHARE / len(_ANY), np.float32)
    for prior, sort in zip(priors, sorts, strict=True):
        prior[list(sort)] += (1 - _OFF_TABLE_SYMBOL_SHARE) / len(sort)
    index = {None: call_search.any_pair} | {sort: number for number, sort in enumerate(sorts)}
    indexed = [
        (weight, [index[place] for place in places], group is rivals)
        for group in (layouts, rivals)
        for weight, places in group
    ]
    return call_search(priors, indexed, _BAD_ECC_SHARE, nothing_weight)
