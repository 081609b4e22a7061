# SPDX-License-Identifier: GPL-3.0-or-later
id: dsc_call_sink
label: DSC Call Sink
category: '[DSC]/Receive'
flags: [python]

parameters:
- id: callback
  label: Function
  dtype: raw
  default: print

inputs:
- domain: message
  id: calls

asserts:
- '${ callable(callback)  # Give a function that takes one record }'

templates:
  imports: from gnuradio import dsc
  make: dsc.call_sink(${callback})

documentation: |-
  Hands each call to a Python function, as a dictionary. Name one from a Python Module block, or write a lambda.

  An exception in the function is logged, and costs only that call. Use one sink for each receiver.

file_format: 1
