# SPDX-License-Identifier: GPL-3.0-or-later
id: dsc_call_composer
label: QT GUI DSC Call Composer
category: '[DSC]/Widgets'
flags: [python, need_qt_gui]

parameters:
- id: band
  label: Band
  dtype: enum
  default: vhf
  options: [hf, vhf]
  option_labels: [MF/HF, VHF]
- id: mmsi
  label: Own MMSI
  dtype: string
  default: '235900120'
- id: gui_hint
  label: GUI hint
  dtype: gui_hint
  hide: part

outputs:
- domain: message
  id: calls

asserts:
- '${ not mmsi or mmsi.isdigit() and len(mmsi) == 9  # An MMSI has nine digits }'

templates:
  imports: from gnuradio import dsc
  make: |-
    dsc.call_composer('${band}', ${mmsi})
    ${gui_hint() % 'self.{}.widget'.format(id)}

documentation: |-
  A form for any call. Its fields follow the kind of call, and a mistake is named before anything is sent.

  A distress call takes two actions: lift the cover, then hold the red button for 3 s. An alert goes five times without a gap.

file_format: 1
