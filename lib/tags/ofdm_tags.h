// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The two tags that join the OFDM receiver's parts. Readers throw std::invalid_argument.

#include "phy/formats/native/native_format.h"
#include <pmt/pmt.h>

namespace gr::lrmimo::ofdm {

//! "ofdm_start": a frame began `lag` samples before this one.
struct start_tag {
    static const pmt::pmt_t& key();
    static start_tag read(const pmt::pmt_t& value, const frame_format& f, int max_lag);
    pmt::pmt_t write(std::uint64_t stamp) const;

    int lag = 0;
    double cfo = 0;
};

//! "ofdm_frame": on a frame's first subcarrier. Its value becomes the PDU's metadata.
struct frame_tag {
    static const pmt::pmt_t& key();

    //! `bits_per_symbol` serves for a tag that does not give it.
    static frame_header read_header(const pmt::pmt_t& value, int bits_per_symbol);

    //! 0 if the tag does not give it. Never throws.
    static int bits_per_symbol_of(const pmt::pmt_t& value);

    pmt::pmt_t write() const;

    std::optional<frame_header> head;
    int symbols = 0;
    std::int64_t position = 0;
    double snr_db = 0;
    double cfo = 0;
    double clock_offset_ppm = 0;
    double condition_number = 0;
};

} // namespace gr::lrmimo::ofdm
