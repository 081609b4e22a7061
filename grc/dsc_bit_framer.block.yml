# SPDX-License-Identifier: GPL-3.0-or-later
id: dsc_bit_framer
label: DSC Bit Framer
category: '[DSC]/Receive'
flags: [python]

parameters:
- id: band
  label: Band
  dtype: enum
  default: vhf
  options: [hf, vhf]
  option_labels: [MF/HF, VHF]

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  label: chars
  dtype: byte
  vlen: 640

templates:
  imports: from gnuradio import dsc
  make: dsc.bit_framer('${band}')

documentation: |-
  For a demodulator of your own: takes one float a bit, soft or hard, at any scale, offset and polarity, and finds the calls in them. It stands in place of stages 1 and 2. Connect it to the DSC Diversity Combiner.

file_format: 1
