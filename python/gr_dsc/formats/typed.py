# SPDX-License-Identifier: GPL-3.0-or-later
"""Values of a record as people type them. A ValueError says how to write one."""

import re
from datetime import UTC, datetime

_MULTIPLIERS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def parse_hz(text: str) -> float:
    """Hertz, or with a multiplier: 8414500, 8414.5k, 156.525MHz, 2.4e6."""
    number = r"[+-]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,2})?"
    match = re.fullmatch(f"({number}) ?([kmg]?)(?:hz)?", text.strip().lower())
    if not match:
        raise ValueError(f"{text!r} is not a number of hertz, such as 12000, 8414.5k or 156.525M")
    return round(float(match[1]) * _MULTIPLIERS[match[2]], 3)


def parse_element(text: str) -> dict[str, float]:
    """A frequency, or a channel. A bare 2182 may be meant as either, so it is refused."""
    match = re.fullmatch(r"(ch(?:annel)? ?)?(\d{1,5})", text.strip().lower())
    if not match:
        return {"hz": parse_hz(text)}
    if not match[1] and int(match[2]) > 99:
        raise ValueError(f"write {match[2]}k for kilohertz, or ch{match[2]} for a channel")
    return {"channel": int(match[2])}


def parse_area(text: str) -> dict[str, int]:
    if not re.fullmatch(r" *[+-]?\d+(?:[, ]+[+-]?\d+){3} *", text):
        raise ValueError(f"{text!r} is not four whole numbers, such as 55,-10,10,20")
    numbers = map(int, text.replace(",", " ").split())
    return dict(zip(("lat", "lon", "height", "width"), numbers, strict=True))


def parse_clock(text: str) -> str:
    """HH:MM from 8:29, 0829Z or "now"."""
    if text.strip() == "now":
        return f"{datetime.now(UTC):%H:%M}"
    match = re.fullmatch(r"(\d{1,2}):?(\d\d)Z?", text.strip())
    if not match:
        raise ValueError(f"{text!r} is not a time such as 08:29, or now")
    return f"{match[1]:0>2}:{match[2]}"
