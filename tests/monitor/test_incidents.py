# SPDX-License-Identifier: GPL-3.0-or-later
"""One incident and one alarm for each casualty."""

import pytest
from monitor_tools import ALERT, COAST, NOON_S, OTHER_SHIP, SHIP, SINKING, heard

from gr_dsc.monitor.hub import Hub
from gr_dsc.monitor.logbook import Logbook

ABOUT_SHIP = {"from": COAST, "casualty": SHIP, **SINKING}
RELAY = {"kind": "distress_relay", **ABOUT_SHIP}
ACK = {"kind": "distress_ack", **ABOUT_SHIP}
CANCEL = {"kind": "distress_cancel", "from": SHIP, **SINKING}
FAR_AWAY = {"position": {"lat": 10, "lon": 10}}
FOR_EVER_HOURS = 1e6


def make_hub(path=None, hours=FOR_EVER_HOURS):
    return Hub("here", Logbook(path), incident_hours=hours)


def alarms(hub, *calls, start_s=NOON_S):
    return [hub.accept(heard(call, start_s + 60 * minute))["alarm"] for minute, call in enumerate(calls)]


def test_all_traffic_about_one_casualty_is_one_incident_and_one_alarm():
    hub = make_hub()
    relay_ack = {**RELAY, "kind": "distress_relay_ack", "to": OTHER_SHIP}
    vague_relay = {**RELAY, "from": OTHER_SHIP, "nature": "undesignated", **FAR_AWAY}
    assert alarms(hub, ALERT, ALERT, RELAY, vague_relay, relay_ack) == [True, False, False, False, False]
    assert not hub.accept(heard(ALERT, NOON_S + 400, 156_525_000, "vhf"))["alarm"]
    [incident] = hub.current_incidents()
    assert (incident["units"], incident["position"]) == ({SHIP: "open"}, SINKING["position"])
    assert incident["frequencies_hz"] == [8_414_500, 156_525_000]
    for minute, call, state in (
        (10, ACK, "acknowledged"),
        (11, ALERT, "acknowledged"),
        (12, CANCEL, "cancelled"),
    ):
        assert alarms(hub, call, start_s=NOON_S + 60 * minute) == [False]
        assert [incident["state"] for incident in hub.current_incidents()] == [state]


@pytest.mark.parametrize("first", [RELAY, ACK])
def test_second_hand_news_alarms_and_is_filed_under_the_casualty(first):
    hub = make_hub()
    assert alarms(hub, first, ALERT) == [True, False]
    assert [list(incident["units"]) for incident in hub.current_incidents()] == [[SHIP]]


@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        ([{"kind": "distress_alert", "from": SHIP}], [True]),
        ([ALERT, {**ALERT, "from": OTHER_SHIP}], [True, True]),
        ([RELAY, {**RELAY, "casualty": OTHER_SHIP}], [True, True]),
        ([ALERT, {**ALERT, "nature": "abandoning"}, ALERT], [True, True, False]),
        ([ALERT, CANCEL, RELAY, ALERT, ALERT], [True, False, False, True, False]),
        ([CANCEL], [False]),
        ([{**RELAY, "casualty": None}, {**RELAY, "casualty": None, "from": OTHER_SHIP}], [True, False]),
        ([{**RELAY, "casualty": None}, {**RELAY, "casualty": None, **FAR_AWAY}], [True, True]),
    ],
)
def test_what_alarms(calls, expected):
    assert alarms(make_hub(), *calls) == expected


def test_an_alert_delayed_past_its_cancel_does_not_alarm_again():
    hub = make_hub()
    alarms(hub, ALERT, CANCEL)
    assert alarms(hub, ALERT, start_s=NOON_S + 30) == [False]


def test_man_overboard_devices_together_are_one_event_until_the_last_cancels():
    hub, device = make_hub(), {**ALERT, "nature": "man_overboard"}
    first, second, elsewhere = ({**device, "from": f"97200000{n}"} for n in (1, 2, 3))
    cancel = {**first, "kind": "distress_cancel"}
    assert alarms(hub, first, second, {**elsewhere, **FAR_AWAY}, cancel) == [True, False, True, False]
    assert [incident["state"] for incident in hub.current_incidents()] == ["open", "open"]


def test_a_casualty_alarms_again_after_a_long_silence():
    hub = make_hub(hours=6)
    assert [hub.accept(heard(ALERT, NOON_S + 3600 * hour))["alarm"] for hour in (0, 5, 12)] == [
        True,
        False,
        True,
    ]


def test_an_unverified_alert_opens_nothing():
    hub = make_hub()
    hub.accept({**heard(ALERT), "verified": False})
    assert hub.current_incidents() == []


def test_an_open_incident_survives_a_restart(tmp_path):
    before = make_hub(tmp_path / "log")
    alarms(before, ALERT)
    after = make_hub(tmp_path / "log")
    assert after.current_incidents() == before.current_incidents() != []
    assert alarms(after, ALERT, start_s=NOON_S + 240) == [False]
