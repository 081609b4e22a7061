# SPDX-License-Identifier: GPL-3.0-or-later
"""Text that people type or save: a file or standard input, in whatever encoding their editor marked."""

import codecs
import sys

from gr_dsc.cli.errors import Failure

_MAX_BYTES = 1 << 22
# UTF-32 first: its little-endian mark starts like that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_text(path: str) -> str:
    if path == "-":
        data = sys.stdin.buffer.read(_MAX_BYTES + 1)
    else:
        with open(path, "rb") as file:
            data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise Failure(f"{path}: is longer than the limit of {_MAX_BYTES >> 20} MiB")
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), "utf-8-sig")
    # Only ASCII has a meaning in a call, so a stray byte elsewhere need not stop it.
    return data.decode(encoding, errors="replace")
