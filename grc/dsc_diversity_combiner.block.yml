# SPDX-License-Identifier: GPL-3.0-or-later
id: dsc_diversity_combiner
label: DSC Diversity Combiner
category: '[DSC]/Receive'
flags: [python]

inputs:
- domain: stream
  label: chars
  dtype: byte
  vlen: 640

outputs:
- domain: message
  id: frames

templates:
  imports: from gnuradio import dsc
  make: dsc.diversity_combiner()

documentation: |-
  Receive stage 3 of 4. Adds each character's DX and RX copies, and the repeats of a distress alert, and gives one PDU for each call. It takes the output of the DSC FSK Demodulator or the DSC Bit Framer. Connect it to the DSC Frame Decoder.

file_format: 1
