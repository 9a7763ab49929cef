// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "capture/record_file.h"
#include "tags/wifi_request.h"

namespace gr::lrmimo::capture {

/*!
 * \brief A NumPy .npy file with a record for each Wi-Fi frame; docs/wifi.md has the
 * fields.
 *
 * It has format 2 until a frame comes that is wide or was not decoded. It is then written
 * anew in format 3, and again for a frame that is wider still.
 */
class channel_records
{
public:
    explicit channel_records(const std::string& path) : d_file(path, header(d_layout)) {}

    //! Refuses metadata with no channel, or with other antennas than the first had.
    void append(const ofdm::ieee80211::capture_info& info, const bytes& mpdu);

private:
    struct layout {
        int n_rx = 1;
        int subcarriers = 56;
        bool has_kind = false;
    };

    bytes header(const layout& wanted) const;
    void change_to(const layout& wanted);

    std::uint64_t d_count = 0;
    layout d_layout;
    record_file d_file;
};

} // namespace gr::lrmimo::capture
