// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <optional>
#include <vector>

namespace gr::lrmimo::kernel {

//! What is wrong with a transmitter, in the order that it acts. Levels are in dB against
//! the RMS of one stream. An empty level or list turns its fault off.
struct tx_faults {
    std::int64_t lost_samples = 0; //!< zeroed at the start of each burst
    std::optional<double> leak_db; //!< a constant on each chain, with a random phase
    std::optional<double> clip_db; //!< the largest magnitude; the phase is kept
    std::vector<double> gain_db;   //!< of each chain; minus infinity is a dead one
    //! I/Q imbalance, which acts before the leak: each chain adds its own conjugate at
    //! this level, with a random phase.
    std::optional<double> image_db{};
};

//! What disturbs a receiver, in the order that it acts. Levels are in dB against the mean
//! signal at one antenna. An empty level or list turns its fault off.
struct rx_faults {
    std::optional<double> tone_db; //!< at each antenna, with a random phase
    double tone_frequency = 0.1;   //!< cycles per sample

    //! White Gaussian noise from one place: the mean over the antennas while it is on.
    std::optional<double> interferer_db;
    double interferer_duty = 1;      //!< the share of the time that it is on
    std::int64_t burst_length = 100; //!< of the interferer, in samples
    //! Of the interferer's paths: linear power at a delay of 0, 1, 2... samples.
    std::vector<float> power_delay_profile = { 1, 0.5, 0.25 };

    std::vector<double> gain_db;   //!< of each antenna; minus infinity is a dead one
    std::vector<double> noise_db;  //!< added at each antenna; minus infinity is none
    std::optional<double> dc_db;   //!< a constant at each antenna, with a random phase
    std::optional<double> clip_db; //!< the limit of I and of Q, against the RMS of each
    //! I/Q imbalance, which acts before the DC: each antenna adds its own conjugate at
    //! this level against what it hears, with a random phase.
    std::optional<double> image_db{};
};

} // namespace gr::lrmimo::kernel
