// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

namespace gr::lrmimo::ofdm {

//! What a code must know of a message beside its bits.
struct code_block {
    int plain_bits = 0;
    int granule = 1; //!< what is sent is padded to a multiple of so many bits
    //! Whether the code takes a granule more than its rate needs, if a header says so.
    std::optional<bool> is_extended = {};
};

} // namespace gr::lrmimo::ofdm
