// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/demodulate/received_frame.h"
#include "phy/formats/ieee80211/wifi_format.h"
#include <map>

namespace gr::lrmimo::ofdm::ieee80211 {

/*!
 * \brief The kernel's detectors on the payload of a Wi-Fi frame, in any mode.
 *
 * With STBC, it conjugates the second symbol of each pair. The pair is then one linear
 * system with twice the antennas and twice the streams.
 */
class payload_detector
{
public:
    //! The output is `llr` or `equalized`.
    payload_detector(int n_rx, output_t output) : d_n_rx(n_rx), d_output(output) {}

    //! Streams x the first `symbols` x data subcarriers x the floats of one output.
    const std::vector<float>&
    detect(received_frame& frame, const mode& sent, int symbols, method_t method);

private:
    kernel::detector& detector_for(const mode& sent, method_t method);
    void set_channel(kernel::detector& detector,
                     received_frame& frame,
                     const mode& sent,
                     int symbol);

    int d_n_rx;
    output_t d_output;
    std::map<std::array<int, 3>, kernel::detector> d_detectors; //!< by their sizes
    std::vector<cfloat> d_matrices;
    std::vector<cfloat> d_pair_matrices;
    std::vector<cfloat> d_received;
    std::vector<float> d_results;
};

} // namespace gr::lrmimo::ofdm::ieee80211
