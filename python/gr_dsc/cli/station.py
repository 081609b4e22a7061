# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-dsc station: a ship or coast station, with an operator's prompt."""

import argparse
import re
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path

from gr_dsc.cli.errors import UsageError
from gr_dsc.cli.typed import read_text
from gr_dsc.procedures import Command, Notice, Send, Voice
from gr_dsc.station.config import Config, read_config
from gr_dsc.station.engine import Happening
from gr_dsc.station.line import SimulatedExchange
from gr_dsc.station.live import LiveStation
from gr_dsc.station.timeline import describe

_STEP_S = 0.02
_BELL_S = 1.0
_PROMPT = "dsc> "


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="FILE.toml", help="the station's settings")
    parser.add_argument("--transmit", action="store_true", help="key the radios; without it nothing is sent")
    parser.add_argument(
        "--check", action="store_true", help="only check the settings, and say what they mean"
    )


class _Console:
    """Prints what happens without spoiling the line being typed, and rings the terminal's bell."""

    def __init__(self, may_transmit: bool) -> None:
        self._may_transmit = may_transmit
        self.is_interactive = sys.stdin.isatty() and sys.stdout.isatty()
        self.is_prompting = self.is_alarmed = False
        self._rang_s = 0.0

    def show(self, now_s: float, happening: Happening) -> None:
        text = describe(happening)
        if not text or isinstance(happening, Command):
            return
        if isinstance(happening, Send | Voice) and not self._may_transmit:
            text = f"NOT TRANSMITTED (no --transmit): {text}"
        if isinstance(happening, Notice) and happening.alarm and self.is_interactive:
            self.is_alarmed |= happening.alarm != "ring"
            text += "\a"
        line = f"{datetime.now(UTC):%H:%M:%S}  {text}\n"
        if self.is_prompting:
            import readline

            line = f"\r\033[K{line}{_PROMPT}{readline.get_line_buffer().rpartition(chr(10))[2]}"
        self._write(line)

    def ring(self) -> None:
        if self.is_alarmed and time.monotonic() > self._rang_s + _BELL_S:
            self._rang_s = time.monotonic()
            self._write("\a")

    @staticmethod
    def _write(text: str) -> None:
        with suppress(OSError):  # a lost terminal must not stop a distress cancel
            print(text, end="", flush=True)

    def read(self) -> str:
        if self.is_interactive:
            import readline  # noqa: F401  (gives input() editing and history)
        self.is_prompting = self.is_interactive
        try:
            return input(_PROMPT if self.is_interactive else "")
        except UnicodeDecodeError:
            return "?"
        finally:
            self.is_prompting = self.is_alarmed = False


def _summary(config: Config) -> list[str]:
    settings = config.settings
    lines = [f"{'Ship' if config.is_ship else 'Coast'} station {settings.mmsi}, band {settings.band}"]
    for radio in config.radios:
        place = f"{radio.tuning.rx_hz / 1000:.10g} kHz" if radio.tuning.rx_hz else "any channel"
        lines.append(f"Radio on {place}: {radio.audio_in}{'' if radio.audio_out else ', receiving only'}")
    if not config.is_ship:
        line = f"SIP through {config.sip.server}" if config.sip else "simulated exchange"
        lines.append(f"Telephone: {line}; ships {list(settings.ships)}; prefixes {list(settings.prefixes)}")
    return lines


def _operate(station: LiveStation, console: _Console) -> None:
    """Pass the operator's lines on until "quit". Without a terminal, the end of input changes nothing."""
    exchange = station.engine.exchange
    while True:
        try:
            text = console.read().strip()
        except EOFError:
            if not console.is_interactive:
                threading.Event().wait()
            return
        if text.lower() in ("quit", "exit"):
            return
        if isinstance(exchange, SimulatedExchange) and (ring := re.fullmatch(r"ring +([0-9]{9})", text)):
            exchange.call_ship(ring[1], "")
            continue
        station.engine.post(Command(text))
        if text.lower() == "help":
            if isinstance(exchange, SimulatedExchange):
                station.engine.post(Notice("ring MMSI: have the simulated subscriber call a ship"))
            station.engine.post(Notice("quit: end calls, cancel an unacknowledged alert, and stop"))


def _work(
    station: LiveStation,
    console: _Console,
    may_transmit: bool,
    quitting: threading.Event,
    at_once: threading.Event,
) -> None:
    while not quitting.wait(_STEP_S):
        station.step()
        console.ring()
    station.engine.switch_off(time.monotonic())
    while may_transmit and station.is_sending and not at_once.wait(_STEP_S):
        station.step()


def run(args: argparse.Namespace) -> int:
    text = read_text(args.config)
    try:
        config = read_config(text, Path(args.config).parent)
    except ValueError as error:
        raise UsageError(f"{args.config}: {error}") from None
    print("\n".join(_summary(config)), flush=True)
    if args.transmit and not config.radios[0].audio_out and config.is_ship:
        raise UsageError(f"{args.config}: --transmit needs audio_out in the first [[radio]]")
    if args.check:
        return 0
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    console = _Console(args.transmit)
    quitting, at_once = threading.Event(), threading.Event()
    with ExitStack() as resources, ThreadPoolExecutor(1) as worker:
        station = LiveStation(config, args.transmit, resources)
        station.engine.listeners.append(console.show)
        state = (
            "TRANSMITTING IS ON" if args.transmit else "Listening only: nothing is sent without --transmit"
        )
        station.engine.post(Notice(f"{state}. Type help for the commands"))
        station.start()
        work = worker.submit(_work, station, console, args.transmit, quitting, at_once)
        main = threading.get_ident()  # if the work fails, wake the prompt so that the failure is shown
        work.add_done_callback(
            lambda _: None if quitting.is_set() else signal.pthread_kill(main, signal.SIGTERM)
        )
        try:
            with suppress(KeyboardInterrupt):
                _operate(station, console)
            quitting.set()
            work.result()
        finally:  # a second interrupt does not wait for the last calls
            quitting.set()
            at_once.set()
    return 0
