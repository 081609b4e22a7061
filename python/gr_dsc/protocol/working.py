# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of varying length: working frequencies, call duration and telephone number."""

from __future__ import annotations

from .call import Band, Call, Channel, Frequency
from .errors import CallError, in_range, is_digits, shown, whole
from .fields import POSITION_PLACES, UNKNOWN_POSITION, Coordinates, Field, Reading
from .symbols import (
    DIGITS,
    NO_INFORMATION,
    Shape,
    Symbols,
    below,
    digit_pairs,
    exactly,
    pack,
    spelled,
    unpack,
)

_POSITION_MARK = 55
_ODD_DIGITS, _EVEN_DIGITS = 105, 106
_MAX_NUMBER_DIGITS = 16

_ABSENT = exactly(NO_INFORMATION) * 3
_HUNDRED_HZ = (below(30), DIGITS, DIGITS)
_TEN_HZ = (digit_pairs([4], range(3)), DIGITS, DIGITS, DIGITS)
_HF_CHANNEL = (digit_pairs([3], range(10)), DIGITS, DIGITS)
_VHF_CHANNEL = (frozenset({90}), frozenset({0, 10, 20}), DIGITS - {0})
_HF_SHAPES: list[Shape] = [
    (0.60, _HUNDRED_HZ + _HUNDRED_HZ),
    (0.15, _HUNDRED_HZ + _ABSENT),
    (0.10, _ABSENT + _ABSENT),
    (0.01, _HF_CHANNEL + _HF_CHANNEL),
    (0.01, _HF_CHANNEL + _ABSENT),
    (0.02, _TEN_HZ + _TEN_HZ),
    (0.01, _TEN_HZ + exactly(NO_INFORMATION) * 4),
]
_POSITION_SHAPES: list[Shape] = [
    (0.09, exactly(_POSITION_MARK) + POSITION_PLACES),
    (0.01, exactly(_POSITION_MARK, *UNKNOWN_POSITION)),
]


class _BeforeNumber(Field):
    """Reaches to the telephone number, or else to the EOS."""

    def length(self, rest: Symbols) -> int:
        for place, symbol in enumerate(rest):
            if place >= 3 and symbol in (_ODD_DIGITS, _EVEN_DIGITS):
                return place
        return len(rest) or self.size


class Frequencies(_BeforeNumber):
    """Frequency or channel elements, or the ship's position in their place (§8.2.2).

    Whatever is there is read; `elements` and `position` say what may be sent.
    """

    def __init__(self, band: Band, elements: int, position: bool = False) -> None:
        attributes = ("rx", "tx")[:elements] + ("position",) * position
        if elements and band == "hf":
            attributes += ("ten_hz_steps",)
        super().__init__("frequencies", 3 if elements == 1 else 6, attributes)
        self._band = band
        self._elements = elements

    def read(self, symbols: Symbols, reading: Reading) -> None:
        if len(symbols) == 6 and symbols[0] == _POSITION_MARK:
            Coordinates().read(symbols[1:], reading)
            return
        split = 4 if symbols[0] // 10 == 4 or len(symbols) == 8 else 3
        rx = reading.values["rx"] = self._read_element("rx", symbols[:split], reading)
        tx = reading.values["tx"] = self._read_element("tx", symbols[split:], reading)
        if split == 4 and isinstance(rx, Frequency) and not _needs_ten_hz(rx, tx):
            reading.values["ten_hz_steps"] = True

    def _read_element(self, name: str, symbols: Symbols, reading: Reading) -> Frequency | Channel | None:
        if all(symbol == NO_INFORMATION for symbol in symbols):
            return None
        digits = unpack(symbols)
        if "?" not in digits:
            if len(digits) == 6 and digits[0] in "012":
                return Frequency(100 * int(digits))
            if len(digits) == 8 and digits[0] == "4":
                return Frequency(10 * int(digits[1:]))
            if len(digits) == 6 and digits[0] in "39":
                if (digits[0] == "9") != (self._band == "vhf"):
                    reading.warn(name, f"{spelled(symbols)} is a channel of the other band")
                return Channel(int(digits[1:]))
        reading.warn(name, f"{spelled(symbols)} is neither a frequency nor a channel")
        return None

    def write(self, call: Call) -> Symbols:
        if call.position is not None:
            if call.rx or call.tx:
                raise CallError("position", "takes the place of rx and tx: give one or the other")
            return (_POSITION_MARK, *Coordinates().write(call))
        if call.rx is None:
            if call.tx:
                raise CallError("tx", "needs rx as well")
            return (NO_INFORMATION,) * self.size
        if call.tx and type(call.tx) is not type(call.rx):
            raise CallError("tx", "must be of the same sort as rx: a frequency or a channel")
        ten_hz = call.ten_hz_steps or _needs_ten_hz(call.rx, call.tx)
        rx = self._write_element("rx", call.rx, ten_hz)
        tx = self._write_element("tx", call.tx, ten_hz) if call.tx else (NO_INFORMATION,) * len(rx)
        if ten_hz and call.telecommand1 in (None, "j3e", "h3e"):
            raise CallError("rx", "telephony takes multiples of 100 Hz; 10 Hz is for F1B and J2B")
        return rx if self._elements == 1 else rx + tx

    def _write_element(self, name: str, element: Frequency | Channel, ten_hz: bool) -> Symbols:
        if isinstance(element, Frequency):
            if self._band == "vhf":
                raise CallError(name, "must be a channel on VHF, not a frequency")
            hz = in_range(f"{name}.hz", element.hz, 100_000, 29_999_990)
            if hz % 10:
                raise CallError(f"{name}.hz", f"must be a multiple of 10 Hz, not {hz}")
            return pack(f"4{int(hz) // 10:07d}" if ten_hz else f"{int(hz) // 100:06d}")
        if self._band == "hf":
            return pack(f"3{whole(f'{name}.channel (MF/HF)', element.number, 100, 99_999):05d}")
        number = whole(f"{name}.channel", element.number, 1, 2099)
        if not 1 <= number % 1000 <= 99:
            raise CallError(f"{name}.channel", f"must be 1 to 99, 1001 to 1099 or 2001 to 2099, not {number}")
        return pack(f"9{number:05d}")

    def shapes(self) -> list[Shape]:
        shapes: list[Shape]
        if self._elements == 0:
            shapes = [(1, _ABSENT * 2)]
        elif self._elements == 1:
            shapes = [(0.7, _VHF_CHANNEL), (0.3, _ABSENT)]
        elif self._band == "vhf":
            shapes = [(0.65, _VHF_CHANNEL + _ABSENT), (0.3, _VHF_CHANNEL * 2), (0.05, _ABSENT * 2)]
        else:
            shapes = _HF_SHAPES
        if "position" in self.attributes:
            shapes = shapes + _POSITION_SHAPES
        total = sum(weight for weight, _ in shapes)
        return [(weight / total, places) for weight, places in shapes]


