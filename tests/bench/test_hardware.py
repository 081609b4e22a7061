# SPDX-License-Identifier: GPL-3.0-or-later
"""The hardware suite: on a real radio with --radio, otherwise on the virtual one."""

import pytest


@pytest.fixture(scope="session")
def dsc_radio_arguments(pytestconfig, virtual_radio):
    return pytestconfig.getoption("--radio") or f"{virtual_radio().arguments()} --transmit"


def test_the_first_call_is_acknowledged_in_time(dsc_bench, dsc_answer):
    assert dsc_answer.call["verified"]
    assert dsc_bench.check_answer(dsc_answer).outcome == "pass"


def test_the_answer_is_within_every_limit(dsc_answer):
    assert [str(check) for check in dsc_answer.checks if check.outcome in ("fail", "uncertain")] == []


def test_calls_at_the_edges_of_the_frequency_tolerance_are_answered(dsc_bench, dsc_answer):
    edge_hz = {"hf": 10, "vhf": 1500}[dsc_answer.call["band"]]
    assert dsc_bench.sweep_offset([-edge_hz, edge_hz], calls=2) == [(-edge_hz, 2, 2), (edge_hz, 2, 2)]
