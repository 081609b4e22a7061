# SPDX-License-Identifier: GPL-3.0-or-later
"""A hierarchical block that can be freed."""

from contextlib import suppress
from typing import Any

from gnuradio import gr


class hier_block(gr.hier_block2):
    """Undoes its connections when the last reference to it goes.

    One to its own port is a cycle in C++, which would keep every buffer inside for ever. Buffers are System V
    segments, of which a machine has a few thousand.
    """

    def msg_connect(self, source: Any, source_port: str, sink: Any, sink_port: str) -> None:
        super().msg_connect(source, source_port, sink, sink_port)
        # None stands for the block itself, since a reference to that would make a cycle in Python.
        ends = [None if end is self else end for end in (source, source_port, sink, sink_port)]
        self.__dict__.setdefault("_message_connections", []).append(ends)

    def __del__(self) -> None:
        if "_impl" in vars(self):  # absent if the constructor refused its arguments
            for ends in vars(self).get("_message_connections", ()):
                with suppress(RuntimeError):  # raised for its own input port, after the work is done
                    self.msg_disconnect(*(self if end is None else end for end in ends))
            self.disconnect_all()
