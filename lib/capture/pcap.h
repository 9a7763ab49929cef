// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The pcap file format with radiotap headers; see www.radiotap.org.

#include "capture/little_endian.h"
#include "tags/wifi_request.h"

namespace gr::lrmimo::capture {

bytes pcap_header();

//! The record has the FCS if the MPDU or its metadata do.
bytes pcap_record(const ofdm::ieee80211::capture_info& info, const bytes& mpdu);

} // namespace gr::lrmimo::capture
