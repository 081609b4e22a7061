# SPDX-License-Identifier: GPL-3.0-or-later
id: dsc_position_source
label: DSC Position Source
category: '[DSC]/Station'
flags: [python]

parameters:
- {id: source, label: Source, dtype: string, default: 'gpsd://127.0.0.1'}

outputs:
- {domain: message, id: position}

asserts:
- ${ source.split(':')[0] in ('serial', 'tcp', 'udp', 'gpsd') }

templates:
  imports: from gnuradio import dsc
  make: dsc.position_source(${source})

documentation: |-
  Own position, time, speed and course for a station block, from gpsd://HOST[:PORT] or from NMEA 0183 on serial:DEVICE[?baud=N] (4800 by default), tcp://HOST:PORT or udp://HOST:PORT. A source that fails is opened again.

file_format: 1
