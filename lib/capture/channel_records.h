// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "capture/record_file.h"
#include "tags/wifi_metadata.h"

namespace gr::lrmimo::capture {

//! A NumPy .npy file with a record for each Wi-Fi frame; docs/wifi.md has the fields.
class channel_records
{
public:
    explicit channel_records(const std::string& path) : d_file(path, header()) {}

    //! Refuses metadata with no channel, or with other antennas than the first had.
    void append(const ofdm::ieee80211::capture_info& info, const bytes& mpdu);

private:
    bytes header() const;

    std::uint64_t d_count = 0;
    int d_n_rx = 1;
    record_file d_file;
};

} // namespace gr::lrmimo::capture
