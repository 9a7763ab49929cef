// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ofdm/bits.h"
#include "kernel/ofdm/format.h"

namespace gr::lrmimo::ofdm {

constexpr int frame_version = 1;
constexpr int sequence_period = 65536;

//! The bits that the terminated code of rate 1/2 and constraint length 7 makes of these.
constexpr int coded_length(int bits) { return 2 * (bits + 6); }

//! What a frame says about its payload.
struct LRMIMO_API header {
    static constexpr int size = 7; //!< in bytes, with its CRC-16

    int length = 0; //!< of the packet, in bytes
    int sequence = 0;
    bool coded = true;
    int bits_per_symbol = 0;

    bytes pack() const;

    //! Nothing if the CRC is wrong or the version is not ours.
    static std::optional<header> unpack(const bytes& packed);

    int plain_bits() const { return 8 * (length + checksum_bytes); }
    int sent_bits() const { return coded ? coded_length(plain_bits()) : plain_bits(); }

    int payload_symbols(const format& f) const
    {
        const int bits_a_symbol = f.n_data * f.n_tx * bits_per_symbol;
        return (sent_bits() + bits_a_symbol - 1) / bits_a_symbol;
    }
};

/*!
 * \brief Where the header's coded bits go: one on each data carrier, as BPSK.
 *
 * The streams take turns, so a header needs no MIMO detection and has the diversity of
 * every antenna. Bits are repeated until the last symbol is full.
 */
class LRMIMO_API header_map
{
public:
    static constexpr int coded_bits = coded_length(8 * header::size);

    struct cell {
        int bit;
        int stream;
        float one; //!< what is sent for a 1; a 0 is its negative
    };

    explicit header_map(const format& f);

    int symbols() const { return d_cells.size() / d_carriers; }
    const cell& at(int symbol, int place) const
    {
        return d_cells[symbol * d_carriers + place];
    }

private:
    int d_carriers;
    std::vector<cell> d_cells;
};

} // namespace gr::lrmimo::ofdm
