// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/channel/interferer.h"
#include "kernel/channel/oscillator.h"
#include <gnuradio/lrmimo/kernel/faults.h>

// The output of both classes depends on the settings and the seed, not on how the streams
// are cut into calls. set() changes nothing if it refuses the faults. The caller checks
// n_tx and n_rx.
namespace gr::lrmimo::kernel {

//! The chains of a faulty transmitter, whose streams have the RMS `amplitude`.
class LRMIMO_API tx_front_end
{
public:
    tx_front_end(int n_tx, double amplitude, const tx_faults& faults, std::int64_t seed);

    void set(const tx_faults& faults);
    const tx_faults& faults() const { return d_faults; }

    //! Says that the next sample is the first of a burst.
    void start_burst() { d_to_lose = d_faults.lost_samples; }

    //! Does the samples from `begin` up to `end` of each stream.
    void
    run(const cfloat* const* in, cfloat* const* out, std::size_t begin, std::size_t end);

    void restart() { d_to_lose = 0; }

private:
    double d_reference;
    tx_faults d_faults;
    std::vector<cfloat> d_leak_phases;
    std::vector<cfloat> d_image_phases;
    std::size_t d_to_lose = 0;
};

//! The antennas of a disturbed receiver, which each hear n_tx streams of RMS `amplitude`.
class LRMIMO_API rx_front_end
{
public:
    rx_front_end(
        int n_tx, int n_rx, double amplitude, const rx_faults& faults, std::int64_t seed);

    //! The interferer keeps the paths that the constructor gave it.
    void set(const rx_faults& faults);
    const rx_faults& faults() const { return d_faults; }

    //! `in` and `out` must not overlap.
    void run(const cfloat* const* in, cfloat* const* out, std::size_t length);

    void restart();

private:
    //! `out` already holds the interferer.
    void run_antenna(std::size_t rx, const cfloat* in, cfloat* out, std::size_t length);

    double d_reference;
    rx_faults d_faults;
    interferer d_interferer;
    oscillator d_tone{ 0 };
    std::vector<cfloat> d_tone_phases;
    std::vector<cfloat> d_dc_phases;
    std::vector<cfloat> d_image_phases;
    std::vector<random_stream> d_noise; //!< one an antenna, so that cuts do not matter
    std::uint64_t d_sample = 0;
};

} // namespace gr::lrmimo::kernel
