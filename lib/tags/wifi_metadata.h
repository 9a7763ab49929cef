// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The metadata of Wi-Fi PDUs. Where gr-ieee802-11 has a key, it has the same name and
// type here. Readers throw std::invalid_argument.

#include "phy/formats/ieee80211/mpdu.h"
#include "phy/formats/ieee80211/signal_fields.h"
#include "phy/receive/frame_decoder.h"
#include <pmt/pmt.h>

namespace gr::lrmimo::ofdm::ieee80211 {

pmt::pmt_t frame_metadata(const frame_result& frame, double bandwidth);

//! Adds what differs between the MPDUs of one frame.
pmt::pmt_t mpdu_metadata(pmt::pmt_t metadata,
                         const frame_result& frame,
                         std::size_t index,
                         bool has_fcs);

//! Refuses a number of Mb/s that no legacy frame has. Its whole part will do.
mode legacy_mode(const std::string& name, double megabits, double bandwidth);

//! How a PDU asks to be sent.
struct transmit_request {
    //! `preset` serves for what the metadata leave open. With `wants_stbc`, a frame gets
    //! what STBC is possible.
    transmit_request(const pmt::pmt_t& metadata,
                     const mode& preset,
                     bool wants_stbc,
                     int n_tx,
                     double bandwidth);

    mode sent;
    bool has_fcs;
    std::optional<int> seed;
};

//! What the sinks need of a PDU's metadata, any of which may be missing.
struct capture_info {
    explicit capture_info(const pmt::pmt_t& metadata);

    double bandwidth;
    std::optional<mode> sent;
    double time; //!< the present Unix time, unless they give one
    std::optional<std::uint64_t> sample;
    std::optional<double> snr_db;
    std::optional<double> csi_error_db;
    std::optional<double> cancelled_db;
    std::optional<double> frequency;
    bool has_fcs;
    bool fcs_ok;
    std::optional<std::uint32_t> fcs;
    std::optional<bool> is_last_subframe; //!< nothing outside an aggregate
    std::vector<cfloat> channel;          //!< subcarriers x antennas x streams
};

} // namespace gr::lrmimo::ofdm::ieee80211
