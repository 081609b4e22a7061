# SPDX-License-Identifier: GPL-3.0-or-later
"""Other stations' distress: one alarm an event, and the operator's acknowledgement or relay."""

from dataclasses import dataclass, replace
from typing import Literal

from gr_dsc.procedures.actions import Notice, Tuning
from gr_dsc.procedures.addressing import USUAL_RANGE_NM, area_around, distance_nm
from gr_dsc.procedures.clock import Timer
from gr_dsc.procedures.context import Context, Received
from gr_dsc.protocol import Call, identify

_MEMORY_S = 3600
_POLAR_DEG = 70
_EARLY_RELAY_S = 180


@dataclass
class _Incident:
    call: Call
    tuning: Tuning
    first_s: float
    last_s: float
    acknowledgement: Timer


class DistressWatch:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._incidents: dict[str, _Incident] = {}
        self._alarmed_s: dict[tuple[object, ...], float] = {}

    @property
    def casualties(self) -> list[str]:
        self._forget_old()
        return list(self._incidents)

    def _forget_old(self) -> None:
        oldest_s = self._context.clock.now_s - _MEMORY_S
        self._incidents = {key: old for key, old in self._incidents.items() if old.last_s > oldest_s}
        self._alarmed_s = {key: at_s for key, at_s in self._alarmed_s.items() if at_s > oldest_s}

    def hear(self, received: Received) -> None:
        call = received.call
        self._forget_old()
        if call.kind in ("distress_alert", "distress_relay"):
            self._alerted(received)
        elif not received.verified:
            return
        elif call.kind == "distress_cancel":
            self._cancelled(call)
        else:
            if call.kind == "distress_ack" and (incident := self._incidents.get(str(call.casualty))):
                incident.acknowledgement.stop()
            if self._is_new((self._casualty_key(call), call.nature, "acknowledged")):
                text = f"{call.sender} has acknowledged the distress of {call.casualty or 'an unknown ship'}"
                self._sound(call, text, "acknowledgement")

    @staticmethod
    def _casualty_key(call: Call) -> str:
        """Several man-overboard devices make one event; unknown ships are told apart by who reports them."""
        if identify(call.casualty).type == "man_overboard":
            return "man_overboard"
        return call.casualty or f"reported by {call.sender}"

    def _is_new(self, key: tuple[object, ...]) -> bool:
        is_new = key not in self._alarmed_s
        self._alarmed_s[key] = self._context.clock.now_s
        return is_new

    def _alerted(self, received: Received) -> None:
        context, call = self._context, received.call
        now_s = context.clock.now_s
        event = (self._casualty_key(call), call.nature, call.communication if context.band == "hf" else None)
        nature = str(call.nature).replace("_", " ")
        text = (
            f"DISTRESS: {call.casualty or 'an unknown ship'}, {nature}, {call.position or 'position unknown'}"
        )
        if call.kind == "distress_relay":
            text += f", relayed by {call.sender}"
        if not received.verified:  # any field may be wrong, so it is neither kept nor judged by distance
            if event not in self._alarmed_s and self._is_new((*event, "damaged")):
                context.emit(Notice(f"{text}. Received with errors: any of this may be wrong", "distress"))
            return
        casualty = call.casualty or call.sender
        incident = self._incidents.setdefault(
            casualty, _Incident(call, context.home, now_s, now_s, context.timer())
        )
        if call.kind == "distress_alert" or incident.call.kind != "distress_alert":
            incident.call, incident.tuning = call, context.reply_tuning(received)
        incident.last_s = now_s
        if self._is_new(event if self._is_near(call) else (*event, "far")):
            self._sound(call, text, "distress")

    def _cancelled(self, call: Call) -> None:
        if incident := self._incidents.pop(call.sender, None):
            incident.acknowledgement.stop()
        key = self._casualty_key(call)
        self._alarmed_s = {event: at_s for event, at_s in self._alarmed_s.items() if event[0] != key}
        self._context.tell(f"{call.sender} has cancelled its distress alert")

    def _is_near(self, call: Call) -> bool:
        context, own = self._context, self._context.position
        if not (context.is_ship and context.band == "hf" and own and call.position) or call.to or call.area:
            return True
        return abs(call.position.lat) > _POLAR_DEG or distance_nm(own, call.position) <= USUAL_RANGE_NM

    def _sound(self, call: Call, text: str, alarm: Literal["distress", "acknowledgement"]) -> None:
        is_near = self._is_near(call)
        self._context.emit(
            Notice(text, alarm) if is_near else Notice(f"{text} (over {USUAL_RANGE_NM} NM away)")
        )

    def _incident(self, casualty: str) -> _Incident:
        if casualty not in self.casualties:
            raise ValueError(f"no verified distress call about {casualty} has been heard in the last hour")
        return self._incidents[casualty]

    def check_acknowledgement(self, casualty: str) -> str:
        """The warning to show first. Raises ValueError if it cannot be sent."""
        incident = self._incident(casualty)
        self._context.checked(self._acknowledgement(incident), incident.tuning)
        advice = "; normally only a coast station does this" if self._context.is_ship else ""
        return f"This acknowledges {casualty} and stops its alerts{advice}"

    def _acknowledgement(self, incident: _Incident) -> Call:
        return self._about(incident, "distress_ack")

    def _about(self, incident: _Incident, kind: str) -> Call:
        blank = Call(kind, self._context.mmsi)
        copied = ("casualty", "nature", "position", "position_utc", "communication", "expansion")
        return replace(blank, **{name: getattr(incident.call, name) for name in copied})

    def acknowledge(self, casualty: str) -> None:
        context, incident = self._context, self._incident(casualty)
        call, tuning = self._acknowledgement(incident), incident.tuning
        context.checked(call, tuning)
        # On MF/HF the ship may still be sending its attempt, and deaf.
        hold_s = context.timers.distress_ack_after_s if context.band == "hf" else 0
        wait_s = incident.first_s + hold_s - context.clock.now_s
        if wait_s > 0:
            context.tell(f"The acknowledgement goes in {wait_s:.0f} s, when the attempt is over")
        incident.acknowledgement.start(wait_s, lambda: context.send(call, tuning))

    def relay(self, casualty: str, to: str) -> tuple[Call, Tuning, str]:
        """A relay to an MMSI, "all" or "area", where it goes, and the warning to show first."""
        context, incident = self._context, self._incident(casualty)
        call, warning = (
            self._about(incident, "distress_relay"),
            f"This relays the distress of {casualty} to {to}",
        )
        if to == "area":
            centre = call.position or context.position
            if not centre:
                raise ValueError("no position is known to put an area round")
            call = replace(call, area=area_around(centre))
        elif to != "all":
            call = replace(call, to=to)
        if not call.to:
            warning += "; a relay is normally addressed to one coast station"
        if context.clock.now_s - incident.first_s < _EARLY_RELAY_S:
            warning += "; the alert is under 3 minutes old, and may yet be acknowledged"
        context.checked(call, incident.tuning)
        return call, incident.tuning, warning
