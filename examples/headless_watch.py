#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Watch every DSC channel in an IQ recording, with no windows.

    headless_watch.py FILE.cf32 SAMPLE_RATE TUNED_HZ

For a live watch, put a Soapy or UHD source in place of the file source.
"""

import sys

from gnuradio import blocks, dsc, gr


def on_alarm(record):
    print(f"ALARM: {record['casualty']}, {record['nature']}", file=sys.stderr)


def main(path, sample_rate, tuned_hz):
    source = blocks.file_source(gr.sizeof_gr_complex, path)
    watch = dsc.channel_watch(float(sample_rate), float(tuned_hz))
    log = dsc.call_log("calls.sqlite")
    output = dsc.call_output("text", "-", hide_tests=True)
    alarm = dsc.call_sink(on_alarm)

    graph = gr.top_block()
    graph.connect(source, watch)
    graph.msg_connect(watch, "calls", log, "calls")
    graph.msg_connect(log, "calls", output, "calls")
    graph.msg_connect(log, "alarms", alarm, "calls")
    graph.run()


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
