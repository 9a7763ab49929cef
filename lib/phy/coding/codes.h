// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/convolutional_code.h"
#include "phy/coding/ldpc_code.h"

namespace gr::lrmimo::ofdm {

//! The code that users choose by these names.
inline const channel_code& code_of(code_t code, code_rate_t rate)
{
    return code == code_t::ldpc ? ldpc_code(rate) : convolutional_code(rate);
}

} // namespace gr::lrmimo::ofdm
