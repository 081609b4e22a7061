# SPDX-License-Identifier: GPL-3.0-or-later
id: dsc_rig_control
label: DSC Rig Control
category: '[DSC]/Station'
flags: [python]

parameters:
- {id: address, label: 'rigctld (host:port)', dtype: string, default: '127.0.0.1:4532'}
- {id: transmit, label: Key the rig, dtype: enum, default: 'False', options: ['False', 'True'], option_labels: ['No', 'Yes']}

inputs:
- {domain: message, id: rx_tune, optional: true}
- {domain: message, id: ptt, optional: true}

templates:
  imports: from gnuradio import dsc
  make: dsc.rig_control(${address}, ${transmit})

documentation: |-
  Tunes and keys a transceiver through Hamlib's rigctld. Connect the station block's ports of the same names.

  Frequencies are the centre of the DSC signal: on MF/HF the dial is set 1700 Hz lower, upper sideband; on VHF the mode is FM. The rig is keyed only if "Key the rig" is Yes, and is unkeyed when the flowgraph stops.

file_format: 1
