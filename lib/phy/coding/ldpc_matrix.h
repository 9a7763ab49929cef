// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/channel_code.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief The parity checks of one of the twelve LDPC codes of IEEE 802.11.
 *
 * A codeword is 24 columns of `lifting` bits: the message, and then the parity. Check i
 * of a layer sums bit (i + shift) mod lifting of the column of each of its edges.
 */
struct ldpc_matrix {
    static constexpr int columns = 24;
    static constexpr int most_lifting = 81;
    static constexpr int most_edges = 88;

    struct edge {
        int column;
        int shift;
    };

    //! For a length of 648, 1296 or 1944.
    static const ldpc_matrix& of(int length, code_rate_t rate);

    int length() const { return columns * lifting; }
    int parity_length() const { return int(layers.size()) * lifting; }
    int plain_length() const { return length() - parity_length(); }

    //! Writes the parity bits behind the message.
    void encode(std::uint8_t* word) const;

    int lifting;
    std::vector<std::vector<edge>> layers;
};

} // namespace gr::lrmimo::ofdm
