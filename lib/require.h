// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::dsc {

//! Returns `value`, or throws an error that names it and says what is allowed. NaN is never allowed.
inline double require_within(const char* name, double value, double lowest, double highest)
{
    if (value >= lowest && value <= highest)
        return value;
    std::ostringstream message;
    message.precision(10);
    message << name << " must be from " << lowest << " to " << highest << ", not " << value;
    throw std::invalid_argument(message.str());
}

} // namespace gr::dsc
