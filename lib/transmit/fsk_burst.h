// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dsc/modulator.h>
#include <vector>

namespace gr::dsc {

//! A modulator's options, checked and with their defaults filled in.
struct burst_shape {
    explicit burst_shape(const modulator_options& options);

    double sample_rate;
    double baud;
    bool iq;
    bool on_subcarrier; //!< VHF IQ: the tones modulate a carrier's phase
    bool pre_emphasis;
    double carrier_hz;
    double b_tone_hz;
    double y_tone_hz;
    double amplitude;
    double ramp_s;
    double lead_in_s;
};

/*!
 * One burst: ramp up, lead-in, bits, ramp down.
 *
 * Each sample is a function of its index alone, so bit edges fall between samples wherever they should,
 * and it makes no difference in what pieces the burst is read.
 */
class fsk_burst
{
public:
    fsk_burst(const burst_shape& shape, const std::vector<uint8_t>& bits, double modulation_index);

    size_t length() const { return d_length; }
    void render(size_t first, size_t count, void* samples) const;

private:
    struct tone {
        double hz;
        double cycles;
    };

    tone tone_at(double time_s) const;
    float envelope_at(size_t index) const;
    float audio_at(double time_s) const;
    gr_complex iq_at(double time_s) const;

    burst_shape d_shape;
    float d_modulation_index;
    std::vector<tone> d_bit_starts;
    size_t d_first_bit_index;
    size_t d_length;
};

} // namespace gr::dsc
