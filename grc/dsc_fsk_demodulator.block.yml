# SPDX-License-Identifier: GPL-3.0-or-later
id: dsc_fsk_demodulator
label: DSC FSK Demodulator
category: '[DSC]/Receive'
flags: [python]

inputs:
- domain: stream
  label: bursts
  dtype: byte
  vlen: 1024

outputs:
- domain: stream
  label: chars
  dtype: byte
  vlen: 640

templates:
  imports: from gnuradio import dsc
  make: dsc.fsk_demodulator()

documentation: |-
  Receive stage 2 of 4. Tracks each burst's timing, frequency, shift and level, and gives the log-likelihoods of all 128 code words for each character. It learns the band from the DSC Phasing Correlator. Connect it to the DSC Diversity Combiner.

file_format: 1
