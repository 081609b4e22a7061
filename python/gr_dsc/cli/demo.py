# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-dsc demo: made-up calls through the transmitter, a noisy channel and the receiver."""

import argparse
import json
import sys

import gr_dsc
from gr_dsc.cli.errors import Failure
from gr_dsc.formats.text import format_line
from gr_dsc.protocol import Band, Record, encode_record

_SHIP, _OTHER_SHIP, _COAST = "235900120", "503900450", "002329001"
_DISTRESS = {"nature": "sinking", "position": {"lat": 50.46, "lon": -3.525}, "position_utc": "08:29"}
_CALLS: dict[Band, list[Record]] = {
    "hf": [
        {"kind": "test", "from": _OTHER_SHIP, "to": _COAST},
        {"kind": "test", "from": _COAST, "to": _OTHER_SHIP, "eos": "ack"},
        {
            "kind": "area",
            "from": _COAST,
            "area": {"lat": 55, "lon": -10, "height": 10, "width": 20},
            "rx": {"hz": 2_182_000},
        },
        {"kind": "automatic", "from": _OTHER_SHIP, "to": _COAST, "number": "00441632960123"},
    ],
    "vhf": [
        {"kind": "individual", "from": _SHIP, "to": _OTHER_SHIP, "rx": {"channel": 72}},
        {"kind": "distress_alert", "from": _SHIP, **_DISTRESS, "expansion": {"persons": 4}},
        {"kind": "distress_ack", "from": _COAST, "casualty": _SHIP, **_DISTRESS},
    ],
}
# What is simulated, its sample rate, whether it is IQ, and its Eb/N0 in dB.
_CHANNELS = {
    "hf": ("MF/HF as SSB audio", 12_000, False, 10),
    "vhf": ("VHF channel 70 as IQ", 48_000, True, 14),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--json", action="store_true", help="print one JSON record a line")
    choice.add_argument(
        "--web",
        nargs="?",
        const="8493",
        metavar="[HOST:]PORT",
        help="show the monitor's web page with simulated traffic (default: port 8493, on loopback)",
    )


def run(args: argparse.Namespace) -> int:
    if args.web:
        from gr_dsc.monitor.demo import run_web_demo

        return run_web_demo(args.web)
    for band, calls in _CALLS.items():
        title, _, _, ebn0_db = _CHANNELS[band]
        print(f"{title}: {len(calls)} made-up calls in noise, at {ebn0_db} dB Eb/N0", file=sys.stderr)
        records = _send_and_receive(calls, band)
        for record in records:
            print(json.dumps(record) if args.json else format_line(record), flush=True)
        if [tuple(r["symbols"]) for r in records] != [encode_record(call, band).symbols for call in calls]:
            raise Failure("the calls decoded are not those sent: gr-dsc doctor may say why")
    return 0


def _send_and_receive(calls: list[Record], band: Band) -> list[Record]:
    import numpy as np

    _, rate, iq, ebn0_db = _CHANNELS[band]
    signal = np.concatenate([np.pad(gr_dsc.modulate_call(call, band, rate, iq=iq), rate) for call in calls])
    heard = gr_dsc.channel_simulator(band, rate, iq=iq, ebn0_db=ebn0_db).process(signal)
    records: list[Record] = gr_dsc.decode_samples(heard, band, rate, source="demo")
    return records
