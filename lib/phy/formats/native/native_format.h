// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Our own frame.
#include "phy/frame/description.h"
#include <gnuradio/lrmimo/kernel/code_choice.h>

namespace gr::lrmimo::ofdm {

constexpr int sequence_period = 65536;
constexpr int max_heads = 2;
constexpr int latest_frame_version = 2 * max_heads;
constexpr int max_bits_per_symbol = max_label_bits;

struct frame_header {
    static constexpr int size = 56; //!< in bits, with the CRC
    static constexpr int size_in_turn = 64;

    int length = 0; //!< of the packet, in bytes
    int sequence = 0;
    bool coded = true;
    int bits_per_symbol = 0;
    //! Against impulses, a frame may send its head (preamble, training and header) twice.
    //! It then also interleaves the payload across its symbols.
    int heads = 1;
    bool second_head = false;
    code_t code = code_t::convolutional;
    code_rate_t rate = code_rate_t::one_half;
    int user = 0;
    int users = 1; //!< that share a turn, each with one head

    //! Versions 1 and 2 have so many heads. Versions 3 and 4 are the same with another
    //! code.
    bool names_code() const
    {
        return coded && (code != code_t::convolutional || rate != code_rate_t::one_half);
    }
    int version() const { return heads + (names_code() ? max_heads : 0); }
};

header_bits write_header(const frame_header& head);
//! Nothing if the CRC is wrong or the version is not ours.
std::optional<frame_header> read_header(header_bits bits);

//! A layout for n_tx streams, checked and filled in.
frame_format::sptr make_native_format(int n_tx, const ofdm_layout& layout);

//! The formats of a link. If users share turns, each one's payload has its own pilots.
struct native_formats {
    native_formats(frame_format::sptr only) : head(only), payloads{ std::move(only) } {}

    //! For `users` above 1, n_tx must be 1.
    native_formats(int n_tx, const ofdm_layout& layout, int users);

    frame_format::sptr head;
    std::vector<frame_format::sptr> payloads; //!< of each user
};

//! The payloads of a format, in any constellation.
class native_payloads
{
public:
    explicit native_payloads(frame_format::sptr format);

    const frame_format& format() const { return *d_format; }

    //! The description points into this object.
    frame_description describe(const frame_header& head, grid_ptr constellation) const;

private:
    frame_format::sptr d_format;
    std::vector<std::vector<int>> d_bit_orders; //!< from 1 bit a symbol up
};

//! The bits that the code is given: the packet and its CRC, scrambled.
bit_buffer scramble(const frame_header& head, bytes packet);

//! Bit `index` of the pseudo-random sequence that also scrambles, as 1 or -1.
float pn_sign(std::size_t index);

} // namespace gr::lrmimo::ofdm
