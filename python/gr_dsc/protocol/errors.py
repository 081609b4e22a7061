# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a call cannot be sent."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeGuard


class CallError(ValueError):
    """A value that the recommendations do not allow. `field` is its record key."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field

    def __str__(self) -> str:
        return ": ".join(self.args)


class ChoiceError(CallError):
    """A value that is none of a list of names."""

    def __init__(self, field: str, value: object, allowed: Iterable[str]) -> None:
        self.value = value
        self.allowed = tuple(dict.fromkeys(allowed))
        problem = "is needed" if value in (None, "") else f"{shown(value)} is not allowed here"
        choices = ", ".join(self.allowed)
        super().__init__(field, f"{problem} (allowed: {choices})")


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def is_digits(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and value.isascii() and value.isdigit()


def in_range(field: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise CallError(field, f"must be a number from {low} to {high}, not {shown(value)}")
    return value


def whole(field: str, value: object, low: int, high: int) -> int:
    number = in_range(field, value, low, high)
    if number != int(number):
        raise CallError(field, f"must be a whole number from {low} to {high}, not {number}")
    return int(number)
