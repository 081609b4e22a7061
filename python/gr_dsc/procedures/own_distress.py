# SPDX-License-Identifier: GPL-3.0-or-later
"""A ship's own distress alert: attempts, repeats and self-cancel (M.493 §8.3.2, §11)."""

from dataclasses import replace
from functools import partial

from gr_dsc.procedures.actions import Notice, Tuning
from gr_dsc.procedures.context import Context
from gr_dsc.protocol import Call, Expansion
from gr_dsc.protocol.channels import khz

_ALERTS_IN_ATTEMPT = 5
_CLOSED_LOOP_S = 12 * 60
_MULTI_FREQUENCY_WATCH_HZ = 8_414_500


class OwnDistress:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._is_overboard_device = context.equipment.letter == "M"
        self._timer = context.timer()
        self.is_repeating = False
        self._nature = ""
        self._tunings: list[Tuning] = []
        self._began_s = 0.0
        self._has_gone_out = False
        self._earlier_natures: set[str] = set()
        #: The last alert sent on each frequency, until its cancel goes out.
        self._sent: dict[Tuning, Call] = {}

    @property
    def tuning(self) -> Tuning | None:
        """Where to listen for the acknowledgement."""
        if not self.is_repeating:
            return None
        return min(self._tunings, key=lambda tuning: abs(tuning.rx_hz - _MULTI_FREQUENCY_WATCH_HZ))

    @property
    def can_cancel(self) -> bool:
        return self.is_repeating or bool(self._sent)

    def checked_nature(self, nature: str | None, tunings: list[Tuning]) -> str:
        nature = nature or ("man_overboard" if self._is_overboard_device else "undesignated")
        for tuning in tunings:
            self._context.checked(self._alert(nature), tuning)
        return nature

    def start(self, nature: str, tunings: list[Tuning]) -> None:
        context = self._context
        self._stop()  # and with it any waiting cancels, which would now cancel this alert
        self._earlier_natures = (self._earlier_natures | {self._nature}) - {nature}
        self._has_gone_out = False
        self.is_repeating, self._nature, self._tunings = True, nature, tunings
        self._began_s = context.clock.now_s
        context.replies.add("position")
        self._attempt()

    def _alert(self, nature: str) -> Call:
        context = self._context
        return Call(
            "distress_alert",
            context.mmsi,
            nature=nature,
            position=context.position,
            position_utc=context.position_utc,
            communication="no_information" if self._is_overboard_device else None,
            expansion=Expansion(enhanced_position=True) if context.position else None,
        )

    def _attempt(self) -> None:
        context, alert = self._context, self._alert(self._nature)
        vessel, elapsed_s = context.settings.own_vessel, context.clock.now_s - self._began_s
        context.withdraw(self)
        if self._is_overboard_device and vessel and elapsed_s < _CLOSED_LOOP_S:
            relay = replace(alert, kind="distress_relay", to=vessel, casualty=context.mmsi)
            context.send(
                relay, self._tunings[0], owner=self, on_start=lambda: self._note(self._tunings[0], alert)
            )
            wait_s = min(self._pause_s(elapsed_s), _CLOSED_LOOP_S - elapsed_s + 1e-3)
        else:
            self._send(alert, self._tunings)
            wait_s = self._pause_s(elapsed_s)
        self._timer.start(wait_s, self._attempt)

    def _send(self, alert: Call, tunings: list[Tuning]) -> None:
        """Alert on each frequency in turn, so that each gets its own wait for a free channel."""
        self._context.send(
            alert,
            tunings[0],
            repeats=_ALERTS_IN_ATTEMPT if len(self._tunings) == 1 else 1,
            owner=self,
            on_start=lambda: self._note(tunings[0], alert),
            on_end=(lambda: self._send(alert, tunings[1:])) if tunings[1:] else None,
        )

    def _note(self, tuning: Tuning, alert: Call) -> None:
        self._sent[tuning], self._has_gone_out = alert, True

    def _pause_s(self, elapsed_s: float) -> float:
        timers = self._context.timers
        if not self._is_overboard_device:
            return self._context.random.uniform(timers.distress_repeat_min_s, timers.distress_repeat_max_s)
        is_early = elapsed_s < timers.overboard_early_s
        return timers.overboard_early_repeat_s if is_early else timers.overboard_late_repeat_s

    def _stop(self) -> None:
        self.is_repeating = False
        self._timer.stop()
        self._context.withdraw(self)

    def hear(self, call: Call) -> None:
        """Take a verified call that names this ship as the casualty."""
        # A coast station's answer to someone else's relay does not show that our own alert got through.
        answers_our_relay = call.kind == "distress_relay_ack" and self._is_overboard_device and call.to
        # Nor does a late answer to an alert that this one has replaced.
        is_current = self.is_repeating and self._has_gone_out and call.nature not in self._earlier_natures
        if is_current and (call.kind == "distress_ack" or answers_our_relay):
            self._stop()
            self._context.emit(
                Notice(f"{call.sender} has acknowledged the distress alert", "acknowledgement")
            )

    def cancel(self) -> None:
        context, sent = self._context, dict(self._sent)
        self._stop()
        if not sent:
            context.tell("The alert was stopped before it went out")
            return
        try:
            for tuning, alert in sent.items():
                call = replace(alert, kind="distress_cancel")
                context.send(call, tuning, owner=self, on_start=partial(self._sent.pop, tuning, None))
        except ValueError as refusal:
            self._sent.clear()
            context.tell(f"Repeats have stopped, but {refusal}")
        bands = ", ".join(khz(tuning.tx_hz) for tuning in sent)
        context.tell(f"Now cancel by voice in each band that was alerted: {bands}")
