# SPDX-License-Identifier: GPL-3.0-or-later
"""Distress traffic gathered into one incident, and one alarm, for each casualty."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import TypeVar

from gr_dsc.monitor.store import logged_s
from gr_dsc.protocol import Record

Listed = TypeVar("Listed")

DEFAULT_QUIET_HOURS = 6.0
MOST_INCIDENTS = 1000
_MOST_LISTED = 50
_SAME_PLACE_NM = 10.0
_SAME_MAN_OVERBOARD_S = 1800.0
_STATE_AFTER = {"distress_ack": "acknowledged", "distress_cancel": "cancelled"}
_UNKNOWN = ""


@dataclass
class Incident:
    """Stored in the log as JSON: a field added later needs a default."""

    id: str
    first_s: float
    last_s: float
    #: State of each unit in distress; more than one only for man-overboard devices.
    units: dict[str, str] = field(default_factory=dict)
    natures: list[str] = field(default_factory=list)
    position: dict[str, float] | None = None
    position_s: float = 0.0
    position_is_own: bool = False
    cancelled_s: float = 0.0
    senders: list[str] = field(default_factory=list)
    frequencies_hz: list[float] = field(default_factory=list)
    stations: list[str] = field(default_factory=list)
    calls: int = 0
    alarms: int = 0

    @property
    def state(self) -> str:
        return next(state for state in ("open", "acknowledged", "cancelled") if state in self.units.values())

    def concerns(self, record: Record) -> bool:
        unit = record.get("casualty") or _UNKNOWN
        if unit not in self.units:
            return self._is_same_man_overboard(record)
        if self.units[unit] == "cancelled" and _is_own_alert(record) and logged_s(record) > self.cancelled_s:
            return False  # in distress anew
        if unit != _UNKNOWN:
            return True
        # With no identity to go by, the nature and the place must agree.
        if record.get("nature") not in self.natures:
            return False
        if self.position and record.get("position"):
            return _distance_nm(self.position, record["position"]) < _SAME_PLACE_NM
        return record.get("from") in self.senders or record.get("to") in self.senders

    def _is_same_man_overboard(self, record: Record) -> bool:
        """M.493 counts several devices as one event; those far apart in place or time are not."""
        devices = all(unit.startswith("972") for unit in (record.get("casualty") or _UNKNOWN, *self.units))
        if (
            not devices
            or self.state != "open"
            or abs(logged_s(record) - self.first_s) > _SAME_MAN_OVERBOARD_S
        ):
            return False
        if self.position and record.get("position"):
            return _distance_nm(self.position, record["position"]) < _SAME_PLACE_NM
        return record["heard_by"][0]["station"] in self.stations

    def add(self, record: Record) -> bool:
        """Take a call in, and say whether it sounds the alarm."""
        time_s, nature = logged_s(record), record.get("nature") or "undesignated"
        # To M.493 a new nature is a new event. A relay's is second-hand, so only the casualty's counts.
        is_news = not self.calls or (_is_own_alert(record) and nature not in self.natures)
        if is_news and nature not in self.natures:
            self.natures.append(nature)
        self._update_state(record, time_s, is_news)
        self._update_position(record, time_s)
        _note(self.senders, record.get("from"))
        _note(self.frequencies_hz, record.get("frequency_hz"))
        _note(self.stations, record["heard_by"][0]["station"])
        self.first_s, self.last_s = min(self.first_s, time_s), max(self.last_s, time_s)
        self.calls += 1
        alarm = is_news and self.state != "cancelled"
        self.alarms += alarm
        return alarm

    def _update_state(self, record: Record, time_s: float, is_news: bool) -> None:
        unit = record.get("casualty") or _UNKNOWN
        state = self.units.get(unit, "open")
        if state != "cancelled":
            state = _STATE_AFTER.get(record["kind"], "open" if is_news else state)
        if record["kind"] == "distress_cancel":
            self.cancelled_s = max(self.cancelled_s, time_s)
        self.units[unit] = state

    def _update_position(self, record: Record, time_s: float) -> None:
        """The newest position holds, but others only echo the casualty's, so theirs never replaces it."""
        is_own = record.get("from") == record.get("casualty")
        if record.get("position") and (is_own, time_s) >= (self.position_is_own, self.position_s):
            self.position, self.position_s, self.position_is_own = record["position"], time_s, is_own


def _is_own_alert(record: Record) -> bool:
    """A man-overboard device in closed loop sends its alert as a relay."""
    is_own = record.get("from") == record.get("casualty")
    return is_own and record["kind"] in ("distress_alert", "distress_relay")


def _note(known: list[Listed], value: Listed | None) -> None:
    if value is not None and value not in known and len(known) < _MOST_LISTED:
        known.append(value)


def _distance_nm(a: dict[str, float], b: dict[str, float]) -> float:
    east_deg = (b["lon"] - a["lon"] + 180) % 360 - 180
    return 60 * math.hypot(b["lat"] - a["lat"], east_deg * math.cos(math.radians(a["lat"])))


class Incidents:
    """The latest incidents. One lapses when nothing has been heard of it for `quiet_hours`."""

    def __init__(self, stored: Iterable[Record] = (), quiet_hours: float = DEFAULT_QUIET_HOURS) -> None:
        self._quiet_s = quiet_hours * 3600
        self._incidents = deque((Incident(**fields) for fields in stored), MOST_INCIDENTS)

    def file(self, record: Record) -> Record | None:
        """Mark a verified distress call with its `incident` and `alarm`, and return the incident to store."""
        if not record.get("verified") or not str(record.get("kind")).startswith("distress_"):
            return None
        time_s = logged_s(record)
        about_then = (
            i for i in self._incidents if i.first_s - self._quiet_s < time_s < i.last_s + self._quiet_s
        )
        matches = [incident for incident in about_then if incident.concerns(record)]
        if matches:
            # A call that was held up on its way belongs to the incident of its own time.
            incident = max(matches, key=lambda i: (i.first_s <= time_s, -abs(time_s - i.first_s)))
        else:
            incident = Incident(record["id"], time_s, time_s)
            self._incidents.append(incident)
        record.update(incident=incident.id, alarm=incident.add(record))
        return asdict(incident)

    def current(self, now_s: float) -> list[Record]:
        """Newest first, each with its `state`."""
        current = (incident for incident in self._incidents if now_s < incident.last_s + self._quiet_s)
        return [{**asdict(i), "state": i.state} for i in sorted(current, key=lambda i: -i.first_s)]
