// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/demodulate/received_frame.h"

namespace gr::lrmimo::ofdm {

//! What a user is told about a frame, whether or not it decodes.
struct frame_report {
    std::optional<frame_header> head;
    int payload_symbols = 0;
    std::int64_t position = 0;
    double cfo = 0;
    double sfo = 0;
    channel_figures channel;
    double sinr_db = 0;
    double steady_sinr_db = 0; //!< without impulses, and before the channel has aged
    double cancelled_db = 0;
    std::vector<double> evm_db;   //!< of each stream
    std::vector<double> level_db; //!< of each antenna, against a magnitude of 1
    std::vector<double> clipped;  //!< each antenna's share of samples on a flat top
};

//! Measures a frame as far as it has been demodulated.
class frame_meter
{
public:
    //! The format must outlive this.
    frame_meter(const frame_format& f, int n_rx);

    //! The EVM is that of the payload, or of the header if `constellation` is null.
    frame_report measure(received_frame& frame,
                         const sample_history& samples,
                         const kernel::grid* constellation);

private:
    std::vector<double> payload_errors(received_frame& frame,
                                       const kernel::grid& constellation);
    std::vector<double> header_errors(received_frame& frame);

    const frame_format& d_format;
    int d_n_rx;
    std::optional<symbol_detector> d_equalizer; //!< made when a payload is first measured
    std::vector<cfloat> d_received;
    std::vector<cfloat> d_matrices;
    std::vector<cfloat> d_equalized;
};

} // namespace gr::lrmimo::ofdm
