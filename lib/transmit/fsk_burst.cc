// SPDX-License-Identifier: GPL-3.0-or-later
#include "transmit/fsk_burst.h"

#include "emission.h"
#include "require.h"
#include <algorithm>
#include <cmath>

namespace gr::dsc {

namespace {

constexpr double hf_ramp_s = 0.005;
constexpr double vhf_ramp_s = 0.001;
constexpr double vhf_carrier_lead_in_s = 0.02; // time for a squelch to open
constexpr double vhf_iq_margin_hz = 4000;

float radians(double cycles) { return static_cast<float>(2 * M_PI * (cycles - std::floor(cycles))); }

} // namespace

burst_shape::burst_shape(const modulator_options& options)
{
    const auto band = emission::of(options.band);
    iq = options.iq;
    on_subcarrier = band.vhf && iq;
    pre_emphasis = options.pre_emphasis && band.vhf;
    baud = band.baud;
    sample_rate = require_within("sample_rate", options.sample_rate, iq && !band.vhf ? 1000 : 8000, 1e8);
    amplitude = require_within("amplitude", options.amplitude, 0, 1e6);
    ramp_s = band.vhf ? vhf_ramp_s : hf_ramp_s;
    lead_in_s = options.lead_in_s.value_or(on_subcarrier ? vhf_carrier_lead_in_s : 0);
    require_within("lead_in_s", lead_in_s, 0, 10);

    const double margin_hz = on_subcarrier ? vhf_iq_margin_hz : band.shift_hz / 2 + baud / 2;
    const double highest_hz = sample_rate / 2 - margin_hz;
    const double centre_hz = options.centre_hz.value_or(iq ? 0 : emission::audio_centre_hz);
    require_within("centre_hz", centre_hz, iq ? -highest_hz : margin_hz, highest_hz);

    carrier_hz = on_subcarrier ? centre_hz : 0;
    const double between_tones_hz = on_subcarrier ? emission::audio_centre_hz : centre_hz;
    const double b_above_hz = (options.inverted ? -1 : 1) * band.shift_hz / 2; // M.493 section 1.4
    b_tone_hz = between_tones_hz + b_above_hz;
    y_tone_hz = between_tones_hz - b_above_hz;
}

fsk_burst::fsk_burst(const burst_shape& shape, const std::vector<uint8_t>& bits, double modulation_index)
    : d_shape(shape), d_modulation_index(require_within("modulation_index", modulation_index, 0, 10))
{
    if (bits.empty())
        throw std::invalid_argument("there are no bits to send");
    double cycles = 0;
    for (const auto bit : bits) {
        if (bit > 1)
            throw std::invalid_argument("each byte must hold one bit, 0 or 1");
        const double hz = bit ? shape.y_tone_hz : shape.b_tone_hz;
        d_bit_starts.push_back({ hz, cycles });
        cycles += hz / shape.baud;
    }
    d_first_bit_index = std::llround((shape.ramp_s + shape.lead_in_s) * shape.sample_rate);
    d_length =
        d_first_bit_index + std::llround((bits.size() / shape.baud + shape.ramp_s) * shape.sample_rate);
}

// Time runs from the first bit. Its tone also fills the time before, and the last bit's the time after.
fsk_burst::tone fsk_burst::tone_at(double time_s) const
{
    const size_t bit = std::clamp(time_s * d_shape.baud, 0.0, d_bit_starts.size() - 1.0);
    const tone& start = d_bit_starts[bit];
    return { start.hz, start.cycles + start.hz * (time_s - bit / d_shape.baud) };
}

float fsk_burst::envelope_at(size_t index) const
{
    const double risen = std::min(index, d_length - 1 - index) / (d_shape.ramp_s * d_shape.sample_rate);
    return d_shape.amplitude * (risen < 1 ? (1 - std::cos(M_PI * risen)) / 2 : 1);
}

float fsk_burst::audio_at(double time_s) const
{
    const auto [hz, cycles] = tone_at(time_s);
    if (!d_shape.pre_emphasis)
        return std::sin(radians(cycles));
    // 6 dB an octave is the derivative.
    return hz / std::max(d_shape.b_tone_hz, d_shape.y_tone_hz) * std::cos(radians(cycles));
}

gr_complex fsk_burst::iq_at(double time_s) const
{
    const float tone_phase = radians(tone_at(time_s).cycles);
    if (!d_shape.on_subcarrier)
        return std::polar(1.0f, tone_phase);
    const float deviation = time_s < 0 ? 0 : d_modulation_index * std::sin(tone_phase);
    return std::polar(1.0f, radians(d_shape.carrier_hz * time_s) + deviation);
}

void fsk_burst::render(size_t first, size_t count, void* samples) const
{
    for (size_t i = 0; i < count; ++i) {
        const double time_s = (static_cast<double>(first + i) - d_first_bit_index) / d_shape.sample_rate;
        if (d_shape.iq)
            static_cast<gr_complex*>(samples)[i] = envelope_at(first + i) * iq_at(time_s);
        else
            static_cast<float*>(samples)[i] = envelope_at(first + i) * audio_at(time_s);
    }
}

} // namespace gr::dsc
