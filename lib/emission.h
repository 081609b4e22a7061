// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdexcept>
#include <string>

namespace gr::dsc {

//! A band's class of emission (M.493 section 1.3).
struct emission {
    bool vhf;
    double baud;
    double shift_hz;

    static constexpr double audio_centre_hz = 1700;

    static emission of(const std::string& band)
    {
        if (band == "hf")
            return { false, 100, 170 };
        if (band == "vhf")
            return { true, 1200, 800 };
        throw std::invalid_argument("band must be 'hf' or 'vhf', not '" + band + "'");
    }
};

} // namespace gr::dsc
