// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/receiver_image.h"
#include "phy/report/reported_channel.h"

namespace gr::lrmimo::ofdm {

//! What a user can learn from the training, before any whitening.
struct channel_figures {
    //! The power of all streams over that of the noise, on the subcarriers in use.
    double snr_db = 0;
    //! The same for each alone, as ratios.
    buffer<double> stream_snr;
    buffer<double> antenna_snr;

    //! Medians over a few subcarriers across the band. The largest value comes first.
    double condition_number = 0;
    buffer<double> singular_values;
    double singular_noise = 0; //!< about the largest that noise alone would give

    //! From the lowest subcarrier up. A squared gain is a power in the samples.
    buffer<cfloat> matrices;
    double error_db = 0; //!< the power of their errors, over their own
};

//! What a user is told about a frame, whether or not it decodes.
struct frame_report {
    bool has_header = false;
    double cfo = 0;
    double sfo = 0;
    channel_figures channel;
    double sinr_db = 0;
    double steady_sinr_db = 0; //!< without impulses, and before the channel has aged
    double cancelled_db = 0;
    buffer<double> evm_db;   //!< of each stream
    buffer<double> level_db; //!< of each antenna, against a magnitude of 1
    buffer<double> clipped;  //!< each antenna's share of samples on a flat top

    //! Of each stream and each antenna, against its signal; empty if none was found.
    buffer<double> sender_image_db;
    buffer<double> receiver_image_db;

    //! The samples behind a turn's first user, if the cyclic prefix is shorter.
    int late_by = 0;
};

//! The figures that are worked out only for those who want them.
struct report_wishes {
    bool channel = false; //!< its matrices
    bool streams =
        false; //!< the singular values and the steady SINR, of the payload alone
};

//! All but the singular values.
channel_figures figures_of(const frame_training& training,
                           const reported_channel& channel);

//! All but the EVM and the images. It has matrices if it is given a `channel`.
frame_report report_on(const demodulated_frame& frame,
                       const sample_history& samples,
                       report_wishes wishes,
                       const std::optional<reported_channel>& channel);

void add_images(frame_report& report,
                const std::optional<sender_image>& sender,
                const antenna_images& receiver);

//! The EVM of each stream, for a frame with no payload.
buffer<double> header_evm_db(const demodulated_frame& frame);

//! Of symbols before slicing.
double evm_db_of(const kernel::grid& constellation, const cfloat* values, int count);

} // namespace gr::lrmimo::ofdm
