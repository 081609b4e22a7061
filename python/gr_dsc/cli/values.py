# SPDX-License-Identifier: GPL-3.0-or-later
"""Argument types that the subcommands share."""

import math
import re
from argparse import ArgumentTypeError
from datetime import UTC, datetime

_MULTIPLIERS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def frequency_hz(text: str) -> float:
    """Hertz, or with a multiplier: 8414500, 8414.5k, 156.525MHz, 2.4e6."""
    match = re.fullmatch(
        r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?) ?([kmg]?)(?:hz)?", text.strip().lower()
    )
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a number of hertz, such as 12000, 8414.5k or 156.525M")
    return round(float(match[1]) * _MULTIPLIERS[match[2]], 3)


def positive(text: str) -> float:
    """A number above zero, which may have a multiplier: 48000, 2.4M."""
    try:
        value = frequency_hz(text)
    except ArgumentTypeError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number above zero")
    return value


def utc_time(text: str) -> datetime:
    """ISO 8601 or "now". A time without a zone is UTC."""
    if text == "now":
        return datetime.now(UTC)
    try:
        time = datetime.fromisoformat(text.strip().upper().removesuffix(" UTC"))
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ArgumentTypeError(f"{text!r} is not a time such as 2026-07-13T14:45:22Z") from None
