// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The two tags that join the OFDM receiver's parts. Readers throw std::invalid_argument.

#include "phy/formats/native/native_format.h"
#include "phy/receive/frame_decoder.h"
#include <pmt/pmt.h>

namespace gr::lrmimo::ofdm {

//! "ofdm_start": a frame began `lag` samples before this one.
struct start_tag {
    static const pmt::pmt_t& key();
    static start_tag read(const pmt::pmt_t& value, const frame_format& f);
    pmt::pmt_t write(std::uint64_t stamp) const;

    int lag = 0;
    double cfo = 0;
};

//! "ofdm_frame": on a frame's first subcarrier. Its value becomes the PDU's metadata.
struct frame_tag {
    static const pmt::pmt_t& key();

    //! `bits_per_symbol` serves for a tag that does not give it.
    static frame_header read_header(const pmt::pmt_t& value, int bits_per_symbol);

    static pmt::pmt_t write(const frame_result& frame);
};

//! The preset, with the modulation and the code that a PDU asks for in the keys of that
//! tag.
frame_header requested_header(const pmt::pmt_t& metadata, frame_header preset);

//! The message for a lost frame: a PDU of no bytes, with the stage and the cause.
pmt::pmt_t
failure_message(pmt::pmt_t metadata, const char* stage, const std::string& cause);

//! The entries of a frame's metadata that Wi-Fi has too.
void add_shared_entries(pmt::pmt_t& metadata, const frame_result& frame);

} // namespace gr::lrmimo::ofdm
