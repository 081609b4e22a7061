# SPDX-License-Identifier: GPL-3.0-or-later
"""The operator's bell and screen."""

import threading

import pytest

from gr_dsc.procedures import Notice
from gr_dsc.station.console import Bell, Screen

VERIFIED, DAMAGED = Notice("", "distress"), Notice("", "distress", stops_after_s=30)


@pytest.mark.parametrize(
    ("notices", "rings"),
    [([DAMAGED], 30), ([VERIFIED, DAMAGED], 100), ([DAMAGED, VERIFIED], 100), ([Notice("", "ring")], 0)],
)
def test_only_a_damaged_calls_bell_stops_by_itself(notices, rings):
    bell = Bell()
    for notice in notices:
        bell.sound(notice, 0)
    assert sum(bell.is_due(step / 2) for step in range(200)) == rings
    bell.silence()
    assert not bell.is_due(200)


def test_a_stopped_screen_holds_nobody_up_and_keeps_the_newest():
    shown, flowing = [], threading.Event()
    screen = Screen(lambda text: flowing.wait() and shown.append(text))
    for number in range(12_000):
        screen.put(str(number))
    flowing.set()
    screen.close()
    assert shown[-1] == "11999"
    assert len(shown) < 10_010
    assert any("lines were lost" in text for text in shown)
