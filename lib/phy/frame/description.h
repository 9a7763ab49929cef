// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What a format makes of a frame's headers. It is all that the decoder knows of the
// frame.
#include "phy/frame/code_block.h"
#include "phy/frame/frame_format.h"
#include <gnuradio/lrmimo/kernel/grid.h>

namespace gr::lrmimo::ofdm {

constexpr int max_label_bits = 10;

class channel_code;
using bytes = std::vector<std::uint8_t>;
using grid_ptr = std::shared_ptr<const kernel::grid>;

//! A header before coding. The lowest bit is sent first.
struct header_bits {
    std::uint64_t word = 0;
    int count = 0;
};

//! Why a frame lost all or some of its payload. A format numbers its own causes on.
enum common_loss { damaged_header, cut_short, bad_checksum, common_losses };

//! The bytes of a payload, and where in them the pieces lie that have a checksum each.
struct checked_payload {
    struct piece {
        int first;
        int length; //!< with its checksum
        bool is_good;
    };

    buffer<std::uint8_t> data;
    buffer<piece> pieces;
    bool is_whole = false; //!< there are good pieces, and nothing else but padding

    int good_pieces() const
    {
        return std::count_if(
            pieces.begin(), pieces.end(), [](const piece& one) { return one.is_good; });
    }
};

//! The way from a payload's bytes to the bits of its symbols.
struct payload_coding : code_block {
    int length = 0; //!< in bytes, as the header gives it
    int seed = 0;   //!< of the scrambler
    //! Descrambles the bits that the code gives, and checks them.
    checked_payload (*unpack)(const payload_coding&, const bit_buffer& plain) = nullptr;
    const channel_code* code = nullptr;
    //! What fills the last symbol, by its place among the bits sent; null if unknown.
    bool (*padding_bit)(std::size_t index) = nullptr;

    int symbols = 0;
    int streams = 1;
    //! Where each of a symbol's bits goes, in streams x data subcarriers x label bits.
    const std::vector<int>* bit_order = nullptr;
    bool spans_symbols = false; //!< the bits also change places between the symbols
    int user = 0;               //!< among those that share the frame

    std::size_t bits_a_symbol() const { return bit_order->size(); }
};

/*!
 * \brief What a stream on the air carries, if the first `stbc` streams are sent twice.
 *
 * Where a stream has the symbols a and then b, its `alamouti` copy has -b* and then a*.
 */
struct space_time_source {
    space_time_source(int stbc, int on_air)
        : stream(on_air < 2 * stbc ? on_air / 2 : on_air - stbc),
          alamouti(on_air < 2 * stbc && on_air % 2 == 1)
    {
    }

    int stream;
    bool alamouti;
};

struct frame_description {
    header_bits header; //!< for the metadata; none if it says nothing of the payload
    //! The payload's. If it is not the head's, the payload has a training of its own.
    const frame_format* format = nullptr;
    int offset = 0; //!< of that format's start from the head's, in its samples
    //! If the payload's band is so many times as wide as the head's, the head is sent in
    //! each part of it, and this is the format of them all.
    int width = 1;
    const frame_format* wide_head = nullptr;
    //! Whether the payload's training is of use even if the payload is not.
    bool has_useful_training = false;
    int header_symbols = 0; //!< between its training and the payload
    int stbc = 0;           //!< the streams that the space-time block code doubles
    grid_ptr constellation; //!< at any power: the air has it at a power of 1
    payload_coding coding;
    //! The frame looks like one of another kind, and is lost as such if it fails its
    //! check.
    std::optional<int> suspected_loss;

    //! If the streams belong to several users: their descriptions, in the order of the
    //! streams, from the LLRs of the symbol before the payload. One whose header is
    //! damaged has no code.
    buffer<frame_description> (*read_users)(const frame_description& whole,
                                            const float* llrs) = nullptr;

    //! The payload symbols that are sent, and detected, together.
    int span() const { return stbc > 0 ? 2 : 1; }
    int symbols() const { return header_symbols + coding.symbols; }
    //! What a stream on the air has of the payload's points, which are streams x symbols
    //! x data subcarriers.
    cfloat
    point_on_air(const buffer<cfloat>& points, int on_air, int symbol, int place) const
    {
        const auto [stream, alamouti] = space_time_source(stbc, on_air);
        const std::size_t row = stream * coding.symbols + (symbol ^ int(alamouti));
        const cfloat point = points[row * format->n_data + place];
        return !alamouti ? point : std::conj(symbol % 2 == 0 ? -point : point);
    }

    //! From the head's start and in its samples: to this symbol, and to the end.
    std::int64_t time_to(int symbol) const
    {
        return (offset + format->symbol_start(symbol) + width - 1) / width;
    }
    std::int64_t length() const { return time_to(symbols()); }
};

//! A data subcarrier of a header symbol, by maximum ratio combining: the sums of
//! conj(h) y and of |h|^2 over the antennas.
struct combined_antennas {
    void add(cfloat h, cfloat y)
    {
        sum += std::conj(h) * y;
        gain += std::norm(h);
    }

    cfloat sum;
    float gain = 0;
};
using header_cells = buffer<combined_antennas>; //!< symbols x data subcarriers

} // namespace gr::lrmimo::ofdm
