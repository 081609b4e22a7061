# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations joined record to record, on made-up time, with a path that tests can spoil."""

import heapq
import itertools
from dataclasses import replace

from gr_dsc.procedures import (
    CoastStation,
    Command,
    Heard,
    LineEvent,
    Notice,
    Send,
    Settings,
    ShipStation,
    Ticket,
    Tune,
    Voice,
)
from gr_dsc.procedures.outbox import airtime_s
from gr_dsc.protocol import encode_record, parse_record
from gr_dsc.protocol.channels import Channel, hf_voice_channel

SHIP, OTHER_SHIP, COAST, NUMBER = "235999001", "235999002", "002329990", "01632960123"
CALLING_8, CALLING_12 = Channel(8_415_000, 8_436_500), Channel(12_577_500, 12_657_000)
SHIP_SETTINGS = Settings(mmsi=SHIP, calling=(CALLING_8, CALLING_12))
COAST_SETTINGS = Settings(
    mmsi=COAST,
    calling=(CALLING_8, CALLING_12),
    working=tuple(map(hf_voice_channel, (801, 802, 1201))),
    ships=(SHIP, OTHER_SHIP),
    prefixes=("01632",),
)
# Where DSC signals lie on the working channels: Appendix 17's carriers plus 1700 Hz.
SHIP_801, COAST_801, SHIP_802, COAST_802 = 8_196_700, 8_720_700, 8_199_700, 8_723_700


def received(call, band="hf", **reception):
    """What a receiver makes of a call on the air."""
    return parse_record(*encode_record(call, band), band) | {"verified": True, "band": band} | reception


class Party:
    def __init__(self, network, station):
        self.network, self.station, self.log = network, station, []
        self.rx_hz = None

    def do(self, event):
        self.network.perform(self, self.station.handle(event, self.network.now_s))

    def type(self, *commands):
        for text in commands:
            self.do(Command(text))

    def hear(self, call, **reception):
        self.do(Heard(received(call, self.station.settings.band, **reception)))

    def timed(self, kind):
        return [(at_s, action) for at_s, action in self.log if isinstance(action, kind)]

    def all(self, kind):
        return [action for _, action in self.timed(kind)]

    @property
    def sent(self):
        return [send.call for send in self.all(Send)]

    @property
    def sent_s(self):
        return [at_s for at_s, _ in self.timed(Send)]

    @property
    def told(self):
        return "\n".join(notice.text for notice in self.all(Notice))

    @property
    def alarms(self):
        return [notice.alarm for notice in self.all(Notice) if notice.alarm]

    @property
    def outcomes(self):
        return [ticket.outcome for ticket in self.all(Ticket)]

    @property
    def voices(self):
        """What each transmit frequency is carrying, if anything."""
        latest = {voice.tuning.tx_hz: voice.carries for voice in self.all(Voice)}
        return {hz: carries for hz, carries in latest.items() if carries != "nothing"}

    def hears(self, hz):
        """A ship has watch receivers on the calling and distress frequencies, but not on working ones."""
        working = COAST_SETTINGS.working
        if isinstance(self.station, ShipStation):
            return hz == self.rx_hz or all(hz - 1700 not in channel for channel in working)
        return True


class Network:
    def __init__(self):
        self.now_s, self.parties, self._due, self._order = 0.0, [], [], itertools.count()
        self.snr_db_hz = {}
        #: Turns a record on its way into a list of (extra delay, record).
        self.path = lambda call: [(0, call)]
        self.on_action = lambda party, action: None

    def ship(self, **changes):
        return self._join(ShipStation(replace(SHIP_SETTINGS, **changes), len(self.parties)))

    def coast(self, **changes):
        return self._join(CoastStation(replace(COAST_SETTINGS, **changes), len(self.parties)))

    def _join(self, station):
        self.parties.append(party := Party(self, station))
        self.perform(party, station.advance(self.now_s))
        return party

    def later(self, after_s, step):
        heapq.heappush(self._due, (self.now_s + after_s, next(self._order), step))

    def lose(self, is_lost):
        self.path = lambda call: [] if is_lost(call) else [(0, call)]

    def perform(self, party, actions):
        for action in actions:
            party.log.append((self.now_s, action))
            if isinstance(action, Tune):
                party.rx_hz = action.tuning.rx_hz
            elif isinstance(action, Send):
                self._radiate(party, action)
            self.on_action(party, action)

    def _radiate(self, sender, send):
        band, hz = sender.station.settings.band, send.tuning.tx_hz
        call = received(send.call, band, frequency_hz=hz, ebn0_db=self.snr_db_hz.get(hz, 70) - 20)
        for delay_s, copy in self.path(call):
            for party in self.parties:
                if party is not sender:
                    self.later(airtime_s(send.call, band) + delay_s, self._arrival(party, copy))

    @staticmethod
    def _arrival(party, call):
        return lambda: party.hears(call["frequency_hz"]) and party.do(Heard(call))

    def run(self, duration_s, until=lambda: False):
        end_s = self.now_s + duration_s
        while not until():
            wakes = [party.station.wake_at_s for party in self.parties]
            wake_s = min([end_s, *(at_s for at_s in wakes if at_s is not None)])
            if self._due and self._due[0][0] <= wake_s + 1e-7:
                self.now_s, _, step = heapq.heappop(self._due)
                step()
                continue
            self.now_s = wake_s
            for party in self.parties:
                self.perform(party, party.station.advance(wake_s))
            if wake_s == end_s:
                return

    def wait(self, condition):
        self.run(600, condition)
        assert condition()


def incoming(coast, called=SHIP, line="in"):
    coast.do(LineEvent(line, "incoming", called, NUMBER))


def same_but(call, model, **differences):
    """Whether two calls differ in just these fields."""
    keys = ("kind", "from", "to", "category", "eos", "telecommand1", "telecommand2", "rx", "tx", "position")
    keys += ("number", "call_duration_s")
    differences = {key.rstrip("_"): value for key, value in differences.items()}
    assert {key: call[key] for key in keys} == {key: model[key] for key in keys} | differences
    return True
