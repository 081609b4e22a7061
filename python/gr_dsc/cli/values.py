# SPDX-License-Identifier: GPL-3.0-or-later
"""Argument types that the subcommands share."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from datetime import MAXYEAR, MINYEAR, UTC, datetime
from typing import TypeVar

from gr_dsc.formats.typed import parse_hz

T = TypeVar("T")


def argument_type(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Keep a parser's own message, which argparse would replace with "invalid value"."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except ValueError as error:
            raise ArgumentTypeError(error) from None

    return convert


frequency_hz = argument_type(parse_hz)


def positive(text: str) -> float:
    """A number above zero, which may have a multiplier: 48000, 2.4M."""
    with suppress(ValueError):
        if (value := parse_hz(text)) > 0:
            return value
    raise ArgumentTypeError(f"{text!r} is not a number above zero")


def utc_time(text: str) -> datetime:
    """ISO 8601 or "now". A time without a zone is UTC."""
    if text == "now":
        return datetime.now(UTC)
    with suppress(ValueError):
        time = datetime.fromisoformat(text.strip().upper().removesuffix(" UTC"))
        if MINYEAR < time.year < MAXYEAR:  # leaves room for a zone, and for the length of a recording
            return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    raise ArgumentTypeError(f"{text!r} is not a time such as 2026-07-13T14:45:22Z")