def _needs_ten_hz(*elements: Frequency | Channel | None) -> bool:
    return any(
        isinstance(element, Frequency) and isinstance(element.hz, int | float) and element.hz % 100
        for element in elements
    )


class Duration(_BeforeNumber):
    """The chargeable time, in the frequencies' place (M.1082 §2.5.2)."""

    def __init__(self, band: Band) -> None:
        super().__init__("call_duration_s", 3 if band == "vhf" else 6)

    def read(self, symbols: Symbols, reading: Reading) -> None:
        if len(symbols) >= 3 and symbols[0] < 100 and max(symbols[1:3]) < 60:
            reading.values[self.name] = 3600 * symbols[0] + 60 * symbols[1] + symbols[2]
        elif set(symbols) != {NO_INFORMATION}:
            reading.warn(self.name, f"{spelled(symbols)} is not hours, minutes and seconds")

    def write(self, call: Call) -> Symbols:
        if call.call_duration_s is None:
            return (NO_INFORMATION,) * self.size
        minutes, seconds = divmod(whole(self.name, call.call_duration_s, 0, 100 * 3600 - 1), 60)
        return (*divmod(minutes, 60), seconds) + (NO_INFORMATION,) * (self.size - 3)

    def shapes(self) -> list[Shape]:
        absent = exactly(NO_INFORMATION) * self.size
        return [(0.8, (DIGITS, below(60), below(60), *absent[3:])), (0.2, absent)]


class Number(Field):
    """A telephone number (§8.2.3.1), which may be left out (M.1082 §3.1.5)."""

    def __init__(self) -> None:
        super().__init__("number", 0)

    def length(self, rest: Symbols) -> int:
        return len(rest)

    def read(self, symbols: Symbols, reading: Reading) -> None:
        if symbols:
            reading.values["number"] = unpack(symbols[1:])[symbols[0] == _ODD_DIGITS :]

    def write(self, call: Call) -> Symbols:
        number = call.number
        if number is None:
            return ()
        if not is_digits(number) or len(number) > _MAX_NUMBER_DIGITS:
            raise CallError(
                "number",
                f"must be a string of 1 to {_MAX_NUMBER_DIGITS} digits, not {shown(number)}",
            )
        if len(number) % 2:
            return (_ODD_DIGITS, *pack("0" + number))
        return (_EVEN_DIGITS, *pack(number))

    def shapes(self) -> list[Shape]:
        marker = frozenset({_ODD_DIGITS, _EVEN_DIGITS})
        counts = range(1, _MAX_NUMBER_DIGITS // 2 + 1)
        return [(0.2, ()), *((0.8 / len(counts), (marker,) + (DIGITS,) * n) for n in counts)]
