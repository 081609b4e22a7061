// SPDX-License-Identifier: GPL-3.0-or-later

// The distress alarm of ITU-R M.493: 2200 Hz and 1300 Hz in turn, 250 ms each.
const HIGH_HZ = 2200;
const LOW_HZ = 1300;
const TONE_S = 0.25;
const VOLUME = 0.3;

export class Alarm {
  #context = null;
  #volume = null;
  #sounding = false;

  // Browsers keep a page silent until it has been touched, so this may take effect only then.
  enable() {
    this.#context ??= this.#build();
    return this.#context.resume();
  }

  disable() {
    return this.#context?.suspend();
  }

  get enabled() {
    return this.#context?.state === "running";
  }

  set sounding(on) {
    this.#sounding = on;
    if (this.#volume) this.#volume.gain.value = on ? VOLUME : 0;
  }

  // A looped signal steps the pitch, since a page in the background gets no punctual timers.
  #build() {
    const context = new AudioContext();
    const toneSamples = Math.round(TONE_S * context.sampleRate);
    const steps = context.createBuffer(1, 2 * toneSamples, context.sampleRate);
    steps.getChannelData(0).fill(HIGH_HZ, 0, toneSamples).fill(LOW_HZ, toneSamples);
    const pitch = new AudioBufferSourceNode(context, { buffer: steps, loop: true });
    const tone = new OscillatorNode(context, { frequency: 0 });
    this.#volume = new GainNode(context, { gain: this.#sounding ? VOLUME : 0 });
    pitch.connect(tone.frequency);
    tone.connect(this.#volume).connect(context.destination);
    pitch.start();
    tone.start();
    return context;
  }
}
