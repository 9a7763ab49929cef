// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What wifi_tx and the sinks read in a PDU's metadata. All throw std::invalid_argument.
#include "phy/transmit/wifi_transmitter.h"
#include <pmt/pmt.h>

namespace gr::lrmimo::ofdm::ieee80211 {

//! Refuses a number of Mb/s that no legacy frame has. Its whole part will do.
mode legacy_mode(const std::string& name, double megabits, double bandwidth);

//! A transmitter's settings, which serve for what the metadata leave open. Its mode is
//! without STBC.
struct transmit_preset : mode {
    int n_tx;
    double bandwidth;
    bool wants_stbc = false; //!< then a frame gets what STBC is possible
    int legacy_rate = 0;     //!< above 0, frames are legacy ones unless they name an MCS
};

//! How a PDU asks to be sent.
wifi_frame
requested_frame(const pmt::pmt_t& metadata, const transmit_preset& preset, bytes packet);
std::optional<int> requested_seed(const pmt::pmt_t& metadata);

//! What the sinks need of a PDU's metadata, any of which may be missing.
struct capture_info {
    explicit capture_info(const pmt::pmt_t& metadata);

    double bandwidth;
    std::optional<mode> sent;
    vht_options vht;
    int user;    //!< its position, in a frame for several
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
    std::optional<std::string> stage;     //!< why the frame gave no MPDU

    std::vector<cfloat> channel; //!< subcarriers x antennas x streams
    int subcarriers = 0;         //!< 0 if its shape is unknown
    int streams = 0;
};

} // namespace gr::lrmimo::ofdm::ieee80211
