# SPDX-License-Identifier: GPL-3.0-or-later
"""Readers that give the stored numbers of a file or pipe, a block at a time."""

from __future__ import annotations

import os
import select
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gr_dsc.radio.samples import SampleFormat

_POLL_S = 0.1  # a silent pipe must not keep its reader from being stopped


class Reader(Protocol):
    def read(self, frames: int) -> NDArray[Any] | None:
        """Up to that many rows of numbers, valid until the next call: maybe none yet, None at the end."""

    def close(self) -> None: ...


class ByteInput:
    """A file, a pipe or ("-") standard input, whose start can be looked at before it is read."""

    def __init__(self, path: str) -> None:
        self.file = open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-")  # noqa: SIM115
        status = os.fstat(self.file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self._head = b""

    def peek(self, count: int) -> bytes:
        while len(self._head) < count and (more := self.file.read(count - len(self._head))):
            self._head += more
        return self._head[:count]

    def start_at(self, offset: int) -> None:
        if self.size is None:
            self.peek(offset)
            self._head = self._head[offset:]
        else:
            self.file.seek(offset - len(self._head), os.SEEK_CUR)
            self._head = b""

    def read_into(self, buffer: memoryview) -> int | None:
        """What is there now: 0 at the end, None when a pipe has nothing yet."""
        if self._head:
            taken, self._head = self._head[: len(buffer)], self._head[len(buffer) :]
            buffer[: len(taken)] = taken
            return len(taken)
        if self.size is None and not select.select([self.file], [], [], _POLL_S)[0]:
            return None
        return self.file.readinto(buffer)

    def copy_to(self, descriptor: int) -> None:
        buffer = memoryview(bytearray(1 << 16))
        while (count := self.read_into(buffer)) != 0:
            rest = buffer[: count or 0]
            while rest:
                rest = rest[os.write(descriptor, rest) :]


class RawReader:
    """Uncompressed samples. On a pipe it passes on whatever has come, without waiting for more."""

    def __init__(self, source: ByteInput, dtype: str, columns: int, data_bytes: int | None) -> None:
        self._source = source
        self._format = SampleFormat(dtype)
        self._columns = columns
        self._row_bytes = self._format.frame_bytes * columns
        self._bytes_left = data_bytes
        self._buffer = memoryview(bytearray())
        self._partial_row = b""

    def read(self, frames: int) -> NDArray[Any] | None:
        start, end = len(self._partial_row), frames * self._row_bytes
        if len(self._buffer) < end:
            self._buffer = memoryview(np.empty(end, np.uint8).data)
        if self._bytes_left is not None:
            end = min(end, start + self._bytes_left)
        self._buffer[:start] = self._partial_row
        count = self._source.read_into(self._buffer[start:end]) if start < end else 0
        if count == 0:
            return None
        if count and self._bytes_left is not None:
            self._bytes_left -= count
        filled = start + (count or 0)
        whole = filled - filled % self._row_bytes
        self._partial_row = bytes(self._buffer[whole:filled])
        return self._format.numbers(self._buffer[:whole]).reshape(-1, self._columns)

    def close(self) -> None:
        self._source.file.close()


class CodecReader:
    """FLAC, Ogg, MP3 and whatever else libsndfile reads."""

    def __init__(self, source: ByteInput) -> None:
        import soundfile  # slow to import, and not needed for WAV

        self._source = source
        descriptor, self.live = _descriptor_from_start(source)
        try:
            with _no_stderr():
                self._sound = soundfile.SoundFile(descriptor)
        except soundfile.SoundFileError:
            raise ValueError(
                "not a recording in a known format, or damaged (raw samples need --rate and --sample-format)"
            ) from None
        self.sample_rate: int = self._sound.samplerate
        self.channels: int = self._sound.channels
        self.frames: int | None = None if self.live else self._sound.frames
        # libsndfile waits until a block is full, and drops one in which it meets damage.
        self._block_frames = max(self.sample_rate // (50 if self.live else 8), 1)
        # soundfile seeks after every read, which restarts the MP3 and Opus decoders with a click.
        self._sound.seekable = lambda: False

    def read(self, frames: int) -> NDArray[Any] | None:
        try:
            block: NDArray[Any] = self._sound.read(min(frames, self._block_frames), "float32", always_2d=True)
        except RuntimeError as error:
            raise ValueError(f"cut short or damaged ({str(error).removeprefix('Error : ')})") from None
        return block if len(block) else None

    def close(self) -> None:
        self._sound.close()
        self._source.file.close()


def _descriptor_from_start(source: ByteInput) -> tuple[int, bool]:
    """A new descriptor that gives the input with the bytes already looked at, and whether it is a pipe."""
    if source.size is not None:
        source.start_at(0)
        return os.dup(source.file.fileno()), False
    if source.peek(4) == b"fLaC":  # libsndfile must seek in FLAC
        import tempfile

        with tempfile.TemporaryFile() as spool:
            source.copy_to(spool.fileno())
            os.lseek(spool.fileno(), 0, os.SEEK_SET)
            return os.dup(spool.fileno()), False
    outlet, inlet = os.pipe()

    def feed() -> None:
        with suppress(OSError, ValueError):  # the reader has closed its end
            source.copy_to(inlet)
        os.close(inlet)

    threading.Thread(target=feed, daemon=True).start()
    return outlet, True


@contextmanager
def _no_stderr() -> Iterator[None]:
    """The MP3 library writes several lines of its own about any file that it cannot place."""
    saved, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(nowhere)
