# SPDX-License-Identifier: GPL-3.0-or-later
id: dsc_frame_encoder
label: DSC Frame Encoder
category: '[DSC]/Transmit'
flags: [python]

parameters:
- id: band
  label: Band
  dtype: enum
  default: vhf
  options: [hf, vhf]
  option_labels: [MF/HF, VHF]

inputs:
- domain: message
  id: calls

outputs:
- domain: message
  id: bits

templates:
  imports: from gnuradio import dsc
  make: dsc.frame_encoder('${band}')

documentation: |-
  Turns each call, a PMT dictionary, into a PDU of bits for the modulator: the dot pattern, the phasing sequence, and the ten-bit characters in their DX and RX places.

  A call with "repeats": 5 becomes a distress attempt, five calls without a gap.

  A call that the recommendations do not allow is not sent, and the console names the field.

file_format: 1
