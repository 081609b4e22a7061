# SPDX-License-Identifier: GPL-3.0-or-later
id: dsc_call_table
label: QT GUI DSC Call Table
category: '[DSC]/Widgets'
flags: [python, need_qt_gui]

parameters:
- id: sound
  label: Alarm
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [Sound and banner, Banner only]
- id: gui_hint
  label: GUI hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: calls

templates:
  imports: from gnuradio import dsc
  make: |-
    dsc.call_table(sound=${sound})
    ${gui_hint() % 'self.{}.widget'.format(id)}

documentation: |-
  Lists the last 1000 calls, newest first, with distress in red and urgency in amber.

  A distress or urgency call raises a banner and sounds the alarm on the default sound card until Silence is pressed. Repeats and relays of one event alarm once. The alarm for an unverified call stops after 10 s.

file_format: 1
